import subprocess
import sys

PROGRAM = "from toy.caller import call; print(call(), sum(call.stats.cache_hits.values()))"


def test_a_cached_kernel_is_reused_until_a_kernel_that_it_calls_changes(tmp_path):
    def run(value):
        (tmp_path / "toy" / "callee.py").write_text(
            f"from milepost.core.jit import inline\n@inline\ndef value():\n    return {value}\n"
        )
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout.split()

    (tmp_path / "toy").mkdir()
    (tmp_path / "toy" / "caller.py").write_text(
        "from milepost.core.jit import kernel\nfrom toy.callee import value\n@kernel\ndef call():\n    return value()\n"
    )
    assert [run(1), run(1), run(2)] == [["1", "0"], ["1", "1"], ["2", "0"]]
