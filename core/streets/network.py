"""The street network: all that a street file holds beside its oracle."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from milepost.core.graph import Graph
from milepost.core.kernels.arrays import (
    Array,
    Floats,
    Offsets,
    Vertices,
    frozen,
    offsets_of,
    prefixed,
    require,
    section,
    stored,
    stored_indices,
    stored_offsets,
)
from milepost.core.names import IntegerNames
from milepost.core.streets.roads import RESERVED
from milepost.core.streets.sections import Sections, restore_sections, side_weights
from milepost.core.streets.turns import Turns, restore_turns
from milepost.core.streets.ways import WayRuns, restore_runs
from milepost.core.streets.weights import ENTRY, EXACT_BELOW, TENTH

MAIN = 0  # in `scraps`


@dataclass(frozen=True, eq=False)
class Network:
    """Vertex v of `turns` is the oracle's vertex with the name v. `facts` are plain values, for `info`."""

    sections: Sections
    turns: Turns
    ways: WayRuns
    scraps: Vertices  # by section: `MAIN`, or a number that it shares with the sections that are cut off with it
    name_numbers: Vertices  # by section
    name_offsets: Offsets
    name_text: Array
    facts: dict[str, Any]

    @cached_property
    def ceiling(self) -> float:
        """Where a weight's field of time ends. Without reserved streets it has their bits too."""
        return ENTRY if (self.sections.flags & RESERVED).any() else EXACT_BELOW

    @cached_property
    def first_vertices(self) -> Vertices:
        """For each side its first vertex, which is the one that remembers no restriction."""
        return frozen(offsets_of(np.bincount(self.turns.sides, minlength=len(self.sections.flags))).astype(np.int32))

    def street_names(self, sections: Array) -> list[str]:
        numbers, text = self.name_numbers[sections], self.name_text.data
        spans = zip(self.name_offsets[numbers].tolist(), self.name_offsets[numbers + 1].tolist(), strict=True)
        return [str(text[start:end], "utf-8", "replace") for start, end in spans]

    def arcs(self) -> tuple[Vertices, Vertices, Floats]:
        """Sources, targets and weights. An arc leads from the start of one side to the start of the next."""
        sides, offsets, targets, tenths = self.turns
        sources = np.repeat(np.arange(len(sides), dtype=np.int32), np.diff(offsets))
        reserved = self.sections.flags[sides] & RESERVED > 0
        weights = side_weights(self.sections)[sides][sources]
        weights += tenths * TENTH
        weights[reserved[targets] & ~reserved[sources]] += ENTRY
        return sources, targets, weights

    def graph(self) -> Graph:
        sources, targets, weights = self.arcs()
        names, kept = IntegerNames(np.arange(len(self.turns.sides))), weights < np.inf
        return Graph.from_indices(names, sources[kept], targets[kept], weights[kept], directed=True)

    def arrays(self) -> dict[str, Array]:
        own = {name: getattr(self, name) for name in ("scraps", "name_numbers", "name_offsets", "name_text")}
        sections, turns, ways = (
            prefixed(name, getattr(self, name)._asdict()) for name in ("sections", "turns", "ways")
        )
        return sections | turns | ways | own

    @classmethod
    def restore(cls, graph: Graph, facts: Mapping[str, Any], arrays: Mapping[str, Array]) -> "Network":
        """The network that a street file holds, checked."""
        sections, vertices = restore_sections(section("sections", arrays)), graph.vertex_count
        turns, count = restore_turns(section("turns", arrays), len(sections.flags), vertices), len(sections.flags) // 2
        require((np.diff(turns.sides) >= 0).all(), "array sides is out of order")
        require(graph.names.find(np.arange(vertices)).min() >= 0, "the graph is not that of the streets")
        names = len(stored(arrays, "name_offsets", np.int64, None)) - 1
        name_offsets = stored_offsets(arrays, "name_offsets", names)
        require(all(isinstance(facts[key], str) for key in ("profile", "base", "driving_side")), "a fact is not text")
        counts = {"applied": facts["restrictions"]["applied"], **facts["restrictions"]["skipped"]}
        require(all(type(why) is str and type(n) is int for why, n in counts.items()), "a count is not a number")
        return cls(
            sections,
            turns,
            restore_runs(section("ways", arrays), len(sections.coords)),
            stored_indices(arrays, "scraps", 0, 2**31, count),
            stored_indices(arrays, "name_numbers", 0, names, count),
            name_offsets,
            stored(arrays, "name_text", np.uint8, int(name_offsets[-1])),
            {key: facts[key] for key in ("profile", "base", "driving_side", "restrictions")},
        )
