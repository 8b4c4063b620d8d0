"""Builds on a real Dask scheduler with two workers. One cluster serves all tests, and the last ones take it apart."""

import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from distributed import Client, LocalCluster, Status

import milepost
from benchmarks.harness import MILEPOST
from benchmarks.running_cluster import RunningCluster
from benchmarks.running_server import wait_for
from milepost.building.cluster import connection, runner
from milepost.core.search.search_graph import SearchGraph
from tests.reference import random_sample

LISTED = list(range(0, 1500, 7))
SPECIAL = {"source-restricted": {"priority": LISTED}, "auto": {"max_size": "400kB"}}


@cache
def graph_of(n=1500, weights="hundreds"):
    return milepost.Graph.from_edges(*random_sample(1, n, 2, weights).edges)


@pytest.fixture(scope="module")
def cluster():
    with RunningCluster() as running:
        running.add_workers(2)
        yield running


def tasks_done(cluster):
    return cluster.client.run(lambda dask_worker: dask_worker.state.executed_count)


@pytest.mark.parametrize("scheme", [name for name, scheme in milepost.SCHEMES.items() if scheme.cluster])
def test_the_file_is_byte_for_byte_that_of_one_machine(cluster, scheme, tmp_path):
    graph = graph_of(weights="unweighted" if scheme == "affine" else "hundreds")
    options, before = {"scheme": scheme, "seed": 5, **SPECIAL.get(scheme, {})}, tasks_done(cluster)
    milepost.build(graph, **options).save(tmp_path / "alone")
    milepost.build(graph, cluster=cluster.address, **options).save(tmp_path / "shared")
    assert (tmp_path / "shared").read_bytes() == (tmp_path / "alone").read_bytes()
    assert all(count > before[worker] for worker, count in tasks_done(cluster).items())


def test_each_worker_gets_the_graph_once_and_keeps_nothing(cluster, monkeypatch):
    sent, scatter = [], Client.scatter

    def counted(client, parcels, workers, **options):
        sent.extend(workers * isinstance(parcels[0].value, SearchGraph))
        return scatter(client, parcels, workers, **options)

    monkeypatch.setattr(Client, "scatter", counted)
    milepost.build(graph_of(), k=3, cluster=cluster.client)
    assert sorted(sent) == sorted(cluster.client.nthreads())
    assert not any(cluster.client.run(lambda dask_worker: dask_worker.state.transfer_incoming_count_total).values())
    wait_for(lambda: not any(cluster.client.run(lambda dask_worker: len(dask_worker.data)).values()))


def test_a_build_that_is_refused_half_way_leaves_the_cluster_fit_for_the_next(cluster, monkeypatch):
    monkeypatch.setattr("milepost.building.jobs._MOST_MEASURED", 0)  # or so small a build would run to its end
    alone = milepost.build(graph_of(), k=3)
    with milepost.open_cluster(cluster.address) as opened:
        with pytest.raises(milepost.TooLargeError):
            milepost.build(graph_of(), k=3, cluster=opened, max_size=int(0.95 * alone.info()["bytes"]))
        assert milepost.build(graph_of(), k=3, cluster=opened).fingerprint == alone.fingerprint


def test_auto_says_so_when_an_exact_oracle_needs_no_cluster(cluster):
    oracle = milepost.build(graph_of(40), cluster=cluster.address)
    assert oracle.info()["exact"] and "one machine" in oracle.notes[-1]


@pytest.mark.parametrize("scheme", [name for name, scheme in milepost.SCHEMES.items() if not scheme.cluster])
def test_another_scheme_says_that_it_builds_on_one_machine(scheme):
    with pytest.raises(milepost.InputError, match=f"{scheme} builds on one machine.*prioritized"):
        milepost.build(graph_of(), scheme=scheme, cluster="local")


@pytest.mark.parametrize("address", ["", "lokal", "127.0.0.1", "127.0.0.1:70000", "http://127.0.0.1:1", 8786, True])
def test_what_is_no_address_is_refused(address):
    with pytest.raises(milepost.InputError, match="tcp://HOST:PORT, or local"):
        milepost.build(graph_of(), k=3, cluster=address)


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(milepost.InputError, match=r"milepost\[cluster\]"):
        milepost.build(graph_of(), k=3, cluster="local")


@pytest.mark.parametrize("listening", [False, True], ids=["closed", "silent"])
def test_an_unreachable_scheduler_is_a_clear_error(listening, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        if listening:
            reserved.listen()
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(milepost.ClusterError, match=f"No Dask scheduler answers at {address}"):
            milepost.build(graph_of(), k=3, cluster=address)


def test_the_command_builds_on_a_local_cluster_that_stays_on_loopback_and_ends_with_it(tmp_path):
    milepost.build(graph_of(), k=3).save(tmp_path / "alone")
    edges = "".join(
        f"{u} {v} {weight}\n" for u, v, weight in zip(*random_sample(1, 1500, 2, "hundreds").edges[:3], strict=True)
    )
    command = [MILEPOST, "build", "-", "-o", tmp_path / "shared", "-k", "3", "--cluster", "local", "--threads", "1"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as build:
        parent = psutil.Process(build.pid)
        wait_for(lambda: any(len(child.net_connections()) > 2 for child in parent.children()))
        workers = parent.children()
        hosts = {link.laddr.ip for process in (parent, *workers) for link in process.net_connections()}
        said = build.communicate(edges)[1]
    assert build.returncode == 0 and "distributed" not in said, said
    assert hosts == {"127.0.0.1"} and not any(worker.is_running() for worker in workers)
    assert (tmp_path / "shared").read_bytes() == (tmp_path / "alone").read_bytes()


def test_a_worker_that_pauses_for_lack_of_memory_holds_nothing_up(cluster):
    worker = min(cluster.client.nthreads())

    def set_status(name):
        cluster.client.run(lambda dask_worker: setattr(dask_worker, "status", Status[name]), workers=[worker])

    def pause(stage, done, total):
        if (stage, done) == ("Growing clusters", 2):
            set_status("paused")

    oracle = milepost.build(graph_of(), k=3, cluster=cluster.address, progress=pause)
    set_status("running")
    assert oracle.fingerprint == milepost.build(graph_of(), k=3).fingerprint


def test_a_worker_of_another_version_is_named_before_any_work(cluster, tmp_path):
    (tmp_path / "milepost-99.0.dist-info").mkdir()
    (tmp_path / "milepost-99.0.dist-info" / "METADATA").write_text("Name: milepost\nVersion: 99.0\n")
    cluster.add_workers(1, PYTHONPATH=str(tmp_path))
    before = tasks_done(cluster)
    with pytest.raises(milepost.ClusterError, match=r"worker at tcp://127.0.0.1:\d+ has 'Milepost 99.0"):
        milepost.build(graph_of(), k=3, cluster=cluster.address)
    assert tasks_done(cluster) == before
    cluster.kill_worker()


def test_a_worker_with_other_code_in_any_folder_is_refused_and_one_with_a_copy_is_not(cluster, tmp_path):
    """The copy is laid out as a wheel is, and this process runs from a clone."""
    root, copy = Path(__file__).parents[4], tmp_path / "milepost"
    for source, place in ("sdk", ""), ("core", "core"), ("storage", "storage"), ("app", "app"):
        shutil.copytree(root / source, copy / place, ignore=shutil.ignore_patterns("__pycache__", "static"))
    (copy / "core" / ".#backup.py").touch()
    cluster.add_workers(1, PYTHONPATH=str(tmp_path))
    assert str(copy / "__init__.py") in cluster.client.run(lambda: milepost.__file__).values()
    with milepost.open_cluster(cluster.address) as opened:
        before = tasks_done(cluster)
        for name in ("core/constructions/hierarchies/top_columns.py", "building/cluster/remote.py", "__init__.py"):
            code = (copy / name).read_text()
            (copy / name).write_text(f"{code}\nCHANGED = True\n")
            with pytest.raises(milepost.ClusterError, match=r"worker at .* needs a restart"):
                milepost.build(graph_of(), k=3, cluster=opened)
            (copy / name).write_text(code)
    cluster.kill_worker()

    (copy / "core/constructions/hierarchies/top_columns.py").write_text("")
    cluster.add_workers(1, PYTHONPATH=str(tmp_path))
    with pytest.raises(milepost.ClusterError, match=r"worker at \S+ has 'Milepost \S+ \(code"):
        milepost.build(graph_of(), k=3, cluster=cluster.address)
    cluster.kill_worker()
    assert tasks_done(cluster).items() < before.items()


def test_a_cluster_that_adapts_from_no_workers_grows_with_the_work_and_shrinks_after_it(tmp_path):
    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    place["worker_dashboard_address"] = "127.0.0.1:0"
    sizes, graph = [], graph_of(6000)

    def hold_up(stage, done, total):
        if stage == "Growing clusters" and max(sizes, default=0) < 2:
            time.sleep(0.2)
            sizes.append(len(adaptive.plan))

    with LocalCluster(n_workers=0, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **place) as adaptive:
        adaptive.adapt(minimum=0, maximum=2, interval="100ms", target_duration="10ms")
        oracle = milepost.build(graph, k=3, cluster=adaptive, progress=hold_up)
        wait_for(lambda: not adaptive.plan and not adaptive.scheduler.tasks)
    assert (sizes[0], sizes[-1]) == (0, 2)
    assert oracle.fingerprint == milepost.build(graph, k=3).fingerprint


def test_killed_workers_cost_time_and_nothing_else(cluster):
    """One is killed while clusters grow. Then the last one is, and a newcomer finishes the build."""
    graph, events = graph_of(6000), []

    def sabotage(stage, done, total):
        if stage == "Growing clusters" and done in (3, total // 2):
            events.append(done)
            cluster.kill_worker()
            cluster.add_workers(len(cluster.workers) == 0)

    alone = milepost.build(graph, k=3)
    assert milepost.build(graph, k=3, cluster=cluster.address, progress=sabotage).fingerprint == alone.fingerprint
    assert len(events) == 2


def test_a_worker_that_goes_between_two_rolls_is_passed_over(cluster, monkeypatch):
    scatter, gone = Client.scatter, ["tcp://127.0.0.1:1"]  # the scheduler only looks this up among its workers

    def late(client, parcels, workers, **options):
        return scatter(client, parcels, [gone.pop()] if gone else workers, **options)

    monkeypatch.setattr(Client, "scatter", late)
    oracle = milepost.build(graph_of(), k=3, cluster=cluster.address)
    assert (oracle.fingerprint, gone) == (milepost.build(graph_of(), k=3).fingerprint, [])


def test_a_cluster_with_no_workers_is_given_up(cluster, monkeypatch):
    monkeypatch.setattr(runner, "PATIENCE_SECONDS", 0.1)
    while cluster.workers:
        cluster.kill_worker()
    with pytest.raises(milepost.ClusterError, match="no worker"):
        milepost.build(graph_of(), k=3, cluster=cluster.address)


def test_workers_that_a_cluster_has_asked_for_get_longer_but_not_for_ever(cluster, monkeypatch):
    while cluster.workers:
        cluster.kill_worker()
    monkeypatch.setattr(runner, "PATIENCE_SECONDS", 0.1)
    monkeypatch.setattr(runner, "ARRIVAL_SECONDS", 2)
    monkeypatch.setattr(cluster.client, "cluster", SimpleNamespace(plan={"queued"}, observed=set()))
    with pytest.raises(milepost.ClusterError, match=r"no worker for (?![01] s)"):
        milepost.build(graph_of(), k=3, cluster=cluster.client)


def test_a_scheduler_that_dies_in_mid_build_is_a_clear_error(cluster, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.5)  # also how long Dask tries to connect again

    def connect():
        with suppress(milepost.ClusterError):  # a busy machine may need several tries
            return stack.enter_context(milepost.open_cluster(cluster.address))

    with pytest.raises(milepost.ClusterError, match="was lost"), ExitStack() as stack:
        milepost.build(graph_of(), k=3, cluster=wait_for(connect), progress=lambda *_: cluster.scheduler.kill())
