"""The graph formats, and how a file's is found: by its content where that tells, else by its name."""

import re
from importlib import import_module
from typing import NamedTuple

from milepost.core.errors import InputError, quoted
from milepost.storage.readers.edges import Edges
from milepost.storage.readers.layers import gdal
from milepost.storage.readers.layers.geoparquet import is_parquet
from milepost.storage.readers.source import Source
from milepost.storage.readers.text.decoding import opening
from milepost.storage.readers.text.documents import STARTS_AS_JSON
from milepost.storage.readers.text.workbooks import is_workbook


class Format(NamedTuple):
    """`module`, relative to this one, has `read(source)`. `options` are those that not every format takes."""

    module: str
    suffixes: tuple[str, ...]
    options: tuple[str, ...] = ()


_COLUMNS = ("source", "target", "weight")
_LINES = (*_COLUMNS, "tolerance")
FORMATS = {
    "edges": Format("..tables.edge_tables", (), (*_COLUMNS, "header", "delimiter", "sheet")),
    "konect": Format(".konect", (), ("weight",)),
    "dimacs": Format(".dimacs", (".gr", ".dimacs")),
    "metis": Format(".metis", (".graph", ".metis", ".mgraph")),
    "mtx": Format(".matrix_market", (".mtx", ".mm")),
    "graphml": Format(".graphml", (".graphml", ".graphmlz"), ("weight",)),
    "gml": Format(".gml", (".gml",), ("weight",)),
    "pajek": Format(".pajek", (".paj", ".pajek")),
    "npz": Format(".npz", (".npz",)),
    "parquet": Format(".parquet", (".parquet", ".pq"), _LINES),
    "json": Format(".node_link", (".geojson",), _LINES),
    "layer": Format("..layers.gdal", (".gpkg", ".shp", ".fgb"), (*_LINES, "layer")),
    "osm": Format(".osm", (".osm", ".osh", ".pbf"), ("weight", "profile")),
}
_WORKBOOKS = ("excel", "xlsx", "xls", "ods")
_SYNONYMS = {
    **dict.fromkeys(("csv", "tsv", "snap", "table", "edgelist", "edge-list", "txt", "whitespace"), "edges"),
    **dict.fromkeys(("matrix-market", "matrixmarket", "mm"), "mtx"),
    **dict.fromkeys(("geojson", "node-link"), "json"),
    **dict.fromkeys(("gpkg", "geopackage", "shp", "shapefile", "fgb", "flatgeobuf"), "layer"),
    **dict.fromkeys(_WORKBOOKS, "edges"),
    **{"geoparquet": "parquet", "gr": "dimacs", "net": "pajek", "pbf": "osm", "openstreetmap": "osm", "scipy": "npz"},
}
_SHOWN_AS = {"edges": "edges, excel", "json": "node-link, geojson", "layer": "gpkg, shapefile, flatgeobuf"}
_SIGNATURES = {  # each is matched against the start of the text
    "mtx": r"(?i)\s*%+[ \t]*MatrixMarket",
    "json": STARTS_AS_JSON,
    "konect": r"\s*%[ \t]*(sym|asym|bip)[ \t]+(\w*weighted|\w*signed|positive|dynamic)\b",
    "osm": r"(?>(\s*+<[?!][^>]*+>)*)\s*<osm[\s>]",
    "graphml": r"\s*<(\?xml|!DOCTYPE\s+graphml|!--|(\w+:)?graphml[\s>])",
    "dimacs": r"(?>(\s*+(c([ \t-].*+)?|[#%].*+)\n)*)\s*p[ \t]+(sp|aux|edges?|col|tw|max)[ \t]+(sp|\d+[ \t]+\d+)",
    "pajek": r"(?i)(?>(\s*+[%#].*+)*)(\s*\*network\b|(.*+\n){0,20}?\s*+\*vertices[ \t]+\d)",
    "gml": r'(?>(\s*+(#.*+|(?!graph\b)[A-Za-z]\w*+[ \t]++("[^"]*+"|[\d.]++)))*)\s*graph\s*\[',
}
_NOT_READ = "which is not read. Save the edges as CSV or GraphML"
_FOREIGN = {
    r"(?i)\s*<(!DOCTYPE\s+html|html[\s>])": "a web page, as a failed download leaves. Fetch the file itself",
    r"(?>(\s*+<[?!][^>]*+>)*)\s*<OGRVRTDataSource": "GDAL's pointer to other files. Name one of those",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the file itself, with git lfs pull",
    r'\s*+(/[/*].*+\s*+)*(strict\s+)?(di)?graph(\s+(\w+|"[^"\n]*"))?\s*\{': f"DOT, {_NOT_READ}",
    r"\s*LEDA\.GRAPH": f"LEDA, {_NOT_READ}",
}
_ADJACENCY_LISTS = (".lgl", ".adjlist")  # their lines can pass for edges


def read_edges(source: Source) -> Edges:
    options = source.options
    told = _named(options.format) if options.format else _by_content(source)
    name = told or _by_name(source)
    try:
        if str(options.format).lower() in _WORKBOOKS and not is_workbook(source):
            raise source.refusal(f"this is no workbook, though --format says {options.format}. Leave that out.")
        _check_options(source, name)
        return import_module(FORMATS[name].module, __name__).read(source)
    except InputError as error:
        if told or name == "edges":
            raise
        raise InputError(f"{error} Its name made it {name}; if it is not, pass --format.") from None


def format_of(source: Source) -> str:
    """The name of the file's format, which must be able to use the options."""
    name = _named(source.options.format) if source.options.format else _by_content(source) or _by_name(source)
    _check_options(source, name)
    return name


def _check_options(source: Source, name: str) -> None:
    optional = dict.fromkeys(keyword for each in FORMATS.values() for keyword in each.options)
    source.refuse_options((each for each in optional if each not in FORMATS[name].options), f"the format {name}")


def is_map(source: Source) -> bool:
    """Whether this is an OpenStreetMap file, by its content or else by its name."""
    return (_by_content(source) or source.inner_name.endswith(FORMATS["osm"].suffixes)) in ("osm", True)


def _named(given: object) -> str:
    name = _SYNONYMS.get(str(given).lower(), str(given).lower())
    if name not in FORMATS:
        usual = (_SHOWN_AS.get(each, each) for each in FORMATS)
        raise InputError(f"--format {quoted(given)} is not known. Pass one of {', '.join(usual)}.")
    return name


def _by_content(source: Source) -> str | None:
    head = source.head
    if not head.strip() or is_workbook(source):
        return "edges"
    if gdal.format_of(source):
        return "layer"
    if is_parquet(source):
        return "parquet"
    if head.startswith(b"PK\3\4"):
        return "npz"
    if head.startswith(b"\0\0") and b"OSMHeader" in head[:32]:
        return "osm"
    text = opening(source)
    for name, signature in _SIGNATURES.items():
        if re.match(signature, text):
            return name
    for signature, what in _FOREIGN.items():
        if re.match(signature, text):
            raise source.refusal(f"this is {what}.")
    return None


def _by_name(source: Source) -> str:
    for name, known in FORMATS.items():
        if source.inner_name.endswith(known.suffixes):
            return name
    if source.inner_name.endswith(_ADJACENCY_LISTS):
        raise source.refusal(f"by its name this is an adjacency list, {_NOT_READ}; or pass --format edges.")
    if len(source.head) < 2**20 and _adds_up_as_metis(opening(source).removesuffix("\n")):
        raise source.refusal("the first line may be a METIS header or an edge. Pass --format metis or --format edges.")
    return "edges"


def _adds_up_as_metis(text: str) -> bool:
    """Whether a whole file is a sound METIS graph, as an edge list hardly ever is by chance."""
    if not re.fullmatch(r"(?>(%.*\n)*) *[0-9]{1,9}[ \t]+[0-9]{1,9}([ \t]+0{0,2}[01])?[ \t]*\n[0-9 \t\n]*", text):
        return False
    header, *lines = (line.split() for line in text.split("\n") if not line.startswith("%"))
    step, count = 1 + (int(header[2]) if header[2:] else 0), int(header[0])
    if len(lines) != count or sum(map(len, lines)) != 2 * step * int(header[1]):
        return False
    arcs = {(str(vertex), other) for vertex, line in enumerate(lines, 1) for other in line[::step]}
    return bool(arcs) and all(end != start and (end, start) in arcs for start, end in arcs)
