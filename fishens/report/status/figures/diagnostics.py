"""The panels for a reviewer: each index and its fit, the priors, and the members' own bands."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fishens.report.drawing import label, name_rows, year_axis
from fishens.report.palette import GREY, INK
from fishens.report.status.data.series import Stock, unscaled, years_of
from fishens.report.status.figures.answer import LEVEL, amount_axis, figures_beside


def index(series: Mapping[str, Any], axes: Axes) -> None:
    highest, said = max(series["y"]), "Observed"
    if fit := series.get("fit"):
        years, colour = years_of(fit), fit["colour"]
        axes.fill_between(years, fit["low"], fit["high"], color=colour, alpha=0.25, lw=0)
        axes.plot(years, fit["y"], color=colour)
        highest, said = max(highest, *fit["y"]), f"Observed, and {label(fit['member'], 8)}'s fit"
    axes.plot(years_of(series), series["y"], "o", color=INK, markersize=2.5)
    axes.set(title=label(series["name"], 24), ylim=(0, 1.08 * highest or 1))
    axes.set_xlabel(said, fontsize=8)
    amount_axis(axes)


def residuals(series: Mapping[str, Any], axes: Axes) -> None:
    gaps, checks = unscaled(series["residuals"]["y"]), series["checks"]
    axes.bar(years_of(series["residuals"]), gaps, 0.6, color=GREY)
    axes.axhline(0, color=INK, lw=0.8)
    most = 1.1 * np.abs(gaps).max(initial=0.1)
    axes.set(title="Its residuals, in logs", ylim=(-most, most))
    axes.set_xlabel("\n".join(check["text"] for check in checks), fontsize=8)
    year_axis(axes)


def priors(stock: Stock, axes: Axes) -> None:
    rows = stock["priors"]
    places = name_rows(axes, [row["name"] for row in rows], 34)
    for part, shift, colour in (("prior", -0.18, GREY), ("posterior", 0.18, rows[0]["colour"])):
        q05, q25, middle, q75, q95 = unscaled([row[part] for row in rows]).T
        axes.hlines(places + shift, q05, q95, colour, linewidth=0.8)
        axes.hlines(places + shift, q25, q75, colour, linewidth=3)
        axes.scatter(middle, places + shift, 9, "white", edgecolors=colour, lw=0.8, zorder=3)
    axes.set(title="Priors (grey) and posteriors, each on a log scale", xticks=[])
    axes.spines["bottom"].set_visible(False)
    figures_beside(axes, [row["text"] for row in rows])


def member(fitted: Mapping[str, Any], top: float, axes: Axes) -> None:
    fit, colour = fitted["bbmsy"], fitted["colour"]
    band = unscaled([fit["low"], fit["high"]])
    axes.fill_between(years_of(fit), band[0], band[1], color=colour, alpha=0.22, lw=0)
    for peel in fitted.get("peels", ()):
        look: dict[str, Any] = {"color": INK, "lw": 0.5, "ms": 3, "markevery": [-1]}
        axes.plot(years_of(peel), unscaled(peel["y"]), ".-", **look)
    axes.plot(years_of(fit), unscaled(fit["y"]), color=colour, lw=1.2)
    axes.axhline(1, **LEVEL)
    doubt = ", failed a check" if fitted.get("unsure") else " alone"
    axes.set(title=label(fitted["name"], 12) + doubt, ylabel="B/Bmsy, 90% band", ylim=(0, top))
    year_axis(axes)
    axes.locator_params("x", nbins=3)
    axes.label_outer()
