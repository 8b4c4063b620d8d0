"""An embedding's distances between all pairs, by its own query and from its tree or vectors alone."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

import milepost


def embed(sample, method, **options):
    return milepost.embed(milepost.Graph.from_edges(*sample.edges), method, **options)


def all_pairs(embedding):
    """For a graph on the names 0 .. n - 1."""
    n = len(embedding.vertices)
    return embedding.distances(*np.divmod(np.arange(n * n), n)).reshape(n, n)


def along_tree(tree, n):
    children = np.flatnonzero(tree.parents >= 0).astype(np.int32)
    edges = csr_array((tree.lengths[children], (children, tree.parents[children])), shape=(len(tree.parents),) * 2)
    return dijkstra(edges, directed=False, indices=range(n))[:, :n]


def between_vectors(embedding):
    return cdist(embedding.vectors, embedding.vectors, "minkowski", p=embedding.norm)


def ratios(embedding, sample):
    """Embedded over true distance, and NaN where the true one is 0 or infinite."""
    apart = (sample.truth > 0) & (sample.truth < np.inf)
    return np.divide(all_pairs(embedding), sample.truth, out=np.full(apart.shape, np.nan), where=apart)


def pair_bounds(embedding):
    return np.fmin.outer(embedding.bounds, embedding.bounds)
