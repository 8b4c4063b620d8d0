"""The attributes in NetworkX's edge lists follow the rules for columns."""

import math

import networkx
import pandas
import pytest

import milepost
from tests.listing import arcs, one_way, two_way


def edge_list(*records):
    graph = networkx.DiGraph((source, source + 1, record) for source, record in enumerate(records, 1))
    return "\n".join(networkx.generate_edgelist(graph))


def test_a_one_way_attribute_is_obeyed_unless_a_direction_is_asked_for(read):
    text = edge_list({"length": 4, "oneway": True}, {"length": 7, "oneway": False}, {"length": 9})
    assert arcs(read(text)) == one_way((1, 2, 4)) | two_way((2, 3, 7), (3, 4, 9))
    assert arcs(read(text, unweighted=True)) == one_way((1, 2)) | two_way((2, 3), (3, 4))
    assert arcs(read(text, directed=False)) == two_way((1, 2, 4), (2, 3, 7), (3, 4, 9))
    assert arcs(read("1 2 5 {'oneway': '-1'}\n2 3 6 {}\n")) == one_way((2, 1, 5)) | two_way((2, 3, 6))


def test_a_cost_and_its_reverse_weigh_each_direction_of_a_graph_and_of_its_changes(read, saved):
    text = edge_list({"cost": 4, "reverse_cost": 5}, {"cost": -1, "reverse_cost": 8})
    assert arcs(read(text)) == one_way((1, 2, 4), (2, 1, 5), (3, 2, 8))
    changes = milepost.read_changes(saved(text))
    rows = list(zip(changes.sources, changes.targets, changes.weights, strict=True))
    assert rows == [(1, 2, 4), (2, 1, 5), (2, 3, math.inf), (3, 2, 8)]


@pytest.mark.parametrize("duration", ["0:01:30", pandas.Timedelta(seconds=90)])
def test_a_duration_is_seconds_and_is_not_passed_over_in_silence(read, duration):
    text = edge_list({"trip": duration})
    assert arcs(read(text, weight="trip")) == two_way((1, 2, 90))
    assert "'trip'" in read(text).origin.warnings[0]


def test_attributes_under_a_header_get_a_warning(read):
    assert "'weight' went unused" in read("source target data\n1 2 {'weight': 3}\n").origin.warnings[0]
