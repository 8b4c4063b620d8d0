"""From a file of any format to a graph, with its coordinates and with what was assumed on the way."""

from milepost.core.graph import Graph
from milepost.storage.readers.edges import located
from milepost.storage.readers.formats import read_edges
from milepost.storage.readers.source import Source
from milepost.storage.readers.vertices.coordinates import add_coordinates


def read(source: Source) -> Graph:
    """The flags override what the file declares."""
    edges = read_edges(source)
    if not len(edges.sources):
        raise source.no_edges()
    source.check_counts(len(edges.names), len(edges.sources))
    add_coordinates(edges, source)
    edges.notes[:0] = source.notes
    with located(source):
        return Graph.from_source(edges, source.options.directed, source.message, source.warnings)
