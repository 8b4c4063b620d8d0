import pytest
from numba.extending import is_jitted

import milepost
from milepost.warming import examples
from milepost.warming.samples import sample_graph
from tests.both_ways import both_ways, kernels


def reached_from(kernel):
    """The kernel and all that it calls."""
    scope = kernel.py_func.__globals__
    named = [scope[name] for name in kernel.py_func.__code__.co_names if is_jitted(scope.get(name))]
    return {kernel}.union(*(reached_from(each) for each in named if each is not kernel))


def test_the_examples_call_every_kernel_and_each_gives_the_same_bytes_interpreted(tmp_path):
    pytest.importorskip("osmium")
    with both_ways() as findings:
        for example in (*examples.common(tmp_path, (None, 1)), *examples.others(tmp_path, (None,))):
            example()
    assert findings.differed == set()
    assert len(findings.agreed) > 0.8 * len(findings.called), findings.given_up
    reached = set().union(*map(reached_from, findings.called))
    missed = [name for name, kernel in kernels().items() if kernel not in reached and not name.endswith(".pin")]
    assert missed == [], "`milepost warm --all` misses these: add an example to sdk/warming/examples.py"


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("hubs", [False, True])
@pytest.mark.parametrize("unit", [None, 1, 0.1])
def test_a_small_graph_with_default_options_needs_no_compiler(unit, hubs, directed):
    with both_ways() as findings:
        oracle = milepost.build(sample_graph(unit, hubs, directed), threads=1)
        some = oracle.vertices[::7]
        oracle.estimate(*some[:2]), oracle.distances(some, some[::-1]), oracle.matrix(some, some)
        assert sum(bool(oracle.path(some[0], target)) for target in some) > 1
    assert (findings.given_up, findings.differed) == ({}, set())
