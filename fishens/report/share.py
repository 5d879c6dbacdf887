"""How many stocks are below a limit, given each one's probability."""

from bisect import bisect_left

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

# One model estimates every stock, so its errors have a part in common that no number of stocks
# averages away. docs/reports.md gives the grounds for the figure.
ERROR_CORRELATION = 0.2
_NODES = 400
_LEVELS = 200  # probabilities are pooled to this fineness, so that the cost does not grow


def count_interval(
    probabilities: ArrayLike, correlation: float = ERROR_CORRELATION
) -> tuple[int, int]:
    """The 5% and 95% quantiles of the count, under a Gaussian copula with one common error."""
    pooled = np.round(np.asarray(probabilities, float) * _LEVELS) / _LEVELS
    levels, stocks = np.unique(pooled, return_counts=True)
    common = ndtri((np.arange(_NODES) + 0.5) / _NODES)[:, None]
    given = ndtr((ndtri(levels) - np.sqrt(correlation) * common) / np.sqrt(1 - correlation))
    # Given the common error the stocks are independent, and their count is close to normal.
    mean, sd = given @ stocks, np.sqrt((given * (1 - given)) @ stocks) + 1e-9

    def quantile(level: float) -> int:
        def reached(count: int) -> bool:
            return bool(ndtr((count + 0.5 - mean) / sd).mean() >= level)

        return bisect_left(range(len(pooled)), True, key=reached)

    return quantile(0.05), quantile(0.95)
