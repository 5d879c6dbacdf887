"""Stocks as an ensemble sees them: a row of predictors each, and apart from it any known status."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from fishens.core.arrays import Bools, Floats
from fishens.core.quantiles import QUANTILES
from fishens.dlm.member import STATUS_YEARS
from fishens.dlm.mprm import model as mprm
from fishens.dlm.mprm.settings import MprmSettings
from fishens.dlm.series import split_stocks
from fishens.dlm.settings import DlmSettings
from fishens.dlm.spm.settings import SpmSettings
from fishens.ensemble.predictors import catch as features
from fishens.ensemble.predictors.index import index_features

# The member that stands on an index. Only `calibrated` uses it.
INDEX_MEMBER = "spm"
# A status below this counts as this, so that its log is finite.
STATUS_FLOOR = 1e-3
# Each level of a category is a predictor, and `lm` has a term for every pair of them.
MAX_LEVELS = 30
# Only `simulate` writes these columns of `stocks`.
_DESIGN = ["effort", "initial_depletion", "sigma_recruitment"]


@dataclass(frozen=True)
class Cases:
    """Both frames have a row for each stock, in the same order."""

    # `status:MEMBER` (in logs), `trend:MEMBER`, `spread:MEMBER`, `covariate:COLUMN`, and those
    # of `features`. Null where a member failed or a value is unknown.
    predictors: pd.DataFrame
    # What is no predictor: `stock`, its years, the members' own quantiles (`q05:MEMBER`), and for
    # training the known `status` and `trend`, `group`, `extra` and mPRM's rows.
    about: pd.DataFrame

    def __len__(self) -> int:
        return len(self.about)

    def __getitem__(self, rows: Bools | pd.Series) -> "Cases":
        keep = np.asarray(rows)
        return Cases(*(f[keep].reset_index(drop=True) for f in (self.predictors, self.about)))

    @staticmethod
    def stack(parts: Sequence["Cases"]) -> "Cases":
        return Cases(
            pd.concat([part.predictors for part in parts], ignore_index=True),
            pd.concat([part.about for part in parts], ignore_index=True),
        )

    @property
    def members(self) -> list[str]:
        return [name.partition(":")[2] for name in self.named("status")]

    def named(self, *kinds: str) -> list[str]:
        """The predictors of these kinds that some stock has, in a fixed order."""
        known = sorted(self.predictors.columns[self.predictors.notna().any()])
        return [name for kind in kinds for name in known if name.startswith(f"{kind}:")]

    def matrix(self, names: Sequence[str]) -> Floats:
        x = np.full((len(self), len(names)), np.nan)
        for column, name in enumerate(names):
            if name in self.predictors:
                x[:, column] = self.predictors[name]
        return x

    def has(self, member: str) -> Bools:
        return np.isfinite(self.matrix([f"status:{member}"])[:, 0])

    @property
    def indexed(self) -> Bools:
        return self.has(INDEX_MEMBER) & np.isfinite(self.matrix(["index:years"])[:, 0])

    def response(self, target: str) -> Floats:
        """The known target, on the scale on which it is modelled."""
        known = self.about[target].to_numpy(np.float64)
        return log_status(known) if target == "status" else known

    def with_predictors(self, added: dict[str, Floats]) -> "Cases":
        return replace(self, predictors=self.predictors.assign(**added))


def log_status(status: Floats) -> Floats:
    return np.log(np.maximum(status, STATUS_FLOOR))


def natural(values: Floats, target: str) -> Floats:
    """Back from the modelled scale."""
    return np.exp(values) if target == "status" else values


def make_cases(
    catch: pd.DataFrame,
    stocks: pd.DataFrame,
    fits: pd.DataFrame,
    dlm: DlmSettings,
    *,
    covariates: Sequence[str] = (),
    spectral: bool = False,
) -> Cases:
    """A case for each stock with five years of catch or more. `bbmsy` is never read."""
    about, rows = [], []
    for series in split_stocks(catch, stocks, dlm.resilience):
        if len(series.catch) < STATUS_YEARS or not series.catch.max() > 0:
            continue
        stock = series.stock()
        rows.append(
            features.shape_features(stock.catch)
            | features.life_features(stock)
            | index_features(stock)
            | (features.spectral_features(stock.catch) if spectral else {})
        )
        low, high = stock.priors.end_depletion or (np.nan, np.nan)
        last_year = series.first_year + len(stock.catch) - 1
        reached = stock.index_within(cast(SpmSettings, dlm.of("spm")).years_past_catch)
        counts = (series.first_year, last_year, int(reached.sum()))
        about.append((series.name, *counts, low, high, stock))
    names = ["stock", "first_year", "last_year", "index_years", "end_low", "end_high", "series"]
    frame = pd.DataFrame(about, columns=names).astype({"stock": "str", "last_year": "int64"})
    given = stocks.set_index("stock").reindex(frame["stock"]).reset_index(drop=True)
    frame["simulated"] = given.reindex(columns=_DESIGN).notna().all(axis=1)
    estimates, quantiles = _member_columns(fits, frame)
    own = [given[list(covariates)].add_prefix("covariate:")]
    return Cases(
        pd.concat([pd.DataFrame(rows), estimates, *own], axis=1),
        pd.concat([frame, quantiles], axis=1),
    )


def with_known_status(cases: Cases, catch: pd.DataFrame, dlm: DlmSettings) -> Cases:
    """Add each stock's known status and trend, and the rows from which mPRM learns."""
    known = catch["bbmsy"].to_numpy(np.float64)
    status, trend = features.window_summary(_last_years(catch, known, cases.about))
    rows = catch.groupby("stock").indices
    designs, histories = [], []
    for name, stock in zip(cases.about["stock"], cases.about["series"], strict=True):
        designs.append(
            mprm.design_matrix(stock.catch, stock.life_history, cast(MprmSettings, dlm.of("mprm")))
        )
        histories.append(known[rows[name]][: len(stock.catch)])
    added = {"mprm_design": _objects(designs), "history": _objects(histories)}
    return replace(cases, about=cases.about.assign(status=status, trend=trend, **added))


def last_known_years(catch: pd.DataFrame) -> pd.Series:
    """For each stock that has them, the end of its last five consecutive years of known status."""
    known = catch[np.isfinite(catch["bbmsy"]) & (catch["bbmsy"] >= 0) & catch["catch"].notna()]
    span = known.groupby("stock")["year"].diff(STATUS_YEARS - 1)
    return known[span == STATUS_YEARS - 1].groupby("stock")["year"].max()


def encode_categories(cases: Cases, levels: dict[str, list[str]]) -> Cases:
    """Replace each covariate that is a category by a 0 or 1 for each of its levels."""
    added = {}
    for name, known in levels.items():
        column = category_text(cases.predictors[f"covariate:{name}"])
        for level in known:
            is_level = (column == level).astype(float)
            added[f"covariate:{name}={level}"] = is_level.where(column.isin(known))
    kept = cases.predictors.drop(columns=[f"covariate:{name}" for name in levels])
    return replace(cases, predictors=kept.assign(**added))


def category_text(column: pd.Series) -> pd.Series:
    return column.astype("str").str.strip()


def _member_columns(fits: pd.DataFrame, about: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each member's predictors and own quantiles. It needs all of the last five years."""
    estimates, quantiles = {}, {}
    for member, rows in fits.groupby("model", sort=True):
        values = rows.reindex(columns=[*QUANTILES, "mean"]).to_numpy(np.float64, copy=True)
        values[~np.isfinite(values) | (values < 0)] = np.nan
        window = _last_years(rows, values, about)
        low, _, median, _, high, mean = np.moveaxis(window, 2, 0)
        # A user's own member may give a mean and no median.
        status, trend = features.window_summary(np.where(np.isnan(median), mean, median))
        estimates[f"status:{member}"] = log_status(status)
        estimates[f"trend:{member}"] = trend
        estimates[f"spread:{member}"] = log_status(high.mean(axis=1)) - log_status(low.mean(axis=1))
        for position, name in enumerate(QUANTILES):
            quantiles[f"{name}:{member}"] = window[:, :, position].mean(axis=1)
    return pd.DataFrame(estimates, index=about.index), pd.DataFrame(quantiles, index=about.index)


def _last_years(table: pd.DataFrame, values: Floats, about: pd.DataFrame) -> Floats:
    """Arrange the values of a table's rows as stocks by their last five years of catch."""
    window = np.full((len(about), STATUS_YEARS, *values.shape[1:]), np.nan)
    if len(about):
        stock = pd.Index(about["stock"]).get_indexer(table["stock"])
        back = about["last_year"].to_numpy()[stock] - table["year"].to_numpy(np.int64)
        used = (stock >= 0) & (back >= 0) & (back < STATUS_YEARS)
        window[stock[used], STATUS_YEARS - 1 - back[used]] = values[used]
    return window


def _objects(arrays: list[Floats]) -> pd.Series:
    return pd.Series(arrays, dtype=object)
