"""A street file's contents after some segments have got new speeds, or were closed or reopened."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from milepost.building.changes import Changes, UnknownEdgeError
from milepost.building.updating import updated_contents
from milepost.core.building.job import Progress
from milepost.core.errors import InputError, quoted
from milepost.core.inputs.columns import given_names
from milepost.core.kernels.arrays import Array, Floats
from milepost.core.names.encoding import PLAIN_INTEGER
from milepost.core.sizes import parse_size
from milepost.core.streets.roads import OPEN
from milepost.core.streets.sections import Sections
from milepost.core.streets.traffic import find_steps, with_closures, with_speeds
from milepost.storage.oracle_file import Contents
from milepost.streets.budget import fitted
from milepost.streets.closures import Closures

_FASTEST = 1000  # km/h


def with_traffic(
    old: Contents,
    rows: tuple[Any, Any, Any],
    closing: Closures,
    reopening: Closures,
    both_ways: bool,
    skip_unknown: bool,
    max_size: int | str | None,
    threads: int,
    progress: Progress | None,
) -> tuple[Contents, Changes]:
    """`Changes` counts directions of segments."""
    assert old.streets
    before, sources, targets = old.streets.sections, _node_ids(rows[0], "source"), _node_ids(rows[1], "target")
    speeds = _speeds(rows[2])
    if not len(sources) == len(targets) == len(speeds):
        counts = f"{len(sources):,} sources, {len(targets):,} targets and {len(speeds):,} speeds"
        raise InputError(f"There are {counts}. Give one of each per segment.")
    ends = [(sources, targets), (targets, sources)][: 1 + both_ways]
    steps = np.column_stack([find_steps(before, *pair) for pair in ends])
    unknown = np.flatnonzero((steps < 0).all(axis=1))
    if len(unknown) and not skip_unknown:
        raise _refusal(before, sources, targets, unknown)
    after = with_speeds(before, steps[steps >= 0], np.broadcast_to(speeds[:, None], steps.shape)[steps >= 0])
    after = with_closures(after, closing.segments, reopening.segments)
    network = replace(old.streets, sections=after)
    starts, ends_of_arcs, weights = network.arcs()
    changed = weights != old.streets.arcs()[2]

    def update(room: int) -> Contents:
        arcs = starts[changed], ends_of_arcs[changed], weights[changed]
        return updated_contents(replace(old, streets=None), arcs, True, False, False, room, threads, progress)[0]

    budget = old.budget if max_size is None else parse_size(max_size, "--max-size")
    sizes = np.diff(after.offsets)
    never_open = int(((after.flags.reshape(-1, 2) & OPEN == 0) * (sizes - 1)[:, None]).sum()) + 2 * len(sizes)
    closed = int(np.count_nonzero(after.tenths < 0)) - never_open
    differing = int(np.count_nonzero(after.tenths != before.tenths))
    count, skipped = len(speeds) + closing.named + reopening.named, len(unknown) + closing.skipped + reopening.skipped
    return fitted(network, budget, update), Changes(count, differing, 0, skipped, closed)


def _node_ids(nodes: Iterable[object], role: str) -> Array:
    given = given_names(nodes, role)
    if isinstance(given, np.ndarray) and given.dtype.kind == "i":
        return given.astype(np.int64)
    texts = [str(node).removesuffix(".0") for node in given]  # as a column of floats is written
    for row, text in enumerate(texts):
        if not (PLAIN_INTEGER.fullmatch(text) and abs(int(text)) < 2**63):
            raise InputError(f"Row {row + 1} of the changes: {quoted(text)} is no node. Give OpenStreetMap's ids.")
    return np.array(texts, np.int64)


def _speeds(speeds: Any) -> Floats:
    """`inf`, which closes an edge of any oracle, becomes OSRM's 0."""
    try:
        values = np.array(speeds if hasattr(speeds, "__array__") else list(speeds), np.float64)
    except (TypeError, ValueError, OverflowError):
        values = np.empty(())
    if values.ndim != 1:
        raise InputError(f"Expected a list of speeds, got {quoted(speeds)}. Give km/h for each segment, 0 to close it.")
    values[values == np.inf] = 0
    if (wrong := ~((values >= 0) & (values <= _FASTEST))).any():
        fault = f"Row {wrong.argmax() + 1} of the changes: the speed {values[wrong][0]:g} is not possible"
        raise InputError(f"{fault}. Give km/h from 0, which closes the segment, to {_FASTEST:,}.")
    return values


def _refusal(sections: Sections, sources: Array, targets: Array, unknown: Array) -> UnknownEdgeError:
    row = unknown.item(0)
    what = f"no segment that this profile may use leads from node {sources[row]} to node {targets[row]}"
    if find_steps(sections, targets[[row]], sources[[row]])[0] >= 0:
        what = f"the segment between the nodes {sources[row]} and {targets[row]} runs only the other way"
    return UnknownEdgeError._of_rows(unknown, what, "none", "--skip-unknown")
