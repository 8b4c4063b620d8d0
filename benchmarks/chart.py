"""`python -m benchmarks.chart`: draws the README's chart from the tables of docs/performance.md."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.figure import Figure

DOCS = Path(__file__).resolve().parents[1] / "docs"
PICTURE = DOCS / "images" / "headlines.svg"
GROUPS = {
    "New York roads, against pandana": ("New York", ("build", "a pair in a batch", "a path")),
    "Facebook, against NetworKit": ("Facebook", ("build", "a pair in a batch", "one call")),
    "Enron e-mail, against NetworKit": ("email-Enron", ("build", "a pair in a batch", "one call")),
    "Slashdot, against NetworKit": ("soc-Slashdot0902", ("build", "a pair in a batch", "one call")),
}


class Headline(NamedTuple):
    group: str
    what: str
    ours: str
    speedup: float

    @property
    def caption(self) -> str:
        return f"{self.speedup:.{0 if self.speedup >= 10 else 1}f}× ({self.ours})"


def headlines() -> Iterator[Headline]:
    page = (DOCS / "performance.md").read_text(encoding="utf-8")
    exact = page[page.index("## Exact answers on roads") : page.index("## Fitting")]
    rows = [[cell.strip() for cell in line.split("|")[1:5]] for line in exact.splitlines() if line.startswith("|")]
    for group, (graph, measures) in GROUPS.items():
        for what in measures:
            [(_, ours, _, figure)] = (row for row in rows if row[0].startswith(f"{graph}: {what}"))
            ratio = float(figure.split()[0].replace(",", ""))
            yield Headline(group, what, ours, ratio if figure.endswith("as fast") else 1 / ratio)


def main() -> None:
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "milepost", "font.size": 9})
    figure, bars = Figure(figsize=(7.5, 4.6), layout="constrained"), list(headlines())
    for axes, group in zip(figure.subplots(len(GROUPS), sharex=True), GROUPS, strict=True):
        own = [bar for bar in reversed(bars) if bar.group == group]
        colours = ["#2a6fb0" if bar.speedup >= 1 else "#c8553d" for bar in own]
        axes.barh([bar.what for bar in own], [bar.speedup - 1 for bar in own], 0.7, left=1, color=colours, log=True)
        for place, bar in enumerate(own):
            axes.text(max(bar.speedup, 1) * 1.06, place, bar.caption, va="center")
        axes.axvline(1, color="#444", linewidth=0.8)
        axes.set_title(group, loc="left", fontsize=9, fontweight="bold")
        axes.spines[:].set_visible(False)
        axes.tick_params(which="both", length=0)
    axes.set(xlim=(0.25, 2000), xlabel="exact oracles: times as fast as the peer (and Milepost's own time)")
    axes.set_xticks([1, 10, 100, 1000], ["1×", "10×", "100×", "1,000×"])
    figure.savefig(PICTURE, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
