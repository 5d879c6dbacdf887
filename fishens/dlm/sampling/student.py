"""The inner loops of a mixture of Student-t distributions. Each is SIMD over draws."""

import math

import numpy as np
from numpy import float32, uint64

from fishens.core.arrays import Floats, Singles
from fishens.core.jit import kernel
from fishens.dlm.sampling import simd

# Densities are given on a scale where the highest peak has this log, to fit single precision.
_LOG_PEAK = 70.0
_ZERO, _ONE = float32(0), float32(1)


@kernel(fastmath=simd.FAST_MATH)
def draw(
    key: np.uint32, degrees: int, counts: Floats, means: Floats, roots: Floats, points: Singles
) -> None:
    """Fill `points` with each component's count of draws in turn. `degrees` is even."""
    dimensions, count = points.shape
    scale = np.empty(count, float32)
    for i in range(count):
        scale[i] = _ONE
    # A chi-squared with 2n degrees of freedom is -2 times the log of the product of n uniforms.
    for factor in range(degrees // 2):
        for i in range(count):
            scale[i] *= simd.uniform(key, (dimensions + factor) * count + i)
    for i in range(count):
        scale[i] = np.sqrt(float32(-degrees // 2) / simd.log(scale[i]))
    for row in range(dimensions):
        for i in range(count):
            points[row, i] = scale[i] * simd.normal(key, row * count + i)
    # From the last row up, since each row needs the standard draws of those above it.
    first = size = 0
    for k in range(len(means)):
        first, size = first + size, int(counts[k])
        for row in range(dimensions - 1, -1, -1):
            for i in range(size):
                scale[i] = means[k, row]
            for column in range(row + 1):
                slope = float32(roots[k, row, column])
                for i in range(size):
                    scale[i] += slope * points[column, uint64(first + i)]
            for i in range(size):
                points[row, uint64(first + i)] = scale[i]


@kernel(fastmath=simd.FAST_MATH)
def add_densities(
    points: Singles,
    axes: tuple[int, ...],
    degrees: int,
    shares: Floats,
    means: Floats,
    roots: Floats,
    out: Singles,
) -> float:
    """Add the components' densities to `out`, which has a row for each or one row for them all.

    Returns the log of the unit in which they are given. `axes` is as long as the dimensions are
    many: a tuple's length is known to the compiler, which then keeps each point in registers.
    """
    dimensions = len(axes)
    # A density is (height / (degrees + squared distance))^(n / 2).
    n = degrees + dimensions
    peaks, log_unit = np.empty(len(shares)), -1e300
    for k in range(len(shares)):
        peaks[k] = math.log(shares[k] + 1e-300)
        for row in range(dimensions):
            peaks[k] -= math.log(roots[k, row, row])
        log_unit = max(log_unit, peaks[k] - _LOG_PEAK)
    # Densities stop at e^-80, clear of zero and of subnormal numbers, which are slow.
    least = float32(np.exp(-160 / n))
    mean, whitener = np.empty(dimensions, float32), np.empty((dimensions, dimensions), float32)
    for k in range(len(means)):
        for row in range(dimensions):
            mean[row] = means[k, row]
            # The inverse of the root, by forward substitution.
            for column in range(row + 1):
                rest = 1.0 if column == row else 0.0
                for between in range(column, row):
                    rest -= roots[k, row, between] * whitener[between, column]
                whitener[row, column] = rest / roots[k, row, row]
        height = float32(degrees * math.exp(2 * (peaks[k] - log_unit) / n))
        target = k % len(out)
        for i in range(points.shape[1]):
            distance = float32(degrees)
            for row in range(dimensions):
                white = _ZERO
                for column in range(dimensions):
                    if column <= row:
                        white += whitener[row, column] * (points[column, i] - mean[column])
                distance += white * white
            base, power = max(height / distance, least), _ONE
            for bit in range(5, 0, -1):
                power = power * power * (base if n >> bit & 1 else _ONE)
            out[target, i] += power * np.sqrt(base) if n & 1 else power
    log_unit += math.lgamma(n / 2) - math.lgamma(degrees / 2)
    return log_unit - dimensions / 2 * math.log(degrees * math.pi)


@kernel(fastmath=simd.FAST_MATH)
def moments(
    points: Singles,
    weights: Singles,
    claims: Singles,
    shares: Floats,
    squares: Floats,
    means: Floats,
    covariances: Floats,
) -> None:
    """Share the weights in proportion to `claims`, and fill in each component's moments.

    `shares` and `squares` take the sum of its weights and of their squares. `means` comes with a
    first guess at each.
    """
    dimensions, count = points.shape
    totals, own = np.empty(count, np.float64), np.empty(count, float32)
    centred = np.empty((dimensions, count), float32)
    for i in range(count):
        totals[i] = 0
    for k in range(len(claims)):
        for i in range(count):
            totals[i] += claims[k, i]
    for i in range(count):
        totals[i] = weights[i] / totals[i]
    for k in range(len(claims)):
        share = square = 0.0
        for i in range(count):
            claim = claims[k, i] * totals[i]
            share += claim
            square += claim * claim
        shares[k], squares[k] = share, square
        for i in range(count):
            # Single precision is slow on subnormal numbers, which the tiniest weights would give.
            claim = claims[k, i] * totals[i] / share
            own[i] = claim if claim > 1e-20 else 0
        for row in range(dimensions):
            guess, shift = float32(means[k, row]), _ZERO
            for i in range(count):
                shift += own[i] * (points[row, i] - guess)
            means[k, row] = mean = guess + shift
            for i in range(count):
                centred[row, i] = points[row, i] - mean
            for column in range(row + 1):
                total = _ZERO
                for i in range(count):
                    total += own[i] * centred[row, i] * centred[column, i]
                covariances[k, row, column] = covariances[k, column, row] = total
