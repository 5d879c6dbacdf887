"""COM-SIR's inner loops. Each runs over draws, in single precision, so that it is SIMD.

A point is the logit of each parameter's place in its prior range: r, ln K, a, x. Arrays of
points are parameters by draws.
"""

import numpy as np
from numpy import float32

from fishens.core.arrays import Singles
from fishens.core.jit import kernel
from fishens.dlm import simd

BLOCK = 256
DIMENSIONS = 4
_ZERO, _ONE = float32(0), float32(1)
# Biomass and harvest rate stop here, so that their product is still a normal float32.
_TINY = float32(1e-18)
# Beyond this logit a draw has no prior mass to speak of.
_EDGE = float32(30)


@kernel(fastmath=simd.FAST_MATH)
def to_parameters(points: Singles, bounds: Singles, values: Singles, log_prior: Singles) -> None:
    """Fill `values` with r, K, a and x, and `log_prior` with the points' logistic density."""
    for i in range(len(log_prior)):
        log_prior[i] = _ZERO
    for row in range(DIMENSIONS):
        low, width = bounds[row, 0], bounds[row, 1] - bounds[row, 0]
        for i in range(len(log_prior)):
            logit = points[row, i]
            odds = simd.exp(-min(abs(logit), _EDGE))
            values[row, i] = low + width * (_ONE if logit > _ZERO else odds) / (_ONE + odds)
            log_prior[i] -= abs(logit) + float32(2) * simd.log(_ONE + odds)
    for i in range(len(log_prior)):
        values[1, i] = simd.exp(values[1, i])


@kernel(fastmath=simd.FAST_MATH)
def project(
    catch: Singles, floor: float32, values: Singles, squares: Singles, recent: Singles
) -> None:
    """Fill `squares` with each draw's squared log residuals: infinite if the stock dies.

    `recent` takes B/K in as many of the last years as it has rows.
    """
    years = len(catch)
    r, inverse_a = np.empty(BLOCK, float32), np.empty(BLOCK, float32)
    x, k = np.empty(BLOCK, float32), np.empty(BLOCK, float32)
    depletion, harvest = np.empty(BLOCK, float32), np.empty(BLOCK, float32)
    total = np.empty(BLOCK, float32)
    for first in range(0, len(squares), BLOCK):
        for i in range(BLOCK):
            draw = np.uint64(first + i)
            r[i], k[i] = values[0, draw], values[1, draw]
            inverse_a[i], x[i] = _ONE / values[2, draw], values[3, draw]
            depletion[i], harvest[i], total[i] = _ONE, max(catch[0], floor) / k[i], _ZERO
        for year in range(years):
            row = year - (years - len(recent))
            if row >= 0:
                for i in range(BLOCK):
                    recent[row, np.uint64(first + i)] = depletion[i]
            log_catch = simd.log(max(catch[year], floor))
            # Any prediction below the floor agrees with a catch below it.
            least_residual = _ZERO if catch[year] < floor else float32(-1e3)
            for i in range(BLOCK):
                now, rate = depletion[i], harvest[i]
                residual = max(simd.log(rate * now * k[i]) - log_catch, least_residual)
                growth = _ONE + r[i] * (_ONE - now) - rate
                total[i] = total[i] + residual * residual if growth > _ZERO else float32(np.inf)
                depletion[i] = max(now * growth, _TINY)
                harvest[i] = max(rate * (_ONE + x[i] * (now * inverse_a[i] - _ONE)), _TINY)
        for i in range(BLOCK):
            squares[np.uint64(first + i)] = total[i]


@kernel(fastmath=simd.FAST_MATH)
def student_draws(key: np.uint32, draws: Singles) -> None:
    """Fill `draws` from the standard Student-t with four degrees of freedom."""
    count = draws.shape[1]
    scale = np.empty(count, float32)
    for i in range(count):
        # A chi-squared with four degrees of freedom is -2 ln(u1 u2).
        product = simd.uniform(key, i) * simd.uniform(key, count + i)
        scale[i] = np.sqrt(float32(-2) / simd.log(product))
    for row in range(DIMENSIONS):
        for i in range(count):
            draws[row, i] = scale[i] * simd.normal(key, (2 + row) * count + i)


@kernel(fastmath=simd.FAST_MATH)
def student_densities(
    points: Singles, means: Singles, whiteners: Singles, heights: Singles, densities: Singles
) -> None:
    """Fill `densities`, components by draws. Whiteners are inverse lower Cholesky factors."""
    for component in range(len(means)):
        mean, w, height = means[component], whiteners[component], heights[component]
        m0, m1, m2, m3 = mean[0], mean[1], mean[2], mean[3]
        w00, w10, w11, w20, w21, w22 = w[0, 0], w[1, 0], w[1, 1], w[2, 0], w[2, 1], w[2, 2]
        w30, w31, w32, w33 = w[3, 0], w[3, 1], w[3, 2], w[3, 3]
        for i in range(points.shape[1]):
            d0, d1 = points[0, i] - m0, points[1, i] - m1
            d2, d3 = points[2, i] - m2, points[3, i] - m3
            z0, z1 = w00 * d0, w10 * d0 + w11 * d1
            z2, z3 = w20 * d0 + w21 * d1 + w22 * d2, w30 * d0 + w31 * d1 + w32 * d2 + w33 * d3
            distance = min(z0 * z0 + z1 * z1 + z2 * z2 + z3 * z3, float32(1e8))
            # With four degrees of freedom in four dimensions, the density needs no exponential.
            root = float32(4) / (float32(4) + distance)
            densities[component, i] = height * (root * root) * (root * root)
