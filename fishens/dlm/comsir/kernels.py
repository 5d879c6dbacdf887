"""COM-SIR's inner loops. Each runs over draws, in single precision, so that it is SIMD.

A point is the logit of each parameter's place in its prior range: r, ln K, a, x. Arrays of
points are parameters by draws.
"""

import numpy as np
from numpy import float32

from fishens.core.arrays import Singles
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
