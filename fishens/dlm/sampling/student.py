"""The inner loops of a mixture of Student-t distributions. Each is SIMD over draws."""

import numpy as np
from numpy import float32, uint64

from fishens.core.arrays import Ints, Singles
from fishens.core.jit import kernel
from fishens.dlm.sampling import simd

_BLOCK = 256
_ONE = float32(1)


@kernel(fastmath=simd.FAST_MATH)
def draw(
    key: np.uint32, degrees: int, means: Singles, roots: Singles, edges: Ints, points: Singles
) -> None:
    """Fill `points` with each component's draws between two `edges`. `degrees` is even."""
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
    for k in range(len(means)):
        first, size = edges[k], edges[k + 1] - edges[k]
        for row in range(dimensions - 1, -1, -1):
            for i in range(size):
                scale[i] = means[k, row]
            for column in range(row + 1):
                factor = roots[k, row, column]
                for i in range(size):
                    scale[i] += factor * points[column, uint64(first + i)]
            for i in range(size):
                points[row, uint64(first + i)] = scale[i]


@kernel(fastmath=simd.FAST_MATH)
def add_densities(
    points: Singles, degrees: int, means: Singles, roots: Singles, heights: Singles, out: Singles
) -> None:
    """Add the components' densities to `out`, which has a row for each or one row for them all.

    With n = degrees + dimensions, a density is (height / (1 + distance² / degrees))^(n / 2).
    """
    dimensions, count = points.shape
    n = degrees + dimensions
    # Densities stop at e^-80, clear of zero and of subnormal numbers, which are slow.
    least = float32(np.exp(-160 / n))
    white, distance = np.empty((dimensions, _BLOCK), float32), np.empty(_BLOCK, float32)
    for first in range(0, count, _BLOCK):
        size = min(_BLOCK, count - first)
        for k in range(len(means)):
            for row in range(dimensions):
                mean, inverse = means[k, row], _ONE / roots[k, row, row]
                factor = roots[k, row, 0]
                if row == 0:
                    for i in range(size):
                        white[0, i] = value = (points[0, uint64(first + i)] - mean) * inverse
                        distance[i] = value * value
                    continue
                # Forward substitution, in as few passes over the block as vectorise.
                for i in range(size):
                    white[row, i] = points[row, uint64(first + i)] - mean - factor * white[0, i]
                for column in range(1, row):
                    factor = roots[k, row, column]
                    for i in range(size):
                        white[row, i] -= factor * white[column, i]
                for i in range(size):
                    white[row, i] = value = white[row, i] * inverse
                    distance[i] += value * value
            height, target = heights[k] * float32(degrees), k % len(out)
            for i in range(size):
                base = max(height / (float32(degrees) + distance[i]), least)
                power = _ONE
                for bit in range(5, 0, -1):
                    power = power * power * (base if n >> bit & 1 else _ONE)
                out[target, uint64(first + i)] += power * np.sqrt(base) if n & 1 else power
