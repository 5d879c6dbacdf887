"""CMSY's projections, a block of (r, K) pairs at a time so that each year is one SIMD loop."""

from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishens.core.arrays import Floats, Singles
from fishens.core.jit import kernel
from fishens.dlm.sampling import simd

BLOCK = 128
_TABLE_BITS = 12
_TABLE_SIZE = 1 << _TABLE_BITS
_ZERO, _ONE, _TWO = np.float32(0), np.float32(1), np.float32(2)
_TINY = np.float32(1e-30)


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


@kernel(forceinline=True, fastmath=True)
def _grown(now: Any, r: Any, taken: Any) -> Any:
    """Next year's B/K before its noise, or 0 if the catch takes it all."""
    return max(now + r * now * (_ONE - now) - taken, _ZERO)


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
    first_start: NDArray[np.uint8],
    paths: Singles,
) -> tuple[int, int, int]:
    """Find each pair's first start with a viable trajectory, and keep that trajectory as B/K.

    `ranges` holds the bounds of mid and of end depletion. `first_start` comes filled with the
    number of starts, and the viable pairs take the first rows of `paths`, in order. Returns how
    many trajectories stayed in (0, K], how many of those met the ranges, and how many pairs did.
    """
    years = len(catch)
    history, found = np.empty((years, BLOCK), np.float32), np.empty((BLOCK, years), np.float32)
    depletion, meets = np.empty(BLOCK, np.float32), np.empty(BLOCK, np.float32)
    block_r, block_inverse_k = np.empty(BLOCK, np.float32), np.empty(BLOCK, np.float32)
    # A dead trajectory is held at 0, from which it cannot grow.
    above_k = _ONE if hold_at_k else _ZERO
    mid_low, mid_high, end_low, end_high = ranges[0], ranges[1], ranges[2], ranges[3]
    survivors = accepted = viable = met = 0
    for first in range(0, len(r), BLOCK):
        # Unsigned indices need no test for wrapping round, which would block SIMD.
        for i in range(BLOCK):
            pair = np.uint64(first + i)
            block_r[i], block_inverse_k[i] = r[pair], inverse_k[pair]
        accepted_before = accepted
        for number, start in enumerate(starts):
            # Most blocks hold nothing viable. Those that do run again, to record their paths,
            # unless the last one did too: then they are recorded at once.
            opening_state = state
            for run in range(1 if met else 0, 2):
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
                        value = _grown(depletion[i], block_r[i], taken * block_inverse_k[i])
                        value *= noise[place + np.uint64(i)]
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
                if meets[i] > _ZERO and first_start[first + i] > number:
                    first_start[first + i] = number
                    for year in range(years):
                        found[i, year] = history[year, i]
        for i in range(BLOCK if accepted > accepted_before else 0):
            if first_start[first + i] < len(starts):
                for year in range(years):
                    paths[viable, year] = found[i, year]
                viable += 1
    return survivors, accepted, viable


@kernel(fastmath=simd.FAST_MATH)
def join(
    catch: Singles,
    r: Singles,
    inverse_k: Singles,
    starts: Singles,
    ranges: Singles,
    mid_position: int,
    first_backward: int,
    sd: np.float32,
    noise: Singles,
    state: np.uint64,
    thresholds: Singles,
    weights: Singles,
    paths: Singles,
) -> None:
    """Run each pair forward from one start and backward from the end range, and weigh the join.

    `starts` holds the starts BLOCK + 1 times over, and the pairs take them in turn. A weight's
    mean is the chance that a forward run is viable. Trajectories that weigh more than their
    `thresholds` take the first rows of `paths`, in order.
    """
    years, kept = len(catch), 0
    history, expected = np.empty((years, BLOCK), np.float32), np.empty(BLOCK, np.float32)
    now, weight = np.empty(BLOCK, np.float32), np.empty(BLOCK, np.float32)
    block_r, block_inverse_k = np.empty(BLOCK, np.float32), np.empty(BLOCK, np.float32)
    mid_low, mid_high, end_low, end_high = ranges[0], ranges[1], ranges[2], ranges[3]
    for first in range(0, len(r), BLOCK):
        turn = first % (len(starts) // (BLOCK + 1))
        for i in range(BLOCK):
            pair = np.uint64(first + i)
            block_r[i], block_inverse_k[i], weights[pair] = r[pair], inverse_k[pair], _ZERO
            now[i] = starts[np.uint64(turn + i)]
        # `now` is each year's B/K before its noise.
        for year in range(first_backward):
            state, place = _advance(state)
            for i in range(BLOCK):
                value = now[i] * noise[place + np.uint64(i)]
                history[year, i] = value = value if value <= _ONE else _ZERO
                now[i] = _grown(value, block_r[i], catch[year] * block_inverse_k[i])
        if _count_positive(now) == 0:
            continue

        state, _ = _advance(state)
        key = np.uint32(state >> np.uint64(32))
        for i in range(BLOCK):
            expected[i] = now[i]
            now[i] = end_low + (end_high - end_low) * simd.uniform(key, i)
            weight[i] = (end_high - end_low) / now[i]
        for year in range(years - 1, first_backward - 1, -1):
            state, place = _advance(state)
            key = np.uint32(state >> np.uint64(32))
            for i in range(BLOCK):
                grown = now[i] * noise[place + np.uint64(i)]
                heads = simd.uniform(key, i) < np.float32(0.5)
                taken = catch[year] * block_inverse_k[i]
                now[i], factor = _year_before(grown, block_r[i], taken, heads)
                factor *= weight[i]
                weight[i] = factor if factor > _TINY else _ZERO
            for i in range(BLOCK):
                history[year, i] = now[i]

        for i in range(BLOCK):
            grown = expected[i]
            gap = (simd.log(now[i]) - simd.log(max(grown, _TINY))) / sd
            density = simd.exp(-gap * gap / _TWO) / (sd * np.float32(np.sqrt(2 * np.pi)))
            mid = history[mid_position, i]
            meets = (abs(gap) < np.float32(6)) & (mid >= mid_low) & (mid <= mid_high)
            weights[np.uint64(first + i)] = weight[i] * density if meets & (grown > 0) else _ZERO
        for i in range(BLOCK):
            if weights[first + i] > thresholds[first + i]:
                for year in range(years):
                    paths[kept, year] = history[year, i]
                kept += 1


@kernel(forceinline=True, fastmath=simd.FAST_MATH)
def _year_before(grown: Any, r: Any, taken: Any, heads: Any) -> tuple[Any, Any]:
    """The B/K that grows to `grown`, and its weight: the inverse of the slope in logs, or 0.

    With r above 1 there may be two such B/K. `heads` then picks one, at twice the weight.
    """
    square = (_ONE + r) * (_ONE + r) - np.float32(4) * r * (grown + taken)
    slope = np.sqrt(max(square, _TINY))
    both = _ONE + r + slope <= _TWO * r
    upper = both & heads
    above = _ONE + r + slope if upper else _TWO * (grown + taken)
    below = _TWO * r if upper else _ONE + r + slope
    before = above / below
    possible = (square > _ZERO) & (before <= _ONE) & (before > _TINY)
    weight = (grown + grown if both else grown) / (before * slope)
    return before if possible else _ONE, weight if possible else _ZERO
