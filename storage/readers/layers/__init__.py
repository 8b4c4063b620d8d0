"""Files of geometry: GeoPackage, Shapefile, FlatGeobuf, GeoJSON and GeoParquet. Each gives a `Layer`."""

import numpy as np

from milepost.core.graph.edges.cells import FrameCells
from milepost.core.graph.edges.lines import Layer, line_edges
from milepost.core.inputs.points import WGS84
from milepost.storage.readers.edges import Edges, located
from milepost.storage.readers.source import Source


def layer_edges(source: Source, layer: Layer) -> Edges:
    """The network of a layer's lines. `--coords-kind` overrides its system."""
    options = source.options
    source.check_counts(edges=len(layer.shapes))
    if not len(layer.shapes):
        raise source.no_edges()
    if options.coords_kind and options.coords is None:
        from milepost.core.graph.systems import kind_of

        if layer.crs is None or kind_of(layer.crs) != options.coords_kind:
            layer = layer._replace(crs=WGS84 if options.coords_kind == "lonlat" else None)
    with located(source):
        return line_edges(layer, options.choices, options.tolerance)


def record_cells(records: list[dict]) -> tuple[list[str], FrameCells]:
    """The keys of JSON objects as labels, and their values as columns."""
    labels = list({key: None for record in records for key in record})
    return labels, FrameCells(lambda place: np.fromiter((record.get(labels[place]) for record in records), object))
