"""The page of a cross-conditional decision analysis."""

from functools import partial
from typing import Any

import pandas as pd

from fishens.core.errors import counted
from fishens.core.results import Result
from fishens.report import wording
from fishens.report.ccda import charts
from fishens.report.parts import Cell, Fact, Heading, Page, Section, Table, names
from fishens.report.wording import Columns, amount, number, percent, span, words


def page(result: Result) -> Page:
    lead = (
        f"This advice weighs {counted(len(result.pivots), 'assessment model')} by how well each "
        "does when another is the true one. It allows for noise in the data and for doubt about "
        "which model is right, but not for errors that all of them share. The method has been "
        "tested on simulated stocks only, and has no score on real ones."
    )
    facts = [
        Fact(
            amount(row.optimum),
            f"advice at risk aversion {row.risk_aversion:g} ({_attitude(row.risk_aversion)})",
            f"90% of estimates: {span(row.q05, row.q95, amount)}",
        )
        for row in result.advice.itertuples()
    ]
    sections = [
        Section("Advice", [_advice_table(result), charts.distributions(result)]),
        Section(
            "Weights",
            [charts.model_weights(result), _models_table(result), charts.cross_risks(result)],
        ),
    ]
    if "base_fits" in result.tables:
        fits = [charts.base_fits(result)] if "base_trajectories" in result.tables else []
        sections.append(Section("Base fits", [*fits, _fits_table(result.base_fits)]))
    return Page("Catch advice", lead, facts, sections)


def _attitude(aversion: float) -> str:
    return "risk-neutral" if aversion == 0 else "risk-averse" if aversion > 0 else "risk-seeking"


def _advice_table(result: Result) -> Table:
    headings = [
        *names("Risk aversion"),
        Heading("Advice", detail="± Monte Carlo error"),
        Heading("Capped", detail="at the median"),
        Heading("Median", minor=True),
        Heading("P*"),
        Heading("Risk", minor=True, detail="equal weights are 100%"),
    ]
    rows = [
        [
            Cell(f"{row.risk_aversion:g}", detail=_attitude(row.risk_aversion)),
            number(row.optimum, amount, _error(row.optimum_se), "best"),
            number(row.capped_optimum, amount),
            number(row.median, amount),
            number(row.p_star, wording.chance),
            number(row.risk / row.risk_equal if row.risk_equal else None, percent),
        ]
        for row in result.advice.itertuples()
    ]
    caption = (
        "The risk-neutral advice is the overfishing limit (OFL); a risk-averse one is a catch that "
        "guards against setting it too high. Both are in the unit of the input. P* is the share of "
        "the distribution at or below the advice."
    )
    return Table(headings, rows, caption=caption)


def _error(value: float) -> str:
    return "" if pd.isna(value) else f"± {amount(value, 2)}"


def _models_table(result: Result) -> Table:
    weights = result.weights.set_index(["model", "risk_aversion"])["weight"]
    aversions, dropped = result.advice["risk_aversion"], result.dropped_replicates

    def why(pivot: str) -> str:
        counts = dropped.loc[dropped["pivot"] == pivot, ["reason", "replicates"]].to_numpy()
        return ", ".join(f"{count:,} {reason}" for reason, count in counts if count)

    rows = [
        [
            Cell(row.pivot),
            number(row.probability),
            *(number(weights[row.pivot, aversion]) for aversion in aversions),
            Cell(f"{row.usable:,} of {row.replicates:,}", row.usable),
            Cell(why(row.pivot)),
        ]
        for row in result.pivots.itertuples()
    ]
    headings = [
        *names("Model"),
        Heading("Probability"),
        *(Heading("Weight", detail=f"aversion {aversion:g}") for aversion in aversions),
        Heading("Replicates used", minor=True),
        Heading("Dropped, by reason", figures=False, minor=True),
    ]
    caption = "A replicate is a simulated data set, and is dropped if any fit to it fails."
    if "ccda_series" in result.tables and result.settings["ccda"]["models"] is None:
        caption += " A model is named after the covariates that drive its natural mortality."
    return Table(headings, rows, "Models", caption)


def _fits_table(fits: pd.DataFrame) -> Table:
    columns: Columns = {
        "ofl": (Heading("OFL"), amount),
        "projected_stock": (Heading("Stock size", minor=True, detail="next year"), amount),
        "umsy": (Heading("Harvest rate", minor=True, detail="at MSY"), amount),
        "msy": (Heading("MSY"), amount),
        "natural_mortality": (Heading("Natural mortality", minor=True, detail="a year"), percent),
        "aic": (Heading("AIC"), partial(wording.fixed, digits=1)),
    }
    present = {name: column for name, column in columns.items() if name in fits}
    rows = [
        [
            Cell(row["model"], detail="" if row["converged"] else _left_out(row)),
            *(number(row[name], form) for name, (_, form) in present.items()),
        ]
        for row in fits.to_dict("records")
    ]
    return Table(
        [*names("Model"), *(heading for heading, _ in present.values())], rows, "Estimates"
    )


def _left_out(fit: dict[str, Any]) -> str:
    reason = words(fit.get("reason"))
    return f"Did not converge{f' ({reason})' if reason else ''}, and is left out"
