"""CMSY's projections, a block of (r, K) pairs at a time so that each year is one SIMD loop."""

from functools import cache
from statistics import NormalDist

import numpy as np

from fishens.core.arrays import Bools, Floats, Singles
from fishens.core.jit import kernel

BLOCK = 128
_TABLE_BITS = 12
_TABLE_SIZE = 1 << _TABLE_BITS
_ZERO, _ONE = np.float32(0), np.float32(1)


@cache
def _normal_quantiles() -> Floats:
    return np.array([NormalDist().inv_cdf((i + 0.5) / _TABLE_SIZE) for i in range(_TABLE_SIZE)])


def noise_table(sd: float, rng: np.random.Generator) -> Singles:
    """Shuffled quantiles of exp(N(0, sd²)), wrapped so that a block can start anywhere in them.

    A block reads each year's noise from a random place in the table. Every trajectory thus gets
    independent draws, at the cost of one random number a block rather than one a trajectory.
    """
    table = np.exp(sd * rng.permutation(_normal_quantiles())).astype(np.float32)
    return np.concatenate((table, table[:BLOCK]))


@kernel(forceinline=True)
def _advance(state: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The next state of Knuth's MMIX generator, and a place in the table from its top bits."""
    state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return state, state >> np.uint64(64 - _TABLE_BITS)


@kernel(forceinline=True)
def _count_positive(values: Singles) -> int:
    count = np.int32(0)
    for i in range(BLOCK):
        count = np.int32(count + np.int32(values[i] > _ZERO))
    return int(count)


@kernel(fastmath=True)
def project(
    catch: Singles,
    r: Singles,
    inverse_k: Singles,
    starts: Singles,
    ranges: Singles,
    mid_position: int,
    hold_at_k: bool,
    noise: Singles,
    state: np.uint64,
    viable: Bools,
    paths: Singles,
) -> tuple[int, int]:
    """Mark the pairs that have a viable trajectory, and keep the first one of each as B/K.

    `ranges` holds the bounds of mid and of end depletion, and `paths` a row for each pair or none
    at all. Returns how many trajectories stayed in (0, K], and how many of those met the ranges.
    """
    years = len(catch)
    history = np.empty((years, BLOCK), np.float32)
    depletion, meets = np.empty(BLOCK, np.float32), np.empty(BLOCK, np.float32)
    block_r, block_inverse_k = np.empty(BLOCK, np.float32), np.empty(BLOCK, np.float32)
    # A dead trajectory is held at 0, from which it cannot grow.
    above_k = _ONE if hold_at_k else _ZERO
    mid_low, mid_high, end_low, end_high = ranges[0], ranges[1], ranges[2], ranges[3]
    survivors = accepted = 0
    for first in range(0, len(r), BLOCK):
        # Unsigned indices need no test for wrapping round, which would block SIMD.
        for i in range(BLOCK):
            pair = np.uint64(first + i)
            block_r[i], block_inverse_k[i] = r[pair], inverse_k[pair]
        for start in starts:
            # Most blocks hold nothing viable. Those that do run again, to record their paths.
            opening_state, met = state, 0
            for run in range(2 if len(paths) else 1):
                state, place = _advance(opening_state)
                for i in range(BLOCK):
                    value = start * noise[place + np.uint64(i)]
                    depletion[i] = value if value <= _ONE else above_k
                for year in range(years):
                    if run == 1 or year == mid_position:
                        for i in range(BLOCK):
                            history[year, i] = depletion[i]
                    state, place = _advance(state)
                    taken = catch[year]
                    for i in range(BLOCK):
                        now = depletion[i]
                        value = now + block_r[i] * now * (_ONE - now) - taken * block_inverse_k[i]
                        value = max(value, _ZERO) * noise[place + np.uint64(i)]
                        depletion[i] = value if value <= _ONE else above_k
                    if year % 4 == 3 and _count_positive(depletion) == 0:
                        break
                for i in range(BLOCK):
                    mid, end = history[mid_position, i], depletion[i]
                    inside = (mid >= mid_low) & (mid <= mid_high) & (end >= end_low)
                    meets[i] = end if inside & (end <= end_high) else _ZERO
                met = _count_positive(meets)
                if met == 0:
                    break
            survivors += _count_positive(depletion)
            accepted += met
            for i in range(BLOCK if met else 0):
                if meets[i] > _ZERO and not viable[first + i]:
                    viable[first + i] = True
                    for year in range(years if len(paths) else 0):
                        paths[first + i, year] = history[year, i]
    return survivors, accepted
