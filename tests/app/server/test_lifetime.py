"""Starting and stopping."""

import socket
import subprocess
import sys

import pytest

from benchmarks.running_server import PATIENCE, RunningServer, wait_for
from tests.served import grid, hold_post, oracle_folder, read_json, refusal, swap


def refuses_connections(server):
    with socket.socket() as client:
        return client.connect_ex(server.address) != 0


def test_sigterm_finishes_the_request_in_flight_and_leaves_nothing_behind(tmp_path):
    file, log = oracle_folder(tmp_path, grid=grid()) / "grid.msgpack", tmp_path / "pairs.csv"
    body = b'{"sources": [1], "targets": [2]}'
    with RunningServer(tmp_path, file, "--query-log", log, until="listening") as server:
        assert server.http.get("/v1/oracles/grid/label?vertex=1").content == grid().label(1)  # held until it is loaded
        file.unlink()
        assert "keeps serving" in server.wait_for_event("reload_failed")["message"]
        (worker,) = server.workers()
        with hold_post(server, "/v1/oracles/grid/distances", len(body)) as connection:
            server.process.terminate()
            wait_for(lambda: refuses_connections(server))
            connection.sendall(body)
            assert read_json(connection) == (200, {"distances": [grid().distance(1, 2)]})
        assert server.process.wait(PATIENCE) == 0
    assert not worker.is_running()
    assert list(server.snapshot_dir.iterdir()) == []
    assert log.read_text() == "source,target\n1,2\n"


def test_a_killed_server_frees_its_port_and_the_next_one_clears_its_copies(tmp_path):
    folder = oracle_folder(tmp_path)
    with RunningServer(tmp_path, folder, until="waiting") as first:
        assert first.http.get("/healthz").status_code == 200
        assert refusal(first.http.get("/readyz")) == (503, "unavailable")
        assert first.http.get("/openapi.json").status_code == 200
        swap(first, folder / "grid.msgpack", grid())
        assert first.http.get("/readyz").status_code == 200
        (left,) = first.snapshot_dir.iterdir()
        (folder / "bad.msgpack").write_text("a,b\n")
        with RunningServer(tmp_path, folder) as beside:
            assert "bad.msgpack" in beside.events("load_failed")[0]["message"]
        assert left.exists()
        first.process.kill()
        wait_for(lambda: refuses_connections(first))
    with RunningServer(tmp_path, folder, until="listening"):
        assert not left.exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.msgpack"], "no such file"),
        (["cut.msgpack"], "cut.msgpack is truncated"),
        (["oracles", "grid.msgpack"], "would both be served"),
        (["oracles", "--port", "TAKEN"], "--port"),
        (["oracles", "--snapshot-dir", "grid.msgpack"], "--snapshot-dir"),
        (["oracles", "--query-log", "missing/pairs.csv"], "--query-log"),
        (["oracles", "--query-log", "grid.msgpack"], "not a query log"),
        (["oracles", "--max-body", "lots"], "--max-body"),
        (["oracles", "--max-seconds", "nan"], "--max-seconds"),
        (["oracles", "--max-pairs", "0"], "--max-pairs"),
        (["oracles", "--cors-origin", "example.com"], "--cors-origin"),
    ],
)
def test_a_start_that_cannot_work_gets_one_message(tmp_path, arguments, words):
    whole = (oracle_folder(tmp_path, grid=grid()) / "grid.msgpack").read_bytes()
    (tmp_path / "grid.msgpack").write_bytes(whole)
    (tmp_path / "cut.msgpack").write_bytes(whole[:1000])
    with socket.create_server(("127.0.0.1", 0)) as taken:
        given = [word.replace("TAKEN", str(taken.getsockname()[1])) for word in arguments]
        command = [sys.executable, "-m", "milepost", "serve", "--port", "0", "--snapshot-dir", "copies", *given]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE)
    assert result.returncode == 2
    assert words in result.stderr
    assert "Traceback" not in result.stderr
    assert (tmp_path / "grid.msgpack").read_bytes() == whole
    assert list(tmp_path.glob("copies/*")) == []
