"""Held-out estimates against assessed values, with and without an index."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from fishens.report.palette import BLUE, GREY, INK

TARGETS = {"status": ("B/Bmsy", (0.025, 5)), "ffmsy": ("F/Fmsy", (0.025, 8))}
VERSIONS = {"catch": "From catch alone", "all": "With real indices, area and type of fishery"}
TICKS = [0.05, 0.1, 0.25, 0.5, 1, 2, 4]


def draw(rows: pd.DataFrame, path: Path) -> None:
    rows = rows[rows["indexed"] & (rows["method"] == "calibrated") & (rows["repeat"] == 1)]
    figure = Figure(figsize=(8.4, 8), layout="constrained")
    grid = figure.subplots(len(TARGETS), len(VERSIONS))
    for pair, (target, (name, limits)) in zip(grid, TARGETS.items(), strict=True):
        for axes, (version, title) in zip(pair, VERSIONS.items(), strict=True):
            own = rows[(rows["target"] == target) & (rows["version"] == version)]
            truth = own["truth"].clip(limits[0] * 1.1, limits[1] / 1.1)
            axes.vlines(truth, own["q05"], own["q95"], color=GREY, alpha=0.25, linewidth=0.8)
            axes.scatter(truth, own["estimate"], s=14, color=BLUE, zorder=3)
            axes.plot(limits, limits, color=INK, linewidth=0.8)
            axes.set(xscale="log", yscale="log", xlim=limits, ylim=limits, title=title)
            axes.set(xlabel=f"Assessed {name}", ylabel=f"Estimated {name}")
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_ticks(TICKS, [f"{tick:g}" for tick in TICKS])
                axis.set_ticks([], minor=True)
            axes.title.set_fontsize(10)
            axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=100)
