"""The log density of each prior family, up to a constant and with the transform's Jacobian.

Each kernel returns its log density and adds its slopes to the arrays named `by_...`.
"""

import math

import numpy as np

from fishens.core.arrays import Floats
from fishens.core.jit import kernel
from fishens.eco.covariances import log_share
from fishens.eco.matrices import whiten


@kernel
def digamma(x: float) -> float:
    """By recurrence and the asymptotic series; SciPy's cannot be called from cached code."""
    total = 0.0
    while 0 < x < 10:
        total -= 1 / x
        x += 1
    small = 1 / (x * x)
    series = 1 / 12 - small * (1 / 120 - small * (1 / 252 - small * (1 / 240 - small / 132)))
    return total + np.log(x) - 0.5 / x - small * series


@kernel
def gamma_variances(log_variance: Floats, shape: Floats, rate: Floats, by_log: Floats) -> float:
    total = 0.0
    for i in range(len(log_variance)):
        scaled = rate[i] * np.exp(log_variance[i])
        total += shape[i] * log_variance[i] - scaled
        by_log[i] += shape[i] - scaled
    return total


@kernel
def beta_on_tanh(x: float, a: float, b: float) -> tuple[float, float]:
    """u ** a * (1 - u) ** b, where u = (1 + tanh x) / 2: its log, and the slope of that in x."""
    up, down = log_share(x), log_share(-x)
    return a * up + b * down, 2 * (a * np.exp(down) - b * np.exp(up))


@kernel
def wishart_trace(matrix: Floats, scale: Floats, by_matrix: Floats) -> float:
    """The inverse Wishart's exponent. Its determinant goes through `determinant_prior`."""
    whitener = matrix.copy()
    whiten(whitener, 0, len(whitener))
    inverse = np.dot(whitener.T, whitener)
    product = np.dot(inverse, scale)
    slope = np.dot(product, inverse)
    total = 0.0
    for i in range(len(matrix)):
        total -= 0.5 * product[i, i]
        for j in range(len(matrix)):
            by_matrix[i, j] += 0.5 * slope[i, j]
    return total


@kernel
def beta_on_angles(correlation: Floats, a: Floats, b: Floats, by_correlation: Floats) -> float:
    """A Beta density at arcsin(ρ) / π + 1/2 for each pair, with no Jacobian for the arcsine."""
    total = 0.0
    for i in range(len(correlation)):
        for j in range(i):
            rho = correlation[i, j]
            share = np.arcsin(rho) / np.pi + 0.5
            total += (a[i, j] - 1) * np.log(share) + (b[i, j] - 1) * np.log(1 - share)
            by_share = (a[i, j] - 1) / share - (b[i, j] - 1) / (1 - share)
            half = 0.5 * by_share / (np.pi * np.sqrt(1 - rho * rho))
            by_correlation[i, j] += half
            by_correlation[j, i] += half
    return total


@kernel
def pooled_variances(log_variance: Floats, pool: Floats, by_log: Floats, by_pool: Floats) -> float:
    """Log variances are normal. `pool` holds their means, then the logs of their variances."""
    size = len(log_variance)
    total = 0.0
    for i in range(size):
        gap = log_variance[i] - pool[i]
        pull = gap * np.exp(-pool[size + i])
        total -= 0.5 * (pool[size + i] + gap * pull)
        by_log[i] -= pull
        by_pool[i] += pull
        by_pool[size + i] += 0.5 * (gap * pull - 1)
    return total


@kernel
def variance_pool(pool: Floats, settings: Floats, by_pool: Floats) -> float:
    """Normal means and inverse gamma variances. `settings` has rows: mean, sd, shape, scale."""
    size = settings.shape[1]
    total = 0.0
    for i in range(size):
        standard = (pool[i] - settings[0, i]) / settings[1, i]
        scaled = settings[3, i] * np.exp(-pool[size + i])
        total -= 0.5 * standard * standard + settings[2, i] * pool[size + i] + scaled
        by_pool[i] -= standard / settings[1, i]
        by_pool[size + i] += scaled - settings[2, i]
    return total


@kernel
def pooled_correlations(
    correlation: Floats, pool: Floats, by_correlation: Floats, by_pool: Floats
) -> float:
    """Each (ρ + 1) / 2 is Beta(a, b). `correlation_pool` adds the constants B(a, b).

    For each pair `pool` holds u and w, where log a = u + w and log b = u - w: the data leave
    u loose and w tight, which suits a diagonal mass matrix better than two correlated logs.
    """
    total, at = 0.0, 0
    for i in range(len(correlation)):
        for j in range(i):
            a, b = np.exp(pool[at] + pool[at + 1]), np.exp(pool[at] - pool[at + 1])
            up, down = (1 + correlation[i, j]) / 2, (1 - correlation[i, j]) / 2
            total += (a - 1) * np.log(up) + (b - 1) * np.log(down)
            half = ((a - 1) / up - (b - 1) / down) / 4
            by_correlation[i, j] += half
            by_correlation[j, i] += half
            by_pool[at] += a * np.log(up) + b * np.log(down)
            by_pool[at + 1] += a * np.log(up) - b * np.log(down)
            at += 2
    return total


@kernel
def pooled_pair(x: float, pool: Floats, by_partial: Floats, by_pool: Floats) -> float:
    """`pooled_correlations` and its Jacobian for two variables, exact where ρ rounds to ±1."""
    a, b = np.exp(pool[0] + pool[1]), np.exp(pool[0] - pool[1])
    total, slope = beta_on_tanh(x, a, b)
    by_partial[0] += slope
    by_pool[0] += total
    by_pool[1] += a * log_share(x) - b * log_share(-x)
    return total


@kernel
def correlation_pool(pool: Floats, settings: Floats, weight: float, by_pool: Floats) -> float:
    """a ** shape_a * b ** shape_b * exp(-rate_a * a - rate_b * b) / B(a, b) ** weight.

    Both hierarchical families have this form. `settings` has rows: shapes, rates.
    """
    total = 0.0
    for at in range(0, len(pool), 2):
        both = 2 * np.exp(pool[at]) * np.cosh(pool[at + 1])
        total += weight * math.lgamma(both)
        for side in range(2):
            sign = 1 - 2 * side
            log_shape = pool[at] + sign * pool[at + 1]
            shape = np.exp(log_shape)
            total += settings[0, side] * log_shape - settings[1, side] * shape
            total -= weight * math.lgamma(shape)
            by_shape = weight * (digamma(both) - digamma(shape)) - settings[1, side]
            by_log = settings[0, side] + shape * by_shape
            by_pool[at] += by_log
            by_pool[at + 1] += sign * by_log
    return total
