"""Edge tables in Parquet, and layers in GeoParquet, through PyArrow."""

import base64
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np

from milepost.core.errors import InputError, quoted
from milepost.core.graph.edges.cells import FrameCells
from milepost.core.graph.edges.columns import named_ends
from milepost.core.graph.edges.frames import table_edges
from milepost.core.graph.edges.lines import Layer
from milepost.core.inputs.columns import given_names
from milepost.core.kernels.arrays import Vertices
from milepost.core.names import Names
from milepost.core.names.numbering import number_names
from milepost.storage.readers.edges import Edges, located
from milepost.storage.readers.layers import geoparquet, layer_edges
from milepost.storage.readers.source import DAMAGE, Source


def read(source: Source) -> Edges:
    with opened(source) as table:
        if table.has_lines():
            return layer_edges(source, table.layer())
        source.refuse_options(["tolerance"], "a table without lines")
        labels = table.labels
        with located(source):
            return table_edges("Parquet", labels, len(labels), table.cells, source.options.choices, table.ends)


def read_layer(source: Source) -> Layer:
    """The layer of a GeoParquet file, with all its columns read."""
    with opened(source) as table:
        if not table.geometry:
            raise source.refusal("the Parquet file has no geometry. Save it as GeoParquet, or as CSV with x and y.")
        for place in range(len(table.labels)):
            table.stored(place)
        return table.layer()


class _Table:
    """A column is read when it is first asked for."""

    def __init__(self, source: Source, arrow: Any, file: Any) -> None:
        metadata = file.metadata
        source.check_counts(edges=metadata.num_rows)
        source.check_size(sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups)))
        self.rows: int = metadata.num_rows
        self.source, self.arrow, self._file = source, arrow, file
        self.labels = [label for label in file.schema_arrow.names if not label.startswith("__index_level_")]
        self.stored = cache(self._read)
        self.cells = _ArrowCells(self.stored)
        with located(source):
            self.geometry = geoparquet.geometry_column(file.schema_arrow)

    def _read(self, place: int) -> Any:
        table = self._file.read([self.labels[place]])
        table.validate(full=True)
        column = table[self.labels[place]]
        if (kind := self._categories.get(self.labels[place])) and not self.arrow.types.is_nested(kind):
            return column.cast(kind)
        return column

    @cached_property
    def _categories(self) -> dict[str, Any]:
        """By label, the type of a categorical column's values.

        PyArrow reads categorical durations as bare integers, and gives NumPy a category in place of a missing one.
        """
        fields = list(self._file.schema_arrow)
        if written := (self._file.metadata.metadata or {}).get(b"ARROW:schema"):
            fields += self.arrow.ipc.read_schema(self.arrow.py_buffer(base64.b64decode(written)))
        return {field.name: field.type.value_type for field in fields if self.arrow.types.is_dictionary(field.type)}

    def ends(self, *places: int) -> tuple[Names, Vertices, Vertices]:
        return _ends(self.arrow, *map(self.stored, places))

    def has_lines(self) -> bool:
        """Without the packages for geometry, a table whose columns name its ends is read as any other."""
        if not self.geometry:
            return False
        options, types = self.source.options, str(self.geometry[1].get("geometry_types") or "Line")
        has_ends = named_ends(self.labels) or options.source is not None or options.target is not None
        return not has_ends or ("Line" in types and all(map(find_spec, ("shapely", "pyproj"))))

    def layer(self) -> Layer:
        assert self.geometry
        label, facts = self.geometry
        column = self.stored(self.labels.index(label))
        with located(self.source):
            shapes, crs = geoparquet.shapes(column, facts), geoparquet.system(facts)
        return Layer("GeoParquet", self.labels, self.cells, shapes, crs)


@contextmanager
def opened(source: Source, may_be_empty: bool = False) -> Iterator[_Table]:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise source.refusal("Parquet needs PyArrow. Install it with: pip install 'milepost[parquet]'") from None
    try:
        table = _Table(source, pyarrow, pyarrow.parquet.ParquetFile(pyarrow.BufferReader(source.read())))
        if not (table.rows or may_be_empty):
            raise source.no_edges()
        yield table
    except InputError:
        raise
    except (pyarrow.ArrowException, *DAMAGE) as error:
        fault = f"the Parquet file is cut off or damaged ({quoted(error, 100)}). Fetch it again."
        raise source.refusal(fault) from None


class _ArrowCells(FrameCells):
    def __init__(self, stored: Callable[[int], Any]) -> None:
        super().__init__(lambda place: stored(place).to_numpy())
        self._stored = stored

    def sample(self, place: int) -> list[Any]:
        """Only these few become Python's objects."""
        return FrameCells(lambda _: self._stored(place).drop_null()[:200].to_numpy()).sample(place)


def _ends(arrow: Any, *columns: Any) -> tuple[Names, Vertices, Vertices]:
    """Arrow finds each column's distinct names, so that Python sees no name twice."""
    distinct, places = [], []
    for role, column in zip(("source", "target"), columns, strict=True):
        if arrow.types.is_nested(column.type):
            raise InputError(f"the {role} column holds {column.type}, not names. Choose another with --{role}.")
        if not (arrow.types.is_integer(column.type) or arrow.types.is_floating(column.type)):
            try:
                column = column.cast(arrow.large_string())
            except arrow.ArrowException:
                raise InputError(f"the {role} column holds {column.type}, not text. Convert it to text.") from None
        coded = column.combine_chunks().dictionary_encode()
        missing = column.is_null(nan_is_null=True).to_numpy()
        if arrow.types.is_large_string(column.type) and not missing.any():
            missing = coded.indices.to_numpy() == coded.dictionary.index("").as_py()
        if missing.any():
            raise InputError(f"in row {missing.argmax() + 1}, the {role} is missing. Fill it in, or remove the row.")
        values = given_names(coded.dictionary.to_numpy(zero_copy_only=False), role)
        distinct.append(values.tolist() if isinstance(values, np.ndarray) else values)
        places.append(coded.indices.to_numpy())
    names, indices = number_names(distinct[0] + distinct[1])
    return names, indices[places[0]], indices[len(distinct[0]) :][places[1]]
