"""Values for the examples in `/docs`, taken from the oracle itself so that each example works as it stands."""

from typing import Any, TypeAlias

import numpy as np

import milepost

Examples: TypeAlias = dict[str, Any]  # by the name of a parameter or of a body's field

_CANDIDATES = 16


def examples_for(oracle: "milepost.Oracle") -> Examples:
    names, count = oracle.graph.names, oracle.graph.vertex_count
    spread = [str(name) for name in names.take(np.linspace(0, count - 1, _CANDIDATES).astype(np.int64))]
    spread = list(dict.fromkeys(spread))
    distances = oracle.matrix(spread, spread)
    distances[np.isinf(distances)] = -1
    row, column = np.unravel_index(distances.argmax(), distances.shape)  # the longest pair that has a path
    source, target = spread[row], spread[column]
    examples = examples_from([source, *spread, target])
    examples["radius"] = _small_radius(oracle, source, float(distances[row, column]))
    examples |= {"radii": [str(examples["radius"])], "values": [10, 20]}
    if oracle.info()["coordinates"]:
        points = oracle.coordinates(spread)
        x, y = next(iter(points[np.isfinite(points).all(axis=1)].tolist()), (0, 0))
        examples |= {"x": x, "y": y, "xs": [x], "ys": [y]}
    return examples


def street_examples(streets: "milepost.Streets") -> Examples:
    points = streets.views.sample(3).round(6).tolist()
    written = [f"{lon},{lat}" for lon, lat in points]
    lists = {"sources": points[:2], "targets": points[1:], "among": points, "vertices": points, "values": [10, 20, 30]}
    texts = {"coordinates": ";".join(written), "coordinate": written[0], "source": written[0], "radii": ["60"]}
    return lists | texts | {"count": 2, "radius": 60}


def examples_from(names: list[str]) -> Examples:
    """The examples that need only some names. The first and the last are the pair."""
    ends = {"source": names[0], "target": names[-1], "vertex": names[0], "vertices": [names[0], names[-1]]}
    return ends | {"sources": names[:2], "targets": names[-2:], "among": names[-4:], "count": 2}


def _small_radius(oracle: "milepost.Oracle", source: str, radius: float) -> float:
    """A radius that holds a screenful of vertices at most."""
    for _ in range(20):
        try:
            oracle.within(source, radius, limit=20)
        except milepost.TooLargeError:
            radius = float(f"{radius / 2:.2g}")
        else:
            return radius
    return 0
