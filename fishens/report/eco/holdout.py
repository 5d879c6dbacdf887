"""How the ensemble and its simple rivals forecast the years that were hidden from them."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from fishens.core.results import Result
from fishens.eco.holdout import overall
from fishens.eco.tables import BIAS_CORRECTED_MEAN, ENSEMBLE, MEAN, OBSERVED
from fishens.report.drawing import label, styled, year_axis
from fishens.report.palette import BLUE, INK, ORANGE
from fishens.report.parts import Block, Cell, Chart, Fact, Heading, Key, Section, Table, names
from fishens.report.wording import amount, number, percent, whole

_METHODS = {
    ENSEMBLE: "Ensemble",
    BIAS_CORRECTED_MEAN: "Bias-corrected mean",
    MEAN: "Mean of the simulators",
}
_SCORES = [
    Heading("Values", minor=True),
    Heading("Error", detail="root mean square"),
    Heading("Covered", detail="by the 90% interval"),
    Heading("Width", minor=True, detail="of that interval"),
]
YEARS_BEFORE = 10  # of observations drawn, to show where the forecasts set out from


def fact(result: Result) -> Fact:
    if "holdout" not in result.tables:
        return Fact("Untested", "on years that it has not seen", "run with --holdout YEARS")
    return Fact(
        percent(result.summary["holdout_cover90"]),
        "of hidden observations inside the 90% interval",
        f"{result.summary['holdout_n']:,} in all",
    )


def section(result: Result) -> Section:
    forecasts = result.holdout_forecasts
    about = (
        f"The ensemble was fitted again without the observations from {forecasts['year'].min()} "
        "on, and forecast them. The bias-corrected mean is the mean of the simulators, each less "
        "its past bias. Neighbouring years err alike, so these few values give only a rough score."
    )
    all_variables = Table(
        [*names("Method"), *_SCORES],
        _rows(overall(forecasts), ["method"]),
        "All variables",
        "Errors are on the scale of the input. A good interval covers about 90%, and is narrow.",
    )
    by_variable = Table(
        [*names("Variable", "Method"), *_SCORES],
        _rows(result.holdout, ["variable", "method"]),
        "Each variable",
        folded=True,
    )
    blocks: list[Block] = [about, all_variables, _chart(forecasts, result.series), by_variable]
    return Section("Forecasts of hidden years", blocks)


def _rows(scores: pd.DataFrame, key: list[str]) -> list[list[Cell]]:
    forms = {"n": whole, "rmse": amount, "cover90": percent, "width": amount}
    return [
        [*(Cell(row[name]) for name in key), *(number(row[name], forms[name]) for name in forms)]
        for row in scores.replace({"method": _METHODS}).to_dict("records")
    ]


def _chart(forecasts: pd.DataFrame, series: pd.DataFrame) -> Chart:
    recent = series["year"] >= forecasts["year"].min() - YEARS_BEFORE
    observations = series[recent & (series["source"] == OBSERVED)]
    observed = Key("Observed", INK, "point")
    lines = {
        ENSEMBLE: Key(_METHODS[ENSEMBLE], BLUE),
        BIAS_CORRECTED_MEAN: Key(_METHODS[BIAS_CORRECTED_MEAN], ORANGE, "dashed"),
    }

    def panel(variable: str, rows: pd.DataFrame, axes: Axes) -> None:
        ours = rows[rows["method"] == ENSEMBLE]
        # Each year's interval is a block of its own, so that a single year shows too.
        span = {"height": ours["q95"] - ours["q05"], "bottom": ours["q05"]}
        axes.bar(ours["year"], **span, width=1, color=BLUE, alpha=0.15, lw=0)
        axes.use_sticky_edges = False
        for method, key in lines.items():
            own = rows[rows["method"] == method]
            (line,) = axes.plot(own["year"], own["estimate"], **styled(key))
            line.set_marker("_" if len(own) == 1 else "")
        seen = observations[observations["variable"] == variable]
        axes.plot(seen["year"], seen["value"], **styled(observed))
        axes.set_title(label(variable))
        year_axis(axes)

    panels = [partial(panel, *group) for group in forecasts.groupby("variable")]
    keys = [observed, *lines.values(), Key("The ensemble's 90% interval", BLUE, "band")]
    caption = "The interval includes the error of an observation."
    size, columns = ((5.2, 2.7), 2) if len(panels) in (1, 2, 4) else ((3.5, 2.7), 3)
    return Chart(
        "holdout", "Forecasts beside what was observed", caption, panels, keys, size, columns
    )
