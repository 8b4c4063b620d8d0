import pytest
from typer.testing import CliRunner

import milepost
from milepost.app.cli import app


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder, and holds it to an exit status."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, status=0, stdin=None):
        result = CliRunner().invoke(app, list(map(str, arguments)), input=stdin, catch_exceptions=False)
        assert result.exit_code == status, result.stderr
        return result

    return invoke


@pytest.fixture
def refused(run):
    """Runs a command that must be refused, and returns its one message."""

    def invoke(*arguments):
        result = run(*arguments, status=2)
        assert result.stdout == ""
        assert result.stderr.count("Error: ") == 1
        return result.stderr

    return invoke


@pytest.fixture
def oracle_of(tmp_path):
    """Saves the oracle of some (source, target, weight) edges, and returns its path."""

    def save(*edges, directed=False):
        path = tmp_path / "small.msgpack"
        milepost.build(milepost.Graph.from_edges(*zip(*edges, strict=True), directed=directed)).save(path)
        return path

    return save


@pytest.fixture(scope="session")
def city(tmp_path_factory):
    """The path of a small city's oracle, with k = 3."""
    path = tmp_path_factory.mktemp("city") / "city.msgpack"
    graph, priority = milepost.demo_city(20)
    milepost.build(graph, priority=priority, k=3).save(path)
    return path
