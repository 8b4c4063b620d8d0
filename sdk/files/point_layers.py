"""Writing points with their figures as a layer that a GIS opens."""

import io
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from milepost.core.errors import InputError, quoted
from milepost.core.inputs.points import WGS84, geo_module, projected
from milepost.core.kernels.arrays import Array, Floats
from milepost.storage.atomic import replace_file
from milepost.storage.readers.layers.gdal import SIGNATURES

_DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON"}


def check_layer_path(path: Path) -> None:
    """Refuse, before the work, a layer that cannot be written, or that would take the place of other layers."""
    if path.suffix.lower() not in _DRIVERS:
        raise InputError(f"The output {path} is no .gpkg or .geojson. Name one; for CSV, write > {path} instead.")
    pyogrio, _, _ = map(geo_module, ("pyogrio", "shapely", "pyproj"))
    if path.is_file() and re.match(SIGNATURES["GeoPackage"], old := path.read_bytes()):
        try:
            with warnings.catch_warnings(action="ignore"):  # GDAL remarks on the name of its copy in memory
                others = [name for name, _ in pyogrio.list_layers(old) if name != _layer_name(path)]
        except pyogrio.errors.DataSourceError:
            raise InputError(f"{path} is a database, but no sound GeoPackage. Remove it, or name another.") from None
        if others:
            raise InputError(f"{path} has the layer {quoted(others[0])}, which would be lost. Name another output.")


def save_points(path: Path, points: Floats, system: str | None, kind: str | None, columns: Mapping[str, Any]) -> None:
    """The points are those of a graph with this `system` and `kind` of coordinates.

    A column is an array of floats or a list of names. What is not finite, and an empty name, become null.
    """
    crs = system or (WGS84 if kind == "lonlat" else None)
    pyogrio, shapely, driver = geo_module("pyogrio"), geo_module("shapely"), _DRIVERS[path.suffix.lower()]
    if driver == "GeoJSON" and crs not in (None, WGS84):  # its standard has no other system
        points, crs = projected(points, crs, WGS84), WGS84
    shapes = np.where(np.isfinite(points).all(axis=1), shapely.to_wkb(shapely.points(points)), np.array(None))
    fields, written = list(map(_field, columns.values())), io.BytesIO()
    try:
        with warnings.catch_warnings(action="ignore"):  # pyogrio warns of a layer with no system
            options = {"layer": _layer_name(path), "driver": driver, "geometry_type": "Point", "crs": crs}
            pyogrio.raw.write(written, shapes, fields, list(columns), **options)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(f"Cannot write {path} ({quoted(error, 120)}). Leave out -o to get CSV.") from None
    replace_file(path, [written.getbuffer()])


def _layer_name(path: Path) -> str:
    return re.sub(r"\W", "_", path.stem)


def _field(column: Any) -> Array:
    if isinstance(column, np.ndarray):
        return np.where(np.isfinite(column), column, np.nan)
    names = np.array(list(map(str, column)), object)
    return np.where(names == "", np.array(None), names)
