import pytest

from benchmarks.running_server import RunningServer
from tests.served import grid, oracle_folder, words


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """Two oracles, with the default limits but for time. Tests that share it must not change its files."""
    folder = tmp_path_factory.mktemp("server")
    with RunningServer(folder, oracle_folder(folder, grid=grid(), words=words()), "--max-seconds", 86400) as running:
        yield running
        assert running.metric("milepost_requests_total", status="500") == 0
        assert running.metric("milepost_worker_restarts_total") == 0
        assert "traceback" not in running.log.read_text()


@pytest.fixture
def http(server):
    return server.http
