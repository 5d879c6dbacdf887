"""The members' estimates of each target, as predictors."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fishens.core.arrays import Floats
from fishens.core.quantiles import QUANTILES
from fishens.dlm.member import STATUS_YEARS
from fishens.ensemble.cases import log_status
from fishens.ensemble.predictors.catch import window_summary
from fishens.ensemble.predictors.history import FISHING_YEARS

# The kinds of predictor that a member gives.
OF_MEMBERS = ("status", "trend", "spread", "status_last", "ffmsy", "msy")


def member_columns(
    tables: Mapping[str, pd.DataFrame], about: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each member's predictors, and its own quantiles of status. It needs five years."""
    estimates: dict[str, Floats] = {}
    quantiles = {}
    for member, rows in tables["fits"].groupby("model", sort=True):
        values = rows.reindex(columns=[*QUANTILES, "mean"]).to_numpy(np.float64, copy=True)
        values[~np.isfinite(values) | (values < 0)] = np.nan
        window = last_years(rows, values, about)
        low, _, median, _, high, mean = np.moveaxis(window, 2, 0)
        # A user's own member may give a mean and no median.
        estimates |= status_columns(member, np.where(np.isnan(median), mean, median))
        estimates[f"spread:{member}"] = log_status(high.mean(axis=1)) - log_status(low.mean(axis=1))
        for position, name in enumerate(QUANTILES):
            quantiles[f"{name}:{member}"] = window[:, :, position].mean(axis=1)
    members = [name.partition(":")[2] for name in estimates if name.startswith("status:")]
    for member, rows in _medians(tables.get("fishing"), "quantity", "ffmsy", members):
        window = last_years(rows, rows["q50"].to_numpy(np.float64), about)
        estimates[f"ffmsy:{member}"] = log_status(window[:, -FISHING_YEARS:].mean(axis=1))
    for member, rows in _medians(tables.get("parameters"), "parameter", "MSY", members):
        msy = about["stock"].map(dict(zip(rows["stock"], rows["q50"], strict=True)))
        estimates[f"msy:{member}"] = log_status((msy / about["peak"]).to_numpy(np.float64))
    frame = pd.DataFrame(estimates, index=about.index)
    return frame.where(np.isfinite(frame)), pd.DataFrame(quantiles, index=about.index)


def status_columns(member: str, medians: Floats) -> dict[str, Floats]:
    """From a member's B/Bmsy, stocks by their last five years."""
    status, trend = window_summary(medians)
    return {
        f"status:{member}": log_status(status),
        f"trend:{member}": trend,
        f"status_last:{member}": log_status(np.where(np.isnan(status), np.nan, medians[:, -1])),
    }


def last_years(table: pd.DataFrame, values: Floats, about: pd.DataFrame) -> Floats:
    """Arrange the values of a table's rows as stocks by their last five years of catch."""
    window = np.full((len(about), STATUS_YEARS, *values.shape[1:]), np.nan)
    if len(about):
        codes, names = pd.factorize(table["stock"])
        stock = pd.Index(about["stock"]).get_indexer(names)[codes]
        back = about["last_year"].to_numpy()[stock] - table["year"].to_numpy(np.int64)
        used = (stock >= 0) & (back >= 0) & (back < STATUS_YEARS)
        window[stock[used], STATUS_YEARS - 1 - back[used]] = values[used]
    return window


def _medians(
    table: pd.DataFrame | None, column: str, value: str, members: list[str]
) -> list[tuple[str, pd.DataFrame]]:
    if table is None:
        return []
    rows = table[(table[column] == value) & table["model"].isin(members)]
    return list(rows.groupby("model", sort=True))
