"""A graph as plain Python values, to compare with what a test wrote down."""


def arcs(graph):
    """{(source, target): weight}, with names as text. An undirected edge comes both ways."""
    entries = graph.to_scipy().tocoo()
    sources, targets = (map(str, graph.names.take(ends)) for ends in (entries.row, entries.col))
    return dict(zip(zip(sources, targets, strict=True), entries.data.tolist(), strict=True))


def one_way(*edges):
    """The same form for edges (source, target) or (source, target, weight): no loops, and the lightest of parallels."""
    lightest = {}
    for source, target, *weight in edges:
        pair, weight = (str(source), str(target)), weight[0] if weight else 1
        if pair[0] != pair[1]:
            lightest[pair] = min(weight, lightest.get(pair, weight))
    return lightest


def two_way(*edges):
    return one_way(*edges, *((target, source, *weight) for source, target, *weight in edges))


def places(graph):
    """{name: (x, y)}"""
    return {str(graph.names.name(vertex)): tuple(point) for vertex, point in enumerate(graph.coords.tolist())}
