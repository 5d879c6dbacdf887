"""From members' fits to the result tables, in the user's years and unit."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.arrays import Floats
from fishens.core.quantiles import SUMMARY_COLUMNS
from fishens.dlm.member import CATCH_UNIT_PARAMETERS, Fit
from fishens.dlm.series import Series
from fishens.dlm.tables import DIAGNOSTICS
from fishens.readers.tables import NOTES

STEP = "fit-dlm"

Fitted = Sequence[tuple[Series, dict[str, Fit]]]


def tabulate(fitted: Fitted) -> dict[str, pd.DataFrame]:
    each = [(series, model, fit) for series, fits in fitted for model, fit in fits.items()]
    status = [
        ((series.name, model), series.first_year, fit.series["bbmsy"])
        for series, model, fit in each
        if not fit.failure
    ]
    fishing = [
        ((series.name, model, quantity), series.first_year, rows)
        for series, model, fit in each
        for quantity, rows in fit.series.items()
        if quantity != "bbmsy"
    ]
    parameters = [
        (
            series.name,
            model,
            name,
            *row * (series.catch.max() if name in CATCH_UNIT_PARAMETERS else 1),
        )
        for series, model, fit in each
        for name, row in fit.parameters.items()
    ]
    verdicts = [_verdict(series.name, model, fit) for series, model, fit in each]
    return {
        "fits": yearly_table(("stock", "model"), status),
        "fishing": yearly_table(("stock", "model", "quantity"), fishing),
        "parameters": pd.DataFrame(
            parameters, columns=["stock", "model", "parameter", *SUMMARY_COLUMNS]
        ),
        "diagnostics": pd.DataFrame(verdicts) if verdicts else DIAGNOSTICS.empty(),
        "notes": notes_table(note for series, fits in fitted for note in _notes(series, fits)),
    }


def yearly_table(
    columns: Sequence[str], blocks: Sequence[tuple[tuple[Any, ...], int, Floats]]
) -> pd.DataFrame:
    """Stack blocks of (labels, first year, a summary for each year), less the years with none."""
    if not blocks:
        return pd.DataFrame(columns=[*columns, "year", *SUMMARY_COLUMNS])
    labels, first_years, summaries = zip(*blocks, strict=True)
    lengths = np.array([len(rows) for rows in summaries])
    block = np.repeat(np.arange(len(blocks)), lengths)
    years = np.arange(len(block)) + (np.array(first_years) - (lengths.cumsum() - lengths))[block]
    values = np.concatenate(summaries)
    keep = ~np.isnan(values).all(axis=1)
    table = pd.DataFrame(labels, columns=columns).take(block[keep]).reset_index(drop=True)
    table["year"] = years[keep]
    table[list(SUMMARY_COLUMNS)] = values[keep]
    return table


def notes_table(notes: Iterable[tuple[str | None, str, str]]) -> pd.DataFrame:
    return NOTES.conform(pd.DataFrame(notes, columns=NOTES.required).assign(step=STEP))


def _verdict(stock: str, model: str, fit: Fit) -> dict[str, Any]:
    reason = fit.failure
    if not reason and fit.checks.get("converged") is False:
        missed = fit.checks.get("missed", "it missed its precision target")
        reason = f"not converged within its budget: {missed}. Raise dlm.{model}.max_draws"
    row = {"stock": stock, "model": model, "ok": not reason, "reason": reason, "ess": None}
    return row | fit.checks


def _notes(series: Series, fits: dict[str, Fit]) -> Iterable[tuple[str, str, str]]:
    if not series.resilience_known and not series.priors.r_given:
        low, high = series.priors.r
        message = f"No resilience was given, so r is taken to lie between {low:g} and {high:g}."
        yield series.name, "resilience_assumed", message
    for model, fit in fits.items():
        if fit.failure:
            yield series.name, "member_failed", f"{model}: no estimate: {fit.failure}"
        for code, message in fit.notes:
            yield series.name, code, f"{model}: {message}"
