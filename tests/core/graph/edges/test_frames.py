"""One set of rules for a table, whether it is text, Parquet, or a frame of pandas or Polars."""

import pickle
import warnings
from datetime import timedelta
from decimal import Decimal

import networkx
import numpy as np
import pandas
import polars
import pytest
from hypothesis import given
from hypothesis import strategies as st

import milepost
from milepost import Graph, InputError, MilepostWarning
from tests.listing import arcs, one_way, two_way

TYPED = ["pandas", "polars", "parquet"]
ENDS = {"source": [1, 2, 3], "target": [2, 3, 1]}
MIXED = one_way((1, 2, 4), (2, 3, 7), (3, 2, 7), (1, 3, 30))


@pytest.fixture(params=[*TYPED, "csv"], scope="module")
def load(request, tmp_path_factory):
    def made(columns, **options):
        if request.param in ("pandas", "polars"):
            return Graph.from_dataframe(
                {"pandas": pandas, "polars": polars}[request.param].DataFrame(columns), **options
            )
        path = tmp_path_factory.mktemp("table") / f"edges.{request.param}"
        getattr(pandas.DataFrame(columns), f"to_{request.param}")(path, index=False)
        return milepost.read_graph(path, **options)

    return made


@pytest.mark.parametrize(
    ("label", "values"),
    [
        ("oneway", ["yes", "no", "-1"]),
        ("ONE_WAY", [1, 0, -1]),
        ("oneway", [1.0, None, -1.0]),
        ("oneway", ["YES", "UNKNOWN", "REVERSED"]),
        ("Oneway", ["FT", None, "TF"]),
        ("oneway", ["F", "B", "T"]),
        ("dir_flag", [1, 0, -1]),
    ],
)
def test_a_one_way_column_is_obeyed_in_its_usual_spellings(load, label, values):
    graph = load({**ENDS, "length": [4, 7, 30], label: values})
    assert (arcs(graph), graph.origin.warnings) == (MIXED, ())
    assert f"'{label}': 2 of 3 rows are one-way" in graph.origin.notes[0]


@pytest.mark.parametrize(
    ("label", "values"),
    [("oneway", [True, False]), ("oneway", ["t", "f"]), ("directed", [1, 0]), ("Type", ["Directed", "Undirected"])],
)
def test_a_column_of_direction_is_never_the_weight(load, label, values):
    graph = load({"from_node_id": [1, 2], "to_node_id": [2, 3], label: values})
    assert (arcs(graph), graph.origin.warnings) == (one_way((1, 2), (2, 3), (3, 2)), ())


def test_an_unknown_spelling_gets_a_warning_and_another_type_is_no_direction(load):
    assert "'sometimes'" in load({**ENDS, "oneway": ["yes", "sometimes", "no"]}).origin.warnings[0]
    graph = load({**ENDS, "type": ["road", "rail", "road"]})
    assert (graph.directed, graph.origin.notes, graph.origin.warnings) == (False, (), ())


def test_a_negative_cost_closes_its_direction_whichever_column_is_the_weight(load):
    table = {**ENDS, "cost": [4, 7, -1], "reverse_cost": [-1, 8, 30], "km": [1, 2, 3]}
    table |= {"cost_s": [40.5, 70, -300], "reverse_cost_s": [-40.5, 80, 300]}
    assert arcs(load(table)) == MIXED | {("3", "2"): 8}
    assert arcs(load(table, weight="cost_s")) == one_way((1, 2, 40.5), (2, 3, 70), (3, 2, 80), (1, 3, 300))
    assert arcs(load(table, weight="km")) == one_way((1, 2, 1), (2, 3, 2), (3, 2, 2), (1, 3, 3))
    assert arcs(load(table, unweighted=True)) == dict.fromkeys(MIXED, 1)
    assert arcs(load({**ENDS, "cost_s": [4.0, 7.0, np.inf], "reverse_cost_s": [None, 7, 30]})) == MIXED
    with pytest.raises(InputError, match=r"(line 3|row 2).*missing"):
        load({**ENDS, "cost": [4, None, 1], "reverse_cost": [1, 1, 1]})
    with pytest.raises(InputError, match="very row is closed"):
        load({**ENDS, "cost": [-1] * 3, "reverse_cost": [-1] * 3})


@given(st.lists(st.tuples(*[st.integers(0, 3)] * 2, st.integers(1, 9), st.booleans()), min_size=1, max_size=8))
def test_a_two_way_row_adds_its_reverse_unless_the_table_has_it(rows):
    listed = {(u, v) for u, v, _, single in rows if not single}
    added = [(v, u, weight) for u, v, weight, single in rows if not single and (v, u) not in listed]
    graph = Graph.from_dataframe(pandas.DataFrame(rows, columns=["u", "v", "length", "oneway"]))
    assert arcs(graph) == one_way(*(row[:3] for row in rows), *added)


def test_a_direction_that_is_asked_for_holds_for_every_row(load):
    table, rows = {**ENDS, "cost": [4, 7, 30], "reverse_cost": [-1, 8, 9]}, [(1, 2, 4), (2, 3, 7), (3, 1, 30)]
    assert arcs(load(table, directed=True)) == one_way(*rows)
    assert arcs(load(table, directed=False)) == two_way(*rows)


def test_what_needs_an_undirected_graph_takes_the_table_as_undirected_with_a_warning(load):
    graph = load({"u": [1, 2, 3], "v": [2, 3, 4], "length": [4, 7, 30], "oneway": [1, 0, 0]})
    graph = pickle.loads(pickle.dumps(graph.with_coordinates(range(1, 5), range(4), range(4), kind="plane")))
    assert milepost.build(graph).distance(2, 1) == np.inf
    for make, options in ((milepost.build, {"k": 2}), (milepost.build, {"routing": "tree"}), (milepost.embed, {})):
        with pytest.warns(MilepostWarning, match="needs an undirected graph"):
            made = make(graph.largest_component(), **options)
        assert arcs(made.graph) == two_way((1, 2, 4), (2, 3, 7), (3, 4, 30))
        assert made.graph.coords is not None


@pytest.mark.parametrize("load", TYPED, indirect=True)
@pytest.mark.parametrize(
    "values", [[timedelta(seconds=1.5), timedelta(days=1)], [Decimal("1.5"), Decimal(86400)], ["1.5", "86400"]]
)
def test_durations_decimals_and_digits_follow_the_rules_for_numbers(load, values):
    ends = {"u": [1, 2], "v": [2, 3]}
    assert arcs(load({**ends, "time": values})) == two_way((1, 2, 1.5), (2, 3, 86400))
    with pytest.raises(InputError, match="may be weights"):
        load({**ends, "trip": values})
    assert "'trip'" in load({**ends, "trip": values, "road": ["A1", "A2"]}).origin.warnings[0]
    with pytest.raises(InputError, match="row 2, the weight is missing"):
        load({**ends, "time": [values[0], None]})


def test_objects_are_numbers_outside_tables_too():
    for value in (np.timedelta64(2500, "ms"), pandas.Timedelta(seconds=2.5), Decimal("2.5")):
        assert arcs(Graph.from_edges([1], [2], [value])) == two_way((1, 2, 2.5))
        source = networkx.Graph([(1, 2, {"trip": value})])
        assert arcs(Graph.from_networkx(source, "trip")) == two_way((1, 2, 2.5))
        assert "'trip'" in Graph.from_networkx(source).origin.warnings[0]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"u": [1, 2], "v": [2, 1], "length": [4, 5]}, "the two directions differ"),
        ({"u": ["2", "a"], "v": ["2.0", "b"]}, "are two vertices"),
        ({"u": [1], "v": [2], "time": ["08:30:00"]}, "time of day"),
        ({**ENDS, "lanes": [1, 2, 3], "km": [1, 2, 3]}, "weight 1"),
    ],
)
def test_each_doubt_is_one_warning_at_the_line_of_the_caller(load, table, words):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph = load(table)
        milepost.build(graph)
    assert [(each.category, each.filename) for each in caught] == [(MilepostWarning, __file__)]
    assert graph.origin.warnings == (str(caught[0].message),) and words in graph.origin.warnings[0]


@pytest.mark.parametrize("shape", ["POLYGON ((0 0, 1 1, 1 0, 0 0))", "POINT (1 2)", "0101000000" + "0" * 32])
def test_geometry_is_no_name(load, shape):
    with pytest.raises(InputError, match="holds geometry"):
        load({"name": ["Main Street"], "geometry": [shape]}, source="name", target="geometry")
    with pytest.raises(InputError, match="holds geometry"):
        load({"name": ["Main Street", "High Street"], "geometry": [shape, shape]})


def test_a_name_that_starts_as_geometry_does_is_a_name(load):
    graph = load({"from": ["Point (north)", "Polygon (2)"], "to": ["Quay", "Quay"]})
    assert set(graph.vertices) == {"Point (north)", "Polygon (2)", "Quay"}


@pytest.mark.parametrize(
    "values",
    [["0:01:30", "1 day, 0:00:00"], ["0 days 00:01:30", "24:00:00"], ["PT1M30S", "P1D"], ["1.5 min", "23h 60m"]],
)
def test_written_durations_are_seconds_and_are_never_passed_over_in_silence(load, values):
    ends, right = {"u": [1, 2], "v": [2, 3]}, two_way((1, 2, 90), (2, 3, 86400))
    assert arcs(load({**ends, "time": values})) == arcs(load({**ends, "trip": values}, weight="trip")) == right
    assert arcs(load({**ends, "cost": values, "reverse_cost": values})) == right
    assert arcs(Graph.from_edges([1, 2], [2, 3], iter(values))) == right
    assert "'trip'" in load({**ends, "trip": values}).origin.warnings[0]
    with pytest.raises(InputError, match="has no unit"):
        load({**ends, "time": [values[0], "5"]})


@pytest.mark.parametrize("value", ["1:30", "5 m", "12 km"])
def test_a_measure_whose_value_is_not_certain_is_no_weight_but_gets_a_warning(load, value):
    assert "'trip'" in load({"u": [1], "v": [2], "trip": [value]}).origin.warnings[0]
    with pytest.raises(InputError, match="not a finite number"):
        load({"u": [1], "v": [2], "time": [value]})


@pytest.mark.parametrize("load", ["pandas", "parquet"], indirect=True)
def test_a_categorical_column_holds_what_its_categories_do(load):
    ends, times = {"u": [1, 2], "v": [2, 3]}, pandas.Categorical(pandas.to_timedelta([90, 30], unit="s"))
    assert arcs(load({**ends, "time": times})) == two_way((1, 2, 90), (2, 3, 30))
    assert arcs(load({**ends, "oneway": pandas.Categorical(["yes", None])})) == one_way((1, 2), (2, 3), (3, 2))
    with pytest.raises(InputError, match="row 2, the weight is missing"):
        load({**ends, "time": pandas.Categorical(["2", None])})


@pytest.mark.parametrize("load", TYPED, indirect=True)
def test_a_lone_column_of_codes_is_warned_of_and_not_refused(load):
    graph = load({**ENDS, "route": ["12", "007", "9a"]})
    assert not graph.weighted and "'route'" in graph.origin.warnings[0]


@pytest.mark.parametrize(
    "others",
    [
        {"district": ["a", "b", "c"], "rev_district": ["x", "y", "z"]},
        {"admin": [1, 2, 3], "admin_reverse": [None, 1, 2]},
        {"timestamp": [1, 2, 3], "rev_timestamp": [None, 1, 2]},
        {"type": ["directed", "wrote", "acted"]},
    ],
)
def test_columns_that_only_sound_like_direction_give_none(load, others):
    assert arcs(load({**ENDS, "weight": [4, 7, 30], **others})) == two_way((1, 2, 4), (2, 3, 7), (3, 1, 30))


def test_a_list_in_a_column_of_direction_is_an_unknown_value():
    graph = Graph.from_dataframe(pandas.DataFrame({**ENDS, "oneway": [[True, False], True, False]}))
    assert graph.edge_count == 5 and "[True, False]" in graph.origin.warnings[0]
