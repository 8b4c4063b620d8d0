import json

import networkx
import pytest

from tests.listing import arcs, two_way

WRITERS = {
    "graphml": networkx.generate_graphml,
    "gml": networkx.generate_gml,
    "json": lambda graph: [json.dumps(networkx.node_link_data(graph))],
}


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("value", ["90.0", "0:01:30"])
def test_a_number_or_a_duration_that_is_stored_as_text_is_not_passed_over_in_silence(read, kind, value):
    text = "\n".join(WRITERS[kind](networkx.Graph([("a", "b", {"trip": value, "road": "A1"})])))
    assert read(text, f"graph.{kind}").origin.warnings[0].endswith("give --weight one of 'trip'.")
    assert arcs(read(text, f"graph.{kind}", weight="trip")) == two_way(("a", "b", 90))


def test_graphml_in_another_encoding_than_it_declares_is_refused_for_that(read, refusal):
    data = '<graphml><graph>\n<edge source="Zürich" target="Bern"/></graph></graphml>'.encode("cp1252")
    assert "line 2: the text is not valid utf-8" in refusal(data, "graph.graphml")
    assert read(data, "graph.graphml", encoding="cp1252").vertices == ["Bern", "Zürich"]
