import importlib
import os
import subprocess
import sys

import numba
import pytest

from milepost.core.kernels.compiler import addresses, digest

CALLER = """
from milepost.core.kernels.jit import kernel
from toy.callee import value
from toy.constant import OFFSET

@kernel
def call(point):
    return value() + OFFSET + point.x
"""
POINT = "from collections import namedtuple\nPoint = namedtuple('Point', {!r})\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Imports a small package afresh, and returns its kernel's result and whether that came from the cache."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setattr("milepost.core.kernels.compiler.cache.user_cache_dir", lambda *_: tmp_path / "home")
    (tmp_path / "toy").mkdir()

    def run(value=1, offset=10, fields="x y", remark=""):
        sources = {
            "caller": remark + CALLER,
            "callee": f"from milepost.core.kernels.jit import inline\n@inline\ndef value():\n    return {value}\n",
            "constant": f"OFFSET = {offset}\n",
            "point": POINT.format(fields),
        }
        for name, source in sources.items():
            (tmp_path / "toy" / f"{name}.py").write_text(source)
        importlib.invalidate_caches()
        try:
            call = importlib.import_module("toy.caller").call
            return call(importlib.import_module("toy.point").Point(100, 200)), bool(call.stats.cache_hits)
        finally:
            for name in ["toy", *(f"toy.{name}" for name in sources)]:
                del sys.modules[name]

    return run


def test_a_kernel_is_reused_while_its_code_is_the_same(run):
    assert [run(), run(), run(remark="# moves every line\n")] == [(111, False), (111, True), (111, True)]


@pytest.mark.parametrize(
    ("change", "result"), [({"value": 2}, 112), ({"offset": 20}, 121), ({"fields": "y x"}, 211)], ids=str
)
def test_a_change_in_another_file_is_noticed(run, change, result):
    assert [run(), run(**change)] == [(111, False), (result, False)]


def test_a_damaged_entry_is_compiled_again(run, tmp_path):
    run()
    [entry] = tmp_path.rglob("*.nbc")
    entry.write_bytes(entry.read_bytes()[:-100])
    assert [run(), run()] == [(111, False), (111, True)]


def test_a_folder_that_cannot_be_written_is_still_read(run, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    run()
    monkeypatch.setattr("pathlib.Path.write_bytes", refuse)
    assert [run(), run(value=2), run(value=2)] == [(111, True), (112, False), (112, False)]


def test_the_users_folder_serves_where_the_packages_cannot(run, tmp_path):
    (tmp_path / "toy" / "__pycache__").touch()
    assert [run(), run()] == [(111, False), (111, True)]
    assert len(list((tmp_path / "home").iterdir())) == 1


def test_code_with_bounds_checks_is_kept_apart(run, monkeypatch):
    with monkeypatch.context() as checking:
        checking.setattr("numba.config.BOUNDSCHECK", 1)
        run()
    assert run() == (111, False)


def test_a_disabled_compiler_is_named():
    command = [sys.executable, "-c", "import milepost.core.kernels.jit"]
    ended = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert "Unset NUMBA_DISABLE_JIT" in ended.stderr.splitlines()[-1]


def test_a_change_in_how_arguments_are_converted_is_noticed(monkeypatch):
    signatures = (numba.int64,), (addresses.Utf8(),)
    before = list(map(digest.signature_facts, signatures))
    monkeypatch.setattr(digest, "_module_source", lambda name: b"another release")
    assert [digest.signature_facts(now) == then for now, then in zip(signatures, before, strict=True)] == [True, False]
