"""From the tables of `fit-dlm` to a case for each stock. No known value is read here."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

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
    about, rows = [], []
    for series in split_stocks(
        tables["catch"], tables["stocks"], dlm.resilience, indices_of(tables)
    ):
        if len(series.catch) >= STATUS_YEARS and series.catch.max() > 0:
            facts, features = _describe(series, creeps.get(series.name, 0), spectral, superseded)
            about.append(facts | {"index_years": _index_years(series, reach)})
            rows.append(features)
    frame = pd.DataFrame(about, columns=_ABOUT).astype({"stock": "str", "last_year": "int64"})
    given, numbers = (t.reindex(frame["stock"]).reset_index(drop=True) for t in (stocks, numbers))
    frame["simulated"] = given.reindex(columns=_DESIGN).notna().all(axis=1)
    frame[AREA] = numbers[AREA].map("{:g}".format, na_action="ignore").astype("str")
    frame[FISHERY_TYPE] = given.reindex(columns=[FISHERY_TYPE])[FISHERY_TYPE].astype("str")
    frame["bmsy_k"] = numbers["bmsy_k"]
    estimates, quantiles = member_columns(tables, frame)
    own = given[list(covariates)].add_prefix("covariate:")
    return Cases(
        pd.concat([pd.DataFrame(rows), estimates, own], axis=1),
        pd.concat([frame, quantiles], axis=1),
    )


def _describe(
    series: Series, creep: float, spectral: bool, superseded: bool
) -> tuple[dict[str, Any], dict[str, float]]:
    stock = series.stock()
    steady = history.steadied(stock.catch)
    peak = history.peak_catch(steady)
    steady = steady / peak
    course = pooled_course(series.indices.values(), len(steady), creep)
    features = history.history_features(steady) | life_features(stock)
    if course:
        features |= abundance_features(course, steady)
    if spectral:
        features |= spectral_features(stock.catch)
    if superseded:
        features |= shape_features(stock.catch) | index_features(stock.catch, series.index)
    low, high = stock.priors.end_depletion or (np.nan, np.nan)
    facts = {
        "stock": series.name,
        "first_year": series.first_year,
        "last_year": series.first_year + len(steady) - 1,
        "peak": peak * series.catch.max(),
        "recent_catch": series.catch[-history.FISHING_YEARS :].mean(),
        "steady_recent": steady[-history.FISHING_YEARS :].mean(),
        "end_low": low,
        "end_high": high,
        "series": series,
        "steady": steady,
        "course": course,
    }
    return facts, features


def _index_years(series: Series, years_past_catch: int) -> int:
    years = {year for index in series.indices.values() for year in index.positions.tolist()}
    return sum(0 <= year < len(series.catch) + years_past_catch for year in years)
