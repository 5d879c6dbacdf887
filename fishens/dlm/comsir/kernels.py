"""COM-SIR's inner loops. Each runs over draws, in single precision, so that it is SIMD.

A point is the logit of each parameter's place in its prior range: r, ln K, a, x. Arrays of
points are parameters by draws.
"""

import numpy as np
from numpy import float32

from fishens.core.arrays import Ints, Singles
from fishens.core.jit import kernel
from fishens.dlm.sampling import simd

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
def student_draws(
    key: np.uint32, means: Singles, factors: Singles, edges: Ints, points: Singles
) -> None:
    """Fill `points` from t distributions with four degrees of freedom, one between two edges."""
    count = points.shape[1]
    scale = np.empty(count, float32)
    for i in range(count):
        # A chi-squared with four degrees of freedom is -2 ln(u1 u2).
        product = simd.uniform(key, i) * simd.uniform(key, count + i)
        scale[i] = np.sqrt(float32(-2) / simd.log(product))
    standard = np.empty((DIMENSIONS, count), float32)
    for row in range(DIMENSIONS):
        for i in range(count):
            standard[row, i] = scale[i] * simd.normal(key, (2 + row) * count + i)
    for component in range(len(means)):
        for row in range(DIMENSIONS):
            mean, f0, f1 = (
                means[component, row],
                factors[component, row, 0],
                factors[component, row, 1],
            )
            f2, f3 = factors[component, row, 2], factors[component, row, 3]
            for offset in range(edges[component + 1] - edges[component]):
                at = np.uint64(edges[component] + offset)
                shift = f0 * standard[0, at] + f1 * standard[1, at]
                points[row, at] = mean + shift + f2 * standard[2, at] + f3 * standard[3, at]


@kernel(fastmath=simd.FAST_MATH)
def student_densities(
    points: Singles, means: Singles, factors: Singles, shares: Singles, densities: Singles
) -> None:
    """Fill `densities`, components by draws. `factors` are lower Cholesky factors."""
    for component in range(len(means)):
        mean, f = means[component], factors[component]
        m0, m1, m2, m3 = mean[0], mean[1], mean[2], mean[3]
        w0, w1, w2, w3 = _ONE / f[0, 0], _ONE / f[1, 1], _ONE / f[2, 2], _ONE / f[3, 3]
        f10, f20, f21, f30, f31, f32 = f[1, 0], f[2, 0], f[2, 1], f[3, 0], f[3, 1], f[3, 2]
        height = shares[component] * w0 * w1 * w2 * w3 * float32(3 / (8 * np.pi**2))
        for i in range(points.shape[1]):
            z0 = w0 * (points[0, i] - m0)
            z1 = w1 * (points[1, i] - m1 - f10 * z0)
            z2 = w2 * (points[2, i] - m2 - f20 * z0 - f21 * z1)
            z3 = w3 * (points[3, i] - m3 - f30 * z0 - f31 * z1 - f32 * z2)
            distance = min(z0 * z0 + z1 * z1 + z2 * z2 + z3 * z3, float32(1e7))
            # With four degrees of freedom in four dimensions, the density needs no exponential.
            root = float32(4) / (float32(4) + distance)
            densities[component, i] = height * (root * root) * (root * root)
