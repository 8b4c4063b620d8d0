"""From an OpenStreetMap file to the roads of one profile."""

from itertools import groupby

import numpy as np

from milepost.core.graph.coordinates import great_circle
from milepost.core.kernels.arrays import Array, Floats, Vertices, offsets_of
from milepost.core.kernels.parallel import spans
from milepost.core.streets.roads import DEGREE, Nodes, Restriction, Roads, Segments
from milepost.storage.profiles import Profile
from milepost.storage.readers.formats import is_map
from milepost.storage.readers.formats.osm.elements import Relation, Tags, Ways, open_map
from milepost.storage.readers.source import Source
from milepost.storage.streets.nodes import NodeRules
from milepost.storage.streets.relations import restrictions_of
from milepost.storage.streets.ways import Way, WayRules

_SEGMENTS_AT_ONCE = 2**20


def read_roads(source: Source, profile: Profile) -> tuple[Roads, dict[str, int]]:
    """The roads, and how many turn restrictions were skipped for each reason."""
    if not is_map(source):
        raise source.refusal("this is not an OpenStreetMap file. Pass a .osm.pbf or .osm, or use `milepost build`.")
    way_rules, node_rules = WayRules(profile), NodeRules(profile)
    with open_map(source) as file:
        ways = file.ways(way_rules.keys, way_rules.describe)
        if not len(ways.refs):
            raise source.refusal(f"the map has no streets for the profile {profile.name}. Try another --profile.")
        ids = np.sort(ways.refs)
        ids = ids[np.append(True, ids[1:] != ids[:-1])]
        points, tagged = file.nodes(ways, ids, node_rules.keys)
        relations = file.relations("restriction")
    mentions = np.searchsorted(ids, ways.refs).astype(np.int32)
    mentions[np.isnan(points[:, 0])[mentions]] = -1
    nodes = Nodes(ids, np.rint(np.nan_to_num(points) * DEGREE).astype(np.int32), np.zeros(len(ids), np.uint8))
    segments, names, sizes = _segments(source, ways, mentions, points)
    _add_obstacles(nodes, segments, tagged, node_rules)
    restrictions, skipped = _restrictions(relations, profile, ways, mentions, ids)
    return Roads(nodes, segments, names, restrictions, ways.ids, sizes), skipped


def _segments(
    source: Source, ways: Ways[tuple[Way, str]], mentions: Vertices, points: Floats
) -> tuple[Segments, list[str], Array]:
    """The segments, the name of each kind, and how many segments each way has."""
    owners = np.repeat(np.arange(len(ways.sizes), dtype=np.int32), ways.sizes)
    in_one_way = (owners[:-1] == owners[1:]) & (ways.refs[:-1] != ways.refs[1:])
    placed = (mentions[:-1] >= 0) & (mentions[1:] >= 0)
    kept, lost = in_one_way & placed, in_one_way & ~placed
    if not kept.any():
        raise source.refusal("the map has ways, but lacks their nodes. Export it again, with the nodes.")
    if lost.any():
        source.warn(f"{np.count_nonzero(lost):,} segments were left out, since the map lacks a node of theirs.")
    ends, clipped, owners = (
        np.column_stack([mentions[:-1][kept], mentions[1:][kept]]),
        owners[:-1][lost],
        owners[:-1][kept],
    )
    metres = np.empty(len(ends), np.float32)
    for part in spans(len(ends), _SEGMENTS_AT_ONCE):
        metres[part] = great_circle(points[ends[part, 0]], points[ends[part, 1]])

    rules: dict[Way, int] = {}
    kinds: dict[tuple[str, str], int] = {}
    rule_of = np.array([rules.setdefault(way, len(rules)) for way, _ in ways.facts])
    kind_of = np.array([kinds.setdefault((name, way.kind), len(kinds)) for way, name in ways.facts], np.int32)
    speeds, flags, durations = (np.array([way[field] for way in rules])[rule_of] for field in range(3))
    paces = np.divide(3.6, speeds, out=np.zeros(speeds.shape), where=speeds > 0)
    lengths = np.bincount(owners, metres, len(paces))
    durations[clipped] = 0  # what the whole crossing takes says little of a part
    timed = (durations > 0) & (lengths > 0)
    paces[timed] = (durations[timed] / lengths[timed])[:, None]
    seconds, waits = paces.astype(np.float32)[owners] * metres[:, None], np.zeros(ends.shape, np.uint16)
    segments = Segments(ends, metres, seconds, waits, flags.astype(np.uint8)[owners], kind_of[owners])
    return segments, [name for name, _ in kinds], np.bincount(owners, minlength=len(paces))


def _add_obstacles(nodes: Nodes, segments: Segments, tagged: dict[int, Tags], rules: NodeRules) -> None:
    """Set the flags of the nodes, and the waits of the segments that lead to them."""
    listed = np.array(list(tagged), np.int64)
    places = np.minimum(np.searchsorted(nodes.ids, listed), len(nodes.ids) - 1)
    used = nodes.ids[places] == listed
    described = np.array([rules.describe(tagged[node]) for node in listed[used].tolist()], np.int64).reshape(-1, 4)
    nodes.flags[places[used]] = described[:, 0]
    numbers = np.full(len(nodes.ids), -1, np.int32)
    numbers[places[used]] = np.arange(len(described))
    rows, directions = np.nonzero((numbers >= 0)[segments.ends[:, ::-1]])
    met = numbers[segments.ends[rows, 1 - directions]]
    speeds = np.rint(3.6 * segments.metres[rows] / np.maximum(segments.seconds[rows].max(axis=1), 1e-6))
    fastest = np.zeros(len(described))
    np.maximum.at(fastest, met, speeds)
    spared = (described[met, 3] > 0) & (speeds == fastest[met])
    segments.waits[rows, directions] = np.where(spared, 0, described[met, 1 + directions])


def _restrictions(
    relations: list[Relation], profile: Profile, ways: Ways[tuple[Way, str]], mentions: Vertices, ids: Array
) -> tuple[list[list[Restriction]], dict[str, int]]:
    offsets = offsets_of(ways.sizes)
    named = np.flatnonzero(np.isin(ways.ids, [ref for _, members in relations for _, ref, _ in members]))
    places = dict(zip(ways.ids[named].tolist(), named.tolist(), strict=True))

    def nodes_of(way: int) -> list[int] | None:
        listed = mentions[offsets[places[way]] : offsets[places[way] + 1]].tolist() if way in places else []
        nodes = [node for node, _ in groupby(listed)]
        return nodes if len(nodes) > 1 else None

    def node_of(node: int) -> int:
        place = int(np.searchsorted(ids, node))
        return place if place < len(ids) and ids[place] == node else -1

    return restrictions_of(relations, profile, nodes_of, node_of)
