"""A real Dask scheduler and its workers on loopback, started as an operator starts them. Tests use it too."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Self

from distributed import Client

from benchmarks.running_server import wait_for

_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class RunningCluster:
    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory()
        self._processes: list[subprocess.Popen[bytes]] = []
        self.workers: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Self:
        notice = Path(self._folder.name, "scheduler.json")
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(notice))
        try:
            wait_for(lambda: notice.exists() and notice.read_text().endswith("}"))
            self.address: str = json.loads(notice.read_text())["address"]
            self.client = Client(self.address, set_as_default=False)
        except BaseException:
            self._stop()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.client.close()
        finally:
            self._stop()

    def add_workers(self, count: int, **environment: str) -> None:
        """Start one-thread workers, and wait until they have joined."""
        flags = "--nthreads", "1", "--no-nanny", "--memory-limit", "0", "--local-directory", self._folder.name
        self.workers += [self._start("worker", self.address, *flags, **environment) for _ in range(count)]
        self._settle()

    def kill_worker(self) -> None:
        """Kill the newest, and wait until the scheduler knows."""
        worker = self.workers.pop()
        worker.kill()
        worker.wait()
        self._settle()

    def _settle(self) -> None:
        wait_for(lambda: len(self.client.nthreads()) == len(self.workers))

    def _start(self, role: str, *arguments: str, **environment: str) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-P", "-m", f"distributed.cli.dask_{role}", *arguments, *_LOOPBACK]
        variables = os.environ | {"DASK_TEMPORARY_DIRECTORY": self._folder.name} | environment
        self._processes.append(subprocess.Popen(command, env=variables, stderr=subprocess.DEVNULL))
        return self._processes[-1]

    def _stop(self) -> None:
        for process in self._processes:
            process.kill()
            process.wait()
        self._folder.cleanup()
