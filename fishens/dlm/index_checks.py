"""The checks that a reviewer asks of each fitted series: its misfit, its runs and its forecasts."""

from math import comb

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishens.dlm.tables import INDEX_CHECKS, INDEX_FITS


def index_checks(index_fits: pd.DataFrame) -> pd.DataFrame:
    residuals = index_fits["residual"].to_numpy()
    rows = [
        (*labels, len(own), np.sqrt(np.mean(residuals[own] ** 2)), runs_p(residuals[own]))
        for labels, own in index_fits.groupby(list(INDEX_CHECKS.key)).indices.items()
    ]
    return INDEX_CHECKS.conform(pd.DataFrame(rows, columns=INDEX_CHECKS.required))


def runs_p(residuals: ArrayLike) -> float:
    """The exact chance of so few runs of one sign, were the signs in random order (Wald–Wolfowitz).

    With a single sign there is no order to test.
    """
    above = np.asarray(residuals) > 0
    high, low = int(above.sum()), int((~above).sum())
    if not high or not low:
        return np.nan

    def orders(runs: int) -> int:
        first, second = (runs + 1) // 2 - 1, runs // 2 - 1
        starting_high = comb(high - 1, first) * comb(low - 1, second)
        return starting_high + comb(low - 1, first) * comb(high - 1, second)

    seen = 1 + int((above[1:] != above[:-1]).sum())
    return sum(orders(runs) for runs in range(2, seen + 1)) / comb(high + low, high)


def with_mase(
    checks: pd.DataFrame, index_fits: pd.DataFrame, forecasts: pd.DataFrame
) -> pd.DataFrame:
    """Add the mean absolute scaled error, in logs, of each series' `forecast` and `last_seen`."""
    key = list(INDEX_CHECKS.key)
    both = index_fits.merge(forecasts.astype(index_fits.dtypes[list(INDEX_FITS.key)]))
    errors = np.log(both[["forecast", "last_seen"]].astype(float).div(both["index"], axis=0))
    sums = both[key].join(abs(errors)).assign(hindcasts=1).groupby(key).sum()
    sums["mase"] = sums["forecast"] / sums["last_seen"].where(sums["last_seen"] > 0)
    return checks.join(sums[["hindcasts", "mase"]], on=key).fillna({"hindcasts": 0})
