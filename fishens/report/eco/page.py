"""The page of an ecosystem ensemble."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from fishens.core.errors import counted
from fishens.core.quantiles import QUANTILES
from fishens.core.results import Result
from fishens.eco.tables import OBSERVED, SHARED
from fishens.report import wording
from fishens.report.drawing import intervals, label, name_rows, styled, year_axis
from fishens.report.eco import holdout
from fishens.report.palette import BLUE, GREY, INK, ORANGE, line_keys
from fishens.report.parts import Block, Cell, Chart, Fact, Heading, Key, Page, Section, Table, names
from fishens.report.wording import Columns, amount, number, span, whole, words

_LEADS = {
    "posterior": "The truth is estimated from the observations and {simulators}, after learning "
    "how each departs from what was observed. The bands take those departures to go on as before, "
    "and cannot allow for a change that every simulator misses.",
    "mode": "This is a quick look at the truth from the observations and {simulators}, at the "
    "posterior's mode. Its bands are too narrow for advice, for they leave out the uncertainty of "
    "the covariances and autocorrelations.",
    "prior": "This is a check of the priors: the truth from the observations and {simulators}, "
    "with covariances and autocorrelations drawn from their priors and not learned from the data. "
    "Use it to choose priors, and never for advice.",
}
_KINDS = {
    SHARED: Key("Shared by all", INK),
    "simulator": Key("A simulator's own", BLUE),
    "driver": Key("A driver's", ORANGE),
}
_PARAMETERS = {
    "long_term": ("Long-term bias", "The lasting part of each discrepancy: above 0 is too high."),
    "autocorrelation": ("Persistence", "The autocorrelation of the part that wanders."),
    "variance": ("Yearly variance", "The variance of that part's yearly step."),
    "drift": ("Drift", "The variance of the yearly step of the long-term bias itself."),
}


def page(result: Result) -> Page:
    method = result.summary["method"]
    simulators = counted(len(result.summary["simulators"]), "simulator")
    truth: list[Block] = [_truth_chart(result), _truth_table(result), _yearly_table(result.truth)]
    if len(result.thresholds):
        truth.append(_thresholds_chart(result.thresholds))
    sections = [Section("The truth under the priors" if method == "prior" else "The truth", truth)]
    if "holdout" in result.tables:
        sections.append(holdout.section(result))
    if "prior_predictive" in result.tables:
        sections.append(Section("The data beside the priors", [_priors(result.prior_predictive)]))
    about = (
        "A simulator's output is the truth, plus a discrepancy that all share, plus its own. Dots "
        "are medians, thick bars 50% intervals and thin bars 90% intervals. A row is empty where "
        "a simulator lacks the variable."
    )
    discrepancies = _with_output(result.discrepancies, result.series)
    charts = [_discrepancy_chart(discrepancies, name) for name in _PARAMETERS]
    sections.append(Section("Discrepancies", [about, *(c for c in charts if c.panels)]))
    sections.append(Section("Convergence", _convergence(result)))
    lead = _LEADS[method].format(simulators=simulators)
    return Page("Ecosystem ensemble", lead, _facts(result), sections)


def _facts(result: Result) -> list[Fact]:
    summary = result.summary
    years = f"{summary['first_year']}–{summary['last_year']}"
    variables, sources, drivers = (
        counted(len(summary[f"{noun}s"]), noun) for noun in ("variable", "simulator", "driver")
    )
    if summary["drivers"]:
        sources += f" under {drivers}"
    sampled = ""
    if summary.get("max_rhat") is not None:
        sampled = f"R-hat up to {summary['max_rhat']:.3f}"
    return [
        Fact(years, f"{variables} from {sources}", f"observed to {summary['last_observed_year']}"),
        Fact(
            "Converged" if summary["converged"] else "Not converged",
            "by the checks at the end of this page",
            sampled,
        ),
        holdout.fact(result),
    ]


def _truth_chart(result: Result) -> Chart:
    series = result.series.reindex(columns=["source", "driver", "variable", "year", "value"])
    keys = {key.label: key for key in line_keys(result.summary["simulators"])}
    observed = Key("Observed", INK, "point")

    def panel(variable: str, truth: pd.DataFrame, axes: Axes) -> None:
        for low, high in (("q05", "q95"), ("q25", "q75")):
            axes.fill_between(truth["year"], truth[low], truth[high], color=INK, alpha=0.13, lw=0)
        own = series[series["variable"] == variable].sort_values("year")
        for (source, _), run in own.groupby(["source", "driver"], dropna=False):
            style = styled(observed) | {"zorder": 4} if source == OBSERVED else styled(keys[source])
            axes.plot(run["year"], run["value"], **style | {"markersize": 2.5}, lw=1)
        axes.plot(truth["year"], truth["q50"], color=INK, zorder=3)
        last_observed = own.loc[own["source"] == OBSERVED, "year"].max()
        axes.axvline(last_observed + 0.5, color=GREY, lw=0.7, ls=":")
        axes.set_title(label(variable))
        year_axis(axes)

    truth = [Key("Truth (median)", INK), Key("50% and 90% bands", INK, "band"), observed]
    caption = "On the scale of the input. The dotted upright line is the end of the observations."
    if result.summary["drivers"]:
        caption += " A simulator has a line for each of its drivers."
    panels = [partial(panel, *group) for group in result.truth.groupby("variable")]
    title = "Observations, simulators and the truth"
    size, columns = ((5.2, 3.1), 2) if len(panels) in (1, 2, 4) else ((3.5, 3.0), 3)
    return Chart("truth", title, caption, panels, [*truth, *keys.values()], size, columns)


def _truth_table(result: Result) -> Table:
    years = sorted(
        {result.summary[key] for key in ("first_year", "last_observed_year", "last_year")}
    )
    chosen = result.truth[result.truth["year"].isin(years)]
    cells = {
        (row.variable, row.year): number(row.q50, _level, span(row.q05, row.q95, _level))
        for row in chosen.itertuples()
    }
    rows = [
        [Cell(variable), *(cells[variable, year] for year in years)]
        for variable in chosen["variable"].unique()
    ]
    headings = [*names("Variable"), *(Heading(str(year)) for year in years)]
    caption = "Medians and 90% intervals in the first year, the last one observed and the last."
    return Table(headings, rows, "In figures", caption)


def _yearly_table(truth: pd.DataFrame) -> Table:
    rows = [
        [
            Cell(row.variable),
            Cell(str(row.year)),
            number(row.q50, _level, span(row.q05, row.q95, _level)),
        ]
        for row in truth.itertuples()
    ]
    headings = [*names("Variable", "Year"), Heading("Median", detail="90% interval")]
    return Table(headings, rows, "Every year in figures", folded=True)


def _level(value: float) -> str:
    """A fourth digit, since the truth is often a logarithm."""
    return amount(value, 4)


def _thresholds_chart(thresholds: pd.DataFrame) -> Chart:
    def panel(variable: str, rows: pd.DataFrame, axes: Axes) -> None:
        axes.plot(rows["year"], rows["p_below"], color=BLUE, clip_on=False)
        axes.set(title=f"{label(variable, 24)} under {rows['threshold'].iloc[0]:g}", ylim=(0, 1))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        year_axis(axes)

    panels = [partial(panel, *group) for group in thresholds.groupby("variable")]
    caption = "The chance that the truth is under each threshold, year by year."
    return Chart("thresholds", "Thresholds", caption, panels, size=(3.5, 2.2))


def _with_output(discrepancies: pd.DataFrame, series: pd.DataFrame) -> pd.DataFrame:
    """The discrepancies of outputs that exist. The model has the rest too, but from no data."""
    outputs = series[series["source"] != OBSERVED].assign(shared=SHARED)
    owners = [column for column in ("source", "driver", "shared") if column in outputs]
    held = pd.concat(outputs[["variable"]].assign(source=outputs[column]) for column in owners)
    return discrepancies.merge(held.dropna().drop_duplicates())


def _discrepancy_chart(discrepancies: pd.DataFrame, parameter: str) -> Chart:
    chosen = discrepancies[discrepancies["parameter"] == parameter]
    kinds = chosen.set_index("source")["kind"].to_dict()
    sources = sorted(kinds, key=lambda source: (list(_KINDS).index(kinds[source]), source))

    def panel(variable: str, rows: pd.DataFrame, axes: Axes) -> None:
        quantiles = rows.set_index("source").reindex(sources)[list(QUANTILES)]
        colours = [_KINDS[kinds[source]].colour for source in sources]
        intervals(axes, name_rows(axes, sources, 16), quantiles, colours)
        axes.axvline(0, color=GREY, lw=0.8)
        if parameter == "autocorrelation":
            axes.set_xlim(-1.05, 1.05)
        axes.locator_params(axis="x", nbins=4)
        axes.set_title(label(variable, 24))

    panels = [partial(panel, *group) for group in chosen.groupby("variable")]
    keys = [key for kind, key in _KINDS.items() if kind in kinds.values()]
    size = (3.5, 0.8 + 0.22 * len(sources))
    return Chart(f"discrepancy-{parameter}", *_PARAMETERS[parameter], panels, keys, size)


def _priors(predictive: pd.DataFrame) -> Table:
    rows = [
        [
            Cell(row["source"], detail=words(row.get("driver"))),
            Cell(row["variable"]),
            Cell(row["statistic"]),
            number(row["value"], amount),
            number(row["q50"], amount, span(row["q05"], row["q95"], amount)),
            number(row["p_below"], wording.chance),
        ]
        for row in predictive.to_dict("records")
    ]
    headings = [
        *names("Source", "Variable", "Statistic"),
        Heading("In the data", minor=True),
        Heading("Under the priors", minor=True, detail="90% interval"),
        Heading("Simulated below it"),
    ]
    caption = (
        "Change is the typical step between years, and gap the mean distance from the "
        "observations. A share near 0% or 100% is a series that the priors find surprising."
    )
    return Table(headings, rows, caption=caption)


def _convergence(result: Result) -> list[Block]:
    if result.chains.empty:
        reached = "reached" if result.summary["converged"] else "did not reach"
        return [f"The search {reached} a mode. Nothing was sampled, so there is no R-hat."]
    rhat = partial(wording.fixed, digits=3)
    parts = [
        *((f"Truth: {variable}", rows) for variable, rows in result.truth.groupby("variable")),
        ("Discrepancies", result.discrepancies),
    ]
    mixing = Table(
        [*names("Quantity"), Heading("Largest R-hat"), Heading("Fewest effective draws")],
        [
            [
                Cell(name),
                number(rows["rhat"].max(skipna=False), rhat),
                number(rows["ess"].min(skipna=False), whole),
            ]
            for name, rows in parts
        ],
        caption="Chains that agree have an R-hat close to 1. Any failed check heads this page.",
    )
    columns: Columns = {
        "chain": (Heading("Chain"), whole),
        "draws": (Heading("Draws"), whole),
        "divergences": (Heading("Diverged"), whole),
        "max_depth_hits": (Heading("Cut short", minor=True), whole),
        "step_size": (Heading("Step size", minor=True), amount),
        "acceptance": (Heading("Acceptance", minor=True), wording.percent),
        "log_density": (Heading("Mean log density"), partial(wording.fixed, digits=1)),
    }
    rows = [
        [number(chain[name], form) for name, (_, form) in columns.items()]
        for chain in result.chains.to_dict("records")
    ]
    return [mixing, Table([heading for heading, _ in columns.values()], rows, "Chains")]
