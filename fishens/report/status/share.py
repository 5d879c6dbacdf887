"""How many stocks are below a limit, given each one's probability."""

import math
from bisect import bisect_left
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from fishens.core.arrays import Floats

# One model estimates every stock, so its errors have a part in common that no number of stocks
# averages away. docs/reports.md gives the grounds for the figure.
ERROR_CORRELATION = 0.2
_NODES = 200
_LEVELS = 100  # probabilities are pooled to this fineness, so that the cost does not grow


def count_interval(
    probabilities: ArrayLike, correlation: float = ERROR_CORRELATION
) -> tuple[int, int]:
    """The 5% and 95% quantiles of the count, under a Gaussian copula with one common error."""
    chances = np.asarray(probabilities, float)
    _, pool, stocks = np.unique(
        np.round(chances * _LEVELS), return_inverse=True, return_counts=True
    )
    limits = _normal_quantile(np.bincount(pool, chances) / stocks)
    common = _normal_quantile((np.arange(_NODES) + 0.5) / _NODES)[:, None]
    given = _normal_cdf((limits - np.sqrt(correlation) * common) / np.sqrt(1 - correlation))
    # Given the common error the stocks are independent, and their count is close to normal.
    mean, sd = given @ stocks, np.sqrt((given * (1 - given)) @ stocks) + 1e-9

    def quantile(level: float) -> int:
        def reached(count: int) -> bool:
            return bool(_normal_cdf((count + 0.5 - mean) / sd).mean() >= level)

        return bisect_left(range(len(chances)), True, key=reached)

    return quantile(0.05), quantile(0.95)


# SciPy has both, but takes longer to import than the rest of the page takes to write.
def _normal_cdf(x: Floats) -> Floats:
    return np.vectorize(math.erfc)(-x / math.sqrt(2)) / 2


def _normal_quantile(p: Floats) -> Floats:
    return np.vectorize(NormalDist().inv_cdf)(np.clip(p, 1e-12, 1 - 1e-12))
