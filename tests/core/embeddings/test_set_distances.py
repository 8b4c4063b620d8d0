from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import milepost
from milepost.core.embeddings import set_distances
from milepost.core.embeddings.set_distances import SetSearch
from tests.reference import samples


@given(samples(60), st.integers(1, 9), st.sampled_from([1.0, 0.3]))
def test_rounds_and_heap_give_the_same_distances_and_expand_no_edge(sample, step, scale):
    search = SetSearch(milepost.Graph.from_edges(*sample.edges).forward)
    members, found = np.arange(0, sample.n, 4 * step, dtype=np.int32), np.empty((4, sample.n))
    for patience, out in zip((10**6, 0, 0.3, 1), found, strict=True):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(set_distances, "_PATIENCE", patience)
            search.distances(members, scale, out)
    assert (found == found[0]).all()
    assert np.allclose(found[0], scale * sample.truth[members].min(axis=0), rtol=1e-13, atol=0)
    for (u, v), weight in sample.lightest.items():
        assert found[0, u] == np.inf or Fraction(found[0, v]) - Fraction(found[0, u]) <= Fraction(scale * weight)
