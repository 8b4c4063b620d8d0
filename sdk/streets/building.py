"""From a map and a profile to streets."""

import os

from milepost.building import build
from milepost.building.priority import File
from milepost.core.building.job import Progress
from milepost.core.errors import warn
from milepost.core.inputs.arguments import thread_count
from milepost.core.sizes import parse_size
from milepost.core.streets.assembly import assemble
from milepost.core.streets.assembly.turning import TurnCosts
from milepost.core.streets.network import Network
from milepost.storage.oracle_file import Contents
from milepost.storage.profiles import Profile, load_profile
from milepost.storage.readers.options import parse_options
from milepost.storage.readers.source import Source, open_source
from milepost.storage.streets.reading import read_roads
from milepost.streets import Streets
from milepost.streets.budget import fitted


def build_streets(
    path: File,
    profile: str | os.PathLike[str] = "car",
    *,
    max_size: int | str | None = None,
    threads: int | None = None,
    spill_dir: File | None = None,
    max_unpacked_size: int | str | None = None,
    progress: Progress | None = None,
) -> Streets:
    """Build the streets of an OpenStreetMap file, for `car`, `bike`, `foot` or the profile in a TOML file.

    Answers are exact at any `max_size` that is not refused; a smaller file is slower. By default the oracle gets 1GB,
    within a file of 2GB. The other keywords are those of `milepost.build` and `milepost.read_graph`.
    """
    rules, cores = load_profile(profile), thread_count(threads)
    budget = None if max_size is None else parse_size(max_size, "--max-size")
    with open_source(path, parse_options({"max_unpacked_size": max_unpacked_size})) as source:
        if progress:
            progress("Reading the map", 0, 0)
        network = _read_network(source, rules)
    warn(*source.warnings)

    def make(room: int) -> Contents:
        return build(
            network.graph(), scheme="exact", max_size=room, threads=cores, spill_dir=spill_dir, progress=progress
        )._contents

    streets = Streets(fitted(network, budget, make))
    streets._journeys.check_range()
    return streets


def _read_network(source: Source, profile: Profile) -> Network:
    roads, skipped = read_roads(source, profile)
    costs = TurnCosts(*(profile.rules["turns"][key] for key in TurnCosts._fields))
    return assemble(roads, costs, profile.rules["driving_side"], skipped, profile=profile.name, base=profile.base)
