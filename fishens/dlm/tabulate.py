"""From members' fits to the result tables, in the user's years and unit."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.arrays import Floats
from fishens.core.quantiles import SUMMARY_COLUMNS
from fishens.core.tables import Table
from fishens.dlm.index_checks import index_checks
from fishens.dlm.member import CATCH_UNIT_PARAMETERS, SERIES_MARK, Fit
from fishens.dlm.series import Series
from fishens.dlm.tables import DIAGNOSTICS, DRAWS, INDEX_FITS
from fishens.readers.tables import NOTES

STEP = "fit-dlm"
# What only a member that is fitted to indices takes from `Priors`.
INDEX_PRIORS = ("k", "msy", "bmsy_k", "effort_creep")

Fitted = Sequence[tuple[Series, dict[str, Fit]]]
# Some rows of a table, by column. Columns are broadcast against each other.
Block = dict[str, Any]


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
    index_fits = _stacked(INDEX_FITS, [block for one in each for block in _index_fits(*one)])
    verdicts = [_verdict(series.name, model, fit) for series, model, fit in each]
    return {
        "fits": yearly_table(("stock", "model"), status),
        "fishing": yearly_table(("stock", "model", "quantity"), fishing),
        "parameters": _parameter_table((one, model, fit.parameters) for one, model, fit in each),
        "priors": _parameter_table((one, model, fit.priors) for one, model, fit in each),
        "draws": _stacked(DRAWS, [_draws(*one) for one in each if one[2].draws]),
        "index_fits": index_fits,
        "index_checks": index_checks(index_fits),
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


def _stacked(table: Table, blocks: Sequence[Block]) -> pd.DataFrame:
    if not blocks:
        return table.empty()
    rows = [np.broadcast_arrays(*block.values()) for block in blocks]
    columns = ([one.ravel() for one in column] for column in zip(*rows, strict=True))
    return table.conform(
        pd.DataFrame(dict(zip(blocks[0], map(np.concatenate, columns), strict=True)))
    )


def _unit(series: Series, parameter: str) -> float:
    return series.catch.max() if parameter in CATCH_UNIT_PARAMETERS else 1.0


def _parameter_table(summaries: Iterable[tuple[Series, str, dict[str, Floats]]]) -> pd.DataFrame:
    rows = []
    for series, model, own in summaries:
        for parameter, summary in own.items():
            name, _, number = parameter.partition(SERIES_MARK)
            if number:
                name += SERIES_MARK + series.index_names()[int(number)]
            rows.append((series.name, model, name, *summary * _unit(series, name)))
    return pd.DataFrame(rows, columns=["stock", "model", "parameter", *SUMMARY_COLUMNS])


def _draws(series: Series, model: str, fit: Fit) -> Block:
    count, years = fit.draws["bbmsy"].shape
    return {
        "stock": np.array(series.name, object),
        "model": np.array(model, object),
        "draw": 1 + np.arange(count)[:, None],
        "year": series.first_year + np.arange(years),
        **{
            name: _unit(series, name) * values.reshape(count, -1).astype(float)
            for name, values in fit.draws.items()
        },
    }


def _index_fits(series: Series, model: str, fit: Fit) -> Iterator[Block]:
    for name, own in sorted(series.named(fit.indices).items()):
        if len(own.positions):
            index = series.indices[name]
            observed = index.values[np.isin(index.positions, own.positions)]
            fitted = dict(zip(SUMMARY_COLUMNS, index.values.max() * own.fitted.T, strict=True))
            yield {
                "stock": series.name,
                "model": model,
                "series": name,
                "year": series.first_year + own.positions,
                "index": observed,
                **fitted,
                "residual": np.log(observed / fitted["q50"]),
                "sd": own.sd,
            }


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
        for name, own in sorted(series.named(fit.indices).items()):
            which = f"series {name}: " if len(series.indices) > 1 else ""
            for code, message in own.notes:
                yield series.name, code, f"{model}: {which}{message}"
    given = [name for name in INDEX_PRIORS if getattr(series.priors, name) is not None]
    if given and not any(fit.indices for fit in fits.values()):
        message = (
            f"What the stock's row gives for {', '.join(given)} is not used: only spm takes it, "
            "and spm, which needs an index, has no estimate of this stock."
        )
        yield series.name, "prior_unused", message
