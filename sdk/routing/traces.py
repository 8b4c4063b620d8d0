"""A route with each hop's decision. This module loads no Numba, so the HTTP client can use it."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

_GOALS = {"deliver": "target", "return": "source"}
_REASONS = {
    "up": "The {} is not below this vertex, so the packet goes to the parent.",
    "heavy": "The {} is under a heavy child, which the table names.",
    "light": "The {} is under a light child, which its label names.",
}
_ASKING = "The packet climbs to a landmark that may know the target's label."


class Hop(NamedTuple):
    """`vertex` sends the packet to `next` along an edge of this `weight`, in the tree whose root is `tree`.

    `decision` is "up", "heavy" or "light". `errand` is "deliver", or in affine routing "ask" or "return".
    """

    vertex: Any
    next: Any
    weight: float
    tree: Any
    errand: str
    decision: str

    @property
    def reason(self) -> str:
        """The decision as a sentence."""
        return _ASKING if self.errand == "ask" else _REASONS[self.decision].format(_GOALS[self.errand])


class Trace(NamedTuple):
    """`length` is at most `stretch` × the true distance. With no route, `path` is None and `length` is `inf`."""

    path: list[Any] | None
    length: float
    stretch: float | None
    hops: list[Hop]

    def as_json(self) -> dict[str, Any]:
        """The fields as JSON values, with names as text and each hop's reason."""
        hops = [
            hop._asdict()
            | {"vertex": str(hop.vertex), "next": str(hop.next), "tree": str(hop.tree), "reason": hop.reason}
            for hop in self.hops
        ]
        path, length = (None, None) if self.path is None else (list(map(str, self.path)), self.length)
        return {"path": path, "length": length, "stretch": self.stretch, "hops": hops}

    @classmethod
    def from_json(cls, fields: Mapping[str, Any], name: Callable[[str], Any]) -> Self:
        """The inverse of `as_json`, given how to read a name."""
        if fields["path"] is None:
            return cls(None, math.inf, fields["stretch"], [])
        hops = [
            Hop(
                name(hop["vertex"]), name(hop["next"]), hop["weight"], name(hop["tree"]), hop["errand"], hop["decision"]
            )
            for hop in fields["hops"]
        ]
        return cls(list(map(name, fields["path"])), fields["length"], fields["stretch"], hops)
