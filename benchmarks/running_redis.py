"""Real Redis servers on free loopback ports, for the Redis benchmark and tests."""

import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

import redis

from benchmarks.running_server import wait_for

_SLOTS = 16384


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class RunningRedis:
    """It keeps its data in `folder`, so it can be stopped and started again."""

    def __init__(self, folder: Path, *options: str, password: str = "") -> None:
        folder.mkdir(parents=True)
        self.port = _free_port()
        self.url = f"redis://{f':{password}@' if password else ''}127.0.0.1:{self.port}"
        self.client = redis.Redis("127.0.0.1", self.port, password=password or None, retry=None)
        place = ["--bind", "127.0.0.1", "--port", str(self.port), "--dir", str(folder), "--save", ""]
        self._command = ["redis-server", *place, "--requirepass", password, *options]
        self.start()

    def start(self) -> None:
        self._process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL)
        wait_for(self._answers)

    def stop(self) -> None:
        self.client.save()
        self.__exit__()

    def _answers(self) -> bool:
        if self._process.poll() is not None:
            raise RuntimeError("redis-server has ended.")
        try:
            return self.client.info()["loading"] == 0
        except redis.ConnectionError:
            time.sleep(0.02)
            return False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self._process.kill()
        self._process.wait()
        self.client.connection_pool.disconnect()


@contextmanager
def running_cluster(folder: Path, size: int = 3) -> Iterator[list[RunningRedis]]:
    with ExitStack() as stack:
        nodes = []
        for place in range(size):
            bus = _free_port()
            options = ["--cluster-enabled", "yes", "--cluster-port", str(bus), "--cluster-announce-ip", "127.0.0.1"]
            nodes.append(node := stack.enter_context(RunningRedis(folder / str(place), *options)))
            slots = place * _SLOTS // size, (place + 1) * _SLOTS // size - 1
            node.client.execute_command("CLUSTER", "ADDSLOTSRANGE", *slots)
            for other in nodes[:-1]:
                other.client.execute_command("CLUSTER", "MEET", "127.0.0.1", node.port, bus)
        wait_for(lambda: all(b"cluster_state:ok" in node.client.execute_command("CLUSTER", "INFO") for node in nodes))
        yield nodes
