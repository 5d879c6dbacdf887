"""Covariance matrices from unbounded numbers: log variances and partial correlations.

Each partial correlation is the tanh of a parameter (Stan's transform), so that every point
gives a valid matrix. Pairs are in the order (1, 0), (2, 0), (2, 1), ...
"""

import math

import numpy as np

from fishens.core.arrays import Floats
from fishens.core.jit import kernel

LOG_TWO = math.log(2)


@kernel
def log_share(x: float) -> float:
    """log((1 + tanh x) / 2), exact where tanh x rounds to ±1."""
    return min(2 * x, 0.0) - np.log1p(np.exp(-2 * abs(x)))


@kernel
def fill_correlation(partial: Floats, factor: Floats, correlation: Floats) -> None:
    """Fill a correlation matrix, and the lower triangle of its Cholesky factor."""
    pair = 0
    for i in range(len(factor)):
        rest = 1.0
        for j in range(i):
            factor[i, j] = rest * np.tanh(partial[pair])
            rest /= np.cosh(partial[pair])
            pair += 1
        factor[i, i] = rest
        for j in range(i + 1):
            total = 0.0
            for k in range(j + 1):
                total += factor[i, k] * factor[j, k]
            correlation[i, j] = correlation[j, i] = total


@kernel
def add_partial_slope(partial: Floats, factor: Floats, by_correlation: Floats, out: Floats) -> None:
    """The reverse of `fill_correlation`, for a symmetric slope in the matrix's entries."""
    size = len(factor)
    for i in range(size):
        later, rest_squared = 0.0, 0.0
        for j in range(i, -1, -1):
            by_factor = 0.0
            for k in range(j, size):
                by_factor += 2 * by_correlation[i, k] * factor[k, j]
            if j < i:
                pair = i * (i - 1) // 2 + j
                direct = by_factor * np.sqrt(rest_squared) / np.cosh(partial[pair])
                out[pair] += direct - later * np.tanh(partial[pair])
            later += by_factor * factor[i, j]
            rest_squared += factor[i, j] ** 2


@kernel
def determinant_prior(partial: Floats, size: int, power: float, out: Floats) -> float:
    """log of det(correlation) ** power, times the transform's Jacobian. Adds its slope to `out`."""
    total, pair = 0.0, 0
    for i in range(size):
        for j in range(i):
            x, weight = partial[pair], power + (size - j) / 2
            total += weight * (log_share(x) + log_share(-x) + 2 * LOG_TWO)
            out[pair] -= 2 * weight * np.tanh(x)
            pair += 1
    return total
