"""The panels that give a stock's answer: its figures, biomass, catch, the Kobe plot, and why."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from fishens.report.drawing import MARKS, label, name_rows, year_axis
from fishens.report.palette import BLUE, DASHES, GREY, INK, ORANGE, VERMILION
from fishens.report.status.data.series import Stock, unscaled, years_of

LEVEL: dict[str, Any] = {"color": INK, "linewidth": 0.8, "linestyle": (0, (4, 3))}
_SOFT = "#566270"
_LETTERS_IN_A_LINE = 170  # of small print


def fact(value: str, name: str, detail: str, axes: Axes) -> None:
    axes.set_axis_off()
    for text, drop, look in (
        (name, 0, {"fontsize": 10}),
        (value, 13, {"fontsize": 19, "fontweight": "bold"}),
        (detail, 35, {"fontsize": 8.5, "color": _SOFT}),
    ):
        _from_top(axes, text, drop, **look)


def cautions(stock: Stock, scores: str) -> list[str]:
    """The lines of small print under a figure."""
    note = stock.get("ensemble", {}).get("note")
    said = [f"Read with care: {note}" if note else "", *stock["failed"], scores]
    if any("peels" in member for member in stock["members"]):
        said.insert(
            0, "In the members' panels, thin black lines are refits without the last years."
        )
    return [
        line
        for text in filter(None, said)
        for line in textwrap.wrap(label(text, len(text)), _LETTERS_IN_A_LINE)
    ]


def small_print(lines: Sequence[str], axes: Axes) -> None:
    axes.set_axis_off()
    _from_top(axes, "\n".join(lines), 0, fontsize=8, color=_SOFT, linespacing=1.3)


def _from_top(axes: Axes, text: str, points: float, **look: Any) -> None:
    place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
    axes.annotate(text, (0, 1), (0, -points), **place, va="top", in_layout=False, **look)


def highest_biomass(stock: Stock) -> float:
    """The top of the scale that all of a stock's plots of B/Bmsy share."""
    lines = [member["bbmsy"] for member in stock["members"]] + [stock.get("known", {"y": []})]
    values = [value for line in lines for value in line["y"]]
    return 1.05 * unscaled([*values, *stock.get("ensemble", {}).get("quantiles", [])]).max(
        initial=2
    )


def biomass(stock: Stock, axes: Axes) -> None:
    if ensemble := stock.get("ensemble"):
        q05, q25, estimate, q75, q95 = unscaled(ensemble["quantiles"])
        span = np.add(ensemble["years"], [-0.5, 0.5])
        for low, high in ((q05, q95), (q25, q75)):
            axes.fill_between(span, low, high, color=INK, alpha=0.17, lw=0, zorder=3)
        look: dict[str, Any] = {"color": INK, "lw": 3, "solid_capstyle": "butt", "zorder": 4}
        axes.plot(span, [estimate, estimate], **look, label="Ensemble (50%, 90%)")
    for member, mark in zip(stock["members"], cycle(DASHES)):
        line, look = member["bbmsy"], {"color": member["colour"], "lw": 1.1, **MARKS[mark]}
        axes.plot(years_of(line), unscaled(line["y"]), **look, label=label(member["name"], 14))
    if known := stock.get("known"):
        axes.plot(years_of(known), unscaled(known["y"]), color=INK, lw=1, label="Known status")
    axes.axhline(1, **LEVEL)
    axes.set(title="Biomass", ylabel="B/Bmsy", ylim=(0, highest_biomass(stock)))
    year_axis(axes)
    _legend(axes, 3)


def catch(stock: Stock, axes: Axes) -> None:
    years, values = years_of(stock["catch"]), np.array(stock["catch"]["y"])
    filled, edges = np.isin(years, stock["catch"]["filled"]), np.append(years, years[-1] + 1) - 0.5
    axes.stairs(values * ~filled, edges, fill=True, color=GREY, alpha=0.7, label="Reported")
    if filled.any():
        look: dict[str, Any] = {"color": "white", "edgecolor": ORANGE, "hatch": "//////", "lw": 0.7}
        axes.bar(years[filled], values[filled], 1, **look, label="Filled in")
    low, msy, high = stock.get("ensemble", {}).get("msy", (0, 0, 0))
    if msy:
        axes.axhspan(low, high, color=BLUE, alpha=0.11, lw=0, zorder=0)
        axes.axhline(msy, color=BLUE, label="MSY, with 90% interval")
    top = 1.05 * max(values.max(), msy) or 1
    axes.set(title="Catch", ylabel=label(stock.get("unit", ""), 24), ylim=(0, top))
    amount_axis(axes)
    _legend(axes, 2)


def amount_axis(axes: Axes) -> None:
    """Years across, and up the side an amount, whose thousands are written as k."""
    if axes.get_ylim()[1] >= 1e4:
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    year_axis(axes)


def kobe(stock: Stock, axes: Axes) -> None:
    plot = stock["kobe"]
    right, top = unscaled(plot["reach"])
    axes.fill_between([0, 1], 1, top, color=VERMILION, alpha=0.13, lw=0)
    axes.fill_between([1, right], 0, 1, color=BLUE, alpha=0.11, lw=0)
    axes.axhline(1, **LEVEL)
    axes.axvline(1, **LEVEL)
    if ensemble := plot.get("ensemble"):
        _cross(axes, ensemble, color=INK, lw=1.6, zorder=4)
        _dot(axes, ensemble, color=INK, ms=10, zorder=5, label="Ensemble")
    if track := plot.get("track"):
        name = f"{label(track['name'], 14)} from {track['years'][0]}"
        look: dict[str, Any] = {"color": track["colour"], "lw": 0.8, "ms": 4, "mfc": "white"}
        axes.plot(*unscaled([track["b"], track["f"]]), "o-", **look, markevery=[0], label=name)
    for member in plot["members"]:
        if not ensemble:
            _cross(axes, member, color=member["colour"], lw=0.8)
        _dot(axes, member, color=member["colour"], ms=6)
    if plot["members"]:
        axes.plot([], [], "o", color=GREY, ms=5, label="Members, by colour")
    axes.set(title="Kobe plot", xlabel="B/Bmsy", ylabel="F/Fmsy", xlim=(0, right), ylim=(0, top))
    axes.legend(loc="upper right", fontsize=8, handlelength=1.4, borderaxespad=0.1)


def _cross(axes: Axes, point: Mapping[str, Any], **look: Any) -> None:
    b, f = unscaled([point["b"], point["f"]])
    axes.plot(b[::2], f[[1, 1]], b[[1, 1]], f[::2], **look)


def _dot(axes: Axes, point: Mapping[str, Any], **look: Any) -> None:
    axes.plot(*unscaled([point["b"][1], point["f"][1]]), "o", mec="white", **look)


def why(stock: Stock, axes: Axes) -> None:
    steps, estimate = stock["ensemble"]["why"], stock["ensemble"]["facts"][0][0]
    places = name_rows(axes, [*(step["source"] for step in steps), "Estimate"])
    reached = unscaled([step["to"] for step in steps])
    moves = np.diff(reached)
    axes.vlines(reached, places[:-1], places[1:], GREY, linewidth=0.8)
    axes.barh(places[1:-1], moves, 0.6, reached[:-1], color=np.where(moves < 0, VERMILION, BLUE))
    axes.scatter(reached[[0, -1]], places[[0, -1]], 32, ["white", INK], edgecolors=INK, zorder=3)
    axes.axvline(1, **LEVEL)
    axes.set(
        title="What moved the estimate of B/Bmsy",
    )
    axes.set_xlim(max(reached.min(initial=1) - 0.15, 0), reached.max(initial=1) + 0.15)
    figures_beside(axes, [*(step["text"] for step in steps), estimate])


def figures_beside(axes: Axes, texts: Sequence[str]) -> None:
    """Write a figure to the right of each row."""
    side = axes.secondary_yaxis("right")
    side.set_yticks(range(len(texts)), texts)
    side.tick_params(length=0)
    side.spines["right"].set_visible(False)


def _legend(axes: Axes, across: int) -> None:
    spacing: dict[str, Any] = {"columnspacing": 1, "handlelength": 1.8, "borderaxespad": 0}
    axes.legend(loc="upper left", bbox_to_anchor=(0, -0.11), ncols=across, fontsize=8, **spacing)
