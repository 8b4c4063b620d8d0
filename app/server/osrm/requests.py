"""Reading a request: its coordinates and options, and the street file that it means."""

import re
from collections.abc import Collection, Iterable
from urllib.parse import parse_qsl

import numpy as np

from milepost import quoted
from milepost.app.server.http.errors import OsrmError
from milepost.app.server.oracles.catalog import Served
from milepost.app.server.osrm import polylines

_PROFILES = {
    **dict.fromkeys(("driving", "drive", "auto", "driving-car", "driving-traffic"), "car"),
    **dict.fromkeys(("cycling", "bicycle", "biking"), "bike"),
    **dict.fromkeys(("walking", "walk", "hiking", "pedestrian"), "foot"),
}
_NUMBER = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]++)?+"
_PAIRS = re.compile(rf"{_NUMBER},{_NUMBER}(?:;{_NUMBER},{_NUMBER})*+")
_POLYLINE = re.compile(r"polyline(6?)\((.*)\)")
_RADIUS = re.compile(rf"|unlimited|(?!-){_NUMBER}")
_INDICES = re.compile(r"[0-9]{1,9}(?:;[0-9]{1,9})*+")

OPTIONS = {
    "table": ("sources", "destinations", "annotations"),
    "route": ("steps", "annotations", "geometries", "overview", "alternatives"),
    "nearest": ("number",),
}
GENERAL_OPTIONS = ("radiuses", "skip_waypoints", "generate_hints", "hints")
# Each option that is not offered, with the values at which it changes nothing.
_NOT_OFFERED = {
    "approaches": ("", "unrestricted"),
    "bearings": ("",),
    "continue_straight": ("false", "default"),
    "exclude": ("",),
    "fallback_coordinate": ("input",),
    "fallback_speed": (),
    "scale_factor": ("1", "1.0"),
    "snapping": ("default",),
    "waypoints": (),
}


def choose_streets(oracles: Iterable[Served], name: str) -> Served:
    """The street file of this name, else the one with this profile, else the only one."""
    maps, profile = [served for served in oracles if served.streets], _PROFILES.get(name.lower(), name.lower())
    for found in (
        [served for served in maps if served.name == name],
        *([served for served in maps if served.info["streets"][key].lower() == profile] for key in ("profile", "base")),
        maps,
    ):
        if len(found) == 1:
            return found[0]
        if found:
            listed = ", ".join(quoted(served.name) for served in found[:20])
            raise OsrmError("InvalidValue", f"{quoted(name)} does not tell which map is meant. Name one of {listed}.")
    raise OsrmError("InvalidValue", "This server has no street file. Make one with `milepost streets MAP`.")


class Query:
    """A request whose options all exist. Each method reads one, and refuses a value that it cannot use."""

    def __init__(self, service: str, coordinates: str, query_string: bytes) -> None:
        self.points = _points(coordinates.removesuffix(".json"))
        self._values: dict[str, str] = {}
        for name, value in parse_qsl(query_string.decode("latin-1"), keep_blank_values=True):
            if name in _NOT_OFFERED:
                if not set(value.split(";")) <= set(_NOT_OFFERED[name]):
                    fault = f"The option {name} is not offered, and {quoted(value)} would change the answer"
                    raise OsrmError("InvalidOptions", f"{fault}. Leave it out.")
            elif name not in (*OPTIONS[service], *GENERAL_OPTIONS):
                listed = ", ".join((*OPTIONS[service], *GENERAL_OPTIONS))
                raise OsrmError("InvalidQuery", f"{service} has no option {quoted(name)}. Its options are {listed}.")
            elif self._values.setdefault(name, value) != value:
                raise OsrmError("InvalidQuery", f"The option {name} is given twice. Give it once.")
        self.limits = self._radiuses()
        self.hints, self.waypoints = self.flag("generate_hints", True), not self.flag("skip_waypoints", False)

    def choice(self, name: str, *choices: str) -> str:
        """The first choice is the default."""
        value = self._values.get(name, choices[0])
        if value not in choices:
            raise self._refusal(name, " or ".join(choices))
        return value

    def flag(self, name: str, default: bool) -> bool:
        return self.choice(name, *("true", "false")[:: 1 if default else -1]) == "true"

    def count(self, name: str, default: int, least: int, *words: str) -> int:
        """A whole number. One of `words` counts as the default."""
        value = self._values.get(name, str(default))
        if value in words:
            return default
        if not re.fullmatch("[0-9]{1,9}", value) or int(value) < least:
            raise self._refusal(name, " or ".join([*words, f"a whole number from {least}"]))
        return int(value)

    def annotations(self, known: Collection[str], default: Collection[str]) -> Collection[str]:
        value = self._values.get("annotations", "false")
        named = {"true": known, "false": default}.get(value, value.split(","))
        if not set(named) <= set(known):
            raise self._refusal("annotations", f"true, false, or some of {','.join(known)}")
        return named

    def indices(self, name: str) -> np.ndarray | None:
        """Positions among the coordinates, or None for all."""
        value = self._values.get(name, "all")
        if value == "all":
            return None
        if not _INDICES.fullmatch(value):
            raise self._refusal(name, "all, or positions from 0 with semicolons between them")
        indices = np.array(value.split(";"), np.int64)
        if indices.max() >= len(self.points):
            fault = f"The option {name} has the position {indices.max()}, and there are {len(self.points)} coordinates"
            raise OsrmError("InvalidOptions", f"{fault}. Count them from 0.")
        return indices

    def _radiuses(self) -> np.ndarray:
        if not self._values.get("radiuses"):
            return np.full(len(self.points), np.inf)
        values = self._values["radiuses"].split(";")
        if not all(map(_RADIUS.fullmatch, set(values))):
            raise self._refusal("radiuses", "metres from 0 or unlimited, with semicolons between them")
        if len(values) != len(self.points):
            fault = f"There are {len(values)} radiuses and {len(self.points)} coordinates"
            raise OsrmError("InvalidOptions", f"{fault}. Give one for each.")
        return np.array([np.inf if value in ("", "unlimited") else float(value) for value in values])

    def _refusal(self, name: str, wanted: str) -> OsrmError:
        return OsrmError("InvalidQuery", f"The option {name} cannot be {quoted(self._values[name])}. Give {wanted}.")


def _points(text: str) -> np.ndarray:
    points = None
    if _PAIRS.fullmatch(text):
        points = np.fromiter(map(float, text.replace(";", ",").split(",")), np.float64).reshape(-1, 2)
    elif encoded := _POLYLINE.fullmatch(text):
        points = polylines.decode(encoded[2], 6 if encoded[1] else 5)
    if points is None:
        advice = "Write them as lon,lat;lon,lat or as a percent-encoded polyline(…) or polyline6(…)"
        raise OsrmError("InvalidQuery", f"The coordinates {quoted(text)} cannot be read. {advice}.")
    if (outside := (abs(points) > (180, 90)).any(axis=1)).any():
        advice = "Give degrees: the longitude, then the latitude"
        raise OsrmError("InvalidValue", f"Coordinate {outside.argmax()} is not on Earth. {advice}.")
    return points
