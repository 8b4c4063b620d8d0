"""The ways, nodes and relations of a map as it stands: the latest version of each, less those that are deleted."""

import html
import operator
import os
import re
import tempfile
from array import array
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from milepost.core.errors import InputError, quoted
from milepost.core.kernels.arrays import Array, Floats, offsets_of
from milepost.storage.readers.source import DAMAGE, Source
from milepost.storage.readers.text.xml import DECLARES_ENTITIES, xml_chunks

Tags = Mapping[str, str]
Facts = TypeVar("Facts")

_ATTRIBUTE = re.compile(rb"""\s++([\w:]++)\s*+=\s*+("[^"<]*+"|'[^'<]*+')""")
_WITH_ACTION = re.compile(rb"<(node|way|relation)(?=[^<]*?\saction\s*=\s*.delete)((?:%s)++)" % _ATTRIBUTE.pattern)
_REPORT = re.compile(rb"<(remark|error)\b[^<>]*+>([^<]*+)")
_FAILURE = re.compile(rb"error|timed out|out of memory", re.IGNORECASE)
_NAMELESS_NODE = re.compile(rb"<nd\s++(?!ref)(?![^<]*?\sref\s*=)")
_NOWHERE = (np.nan, np.nan)
_LISTED_NODE = np.dtype([("id", np.int64), ("point", np.int32, 2)])  # the rest of the file has the id 0
_NODES_AT_ONCE = 2**17


class Ways(NamedTuple, Generic[Facts]):
    """Way i has the next `sizes[i]` node ids of `refs`, and `facts[i]` is what the caller made of its tags."""

    ids: Array
    versions: Array
    sizes: Array
    refs: Array
    facts: list[Facts]


class Relation(NamedTuple):
    """A member is its type ("n", "w" or "r"), its id and its role."""

    tags: Tags
    members: list[tuple[str, int, str]]


class _Versions:
    """The id and version of each object of one type that the file holds, and whether that version deletes it."""

    def __init__(self) -> None:
        self.ids, self.numbers, self.visible = array("q"), array("q"), array("b")

    def add(self, item: Any) -> None:
        self.ids.append(item.id)
        self.numbers.append(item.version)
        self.visible.append(item.visible)

    def standing(self) -> Array:
        """Which are the latest of their id, and not deleted. Overpass lists one version twice, once without tags."""
        distinct, owners = np.unique(np.asarray(self.ids), return_inverse=True)
        ages = 2 * np.asarray(self.numbers) + (np.asarray(self.visible) == 0)
        latest = np.zeros(len(distinct), np.int64)
        np.maximum.at(latest, owners, ages)
        return (ages == latest[owners]) & (ages % 2 == 0)


class MapFile:
    """A map in memory. Given a name, libosmium would also follow URLs."""

    def __init__(self, source: Source, osmium: Any) -> None:
        self.source, self.osmium = source, osmium
        if b"OSMHeader" in source.head[:32]:
            self.buffer = osmium.io.FileBuffer(source.read(), "pbf")
            self.has_versions = self._declares_history()
        else:
            self.buffer, self.has_versions = osmium.io.FileBuffer(_checked_xml(source), "osm"), True

    def _declares_history(self) -> bool:
        with self.osmium.io.Reader(self.buffer, self.osmium.osm.NOTHING) as reader:
            return reader.header().has_multiple_object_versions

    def ways(self, keys: tuple[str, ...], describe: Callable[[Tags], Facts | None]) -> Ways[Facts]:
        """The ways that have one of these keys, less those of whose tags `describe` makes nothing."""
        versions, places, refs, sizes, facts = _Versions(), array("q"), array("q"), array("q"), []
        ref_of = operator.attrgetter("ref")
        # A later version may have lost its tags, so the ways that the filter drops are counted too.
        for way in self._with_keys(self.osmium.osm.WAY, keys).handler_for_filtered(SimpleNamespace(way=versions.add)):
            versions.add(way)
            if (found := describe(dict(way.tags))) is not None:
                places.append(len(versions.ids) - 1)
                refs.extend(map(ref_of, way.nodes))
                sizes.append(len(way.nodes))
                facts.append(found)
                self.source.check_counts(edges=len(refs) - len(sizes))
        standing = versions.standing()
        self.has_versions |= not standing.all()
        kept, counts = standing[np.asarray(places)], np.asarray(sizes)
        ids, numbers = (np.asarray(column)[np.asarray(places)[kept]] for column in (versions.ids, versions.numbers))
        kept_facts = list(map(facts.__getitem__, np.flatnonzero(kept).tolist()))
        return Ways(ids, numbers, counts[kept], np.asarray(refs)[np.repeat(kept, counts)], kept_facts)

    def nodes(self, ways: Ways[Any], ids: Array, keys: tuple[str, ...]) -> tuple[Floats, dict[int, Tags]]:
        """The longitude and latitude of each of these sorted node ids, and the tags of nodes with one of these keys.

        A node that the file lacks is where `ways` say, if they carry locations, and else at NaN, as in an extract.
        """
        # An editor gives negative ids to nodes that are not yet uploaded, and libosmium's index holds none of those.
        quick = None if self.has_versions or ids[0] <= 0 else self._only_nodes(ids, keys)
        points, tags = quick or self._latest_nodes(ids, keys)
        if np.isnan(points).any():
            self._place_by_ways(ways, ids, points)
        return points, tags

    def relations(self, kind: str) -> list[Relation]:
        """The relations whose tag `type` is this, alone or before a colon."""
        versions, found = _Versions(), {}
        typed = self._with_keys(self.osmium.osm.RELATION, ("type",))
        for relation in typed.handler_for_filtered(SimpleNamespace(relation=versions.add)):
            if relation.tags["type"].partition(":")[0] == kind:
                members = [(member.type, member.ref, member.role) for member in relation.members]
                found[len(versions.ids)] = Relation(dict(relation.tags), members)
            versions.add(relation)
        standing = versions.standing()
        return list({versions.ids[place]: relation for place, relation in found.items() if standing[place]}.values())

    def _with_keys(self, kind: Any, keys: tuple[str, ...], *before: Any) -> Any:
        processor = self.osmium.FileProcessor(self.buffer, kind)
        for step in (*before, self.osmium.filter.KeyFilter(*keys)):
            processor.with_filter(step)
        return processor

    def _only_nodes(self, ids: Array, keys: tuple[str, ...]) -> tuple[Floats, dict[int, Tags]] | None:
        """The quick way, in which Python sees only the nodes with those keys. None if one of `ids` comes twice.

        libosmium lists the nodes in a temporary file, since NumPy can read no other index. Also None if that fails.
        """
        osmium = self.osmium
        with suppress(OSError, RuntimeError), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            if "," in (path := os.path.join(folder, "nodes")):  # it would end the name
                return None
            index = osmium.index.create_map(f"sparse_file_array,{path}")
            listed = self._with_keys(osmium.osm.NODE, keys, osmium.NodeLocationsForWays(index))
            tags: dict[int, Tags] = {node.id: dict(node.tags) for node in listed}
            del index, listed
            points = _listed_points(path, ids)
            return None if points is None else (points, tags)
        return None

    def _latest_nodes(self, ids: Array, keys: tuple[str, ...]) -> tuple[Floats, dict[int, Tags]]:
        versions, located, tagged, wanted = _Versions(), array("d"), {}, set(ids.tolist())

        def add(node: Any) -> None:
            if node.id in wanted:
                versions.add(node)
                located.extend(_point(node.location))

        for node in self._with_keys(self.osmium.osm.NODE, keys).handler_for_filtered(SimpleNamespace(node=add)):
            if node.id in wanted:
                tagged[len(versions.ids)] = dict(node.tags)
                add(node)
        standing, found = versions.standing(), np.asarray(located).reshape(-1, 2)
        points, placed = np.full((len(ids), 2), np.nan), standing & ~np.isnan(found[:, 0])
        points[np.searchsorted(ids, np.asarray(versions.ids)[placed])] = found[placed]
        return points, {versions.ids[place]: tags for place, tags in tagged.items() if standing[place]}

    def _place_by_ways(self, ways: Ways[Any], ids: Array, points: Floats) -> None:
        """Fill in the locations that `osmium add-locations-to-ways` and Overpass's `out geom` put on the ways."""
        lacking = np.flatnonzero(np.isnan(points[np.searchsorted(ids, ways.refs), 0]))
        owners = np.unique(np.searchsorted(offsets_of(ways.sizes), lacking, "right") - 1)
        wanted = dict(zip(ways.ids[owners].tolist(), ways.versions[owners].tolist(), strict=True))
        refs, located = array("q"), array("d")
        for way in self.osmium.FileProcessor(self.buffer, self.osmium.osm.WAY):
            if way.id in wanted and wanted[way.id] == way.version:
                for node in way.nodes:
                    refs.append(node.ref)
                    located.extend(_point(node.location))
        places, found = np.minimum(np.searchsorted(ids, refs), len(ids) - 1), np.asarray(located).reshape(-1, 2)
        new = (ids[places] == refs) & np.isnan(points[places, 0]) & ~np.isnan(found[:, 0])
        points[places[new]] = found[new]


@contextmanager
def open_map(source: Source) -> Iterator[MapFile]:
    """The map of a source. Inside, libosmium's errors become refusals."""
    try:
        import osmium
    except ImportError:
        raise source.refusal("OpenStreetMap needs pyosmium. Install it with: pip install 'milepost[osm]'") from None
    try:
        yield MapFile(source, osmium)
    except InputError:
        raise
    except (*DAMAGE, IndexError, osmium.InvalidLocationError) as error:
        raise source.refusal(f"the map is cut off or damaged ({quoted(error, 120)}). Fetch it again.") from None


def _listed_points(path: str, ids: Array) -> Floats | None:
    """The point of each of these sorted ids in a list of nodes, or None if one is there twice."""
    points, seen, count = np.full((len(ids), 2), np.nan), np.zeros(len(ids), np.bool_), 0
    with open(path, "rb") as file:
        while len(nodes := np.fromfile(file, _LISTED_NODE, _NODES_AT_ONCE)):
            nodes = nodes[nodes["id"] != 0]
            places = np.minimum(np.searchsorted(ids, nodes["id"]), len(ids) - 1)
            wanted = ids[places] == nodes["id"]
            places, found = places[wanted], nodes["point"][wanted] / 10**7
            found[(abs(found) > (180, 90)).any(axis=1)] = np.nan
            points[places], seen[places] = found, True
            count += len(places)
    return points if count == np.count_nonzero(seen) else None


def _point(location: Any) -> tuple[float, float]:
    return (location.lon, location.lat) if location.valid() else _NOWHERE


def _checked_xml(source: Source) -> bytes:
    """The XML as libosmium should see it, unless it is not a whole map."""
    data = b"".join(xml_chunks(source))

    def refusal(fault: str, found: re.Match[bytes]) -> InputError:
        return source.refusal(fault, data.count(b"\n", 0, found.start()) + 1)

    if declaration := re.search(rb"<!(DOCTYPE[^>\[]*\[|ENTITY)", data):
        raise refusal(DECLARES_ENTITIES, declaration)
    for report in _REPORT.finditer(data):
        if report[1] == b"error" or _FAILURE.search(report[2]):
            said = quoted(html.unescape(report[2].decode(errors="replace").strip()), 200)
            advice = "Fetch it again, with a longer timeout or a smaller area."
            raise refusal(f"the server reported {said}, so the map is not whole. {advice}", report)
    if nameless := _NAMELESS_NODE.search(data):
        raise refusal("a way lists a node without its id. Ask Overpass for `out body geom`.", nameless)
    if b"delete" in data:
        data = _WITH_ACTION.sub(_as_invisible, data)
    return re.sub(rb"\A<\?xml[^>]*>", b"", data, count=1)


def _as_invisible(start: re.Match[bytes]) -> bytes:
    """JOSM keeps what the user deleted, with action="delete". libosmium knows only visible="false"."""
    attributes = dict(_ATTRIBUTE.findall(start[2]))
    if attributes.get(b"action", b"")[1:-1] == b"delete":
        attributes[b"visible"] = b'"false"'
    return b" ".join([b"<" + start[1], *map(b"=".join, attributes.items())])
