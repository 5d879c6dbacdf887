"""From the tables of `fit-dlm` to a case for each stock. No known value is read here."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from fishens.core.arrays import Floats
from fishens.dlm.member import STATUS_YEARS
from fishens.dlm.series import Series, split_stocks
from fishens.dlm.settings import DlmSettings
from fishens.dlm.spm.settings import SpmSettings
from fishens.ensemble.cases import AREA, FISHERY_TYPE, INDEX_MEMBER, Cases
from fishens.ensemble.predictors import history
from fishens.ensemble.predictors.abundance import abundance_features, pooled_course
from fishens.ensemble.predictors.catch import life_features, spectral_features
from fishens.ensemble.predictors.members import member_columns
from fishens.ensemble.predictors.superseded.index import index_features
from fishens.ensemble.predictors.superseded.shape import shape_features
from fishens.readers.facts.values import as_given
from fishens.readers.tables import indices_of

# Only `simulate` writes these columns of `stocks`.
_DESIGN = ["effort", "initial_depletion", "sigma_recruitment"]
_ABOUT = (
    *("stock", "first_year", "last_year", "index_years", "peak", "recent_catch", "steady_recent"),
    *("end_low", "end_high", "series", "steady", "course"),
)


def make_cases(
    tables: Mapping[str, pd.DataFrame],
    dlm: DlmSettings,
    *,
    covariates: Sequence[str] = (),
    spectral: bool = False,
    superseded: bool = False,
) -> Cases:
    """A case for each stock with five years of catch or more.

    `superseded` adds the predictors that models of formats 1 and 2 need.
    """
    stocks = tables["stocks"].set_index("stock")
    numbers = stocks.reindex(columns=[AREA, "effort_creep", "bmsy_k"])
    numbers = numbers.apply(pd.to_numeric, errors="coerce").astype("float64")
    creeps = numbers["effort_creep"].dropna().to_dict()
    reach = cast(SpmSettings, dlm.of(INDEX_MEMBER)).years_past_catch
    every = split_stocks(tables["catch"], tables["stocks"], dlm.resilience, indices_of(tables))
    usable = [one for one in every if len(one.catch) >= STATUS_YEARS and one.catch.max() > 0]
    seen = [one.stock() for one in usable]
    steady, peaks, histories = _histories([stock.catch for stock in seen])
    about, rows = [], []
    for series, stock, catch, peak in zip(usable, seen, steady, peaks, strict=True):
        course = pooled_course(series.indices.values(), len(catch), creeps.get(series.name, 0))
        rows.append(
            life_features(stock)
            | (abundance_features(course, catch) if course else {})
            | (spectral_features(stock.catch) if spectral else {})
            | (shape_features(stock.catch) if superseded else {})
            | (index_features(stock.catch, series.index) if superseded else {})
        )
        about.append(_facts(series, catch, peak, reach) | {"course": course})
    frame = pd.DataFrame(about, columns=_ABOUT).astype({"stock": "str", "last_year": "int64"})
    given, numbers = (t.reindex(frame["stock"]).reset_index(drop=True) for t in (stocks, numbers))
    frame["simulated"] = given.reindex(columns=_DESIGN).notna().all(axis=1)
    frame[AREA] = numbers[AREA].map("{:g}".format, na_action="ignore").astype("str")
    frame[FISHERY_TYPE] = given.reindex(columns=[FISHERY_TYPE])[FISHERY_TYPE].astype("str")
    frame["bmsy_k"] = numbers["bmsy_k"]
    estimates, quantiles = member_columns(tables, frame)
    own = pd.DataFrame(
        {f"covariate:{name}": given[as_given(given, name)] for name in covariates}, given.index
    )
    return Cases(
        pd.concat([histories, pd.DataFrame(rows), estimates, own], axis=1),
        pd.concat([frame, quantiles], axis=1),
    )


def _histories(catches: list[Floats]) -> tuple[list[Floats], Floats, pd.DataFrame]:
    """Each stock's steadied catch over its peak, that peak, and the predictors made of it."""
    lengths = np.array([len(catch) for catch in catches])
    steady, peaks, blocks = list(catches), np.empty(len(catches)), []
    for length in np.unique(lengths):
        rows = np.flatnonzero(lengths == length)
        block = history.steadied(np.array([catches[row] for row in rows]))
        peaks[rows] = history.peak_catch(block)
        block /= peaks[rows, None]
        blocks.append(pd.DataFrame(history.history_features(block), rows))
        for row, one in zip(rows, block, strict=True):
            steady[row] = one
    return steady, peaks, pd.concat(blocks).sort_index() if blocks else pd.DataFrame()


def _facts(series: Series, steady: Floats, peak: float, years_past_catch: int) -> dict[str, Any]:
    low, high = series.priors.end_depletion or (np.nan, np.nan)
    observed = {year for index in series.indices.values() for year in index.positions.tolist()}
    return {
        "stock": series.name,
        "first_year": series.first_year,
        "last_year": series.first_year + len(steady) - 1,
        "index_years": sum(0 <= year < len(steady) + years_past_catch for year in observed),
        "peak": peak * series.catch.max(),
        "recent_catch": series.catch[-history.FISHING_YEARS :].mean(),
        "steady_recent": steady[-history.FISHING_YEARS :].mean(),
        "end_low": low,
        "end_high": high,
        "series": series,
        "steady": steady,
    }
