"""What a scheme's builder is given, and what it hands back."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from milepost.core.building.array_store import ArrayStore
from milepost.core.building.ranking import Ranking
from milepost.core.building.runner import SearchRunner
from milepost.core.errors import InputError, TooLargeError
from milepost.core.graph import Graph
from milepost.core.guarantee import Guarantee
from milepost.core.shapes.base import Shape
from milepost.core.sizes import format_size

HEADER_BYTES = 4096  # more than a file's header and the alignment of its arrays take

Progress: TypeAlias = Callable[[str, int, int], None]
"""Told a stage's name, the steps done and the steps in all. It may be called from any thread."""


class StoppedEarlyError(TooLargeError):
    """A build passed its limit before its size was known, so `needed` may be too little."""

    ample: int | None = None  # a size that is predicted to suffice


@dataclass(frozen=True)
class Job:
    """One build. The scheme's options are already checked."""

    graph: Graph
    ranking: Ranking
    max_size: int
    overhead: int  # the file takes at least this many bytes beside the shape's arrays
    k: int = 3
    stretch: float | None = None  # if given, `k` is the largest with 2k - 1 within it; another bound picks its own
    exact_top: int = 0
    epsilon: float | None = None
    tradeoff: int | None = None
    branching: int = 2
    seed: int = 0
    threads: int = 1
    progress: Progress | None = None
    memory: float = float("inf")  # what the machine has
    file_size: "Callable[[Built], int]" = lambda built: built.shape.nbytes
    runner: SearchRunner | None = None  # a cluster
    store_for: Callable[[float], ArrayStore] = lambda label_bytes: ArrayStore()

    @property
    def searchers(self) -> SearchRunner:
        """The cluster, or else this machine's threads."""
        return self.runner or SearchRunner(self.threads)

    @property
    def budget(self) -> int:
        """The bytes that the shape's arrays may take."""
        return self.max_size - self.overhead

    def check_fits(self, shape_bytes: float, on_disk: bool = False) -> None:
        """Stop the build if the shape is known or predicted to take this much. Call it before allocating."""
        if shape_bytes > self.budget:
            needed = int(shape_bytes) + self.overhead
            raise StoppedEarlyError(f"it needs about {format_size(needed)} or more", needed)
        if shape_bytes > self.memory and not on_disk:
            raise InputError(
                f"The oracle needs {format_size(int(shape_bytes))} or more, and this machine has "
                f"{format_size(int(self.memory))} of memory. Pass a smaller --max-size or a larger -k."
            )

    def checked(self, built: "Built") -> "Built":
        """A finished build, unless its file would pass the limit."""
        self.check_file(self.file_size(built))
        return built

    def check_file(self, size: int) -> None:
        if size > self.max_size:
            raise TooLargeError(f"it needs {format_size(size)}", size)

    def stage(self, name: str, total: int) -> Callable[[int], None]:
        """Announce a stage of `total` steps, and return the function that counts steps done, from any thread."""
        lock, done = threading.Lock(), 0

        def advance(steps: int) -> None:
            nonlocal done
            with lock:
                done += steps
                if self.progress:
                    self.progress(name, done, total)

        advance(0)
        return advance


@dataclass(frozen=True)
class Built:
    """A finished shape and what it proves."""

    scheme: str
    shape: Shape
    guarantee: Guarantee
    options: dict[str, Any] = field(default_factory=dict)  # those that shaped the result, as the file records them
    notes: tuple[str, ...] = ()  # sentences for the build summary: what was chosen, and why
    ranked: bool = False  # whether the ranking shaped the result, so that the file keeps it
    slope: int | None = None  # if set, a true distance d is whole, and its answer at most slope·d + d mod 2
    best_slope: int | None = None  # the same, for mode best alone
    ranking: Ranking | None = None  # if it is not the job's
