"""The flags that say how to read a file, declared once for all the commands that read one.

A decorated command takes a parameter `reading`. In its place Typer sees the flags, and the command gets those that
the user gave as keywords for `milepost.read_graph`, or for the reader of a list.
"""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

from milepost import InputError

Command: TypeAlias = Callable[..., Any]


class Reading(dict[str, Any]):
    """The keywords that the user gave, but for `parts`: the values of `--sheet` and of `--layer`, one for each file.

    `files` are all that the command was given. `crs` is no keyword either: it says where the points that were read lie.
    """

    def __init__(self, given: dict[str, Any], files: list[Path]) -> None:
        self.parts: dict[str, list[str]] = {part: list(given.pop(part, ())) for part in _HOLDERS}
        self._files, self._taken = files, dict.fromkeys(_HOLDERS, 0)
        self.crs: str | None = given.pop("crs", None)
        super().__init__(given)
        for part, values in self.parts.items():
            if len(values) > max(sum(_holds(file, part) for file in files), 1):
                raise InputError(f"--{part} is given {len(values)} times. Give it once for each file that has {part}s.")

    def given(self) -> dict[str, bool]:
        return dict.fromkeys([*self, *filter(self.parts.get, self.parts)], True)

    def next_file(self, path: Path, beside_graph: bool = False) -> dict[str, Any]:
        """The keywords for the file that is read next. A lone `--sheet` or `--layer` serves each file that has such.

        Beside a graph, that one is the graph's alone, as `--header` and `--delimiter` are.
        """
        keywords = {name: value for name, value in self.items() if name in _OF_EVERY_FILE or not beside_graph}
        for part, values in self.parts.items():
            unclaimed = not (beside_graph or any(_holds(file, part) for file in self._files))  # the reader will judge
            if values and (_holds(path, part) or unclaimed):
                if self._taken[part] < len(values) or (len(values) == 1 and not beside_graph):
                    keywords[part] = values[self._taken[part] % len(values)]
                self._taken[part] += 1
        return keywords


def _holds(path: Path, part: str) -> bool:
    return path.suffix.lower() in _HOLDERS.get(part, ())


_GRAPH, _TEXT, _LIMITS = "Reading the graph", "Reading text files", "Limits on input"
_PARTS = "Files with several parts"
_HOLDERS = {"sheet": (".xlsx", ".xlsm", ".xls", ".ods"), "layer": (".gpkg", ".zip")}


def _flag(panel: str, declaration: str, kind: type, metavar: str | None, description: str) -> inspect.Parameter:
    option = typer.Option(declaration, metavar=metavar, help=description, rich_help_panel=panel, show_default=False)
    name = declaration.split("/")[0].removeprefix("--").replace("-", "_")
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


_FORMATS = (
    "edges, excel, parquet, konect, dimacs, metis, mtx, npz, graphml, gml, pajek, node-link, osm, gpkg, shapefile, "
    "flatgeobuf or geojson"
)
_GRAPH_FLAGS = (
    _flag(_GRAPH, "--format", str, "NAME", f"One of {_FORMATS}. Default: found from content and name."),
    _flag(_GRAPH, "--directed", bool, None, "Each edge goes one way, from source to target."),
    _flag(_GRAPH, "--undirected", bool, None, "Each edge goes both ways, whatever the file declares."),
    _flag(_GRAPH, "--source", str, "COL", "The column of sources: a header name, or a number from 1."),
    _flag(_GRAPH, "--target", str, "COL", "The column of targets."),
    _flag(_GRAPH, "--weight", str, "COL", "The column or attribute of weights. OpenStreetMap: length or time."),
    _flag(_GRAPH, "--unweighted", bool, None, "Every edge weighs 1."),
    _flag(_GRAPH, "--coords", str, "FILE", "Coordinates: a table of name, x, y, or a DIMACS .co file."),
    _flag(_GRAPH, "--coords-kind", str, "KIND", "lonlat (degrees) or plane."),
    _flag(_GRAPH, "--profile", str, "NAME", "Who travels an OpenStreetMap file: car (default), bike or foot."),
    _flag(_GRAPH, "--tolerance", float, "METRES", "Join lines that meet within this distance. Default: 0.001."),
    _flag(_GRAPH, "--largest-component", bool, None, "Keep the largest set of vertices that all reach each other."),
    _flag(_LIMITS, "--max-vertices", int, "N", "Refuse a graph with more vertices. Default: 100 million."),
    _flag(_LIMITS, "--max-edges", int, "N", "Refuse a graph with more edges. Default: 1 billion."),
    _flag(_LIMITS, "--max-nesting", int, "N", "Refuse GraphML or GML that nests deeper. Default: 100."),
)
_TABLE_FLAGS = (
    _flag(_PARTS, "--sheet", list[str], "NAME", "A workbook's sheet, by name or number. Repeat it for each workbook."),
    _flag(_PARTS, "--layer", list[str], "NAME", "The layer of a GeoPackage or of zipped Shapefiles, likewise."),
    _flag(_TEXT, "--header/--no-header", bool, None, "Whether the first row names the columns."),
    _flag(_TEXT, "--delimiter", str, "CHAR", "What separates fields: a character, tab or space."),
    _flag(_TEXT, "--decimal", str, "MARK", "The decimal mark: point or comma."),
    _flag(_TEXT, "--encoding", str, "NAME", "The encoding of text that is not Unicode, such as cp1251."),
    _flag(_TEXT, "--comments/--no-comments", bool, None, "Whether each line that starts with # or % is a comment."),
    _flag(_LIMITS, "--max-line-length", str, "SIZE", "Refuse a file with a longer line. Default: 16MB."),
    _flag(_LIMITS, "--max-unpacked-size", str, "SIZE", "Refuse a larger file. Default: 16GB, less for a tiny archive."),
)
CRS_HELP = "The system of points that name none, such as EPSG:4326 for lon,lat. By default, the graph's."
_CRS_FLAG = _flag("Options", "--crs", str, "SYSTEM", CRS_HELP)
_CHANGES = "Reading the changes"
_CHANGE_FLAGS = (
    _flag(_CHANGES, "--format", str, "NAME", "As for `milepost build`. Default: found from content and name."),
    _flag(_CHANGES, "--directed", bool, None, "A row changes one direction, and the oracle becomes directed."),
    _flag(_CHANGES, "--undirected", bool, None, "A row changes both directions, even of a directed oracle."),
    _flag(_CHANGES, "--source", str, "COL", "The column of sources: a header name, or a number from 1."),
    _flag(_CHANGES, "--target", str, "COL", "The column of targets."),
    _flag(_CHANGES, "--weight", str, "COL", "The column of new weights."),
    _flag(_CHANGES, "--unweighted", bool, None, "Every row's edge gets the weight 1."),
    _flag(_LIMITS, "--max-edges", int, "N", "Refuse a file with more rows. Default: 1 billion."),
)
_OF_EVERY_FILE = ("decimal", "encoding", "comments", "max_line_length", "max_unpacked_size")


def with_graph_flags(command: Command) -> Command:
    """For a command that reads a graph."""
    return _with_flags(command, _GRAPH_FLAGS + _TABLE_FLAGS)


def with_change_flags(command: Command) -> Command:
    """For a command that reads a table of changes."""
    return _with_flags(command, _CHANGE_FLAGS + tuple(flag for flag in _TABLE_FLAGS if flag.name != "layer"))


def with_table_flags(command: Command) -> Command:
    """For a command that reads a list of pairs or vertices."""
    return _with_flags(command, _TABLE_FLAGS)


def with_point_flags(command: Command) -> Command:
    """For a command whose lists may hold points."""
    return _with_flags(command, (_CRS_FLAG, *_TABLE_FLAGS))


def _with_flags(command: Command, flags: tuple[inspect.Parameter, ...]) -> Command:
    @functools.wraps(command)
    def run(**arguments: Any) -> Any:
        values = {flag.name: arguments.pop(flag.name) for flag in flags}
        given = {name: value for name, value in values.items() if value is not None}
        reading = Reading(given, [value for value in arguments.values() if isinstance(value, Path)])
        return command(**arguments, reading=reading)

    own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in own if each.name != "reading"] + list(flags)
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run
