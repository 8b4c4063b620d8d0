"""GeoPackage, Shapefile and FlatGeobuf, through pyogrio.

GDAL picks a driver by content, and some drivers follow the paths and URLs that a file holds. So it is given no path,
only bytes that start as one of these three formats does.
"""

import io
import os
import re
import warnings
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from milepost.core.errors import InputError, quoted
from milepost.core.graph.edges.cells import FrameCells
from milepost.core.graph.edges.lines import Layer
from milepost.core.inputs.points import geo_module
from milepost.storage.readers.edges import Edges, located
from milepost.storage.readers.layers import layer_edges
from milepost.storage.readers.source import DAMAGE, Source

SIGNATURES = {
    "GeoPackage": rb"SQLite format 3\0",
    "FlatGeobuf": rb"(?s)fgb\x03fgb.{4}\0",
    "Shapefile": rb"\0\0\x27\x0a",
}

_SHAPE_FILES = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_LINES, _POINTS = ("Line|Curve", "Unknown|Collection"), ("Point", "Polygon|Surface|Unknown|Collection")


def format_of(source: Source) -> str | None:
    found = (name for name, signature in SIGNATURES.items() if re.match(signature, source.head))
    return "Shapefile" if source.head and source.bundle == "shapefile" else next(found, None)


def read(source: Source) -> Edges:
    return layer_edges(source, read_layer(source, of_lines=True))


def read_layer(source: Source, of_lines: bool) -> Layer:
    """The layer that `--layer` names, else the only one of lines, or else of points."""
    if not (kind := format_of(source)):
        raise source.refusal("this is no GeoPackage, Shapefile or FlatGeobuf. Check the file, and any --format.")
    with located(source):
        pyogrio, shapely = geo_module("pyogrio"), geo_module("shapely")
    failures = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.ShapelyError, *DAMAGE)
    try:
        with warnings.catch_warnings(action="ignore"):  # GDAL remarks on the name of its copy in memory
            data = _shapefiles(source) if kind == "Shapefile" else source.read()
            name = _chosen_layer(source, dict(pyogrio.list_layers(data).tolist()), _LINES if of_lines else _POINTS)
            declared = pyogrio.read_info(data, layer=name)["features"]
            source.check_counts(edges=declared)
            facts, _, packed, columns = pyogrio.raw.read(data, layer=name, force_2d=True, datetime_as_string=True)
            shapes = shapely.from_wkb(packed, on_invalid="ignore")
    except InputError:
        raise
    except failures as error:
        cause = re.sub(r"'?/vsi\S+", "it", str(error))
        raise source.refusal(f"the {kind} is cut off or damaged ({quoted(cause, 120)}). Fetch it again.") from None
    if len(shapes) < declared and kind != "Shapefile":  # which counts the records that are marked as deleted too
        raise source.miscount(declared, len(shapes), "features", None)
    if kind == "GeoPackage" and source.path and os.path.isfile(log := f"{source.path}-wal") and os.path.getsize(log):
        source.warn("another program has the file open, and its latest edits were not read. Close it there.")
    return Layer(kind, facts["fields"].tolist(), FrameCells(columns.__getitem__), np.asarray(shapes), facts["crs"])


def _chosen_layer(source: Source, types: dict[str, str | None], wanted: tuple[str, ...]) -> str:
    names = [name for name, kind in types.items() if kind]
    suitable = ([name for name in names if re.search(pattern, str(types[name]))] for pattern in wanted)
    return source.chosen_part("layer", names, next(filter(None, suitable), names))


def _shapefiles(source: Source) -> bytes:
    """An archive of the files that make up each Shapefile, from the user's archive or from beside the .shp."""
    files: dict[str, Any] = {}
    if source.bundle == "shapefile":
        with zipfile.ZipFile(io.BytesIO(source.read())) as archive:
            for member in archive.namelist():
                path = PurePosixPath(member)
                if path.suffix.lower() in _SHAPE_FILES and not path.name.startswith("._"):
                    if (name := path.stem + path.suffix.lower()) in files:
                        raise source.refusal(f"two folders of the archive hold {quoted(name)}. Unpack it and name one.")
                    files[name] = archive.read(member)
    else:
        own = Path(source.path or "layer.shp")
        for suffix in _SHAPE_FILES[1:] if source.path else ():
            for side in filter(Path.is_file, (own.with_suffix(suffix), own.with_suffix(suffix.upper()))):
                source.check_size(side.stat().st_size)
                files[own.stem + suffix] = side.read_bytes()
        files[own.stem + ".shp"] = source.read()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            if name.endswith(".shp"):
                _check_shapefile(source, name.removesuffix(".shp"), files)
            archive.writestr(name, content)
    return packed.getvalue()


def _check_shapefile(source: Source, stem: str, files: dict[str, bytes]) -> None:
    if stem + ".shx" not in files:
        raise source.refusal(
            f"a Shapefile needs {quoted(stem + '.shx')} beside it. Copy all of its files, or zip them."
        )
    if stem + ".dbf" not in files:
        source.warn(f"{quoted(stem + '.dbf')} is missing, so the shapes have no columns. Copy it beside the .shp.")
    for content in (files[stem + ".shp"], files[stem + ".shx"]):
        if not re.match(SIGNATURES["Shapefile"], content) or 2 * int.from_bytes(content[24:28]) > len(content):
            raise source.refusal(f"the Shapefile {quoted(stem)} is cut off or damaged. Fetch it again.")
