"""Retries and time limits, against a scripted server on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import msgpack
import pytest

import milepost
from benchmarks.running_server import wait_for
from milepost.client import session
from milepost.client.session import Session
from tests.served import grid

BUSY = (503, {"retry-after": "3"}, {"error": {"code": "unavailable", "message": "Busy."}})
ANSWER = {"distance": 5.0, "lower_bound": 5.0, "stretch": 1.0, "exact": True}


class Scripted(BaseHTTPRequestHandler):
    """Plays the server's `script` of (status, headers, body), "drop" or "hang"."""

    def do_GET(self):
        self.rfile.read(int(self.headers.get("content-length", 0)))
        step = self.server.script.pop(0)
        if step == "hang":
            self.server.ended.wait(60)
        elif step != "drop":
            status, headers, body = step
            self.send_response(status)
            for name, value in ({"milepost-fingerprint": grid().fingerprint} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

    do_POST = do_GET

    def log_message(self, *_arguments):
        pass


@pytest.fixture
def stage(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Scripted) as server:
        info = {"name": "grid", **grid().info()}
        limits = {"max_pairs": 9, "max_labels": 9, "max_body": 999}
        server.script = [(200, {}, body) for body in ({"oracles": [info]}, info, limits)]
        server.pauses, server.ended = [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(session, "time", SimpleNamespace(sleep=server.pauses.append))
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.ended.set()
        server.shutdown()


def test_passing_faults_are_retried_with_growing_pauses(stage):
    stage.script += ["drop", (502, {}, b"<html>"), BUSY, (200, {}, ANSWER)]
    assert milepost.connect(stage.url).distance(1, 2) == 5
    assert stage.pauses[0] < stage.pauses[1] < 3 <= stage.pauses[2]


def test_retries_are_bounded_and_so_is_a_pause(stage):
    stage.script += [(503, {"retry-after": "86400"}, BUSY[2])] * 4
    with pytest.raises(milepost.ServerError, match="Busy") as caught:
        milepost.connect(stage.url, retries=2).distance(1, 2)
    assert (caught.value.code, len(stage.script), stage.pauses) == ("unavailable", 1, [10, 10])


@pytest.mark.parametrize(
    ("step", "timeout", "words"), [((500, {}, b"oops"), 90, "status 500"), ("hang", 0.3, "in time")]
)
def test_a_failure_or_a_silence_is_not_retried(stage, step, timeout, words):
    stage.script = [step, (200, {}, ANSWER)]
    with pytest.raises(milepost.ServerError, match=words):
        Session(stage.url, "", timeout, retries=4).get("oracles")
    wait_for(lambda: len(stage.script) == 1)
    assert stage.pauses == []


def test_cached_labels_answer_while_the_server_is_away(stage):
    labels = msgpack.packb({name: grid().label(name) for name in ("1", "2")})
    stage.script += [stage.script[1], (200, {}, labels), "drop"]
    remote = milepost.connect(stage.url, cache_labels=True, refresh_seconds=0)
    assert remote.distance(1, 2) == remote.distance(2, 1) == grid().distance(1, 2)
    assert stage.script == stage.pauses == []


@pytest.mark.parametrize("body", [b"<html>", b"7", {"other": 1}])
def test_another_kind_of_server_is_recognized(stage, body):
    stage.script[0] = (200, {}, body)
    with pytest.raises(milepost.ServerError, match="Check the URL"):
        milepost.connect(stage.url)


def test_a_server_of_the_first_release_is_called_too_old_for_what_it_lacks(stage):
    missing = (404, {}, {"error": {"code": "not_found", "message": "There is no such route."}})
    stage.script[1][2]["directed"] = True
    stage.script += [missing] * 3
    remote = milepost.connect(stage.url)
    for wanted, call in {
        "inbound": lambda: remote.within(1, 5, inbound=True),
        "isochrone": lambda: remote.isochrone(1, 5),
        "updates": lambda: remote.update([1], [2], [3]),
    }.items():
        with pytest.raises(milepost.ServerError, match=f"too old for {wanted}"):
            call()
    with pytest.raises(milepost.ServerError, match="without /v1"):
        milepost.connect(f"{stage.url}/v1")


def test_an_error_does_not_show_the_password_in_the_url(stage):
    stage.script = ["drop"]
    with pytest.raises(milepost.ServerError, match="Cannot reach") as caught:
        milepost.connect(stage.url.replace("//", "//ann:secret@"), retries=0)
    assert "secret" not in str(caught.value)


def test_a_password_in_the_url_does_not_silently_displace_the_key(stage):
    with pytest.raises(milepost.InputError, match="password or the API key"):
        milepost.connect(stage.url.replace("//", "//ann:secret@"), api_key="key")


@pytest.mark.parametrize(
    "options",
    [{"timeout": 0}, {"retries": -1}, {"label_cache": "lots"}, {"refresh_seconds": None}, {"api_key": "a\nb"}],
)
def test_an_impossible_option_is_refused_before_any_request(stage, options):
    with pytest.raises(milepost.InputError):
        milepost.connect(stage.url, **options)
    assert len(stage.script) == 3


def test_a_url_needs_its_scheme(stage):
    with pytest.raises(milepost.InputError, match="http://"):
        milepost.connect(stage.url.removeprefix("http://"))


@pytest.mark.parametrize("step", ["drop", "hang", (502, {}, b"<html>"), (503, {}, b"<html>"), (504, {}, b"")])
def test_an_update_that_may_have_been_applied_is_not_sent_again(stage, step):
    stage.script += [step, (200, {}, {})]
    remote = milepost.connect(stage.url, timeout=1 if step == "hang" else 90)
    with pytest.raises(milepost.ServerError, match="may have been applied"):
        remote.update([1], [2], [3])
    assert (len(stage.script), stage.pauses) == (1, [])


def test_an_update_is_sent_again_if_the_server_did_nothing_and_stands_if_it_then_leaves(stage):
    stage.script += [BUSY, (200, {}, {"fingerprint": "new"}), "drop", "drop"]
    assert milepost.connect(stage.url, retries=1).update([1], [2], [3]) == {"fingerprint": "new"}
    assert stage.script == []
