"""The registry of schemes. Each is a module here with `build(job) -> Built`, which loads when it is first used."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scheme:
    name: str
    source: str
    guarantee: str
    options: tuple[str, ...]  # the keywords of `milepost.build` that it can use, beside seed, threads and max_size
    directed: bool = False
    paths: bool = True
    labels: bool = True

    @property
    def module(self) -> str:
        return f"{__name__}.{self.name.replace('-', '_')}"


_EFN = "Elkin, Filtser, Neiman"

SCHEMES = {
    scheme.name: scheme
    for scheme in (
        Scheme(
            "auto",
            "",
            "exact if it fits, else the best prioritized that does",
            ("priority", "exact_top"),
            directed=True,
        ),
        Scheme("exact", "separator labels or pruned hub labels", "1", ("k", "stretch"), directed=True),
        Scheme("separator", f"{_EFN}, Theorem 10", "1; rank j has O(s log j) entries", ("priority", "stretch")),
        Scheme(
            "prioritized",
            f"{_EFN}, Theorems 6 and 7",
            "2⌈k log j / log n⌉ − 1 for rank j, at least 1",
            ("priority", "k", "stretch", "exact_top"),
        ),
        Scheme("thorup-zwick", "Thorup, Zwick", "2k − 1", ("k", "stretch")),
    )
}
