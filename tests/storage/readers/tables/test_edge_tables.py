import csv
import io

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from milepost.storage.readers.tables import body, plain_tables
from milepost.storage.readers.text import rows
from tests.listing import arcs, one_way, two_way

ROADS = two_way(("Old Town", "Zürich", 1276.5), ("Zürich", "007", 12))
ABC = two_way(("a", "b", 1.5), ("b", "c", 2))
PATH = two_way((1, 2, 1.5), (2, 3, 2))
CLEAN = "source,target,weight\nOld Town,Zürich,1276.5\nZürich,007,12\n"


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n  \n", ",\n", ",,\n,,,,\n", "\r\r\n")),
        *(CLEAN.replace(",", delimiter) for delimiter in (";", "\t", "|", ", ", " ; ", ",\t")),
        *(top + CLEAN for top in ("Roads\n", "From here to there,,\n,,\n", "Made,2026\nBy,me\n\n", "# a, b\n%\n")),
        "sep=:\n" + CLEAN.replace(",", ":"),
        CLEAN.rstrip(),
        CLEAN + "\x1a",
        CLEAN + '# it\'s "open, this quote\n"# saved, by a spreadsheet",,\n',
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace("1276.5", "1.276,5"),
        CLEAN.replace(",", ";").replace("1276.5", "1\xa0276,5"),
        CLEAN.replace("1276.5", '"1,276.5"'),
        CLEAN.replace("1276.5", '"1276,5"'),
        CLEAN.replace("1276.5", "+1.2765E3").replace(",12\n", ",１２\n"),
        CLEAN.partition("\n")[2],
        "Roads\n\n" + CLEAN.partition("\n")[2],
        "#" + CLEAN,
        '"Old Town" Zürich 1276.5\nZürich   007\t12  # the last\n',
        '" LENGTH ","note","To","FROM"\n"1276.5","x, ""y""\nz","Zürich","Old Town"\n12,,007,Zürich\n',
        "city_a,city_b,distance\nOld Town,Zürich,1276.5\nZürich,007,12\n",
        "id,dst,src,time,weight\n0,Zürich,Old Town,9,1276.5\n1,007,Zürich,9,12\n",
        '"from" "to" "weight"\n"1" "Old Town" "Zürich" 1276.5\n"2" "Zürich" "007" 12\n',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read, content):
    assert arcs(read(content, "roads.csv")) == ROADS


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a b 1,5\nb c 2\n", {}, ABC),
        ("a;b;1,5\nb;c;2,0\n", {}, ABC),
        ("a\t\tb\t1.5\nb\tc\t2\n", {}, ABC),
        ("1 2\t1.5\n2 3\t2\n", {}, PATH),
        ("Road lengths 2026\n\n1 2 1.5\n2 3 2\n", {}, PATH),
        ("Distances from city to city\nsource target weight\n1 2 1.5\n2 3 2\n", {}, PATH),
        ("# weight to from\n1.5 2 1\n2 3 2\n", {}, PATH),
        ("x,y\n1,2\n2,3\n", {}, two_way((1, 2), (2, 3))),
        ("a,b,km\n1,2,1.5\n2,3,2\n", {"weight": "KM"}, PATH),
        ("a,b,km\n1,2,1.5\n2,3,2\n", {"unweighted": True}, two_way((1, 2), (2, 3))),
        ("source,target,kind\na,b,road\n", {}, two_way("ab")),
        (",source,target\n0,a,b\n", {}, two_way("ab")),
        ("9 1 2 1.5\n8 2 3 2\n", {"source": 2, "target": "3", "weight": 4}, PATH),
        ("1 2 1.5 999\n2 3 2 998\n", {"weight": 3}, PATH),
        ("a b 3\n", {"source": 2, "directed": True}, one_way(("b", "a", 3))),
        ("from,to\na,b\n", {"source": "to", "directed": True}, one_way("ba")),
        ("u v 3\nv w 4\n", {}, two_way(("u", "v", 3), ("v", "w", 4))),
        ("a b\nb u\nu v\n", {}, two_way("ab", "bu", "uv")),
        ("u v\nv w\n", {"header": False}, two_way("uv", "vw")),
        ("0,1,2\n5,6,7\n", {"header": True, "weight": 3}, two_way((5, 6, 7))),
        ("user1,user2\nuser3,user4\n", {}, two_way(("user1", "user2"), ("user3", "user4"))),
        ("Washington, DC;Rome;4\n", {}, two_way(("Washington, DC", "Rome", 4))),
        (
            "New York,San Diego\nSan Diego,Los Angeles\n",
            {},
            two_way(("New York", "San Diego"), ("San Diego", "Los Angeles")),
        ),
        ("gi|1,gi|2,3\n", {"delimiter": "comma"}, two_way(("gi|1", "gi|2", 3))),
        ('5" nail,"Big" Town,1\n', {}, two_way(('5" nail', '"Big" Town', 1))),
        ("a;b;1,234\n", {"decimal": "comma"}, two_way(("a", "b", 1.234))),
        ("a;b;1,234\n", {"decimal": "point"}, two_way(("a", "b", 1234))),
        ("a;b;1,234\nb;c;0,5\n", {}, two_way(("a", "b", 1.234), ("b", "c", 0.5))),
        ("a;b;1,234\nb;c;0.5\n", {}, two_way(("a", "b", 1234), ("b", "c", 0.5))),
        ("a;b;1.234\nb;c;0,5\n", {}, two_way(("a", "b", 1234), ("b", "c", 0.5))),
        ("Тверь,b\n".encode("cp1251"), {"encoding": "cp1251"}, two_way(("Тверь", "b"))),
        ("#py,#c,1\n#c,#go,2\n", {}, two_way(("#py", "#c", 1), ("#c", "#go", 2))),
        ("a #py 1\n#c a 2\n# a 3\n", {}, two_way(("a", "#py", 1), ("#c", "a", 2))),
        ("source,target,weight\n#5,b,1\n", {}, two_way(("#5", "b", 1))),
        ("a,b,1.5\n#a,c,1\nb,c,2\n", {}, ABC),
        ("1 2 1.5\n#1 3 1\n2 3 2\n", {}, PATH),
        ("a,b\n#a,b\n", {"comments": False}, two_way("ab", ("#a", "b"))),
        ("a,b\n#x,b\n", {"comments": True}, two_way("ab")),
        ("a b {}\nb c {}\n", {}, two_way("ab", "bc")),
        ("a,b,{'km': 1.5, 'x': 1}\nb,c,{'x': 1, 'km': 2}\n", {"weight": "km"}, ABC),
        ("a b {'n': {'weight': 9}, 's': \"'weight': 8\", 'weight': np.float64(1.5)}\nb c {\"weight\": 2}\n", {}, ABC),
    ],
)
def test_what_can_be_read_one_way_is_read_that_way(read, content, options, expected):
    assert arcs(read(content, **options)) == expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a;b;1,234\nb;c;7\n", ["line 1", "'1,234'", "--decimal"]),
        ("a;b;7\nb;c;1.500\n", ["line 2", "'1.500'", "--decimal"]),
        ("a;b;1,5\nb;c;2.5\n", ["line 2", "line 1", "decimal mark"]),
        ("source,target,weight\na,b,1,5\n", ["line 2", "4 fields", "quotes"]),
        ("gi|1,gi|2,3\n", ["--delimiter"]),
        ("0,1 0,2\n0,2 1,2\n", ["--delimiter"]),
        ("a b\nsrc dst\ndst c\n", ["line 2", "--no-header"]),
        ("u v\nv w\n", ["--header", "--no-header"]),
        ("node1,node2\nnode2,node3\n", ["--header", "--no-header"]),
        ("person,friend\nann,bob\n", ["--header", "--no-header"]),
        ("a b x\nb c 2\n", ["line 1"]),
        ("a,b,NaN\nb,c,2\n", ["line 1", "weight"]),
        ("a,b,\nb,c,2\n", ["line 1", "weight is missing"]),
        ("a,b,1\nb,c,\nc,d,\n", ["line"]),
        ("a b 1\nb c 1e999\n", ["line 2", "finite"]),
        ("a b 1\nb c 1_0\n", ["line 2", "finite"]),
        ("a b friend\n", ["line 1", "--unweighted"]),
        ("a b 1\nb c 2\nNew York c 3\n", ["line 3", "4 fields"]),
        ("a b\nb c\nc d 5\n", ["line 3", "3 fields"]),
        ("c\na,b\nb,d\n", ["line 1", "target"]),
        ("a,b,1\n,c,2\n", ["line 2", "source is missing"]),
        ('a,b,1\n"b,c,2\nc,d,3\n', ["line 2", "quote"]),
        ('a,b,1\n"b,c,2\nc,"d",3\n', ["line 2", "quote"]),
        ('from,to,weight\n"a\nb",c,1\nc,d,-1\n', ["line 4", "negative"]),
        ("target,weight\na,1\n", ["--source"]),
        ("id,a,b,weight\n0,x,y,1\n", ["--source", "--target"]),
        ("source,target,from,to\na,b,c,d\n", ["--source", "--target"]),
        (",source,target,km\n0,a,b,3\n", ["--weight 4", "--unweighted"]),
        ("a b {'weight': 1}\nb c {}\n", ["line 2", "missing"]),
        ("a b {'weight': 1\nb c {'weight': 2}\n", ["line 1", "dictionary"]),
        ("a\nb\n", ["one column"]),
        ("# only a comment\n\n", ["no edges"]),
        ("# Nodes: 9 Edges: 5\n1 2\n2 3\n", ["line 1", "5 edges", "has 2"]),
        ("a b 1e300\nb c 1e300\n", ["limit"]),
        ("Тверь,b\n".encode("cp1251"), ["line 1", "--encoding"]),
        ("é,b\n".encode() + "é,c\n".encode("cp1252"), ["line 2", "--encoding"]),
        (b"a,b\nb\0,c\n", ["line 2", "zero byte"]),
    ],
)
def test_a_fault_or_a_doubt_is_refused_with_its_place_and_the_way_out(refusal, content, words):
    message = refusal(content)
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("content", "word"),
    [
        ("a b 1\nb a 2\n", "--directed"),
        ("# Directed graph\n1 2\n2 1\n2 3\n", "--directed"),
        ("Source,Target,Kind\na,b,Directed\n", "--directed"),
        ("pitcher,catcher\nann,bob\n", "--header"),
        ("0,1\nann,bob\n", "--header"),
        ("0,1,2\n5,6,1.5\n", "--header"),
        ("".join(f"1 {i} {1_082_040_961 + i}\n" for i in range(2, 20)), "Unix times"),
        ("source,target\na,b\nsource,target\nb,c\n", "comes again"),
        ("source,target,km,lanes\na,b,1,2\n", "--weight"),
        ("source,target,weight,note\na,b,1\n", "fewer fields"),
        ("a,b,1\n#a,c,1\n", "--no-comments"),
        ("1,2,1\n2,3,1\n#N/A,3,1\n", "#N/A"),
        ("1,2\n2,3\n3,\\N\n", "no value"),
        ("1.0,2.0\n2.0,3.0\n", "without decimals"),
        ("1.00e+00 1.20e+01 2.50e+00\n", "without decimals"),
        ("1,2.0\n2,3\n", "two vertices"),
        ("a,\xe9\ne\u0301,a\n", "two vertices"),
        ("a,b c\nb\xa0c,a\n", "two vertices"),
        ("é,b\n".encode("cp1252"), "--encoding"),
    ],
)
def test_a_guess_comes_with_a_warning(read, content, word):
    assert word in " ".join(read(content).origin.warnings)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("a b 1\nb a 2\n", {"undirected": True}),
        ("a b 1\nb a 2\n", {"directed": True}),
        ("a b 1\na b 2\nb a 1\n", {}),
        ("# Directed graph\n1 2\n2 1\n", {}),
        ("# Undirected graph\n#edges follow\n1 2\n", {}),
        ("0,1,2\n1,2,3\n", {}),
        (CLEAN, {}),
    ],
)
def test_a_clear_table_gets_no_warning(read, content, options):
    assert read(content, **options).origin.warnings == ()


NAMES = st.text("ab07 ,;|\t\"'#é\n.-", min_size=1, max_size=5) | st.sampled_from(["NA", "7", "-0", "x" * 70])
WEIGHTS = st.floats(0, 1e200) | st.integers(0, 2**53)


@given(st.lists(st.tuples(NAMES, NAMES, WEIGHTS), min_size=1, max_size=12), st.sampled_from(",;\t|"), st.booleans())
def test_any_names_and_weights_come_back_from_a_quoted_table(read, monkeypatch, edges, delimiter, tiny_blocks):
    monkeypatch.setattr(rows, "_BLOCK", 1 if tiny_blocks else 1 << 18)
    content = io.StringIO()
    csv.writer(content, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC).writerows([("from", "to", "cost"), *edges])
    assert arcs(read(content.getvalue(), directed=True, decimal="point")) == one_way(*edges)


@given(st.permutations([("b", "a", 1), ("10", "9", 2), ("a", "10", 3), ("9", "9", 1), ("a", "b", 0.5)]))
def test_the_order_of_rows_changes_no_array(read, edges):
    graph = read("".join(f"{source} {target} {weight}\n" for source, target, weight in edges))
    assert graph.names.take(np.arange(4)) == ["10", "9", "a", "b"]
    assert [array.tolist() for array in graph.forward] == [[0, 2, 3, 5, 6], [1, 2, 0, 0, 3, 2], [2, 3, 2, 3, 0.5, 0.5]]


def test_names_may_turn_from_integers_to_text_far_into_a_file(read):
    edges = [(i, i + 1) for i in range(40_000)] + [(f"name-{i}", i) for i in range(40_000)]
    assert arcs(read("".join(f"{source} {target}\n" for source, target in edges))) == two_way(*edges)


def test_a_fault_far_into_a_file_has_its_line(refusal):
    assert "line 60001:" in refusal("1,2,3\r\n" * 60_000 + "1,2,x\r\n")


CELLS = st.sampled_from(
    [
        "1",
        "2",
        "30",
        "0",
        "4",
        "1.5",
        "1.250",
        "07",
        "-1",
        "",
        " 3",
        "1e2",
        "2.5e-1",
        "1.5e-99",
        "1e999",
        "2e",
        "9" * 19,
        "x",
    ]
)


@given(st.lists(st.tuples(CELLS, CELLS, CELLS), max_size=1), st.sampled_from(" \t,;"), CELLS, st.booleans())
def test_the_short_cut_for_plain_tables_agrees_with_the_general_reader(
    read, monkeypatch, odd, delimiter, weight, comma
):
    lines = [("from", "to", "weight"), ("1", "2", "7"), (), ("2", "5", weight), *odd]
    monkeypatch.setattr(body, "_PIECE", 1)
    outcomes = []
    for smallest in (0, 10**9):
        monkeypatch.setattr(plain_tables, "SMALLEST", smallest)
        try:
            graph = read("\n".join(map(delimiter.join, lines)), decimal="comma" if comma else None)
            outcomes.append((arcs(graph), graph.origin))
        except ValueError as error:
            outcomes.append(str(error))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("last", [3, 2**31 - 1, 2**31])
def test_a_large_plain_table_takes_the_short_cut(read, monkeypatch, last):
    monkeypatch.setattr("milepost.storage.readers.tables.edge_rows._scan", None)
    graph = read("1\t2\t1.5\n\n2 3 2\n" * 300_000 + f"1 {last} 1e-99\n")
    assert arcs(graph) == PATH | two_way((1, last, 1e-99))
    assert graph.origin.merged_edges == 599_998


@pytest.mark.parametrize("write", [networkx.write_edgelist, networkx.write_weighted_edgelist])
def test_what_networkx_writes_is_read(read, write):
    graph, file = networkx.les_miserables_graph(), io.BytesIO()
    write(graph, file)
    assert arcs(read(file.getvalue())) == two_way(*graph.edges(data="weight"))
