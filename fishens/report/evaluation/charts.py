"""The figures of Anderson et al. (2017), and calibration, each beside the constant guess."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import PercentFormatter

from fishens.core.results import Result
from fishens.report.drawing import label, label_points, name_rows, styled
from fishens.report.evaluation.methods import (
    CONSTANT,
    DATASET_NAMES,
    ENSEMBLES,
    leading_method,
    method_name,
    method_order,
)
from fishens.report.palette import BLUE, GREY, INK, ORANGE, VERMILION, line_keys
from fishens.report.parts import Chart, Key, Panel

MOST_POINTS = 600  # with more stocks, they are counted in hexagons
MOST_PAIRS = 6  # of predictors, in two-way partial dependence
FEWEST_IN_BIN = 30  # stocks behind a point of the reliability curve
_GUESS = Key("Constant guess", INK, "dashed")
_PERFECT = Key("Perfect", GREY)


def accuracy(scores: pd.DataFrame, target: str) -> Chart:
    error, bias = ("mape", "mpe") if target == "status" else ("median_abs_error", "median_error")
    scores = scores.dropna(subset=[error, "spearman"])
    reach = max(scores[bias].abs().max(), 1e-6)

    def panel(dataset: str, rows: pd.DataFrame, axes: Axes) -> None:
        x, y = rows[error], rows["spearman"]
        if f"{error}_low" in rows:
            axes.hlines(y, rows[f"{error}_low"], rows[f"{error}_high"], GREY, lw=0.6, alpha=0.5)
            axes.vlines(x, rows["spearman_low"], rows["spearman_high"], GREY, lw=0.6, alpha=0.5)
        for guess in x[rows["method"] == CONSTANT]:
            axes.axvline(guess, **styled(_GUESS), lw=1)
        dots = axes.scatter(
            x, y, 60, rows[bias], cmap="RdBu", vmin=-reach, vmax=reach, edgecolors=INK, zorder=3
        )
        axes.figure.colorbar(dots, label="Bias (red is too low)", aspect=30, shrink=0.85)
        axes.margins(0.12)
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim(), title=DATASET_NAMES[dataset])
        axes.set_xlabel(f"Typical error ({'MAPE' if target == 'status' else 'B/Bmsy a year'})")
        axes.set_ylabel("Rank correlation (Spearman)")
        axes.locator_params(axis="x", nbins=6)
        label_points(axes, x, y, [label(method_name(method), 16) for method in rows["method"]])

    caption = (
        "The best methods are at the top left, and white. Those to the right of the dashed line "
        "have a larger error than the constant guess. Any grey bars are 90% intervals."
    )
    panels = [partial(panel, *group) for group in scores.groupby("dataset")]
    title = f"Accuracy, ranking and bias: {target}"
    size = (7, 4.2) if len(panels) == 1 else (5.2, 4)
    return Chart(f"accuracy-{target}", title, caption, panels, [_GUESS], size)


def against_truth(result: Result, target: str) -> list[Chart]:
    charts = []
    for dataset, rows in _first_repeat(result, target).groupby("dataset"):
        high = rows["truth"].abs().quantile(0.97) * 1.05 or 1
        limits = (0, max(high, 2)) if target == "status" else (-high, high)
        guess = rows.loc[rows["method"] == CONSTANT, "estimate"].median()
        panels: list[Panel] = [
            partial(_scatter, method, rows[rows["method"] == method], limits, guess)
            for method in method_order(rows["method"])
        ]
        dense = rows["stock"].nunique() > MOST_POINTS
        caption = (
            f"{'Darker cells hold more stocks' if dense else 'A dot is a stock'}, from the first "
            "repeat. Members are orange and ensembles blue. Values beyond an axis are at its edge."
        )
        title = f"Estimated against true {target}: {DATASET_NAMES[dataset].lower()}"
        name = f"estimates-{target}-{dataset}"
        charts.append(Chart(name, title, caption, panels, [_PERFECT, _GUESS], (2.08, 2.15), 5))
    return charts


def _scatter(
    method: str, rows: pd.DataFrame, limits: tuple[float, float], guess: float, axes: Axes
) -> None:
    colour = GREY if method == CONSTANT else BLUE if method in ENSEMBLES else ORANGE
    x, y = (rows[name].clip(*limits) for name in ("truth", "estimate"))
    if len(rows) > MOST_POINTS:
        shades = LinearSegmentedColormap.from_list("", [f"{colour}22", colour, INK])
        axes.hexbin(x, y, gridsize=18, extent=limits * 2, mincnt=1, cmap=shades, linewidths=0)
    else:
        axes.plot(x, y, "o", color=colour, markersize=2.8, mew=0, alpha=0.6, clip_on=False)
    axes.plot(limits, limits, **styled(_PERFECT), lw=1)
    axes.axhline(guess, **styled(_GUESS), lw=1)
    axes.set(xlim=limits, ylim=limits, xlabel="Truth", ylabel="Estimate")
    axes.locator_params(nbins=4)
    axes.set_title(label(method_name(method), 16))


def calibration(result: Result) -> list[Chart]:
    scores = result.metrics[result.metrics["target"] == "status"].dropna(subset="coverage_90")
    keys = {50: Key("50% interval", ORANGE, "ring"), 90: Key("90% interval", BLUE, "point")}

    def coverage(dataset: str, rows: pd.DataFrame, axes: Axes) -> None:
        rows = rows.set_index("method").loc[method_order(rows["method"])]
        places = name_rows(axes, [method_name(method) for method in rows.index])
        for level, key in keys.items():
            name = f"coverage_{level}"
            axes.axvline(level / 100, color=key.colour, lw=1, ls=":")
            if f"{name}_low" in rows:
                axes.hlines(places, rows[f"{name}_low"], rows[f"{name}_high"], key.colour, lw=1)
            axes.plot(rows[name], places, **styled(key, markersize=6), clip_on=False)
        axes.set(title=DATASET_NAMES[dataset], xlim=(0, 1), xlabel="Truths inside the interval")
        axes.xaxis.set_major_formatter(PercentFormatter(1))

    caption = "An honest interval sits on its dotted line. To the left of it, it is too narrow."
    panels = [partial(coverage, *group) for group in scores.groupby("dataset")]
    size = (5.2, 1 + 0.21 * scores["method"].nunique())
    charts = [Chart("coverage", "Coverage of status", caption, panels, list(keys.values()), size)]
    if "p_below_1" in (rows := _first_repeat(result, "status")):
        charts.append(_reliability(rows.dropna(subset="p_below_1")))
    return [chart for chart in charts if chart.panels]


def _reliability(predictions: pd.DataFrame) -> Chart:
    method = leading_method(predictions["method"])
    keys = {method: Key(method_name(method), BLUE), CONSTANT: Key(_GUESS.label, VERMILION, "ring")}

    def panel(dataset: str, rows: pd.DataFrame, axes: Axes) -> None:
        axes.plot([0, 1], [0, 1], **styled(_PERFECT), lw=1)
        for name, key in keys.items():
            own = rows[rows["method"] == name].sort_values("p_below_1")
            bins = 1 if name == CONSTANT else np.clip(len(own) // FEWEST_IN_BIN, 1, 10)
            grouped = own.assign(below=own["truth"] < 1).groupby(
                np.arange(len(own)) * bins // len(own)
            )
            points = grouped[["p_below_1", "below"]].mean()
            axes.plot(*points.to_numpy().T, **styled(key, marker="o", markersize=6))
        axes.set(title=DATASET_NAMES[dataset], xlim=(0, 1), ylim=(0, 1))
        axes.set(xlabel="Stated chance of being below Bmsy", ylabel="Share that were below")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(PercentFormatter(1))

    caption = (
        "Stocks are put in equal groups by their stated chance. Honest chances follow the "
        "diagonal, and useful ones spread along it; the constant guess gives every stock the same."
    )
    panels = [partial(panel, *group) for group in predictions.groupby("dataset")]
    legend = [*keys.values(), _PERFECT]
    return Chart("reliability", "Chance of being below Bmsy", caption, panels, legend, (5.2, 3.3))


def partial_dependence(result: Result) -> list[Chart]:
    if "partial_dependence" not in result.tables:
        return []
    charts = []
    for target, rows in result.partial_dependence.groupby("target"):
        held_out = _first_repeat(result, target)
        guess = held_out.loc[held_out["method"] == CONSTANT, "estimate"].median()
        single = rows["predictor_2"].isna()
        charts.append(_one_way(target, rows[single], guess))
        if target == "status" and not single.all():
            charts.append(_two_way(rows[~single]))
    return [chart for chart in charts if chart.panels]


def _one_way(target: str, curves: pd.DataFrame, guess: float) -> Chart:
    keys = line_keys(method_order(curves["method"]))
    low, high = np.nanmin([*curves["estimate"], guess]), np.nanmax([*curves["estimate"], guess])

    def panel(predictor: str, axes: Axes) -> None:
        for key in keys:
            own = curves[(curves["predictor_1"] == predictor) & (curves["method"] == key.label)]
            axes.plot(own["value_1"], own["estimate"], **styled(key))
        axes.axhline(guess, **styled(_GUESS), lw=1)
        margin = 0.05 * (high - low) or 0.1
        axes.set(ylim=(low - margin, high + margin), ylabel=f"Ensemble's {target}")
        axes.set(title=label(method_name(predictor), 22), xlabel="Predictor's value")
        axes.locator_params(nbins=5)

    caption = (
        "How each ensemble's estimate moves with one member's estimate or one covariate, the "
        "others being as they are. A flat line is a predictor that is ignored."
    )
    panels = [partial(panel, name) for name in curves["predictor_1"].unique()]
    title, legend = f"Partial dependence: {target}", [*keys, _GUESS]
    return Chart(f"dependence-{target}", title, caption, panels, legend, (2.6, 2.2), 4)


def _two_way(surfaces: pd.DataFrame) -> Chart:
    method = leading_method(surfaces["method"])
    surfaces = surfaces[surfaces["method"] == method]
    # Equal ratios on either side of Bmsy get equally deep colours.
    reach = max(np.log(surfaces["estimate"]).abs().max(), 0.1)
    ticks = np.exp(np.array([-0.9, 0, 0.9]) * reach)

    def panel(pair: tuple[str, str], rows: pd.DataFrame, axes: Axes) -> None:
        grid = np.log(rows.pivot_table("estimate", "value_2", "value_1"))
        mesh = axes.pcolormesh(
            grid.columns, grid.index, grid, cmap="RdBu", vmin=-reach, vmax=reach, rasterized=True
        )
        bar = axes.figure.colorbar(mesh, label="B/Bmsy")
        bar.set_ticks(list(np.log(ticks)), labels=[f"{tick:.2f}" for tick in ticks])
        axes.set(xlabel=label(method_name(pair[0]), 24), ylabel=label(method_name(pair[1]), 24))
        axes.locator_params(nbins=4)

    pairs = surfaces.groupby(["predictor_1", "predictor_2"], sort=False)
    caption = "The estimate as two predictors move together: red is below Bmsy, and blue above."
    if len(pairs) > MOST_PAIRS:
        caption += f" These are the {MOST_PAIRS} of {len(pairs)} pairs that move it most."
        pairs = sorted(pairs, key=lambda pair: -np.log(pair[1]["estimate"]).std())[:MOST_PAIRS]
    title = f"Two-way partial dependence: status from {method}"
    return Chart("dependence-pairs", title, caption, [partial(panel, *pair) for pair in pairs])


def _first_repeat(result: Result, target: str) -> pd.DataFrame:
    """Each stock's held-out estimates, once."""
    if "predictions" not in result.tables:
        return pd.DataFrame(columns=["dataset", "method", "estimate"])
    rows = result.predictions
    rows = rows[rows["repeat"].fillna(1) == 1]
    return rows[rows["target"] == target].dropna(subset=["truth", "estimate"])
