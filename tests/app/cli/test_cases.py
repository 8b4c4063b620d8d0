"""The hard cases, from a file as people save it to an answer, through the command line."""

import csv
import io
import json
import os
from pathlib import Path

import pytest

CASES = Path(__file__).resolve().parents[2] / "cases"


def as_number(distance):
    return float("inf") if distance is None else pytest.approx(distance, rel=1e-12, abs=0)


def cases(outcome):
    listed = json.loads((CASES / "cases.json").read_text(encoding="utf-8"))
    return [pytest.param(case, id=case["file"]) for case in listed if outcome in case]


@pytest.mark.parametrize("case", cases("refused"))
def test_a_bad_file_is_refused_with_its_cause_and_nothing_is_written(refused, case):
    message = refused("build", CASES / case["file"], "-o", "case.msgpack", *case["flags"])
    assert all(part in message.replace(str(CASES), "").lower() for part in case["refused"]), message
    assert not os.listdir()


@pytest.mark.parametrize("case", cases("distances"))
def test_a_good_file_gives_its_distances_singly_and_in_a_batch(run, case):
    run("build", CASES / case["file"], "-o", "case.msgpack", *case["flags"])
    if "vertices" in case:
        assert json.loads(run("info", "case.msgpack", "--json").stdout)["vertices"] == case["vertices"]
    for source, target, distance in case["distances"]:
        answer = json.loads(run("query", "case.msgpack", source, target, "--path", "--json").stdout)
        if distance is None:
            assert (answer["distance"], answer["path"]) == (None, None)
        else:
            assert answer["distance"] == answer["length"] == as_number(distance)
            assert (answer["path"][0], answer["path"][-1]) == (source, target)
    with open("pairs.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("source", "target"), *(row[:2] for row in case["distances"])])
    rows = csv.DictReader(io.StringIO(run("query", "case.msgpack", "--pairs", "pairs.csv").stdout))
    assert [float(row["distance"]) for row in rows] == [as_number(row[2]) for row in case["distances"]]
    run("verify", "case.msgpack")
