"""Retrospective analysis: refit without the last years, and measure the drift as Mohn's rho."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from fishens.dlm.index_checks import with_mase
from fishens.dlm.member import Fit
from fishens.dlm.series import Series
from fishens.dlm.tables import INDEX_FITS
from fishens.dlm.tabulate import Fitted, yearly_table

Peel = tuple[int, Series]


def peel(series: Series, count: int, min_years: int) -> list[Peel]:
    """The series less its last 1 to `count` years, for as long as it stays usable."""
    shorter = [(years, series.without_last(years)) for years in range(1, count + 1)]
    return [(years, s) for years, s in shorter if len(s.catch) >= min_years and s.catch.any()]


def retrospective_tables(
    peels: Sequence[Peel], refits: Sequence[dict[str, Fit]], tables: Mapping[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """The tables that the refits add to those of the full fits, or add a column to."""
    blocks = [
        ((series.name, model, years), series.first_year, fit.series["bbmsy"])
        for (years, series), by_model in zip(peels, refits, strict=True)
        for model, fit in by_model.items()
        if not fit.failure
    ]
    table = yearly_table(("stock", "model", "peel"), sorted(blocks, key=lambda block: block[0]))
    forecasts = pd.DataFrame(
        [
            row
            for (_, series), by_model in zip(peels, refits, strict=True)
            for model, fit in by_model.items()
            for row in _forecasts(series, model, fit)
        ],
        columns=[*INDEX_FITS.key, "forecast", "last_seen"],
    )
    return {
        "retrospective": table,
        "mohns_rho": mohns_rho(table, tables["fits"]),
        "index_checks": with_mase(tables["index_checks"], tables["index_fits"], forecasts),
    }


def _forecasts(series: Series, model: str, fit: Fit) -> Iterator[tuple[Any, ...]]:
    """What a refit expects of each series in the first year dropped, and the last value it saw."""
    dropped = series.index_end()
    for name, own in series.named(fit.indices).items():
        if len(own.positions) and (ahead := dropped - own.positions[-1] - 1) < len(own.forecast):
            index, year = series.indices[name], series.first_year + dropped
            forecast = own.forecast[ahead] * index.values.max()
            last_seen = index.values[index.positions == own.positions[-1]].item()
            yield series.name, model, name, year, forecast, last_seen


def mohns_rho(retrospective: pd.DataFrame, fits: pd.DataFrame) -> pd.DataFrame:
    """Mohn (1999), averaged over peels: each refit's last year against the full fit's."""
    ends = retrospective.drop_duplicates(["stock", "model", "peel"], keep="last")
    both = ends.merge(fits, on=["stock", "model", "year"], suffixes=("", "_full"))
    both["drift"] = both["q50"] / both["q50_full"] - 1
    by_fit = both.groupby(["stock", "model"], as_index=False)
    return by_fit.agg(peels=("drift", "size"), mohns_rho=("drift", "mean"))


def retrospective_notes(
    fitted: Fitted, rho: pd.DataFrame, count: int
) -> Iterator[tuple[str, str, str]]:
    done = rho.set_index(["stock", "model"])["peels"].to_dict()
    for series, fits in fitted:
        for model, fit in fits.items():
            if not fit.failure and (peels := done.get((series.name, model), 0)) < count:
                message = (
                    f"{model}: {peels} of {count} retrospective refits gave an estimate; "
                    "the others were too short or failed."
                )
                yield series.name, "retrospective_short", message
        if series.priors.end_depletion:
            message = "Each retrospective refit takes the prior on end depletion for its own end."
            yield series.name, "retrospective_prior", message
