"""One target's distribution for many stocks, read from the table `distributions`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishens.core.arrays import Floats
from fishens.ensemble.distribution import KNOTS, MEDIAN, Forecast
from fishens.ensemble.tables import KNOT_COLUMNS

_TINY = np.finfo(float).tiny


@dataclass(frozen=True)
class Distribution:
    """Of a positive quantity: quantiles joined by straight lines in logs, and no tails beyond."""

    logs: Floats  # stocks by `KNOTS`

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "Distribution":
        return cls(np.log(np.maximum(rows[list(KNOT_COLUMNS)].to_numpy(np.float64), _TINY)))

    @property
    def median(self) -> Floats:
        return np.exp(self.logs[:, MEDIAN])

    def quantile(self, level: float) -> Floats:
        return self.quantiles([level])[:, 0]

    def quantiles(self, levels: ArrayLike) -> Floats:
        """Stocks by levels. The levels are one row for all stocks, or a row for each."""
        place = np.interp(np.atleast_2d(np.asarray(levels, float)), KNOTS, np.arange(len(KNOTS)))
        left = np.minimum(place.astype(int), len(KNOTS) - 2)
        low, high = (np.take_along_axis(self.logs, at, axis=1) for at in (left, left + 1))
        return np.exp(low + (place - left) * (high - low))

    def below(self, values: Floats) -> Floats:
        """The probability that each stock's quantity is below its value."""
        gaps = self.logs - np.log(np.maximum(values, _TINY))[:, None]
        return Forecast(gaps[:, MEDIAN], gaps).below(0)
