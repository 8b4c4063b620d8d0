"""From what a map says to a street network, step by step."""

from typing import Any

import numpy as np

from milepost.core.kernels.arrays import frozen, offsets_of
from milepost.core.streets.assembly.chaining import chain
from milepost.core.streets.assembly.restrictions import forbidden_sequences, forbidden_turns, junctions_of, with_memory
from milepost.core.streets.assembly.scraps import find_scraps
from milepost.core.streets.assembly.turning import TurnCosts, make_turns
from milepost.core.streets.network import Network
from milepost.core.streets.roads import Roads, drives_on_left, without_overlaps
from milepost.core.streets.ways import way_runs

IDLE = "names a direction that is closed anyway"


def assemble(roads: Roads, costs: TurnCosts, driving_side: str, skipped: dict[str, int], **facts: Any) -> Network:
    """`skipped` counts the relations that `roads` leaves out, by cause. `driving_side` may be "auto"."""
    nodes = roads.nodes
    segments, merged = without_overlaps(roads.segments, len(nodes.ids))
    if driving_side == "auto":
        driving_side = "left" if drives_on_left(nodes, segments) else "right"
    chained = chain(nodes, segments, junctions_of(roads.relations), costs.restart)
    sections, ways = chained.sections, way_runs(roads.way_ids, roads.way_sizes, chained.places[merged])
    sequences, idle = forbidden_sequences(chained, roads.relations)
    forbidden = forbidden_turns(sequences, len(sections.flags))
    turns = with_memory(make_turns(chained, nodes.flags, forbidden, costs, driving_side == "left"), sequences)

    numbers: dict[str, int] = {}
    by_kind = np.array([numbers.setdefault(name, len(numbers)) for name in roads.names], np.int32)
    encoded = [name.encode(errors="replace") for name in numbers]
    name_offsets, name_text = offsets_of(np.array(list(map(len, encoded)))), np.frombuffer(b"".join(encoded), np.uint8)
    causes = {cause: count for cause, count in sorted((skipped | {IDLE: idle}).items()) if count}
    facts |= {"driving_side": driving_side, "restrictions": {"applied": len(roads.relations) - idle, "skipped": causes}}
    scraps, name_numbers = frozen(find_scraps(sections, turns)), frozen(by_kind[chained.kinds])
    return Network(sections, turns, ways, scraps, name_numbers, frozen(name_offsets), name_text, facts)
