"""The columns of an edge table, whatever holds it. The rules for files and for frames are written against these."""

import re
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from milepost.core.errors import InputError, quoted
from milepost.core.inputs.columns import as_numbers, as_weights, is_blank
from milepost.core.kernels.arrays import Array, Floats

_SAMPLE = 200
_WKT = re.compile(
    r"(?i)\s*(?:srid=\d+;)?((?:multi)?(?:point|linestring|polygon)|geometrycollection)\s*z?m?\s*\("
    r"[\sa-z(]*[-+.\d][-+.\de]*\s+[-+.\d]"  # an x and a y, which a place called "Point (north)" lacks
)
_WKB = re.compile(r"(?:01(0[1-7])0000[028ace]0|00[028ace]00000(0[1-7]))[0-9a-f]{16}")


class Cells(Protocol):
    """A column is given by its place, from 0."""

    def sample(self, place: int) -> list[Any]:
        """Some of the first values that are not blank."""

    def is_numeric(self, place: int) -> bool:
        """Whether at least half of the first values are numbers."""

    def may_be_codes(self, place: int) -> bool:
        """Whether a numeric column's type says that it holds codes, such as those of routes, rather than amounts."""

    def costs(self, *places: int) -> list[Floats]:
        """Each column's values, with durations in seconds and NaN where one is no number."""

    def words(self, place: int) -> tuple[list[str], Array]:
        """The distinct values as text, in which a blank is "", and which of them each row has."""


class FrameCells:
    """`column(place)` is anything that NumPy takes as an array: from pandas, Polars, Arrow or GDAL."""

    def __init__(self, column: Callable[[int], Any]) -> None:
        self.column = column

    def sample(self, place: int) -> list[Any]:
        column = self.column(place)
        rows = column.iloc if hasattr(column, "iloc") else column
        for step in (1, max(len(column) // _SAMPLE, 1)):  # a column may start with blanks
            if found := [value for value in np.asarray(rows[: step * _SAMPLE : step]) if not is_blank(value)]:
                break
        return found

    def is_numeric(self, place: int) -> bool:
        values = self.sample(place)
        numbers = as_numbers([value for value in values if not isinstance(value, bool | np.bool_)], strict=False)
        return 2 * int(np.count_nonzero(~np.isnan(numbers))) >= max(len(values), 1)

    def may_be_codes(self, place: int) -> bool:
        return all(isinstance(value, str) and value.isalnum() for value in self.sample(place))

    def costs(self, *places: int) -> list[Floats]:
        return [as_weights(self.column(place)) for place in places]

    def words(self, place: int) -> tuple[list[str], Array]:
        column = np.asarray(self.column(place))
        if column.dtype == object:  # a cell may hold a list, as where OSMnx has merged ways
            column = np.array(list(map(str, column)))
        distinct, codes = np.unique(column, return_inverse=True)
        return ["" if is_blank(value) else str(value) for value in distinct], codes


def geometry_type(value: object) -> str | None:
    """For a geometry as Shapely's object, WKT or WKB, its type in lower case."""
    if hasattr(value, "geom_type"):
        return value.geom_type.lower()
    if isinstance(value, str) and (written := _WKT.match(value)):
        return written[1].lower()
    digits = value[:16].hex() if isinstance(value, bytes) else value[:32].lower() if isinstance(value, str) else ""
    if len(digits) == 32 and (packed := _WKB.match(digits)):
        return {"01": "point", "02": "linestring", "05": "multilinestring"}.get(packed[1] or packed[2], "geometry")
    return None


def refuse_geometry(cells: Cells, labels: Sequence[str] | None, source: int, target: int) -> None:
    """A shape is no name, unless both ends of an edge are points. The first value may be a header that was missed."""
    types = [next(filter(None, map(geometry_type, cells.sample(place))), None) for place in (source, target)]
    if any(types) and types != ["point", "point"]:
        place = source if types[0] else target
        raise InputError(
            f"column {quoted(labels[place]) if labels else place + 1} holds geometry, not names. "
            "Name the ends with --source and --target, or give lines as a GeoDataFrame or a GeoPackage."
        )
