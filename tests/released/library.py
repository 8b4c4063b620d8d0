"""What the library offers, as lines of a record."""

import dataclasses
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import milepost
from tests.released import samples
from tests.released.promises import line

DOCUMENTED = {
    "milepost.labels": ["decode_label", "decoded_distance"],
    "milepost.routing": ["decode_address", "decode_table"],
}
PROGRAMS = ["milepost.__main__", "milepost.app.precompile"]

# These have no underscore because other layers use them. The manual leaves them out, or calls them unstable.
INTERNAL = {
    "ChangeTable": {"of"},
    "Graph": {
        *("arrays", "backward", "components", "forward", "from_indices", "integral", "names", "renumbered"),
        *(
            "restore",
            "settings",
            "strong_components",
            "with_origin",
            "as_undirected",
            "from_source",
            "whole",
            "closed",
            "two_way",
        ),
    },
    "Oracle": {"best_slope", "slope", "steps", "views"},
    "Streets": {"steps", "views"},
    "UnknownVertexError": {"among"},
}
_PROTOCOLS = {"__contains__", "__enter__", "__exit__"}


def offered(remote: milepost.RemoteOracle, remote_streets: milepost.RemoteStreets) -> Iterator[str]:
    yield line("has", "milepost.__all__", sorted(milepost.__all__))
    yield line("has", "schemes", sorted(milepost.SCHEMES))
    yield line("has", "embedding methods", sorted(milepost.METHODS))
    yield line("has", "python -m", (name.removesuffix(".__main__") for name in PROGRAMS if _runs(name)))
    for module, names in {"milepost": milepost.__all__, **DOCUMENTED}.items():
        for name in names:
            value = getattr(import_module(module), name, None)
            if callable(value) and not inspect.isclass(value):
                yield line("takes", f"{module}.{name}", arguments(value))
    made = {"Graph": samples.graph(), "Oracle": samples.oracle(), "Embedding": milepost.embed(samples.graph())}
    errors = {name: error for name, error in samples.errors().items() if name in milepost.__all__}
    objects = (
        made
        | {"RemoteOracle": remote, "RemoteStreets": remote_streets, "Streets": samples.streets()}
        | samples.results()
        | errors
    )
    classes = {name for name in milepost.__all__ if inspect.isclass(getattr(milepost, name))}
    assert classes <= set(objects), f"Add an example of {sorted(classes - set(objects))} to samples.py."
    for name, value in objects.items():
        yield from _object(name, value)
    yield line("has", "Oracle.info()", fields(samples.oracle().info()))
    yield line("has", "RemoteOracle.info()", remote.info())
    for name in ("Trace", "Verification"):
        yield line("has", f"{name}.as_json()", fields(objects[name].as_json()))


def reading_keywords(scratch: Path, flags: Iterable[str]) -> Iterator[str]:
    """The readers take flags as `**options`, which no signature lists. So each is tried, with None for "left out"."""
    keywords = sorted({flag.removeprefix("--").replace("-", "_") for flag in flags})
    texts = {"graph": "1,2", "pairs": "1,2", "points": "x,y\n1,2", "ranking": "1", "vertices": "1"}
    for kind, text in texts.items():
        file, read = scratch / f"{kind}.csv", getattr(milepost, f"read_{kind}")
        file.write_text(text + "\n")
        read(file)
        yield line("has", f"keywords of milepost.read_{kind}", (each for each in keywords if _takes(read, file, each)))


def _takes(read: Callable[..., Any], file: Path, keyword: str) -> bool:
    try:
        read(file, **{keyword: None})
    except (milepost.InputError, TypeError):
        return False
    return True


def arguments(function: Callable[..., Any]) -> list[str]:
    entries, last = [], None
    for parameter in inspect.signature(function).parameters.values():
        kind = parameter.kind
        if last == parameter.POSITIONAL_ONLY != kind:
            entries.append("/")
        if kind == parameter.KEYWORD_ONLY and last not in (kind, parameter.VAR_POSITIONAL):
            entries.append("*")
        entries.append(str(parameter.replace(annotation=parameter.empty)))
        last = kind
    return [*entries, "/"] if last == inspect.Parameter.POSITIONAL_ONLY else entries


def fields(value: Any, prefix: str = "") -> Iterator[str]:
    """The keys of a JSON value, nested ones too. A list's first item stands for all."""
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield prefix + name
            yield from fields(inner, f"{prefix}{name}.")
    elif isinstance(value, list | tuple) and value:
        yield from fields(value[0], prefix)


def _object(name: str, value: Any) -> Iterator[str]:
    kind = type(value)
    inherited = {member for base in (tuple, Exception) if isinstance(value, base) for member in dir(base)}
    members = {member for member in dir(value) if member[0] != "_" or member in _PROTOCOLS}
    members -= inherited | INTERNAL.get(name, set())
    methods = sorted(member for member in members if inspect.isroutine(getattr(value, member)))
    if attributes := sorted(members - set(methods) | members & _PROTOCOLS):
        yield line("has", name, attributes)
    if isinstance(value, tuple):
        yield line("tuple", name, kind._fields)
    elif isinstance(value, Exception):
        yield line("has", f"bases of {name}", (base.__name__ for base in kind.__mro__[1:-2]))
        if inspect.isfunction(kind.__init__):
            yield line("takes", name, arguments(kind))
    elif dataclasses.is_dataclass(value) and name not in INTERNAL:
        yield line("takes", name, arguments(kind))
    for method in methods:
        if method not in _PROTOCOLS:
            yield line("takes", f"{name}.{method}", arguments(getattr(value, method)))


def _runs(module: str) -> bool:
    """Whether `python -m` would find a program there. Running it would compile every kernel."""
    spec = find_spec(module)
    if spec and spec.submodule_search_locations is not None:
        return _runs(f"{module}.__main__")
    return bool(spec) and (module.endswith("__main__") or '"__main__"' in spec.loader.get_source(module))
