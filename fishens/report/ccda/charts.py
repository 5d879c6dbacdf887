"""The figures of a cross-conditional decision analysis."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishens.ccda.decision.estimates import usable_rows
from fishens.core.results import Result
from fishens.report.drawing import label, name_rows, styled, year_axis
from fishens.report.palette import BLUE, GREY, INK, VERMILION, line_keys
from fishens.report.parts import Chart, Key, Panel
from fishens.report.wording import amount

_WIDE = (5.2, 3.1)
_FEWEST_BINS = 20
_ADVICE, _MEDIAN = Key("Advice", VERMILION), Key("Median", INK, "dashed")


def distributions(result: Result) -> Chart:
    advice = result.advice.set_index("risk_aversion")
    probability = result.pivots.set_index("pivot")["probability"]
    bins, parts = result.distribution, result.pivot_distributions
    # A few extreme replicates can stretch the bins far past the bulk, or leave it in one bin.
    right = 1.05 * bins[bins["cmf"] >= 0.99].groupby("risk_aversion")["value"].min().max()
    if (bins["value"] <= right).groupby(bins["risk_aversion"]).sum().min() < _FEWEST_BINS:
        right = 1.5 * advice["q95"].max()
        bins, parts = _binned_again(result, right)
    right = max(right, 1.05 * advice["optimum"].max())
    left = min(bins["value"].min(), advice["optimum"].min())
    # The bins are as fine as the median needs, which with few replicates is too fine to look at.
    most_bins = np.clip(result.pivots["usable"].sum() // 10, _FEWEST_BINS, 100)

    def draw(rows: pd.DataFrame, axes: Axes) -> None:
        aversion = rows["risk_aversion"].iloc[0]
        chosen = advice.loc[aversion]
        merged = math.ceil((rows["value"] <= right).sum() / most_bins)
        rows = _merge_bins(rows, merged)
        axes.fill_between(rows["value"], rows["pmf"], step="mid", color=BLUE, alpha=0.25, lw=0)
        axes.plot(rows["value"], rows["smoothed_pmf"], color=BLUE)
        for pivot, fine in parts[parts["risk_aversion"] == aversion].groupby("pivot"):
            part = _merge_bins(fine, merged)
            axes.plot(part["value"], part["smoothed_pmf"] * probability[pivot], color=GREY, lw=0.6)
        axes.axvline(chosen["median"], **styled(_MEDIAN), lw=1)
        axes.axvline(chosen["optimum"], **styled(_ADVICE))
        place = max(chosen["optimum"], chosen["median"]), 0.96
        text, along = f"Advice {amount(chosen['optimum'])}", ("data", "axes fraction")
        axes.annotate(text, place, (5, -3), along, "offset points", fontweight="bold")
        axes.set(xlabel="Estimate", ylabel="Probability in a bin", ylim=(0, None))
        axes.set_xlim(max(left - 0.03 * (right - left), 0), right)

    keys = [
        Key("Ensemble's estimates", BLUE, "band"),
        Key("Smoothed", BLUE),
        Key("Each model's part", GREY),
        _ADVICE,
        _MEDIAN,
    ]
    caption = (
        "What the weighted ensemble estimates on data simulated from each model in turn. The "
        "highest few estimates may lie beyond the axis."
    )
    panels = _by_aversion(bins, draw)
    return Chart(
        "distributions", "The distribution behind the advice", caption, panels, keys, _WIDE
    )


def model_weights(result: Result) -> Chart:
    prior = Key("Probability given to the model", INK, "ring")
    weights = result.weights
    right = 1.1 * max((weights["weight"] + weights["weight_se"].fillna(0)).max(), 1e-9)

    def draw(rows: pd.DataFrame, axes: Axes) -> None:
        places = name_rows(axes, list(rows["model"]))
        axes.barh(places, rows["weight"], 0.65, color=BLUE, alpha=0.45)
        low, high = (rows["weight"] + sign * rows["weight_se"] for sign in (-1, 1))
        axes.hlines(places, low, high, BLUE)
        axes.plot(rows["probability"], places, **styled(prior))
        axes.set(xlabel="Weight", xlim=(0, max(right, 1.1 * rows["probability"].max())))

    keys = [Key("Weight", BLUE, "band"), Key("± Monte Carlo error", BLUE), prior]
    caption = (
        "The weights give the least risk; they are not the chance that a model is true. Models "
        "that are alike trade weight freely, so the advice is steadier than any one weight."
    )
    size = (_WIDE[0], 1 + 0.24 * len(result.pivots))
    return Chart(
        "weights", "Weights of least risk", caption, _by_aversion(weights, draw), keys, size
    )


def cross_risks(result: Result) -> Chart:
    models = list(result.pivots["pivot"])

    def draw(rows: pd.DataFrame, axes: Axes) -> None:
        grid = rows.pivot(index="pivot", columns="candidate", values="relative_risk")
        shares = 100 * grid.reindex(index=models, columns=models).to_numpy()
        places = name_rows(axes, models, 16)
        axes.pcolormesh(places, places, shares, cmap="Blues", vmin=0, edgecolors="white", lw=1)
        for (row, column), share in np.ndenumerate(shares) if len(models) <= 12 else ():
            colour = "white" if share > 0.6 * np.nanmax(shares) else INK
            axes.text(column, row, f"{share:.1f}", ha="center", va="center", color=colour, size=8)
        ticks = [label(model, 16) for model in models]
        axes.set_xticks(places, ticks, rotation=40, ha="right", rotation_mode="anchor")
        axes.set(xlabel="Model that is used (candidate)", ylabel="Model that is true (pivot)")
        axes.spines["bottom"].set_visible(False)
        axes.grid(False)

    caption = (
        "The risk of using one model alone when another is true, as a percentage of the sum over "
        "all pairs. Darker is riskier: a pale column is a model that is safe whichever is true."
    )
    panels = _by_aversion(result.cross_risks, draw)
    size = (_WIDE[0], 2 + 0.27 * len(models))
    return Chart("cross-risks", "Cross-conditional risk", caption, panels, size=size)


def base_fits(result: Result) -> Chart:
    data, fits = result.ccda_series, result.base_trajectories
    converged = result.base_fits.loc[result.base_fits["converged"], "model"]
    keys, observed = line_keys(converged), Key("Observed index", INK, "point")

    def catch(axes: Axes) -> None:
        axes.bar(data["year"], data["catch"], color=GREY, alpha=0.7)
        axes.set_title("Catch")
        year_axis(axes)

    def lines(column: str, title: str, axes: Axes) -> None:
        for key in keys:
            own = fits[fits["model"] == key.label]
            axes.plot(own["year"], own[column], **styled(key), lw=1.1)
        if column == "fitted_index":
            axes.plot(data["year"], data["index"], **styled(observed, markersize=2.5))
        axes.set(title=title, ylim=(0, 1.05 * axes.get_ylim()[1]))
        year_axis(axes)

    titles = {"fitted_index": "Index and fits", "harvest_rate": "Harvest rate"}
    panels: list[Panel] = [catch, *(partial(lines, *item) for item in titles.items())]
    caption = "Each model that converged, fitted to the real data."
    return Chart("base-fits", "Fits to the data", caption, panels, [observed, *keys])


def _by_aversion(table: pd.DataFrame, draw: Callable[[pd.DataFrame, Axes], None]) -> list[Panel]:
    def panel(aversion: float, rows: pd.DataFrame, axes: Axes) -> None:
        draw(rows, axes)
        axes.set_title(f"Risk aversion {aversion:g}")

    return [partial(panel, *group) for group in table.groupby("risk_aversion", sort=False)]


def _binned_again(result: Result, right: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Stand-ins for `distribution` and `pivot_distributions`, with bins from 0 to `right`."""
    pivots = result.pivots.set_index("pivot")
    used = usable_rows(result.estimates).merge(
        result.weights, left_on="candidate", right_on="model"
    )
    edges = np.linspace(0, right, 101)
    grid = pd.DataFrame({"bin": np.arange(1, len(edges)), "value": (edges[1:] + edges[:-1]) / 2})
    whole, parts = [], []
    for aversion, rows in used.groupby("risk_aversion", sort=False):
        total = np.zeros(len(grid))
        for pivot, own in rows.groupby("pivot"):
            mass = own["weight"] / pivots.loc[pivot, "usable"]
            pmf = np.histogram(own["value"], edges, weights=mass)[0]
            total += pivots.loc[pivot, "probability"] * pmf
            parts.append(
                grid.assign(risk_aversion=aversion, pivot=pivot, pmf=pmf, smoothed_pmf=pmf)
            )
        whole.append(grid.assign(risk_aversion=aversion, pmf=total, smoothed_pmf=total))
    return pd.concat(whole), pd.concat(parts)


def _merge_bins(bins: pd.DataFrame, count: int) -> pd.DataFrame:
    merged = bins.groupby((bins["bin"] - 1) // count)
    return merged.agg({"value": "mean", "pmf": "sum", "smoothed_pmf": "sum"})
