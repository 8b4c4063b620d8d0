"""Checking a build's options, and choosing the scheme when the user names none. Messages name the flags."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from milepost.core.errors import InputError, quoted
from milepost.core.parallel import available_threads
from milepost.core.schemes import SCHEMES, Scheme
from milepost.core.sizes import parse_size

DEFAULT_K = 3
MAX_K = 64  # labels stop shrinking at k = log₂ n, which is below 32
DEFAULT_MAX_SIZE = 2 * 10**9
MAX_THREADS = 1024

_FLAGS = {"k": "-k", "stretch": "--stretch", "exact_top": "--exact-top", "priority": "--priority"}


@dataclass(frozen=True)
class Options:
    scheme: Scheme
    k: int
    exact_top: int
    max_size: int
    seed: int


def whole_number(value: Any, flag: str, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        shown = value if isinstance(value, Real) else quoted(value)
        raise InputError(f"{flag} {shown} is not possible. Give a whole number from {low} to {high:,}.")
    return int(value)


def thread_count(threads: Any) -> int:
    """The threads to use: by default, one for each core."""
    return available_threads() if threads is None else whole_number(threads, "--threads", 1, MAX_THREADS)


def check_options(
    *,
    scheme: str | None,
    k: Any,
    stretch: Any,
    max_size: Any,
    exact_top: Any,
    seed: Any,
    priority: bool,
    directed: bool,
) -> Options:
    """The options of one build, from the user's, in which None is an option left out."""
    given = {"k": k, "stretch": stretch, "exact_top": exact_top, "priority": priority or None}
    if k is not None and stretch is not None:
        raise InputError("-k and --stretch both set the bound. Give one of them.")
    if k is not None:
        k = whole_number(k, "-k", 1, MAX_K)
    if stretch is not None:
        if isinstance(stretch, bool) or not isinstance(stretch, Real) or not 1 <= float(stretch) < math.inf:
            raise InputError(f"--stretch {stretch} is not possible. Give a number that is 1 (exact) or more.")
        k = min(int((float(stretch) + 1) // 2), MAX_K)
    if exact_top is not None:
        exact_top = whole_number(exact_top, "--exact-top", 0, 2**31 - 1)
    if scheme is None or (scheme == "auto" and k is not None):
        chosen = SCHEMES[_implied_scheme(k, exact_top, max_size)]
    elif isinstance(scheme, str) and scheme in SCHEMES:
        chosen = SCHEMES[scheme]
    else:
        raise InputError(f"Unknown scheme {quoted(scheme)}. Use one of: {', '.join(SCHEMES)}.")
    for option, value in given.items():
        if value is not None and option not in chosen.options:
            users = " or ".join(name for name, other in SCHEMES.items() if option in other.options)
            raise InputError(
                f"Scheme {chosen.name} cannot use {_FLAGS[option]}. Leave it out, or use --scheme {users}."
            )
    if chosen.name == "exact" and given["k"] is not None and k > 1:
        raise InputError(f"Scheme exact cannot use -k {k}. Leave it out, or use --scheme prioritized.")
    if directed and not chosen.directed:
        raise InputError(
            f"The graph is directed, and scheme {chosen.name} needs an undirected one. "
            "Pass --undirected to ignore direction, or leave the scheme's options out for an exact oracle."
        )
    limit = DEFAULT_MAX_SIZE if max_size is None else parse_size(max_size, "--max-size")
    return Options(chosen, k or DEFAULT_K, exact_top or 0, limit, whole_number(seed, "--seed", 0, 2**63 - 1))


def _implied_scheme(k: int | None, exact_top: int | None, max_size: Any) -> str:
    if k is not None:
        return "exact" if k == 1 else "prioritized"
    return "prioritized" if exact_top is not None and max_size is None else "auto"
