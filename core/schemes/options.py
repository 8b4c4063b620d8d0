"""Checking a build's options, and choosing the scheme when the user names none. Messages name the flags."""

from dataclasses import dataclass
from typing import Any

from milepost.core.errors import InputError, quoted
from milepost.core.inputs.arguments import DEFAULT_K, DEFAULT_MAX_SIZE, MAX_K, real_number, whole_number
from milepost.core.routing import Kind
from milepost.core.routing.pairing import check_routing
from milepost.core.schemes import SCHEMES, Scheme
from milepost.core.sizes import parse_size

MAX_BRANCHING = 2**31 - 1


@dataclass(frozen=True)
class Options:
    scheme: Scheme
    k: int
    stretch: float | None
    exact_top: int
    epsilon: float | None
    tradeoff: int | None
    max_size: int
    seed: int
    routing: Kind | None
    branching: int
    sized_refusal: bool = True  # whether a refusal is worth the work of finding a size that fits


def check_options(
    *,
    scheme: str | None = None,
    k: Any = None,
    stretch: Any = None,
    max_size: Any = None,
    exact_top: Any = None,
    epsilon: Any = None,
    tradeoff: Any = None,
    routing: str | None = None,
    branching: Any = None,
    seed: Any = 0,
    priority: bool = False,
    cluster: bool = False,
) -> Options:
    """The options of one build, from the user's, in which None is an option left out. It needs no graph."""
    given = {"k": k, "stretch": stretch, "exact_top": exact_top, "epsilon": epsilon, "tradeoff": tradeoff}
    if k is not None and stretch is not None:
        raise InputError("-k and --stretch both set the bound. Give one of them.")
    if k is not None:
        k = whole_number(k, "-k", 1, MAX_K)
    if stretch is not None:
        stretch = real_number(stretch, "--stretch", 1, 1e9)
        k = min(int((stretch + 1) // 2), MAX_K)
    kind = check_routing(routing, scheme, branching)
    chosen = _scheme(kind.scheme if kind else scheme, k, exact_top is not None and max_size is None)
    priority = priority and not (kind and "priority" in kind.options)  # the routing takes it, if the scheme cannot
    _refuse_unusable(chosen, given | {"priority": priority or None})
    if chosen.name == "exact" and given["k"] is not None and k > 1:
        raise InputError(f"Scheme exact cannot use -k {k}. Leave it out, or use --scheme prioritized.")
    if k is not None and k < chosen.least_k:
        least = f"-k {chosen.least_k} (--stretch {2 * chosen.least_k - 1})"
        raise InputError(f"Scheme {chosen.name} needs {least} or more. For exact answers use --scheme exact.")
    if cluster and not chosen.cluster:
        users = ", ".join(name for name, other in SCHEMES.items() if other.cluster)
        raise InputError(
            f"Scheme {chosen.name} builds on one machine. Leave --cluster out, or pick a --scheme that can: {users}."
        )
    if chosen.listed and not priority:
        raise InputError(f"Scheme {chosen.name} serves the vertices that you list. Name them with --priority FILE.")
    return Options(
        chosen,
        k or DEFAULT_K,
        stretch,
        0 if exact_top is None else whole_number(exact_top, "--exact-top", 0, 2**31 - 1),
        None if epsilon is None else real_number(epsilon, "--epsilon", 0.001, 1),
        None if tradeoff is None else whole_number(tradeoff, "--tradeoff", 1, 5),
        DEFAULT_MAX_SIZE if max_size is None else parse_size(max_size, "--max-size"),
        whole_number(seed, "--seed", 0, 2**63 - 1),
        kind,
        2 if branching is None else whole_number(branching, "--branching", 2, MAX_BRANCHING),
    )


def check_graph(scheme: Scheme, directed: bool, weighted: bool) -> None:
    """Refuse a graph of a kind that the scheme's guarantee does not cover."""
    if directed and not scheme.directed:
        raise InputError(
            f"The graph is directed, and scheme {scheme.name} needs an undirected one. "
            "Pass --undirected to ignore direction, or leave the scheme's options out for an exact oracle."
        )
    if weighted and not scheme.weighted:
        raise InputError(
            f"The graph has weights, and scheme {scheme.name} counts edges. "
            "Pass --unweighted to ignore the weights, or use --scheme prioritized."
        )


def _scheme(name: str | None, k: int | None, only_exact_top: bool) -> Scheme:
    if name is None and k is not None:
        return SCHEMES["exact" if k == 1 else "prioritized"]
    if name is None:
        return SCHEMES["prioritized" if only_exact_top else "auto"]
    if name == "auto" and k is not None:
        return _scheme(None, k, only_exact_top)
    return scheme_named(name)


def scheme_named(name: object) -> Scheme:
    if not isinstance(name, str) or name not in SCHEMES:
        raise InputError(f"Unknown scheme {quoted(name)}. Use one of: {', '.join(SCHEMES)}.")
    return SCHEMES[name]


def _refuse_unusable(scheme: Scheme, given: dict[str, Any]) -> None:
    for option, value in given.items():
        if value is not None and option not in scheme.options:
            flag = "-k" if option == "k" else "--" + option.replace("_", "-")
            users = ", ".join(name for name, other in SCHEMES.items() if option in other.options)
            raise InputError(
                f"Scheme {scheme.name} cannot use {flag}. Leave it out, or pick a --scheme that can: {users}."
            )
