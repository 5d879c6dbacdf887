"""The passes back through a Kalman filter: the likelihood's exact gradient, and the states' mean.

The smoother's r and N are the slope and the curvature of the later values' log likelihood in the
state's mean. Here r has the opposite sign, as the filter's errors are forecasts less values.
"""

import numpy as np

from fishens.core.arrays import Floats, Ints
from fishens.core.jit import kernel
from fishens.eco.kalman import Filtered, Measurements, System
from fishens.eco.matrices import LANES, VECTORISE, aligned, copy_rows, multiply


@kernel(fastmath=VECTORISE, forceinline=True)
def _take_batch(
    slopes: Floats,
    measurements: Measurements,
    first: int,
    white: Floats,
    whitener: Floats,
    mixing: Floats,
    room: tuple[Floats, Floats, Floats, Floats],
) -> None:
    """Carry N and r back through one batch, whose rows of `Filtered` are `white` and `whitener`."""
    _, _, series, terms, term_count, _, _ = measurements
    (states, width), count = slopes.shape, len(white)
    residual, change, inner, half = room
    multiply(white[:, :states], slopes, residual[:count], 1.0, False)
    multiply(white[:, states:], mixing, residual[:count, states:], 1.0, True)
    for i in range(count):
        for j in range(i + 1):
            total = 1.0 if i == j else 0.0
            for k in range(states):
                total += residual[i, k] * white[j, k]
            inner[i, j] = inner[j, i] = total
    # N's symmetric term is added in two halves: one with its rows, and one with its columns.
    multiply(inner[:count, :count], whitener, half[:count], 0.5, False)
    for j in range(count):
        own = series[np.uint64(first + j)]
        for term in range(term_count[own]):
            state = terms[own, term]
            for i in range(count):
                residual[i, state] -= half[i, j]
    multiply(whitener[:, :count].T, residual[:count], change[:count], 1.0, False)
    for i in range(count):
        own = series[np.uint64(first + i)]
        for term in range(term_count[own]):
            state = terms[own, term]
            for j in range(width):
                slopes[state, j] -= change[i, j]
    for i in range(count):
        own = series[np.uint64(first + i)]
        for term in range(term_count[own]):
            state = terms[own, term]
            for j in range(states):
                slopes[j, state] -= change[i, j]


@kernel(fastmath=VECTORISE, forceinline=True)
def _take_shock(
    slopes: Floats,
    later_scores: Floats,
    blocks: Ints,
    covariance: Floats,
    by_covariance: Floats,
    by_persistence: Floats,
) -> None:
    """Add the slopes in one year's shock's covariance, and in the persistence that passes it on."""
    states, columns = later_scores.shape
    for block in range(len(blocks) - 1):
        low, high = np.uint64(blocks[block]), np.uint64(blocks[block + 1])
        for i in range(low, high):
            for j in range(low, high):
                now, later = 0.0, 0.0
                for k in range(columns):
                    column = np.uint64(states + k)
                    now += slopes[i, column] * slopes[j, column]
                    later += later_scores[i, k] * slopes[j, column]
                by_covariance[i, j] += 0.5 * (now - slopes[i, j])
                by_persistence[i] += later * covariance[i, j]


@kernel(fastmath=VECTORISE)
def fill_gradient(
    system: System,
    measurements: Measurements,
    filtered: Filtered,
    mixing: Floats,
    blocks: Ints,
    out: System,
) -> None:
    """The log likelihood's slope in all of the system but the biases' covariance.

    `mixing` is from `biases.integrate`. The system's covariances are 0 outside the diagonal
    blocks that start at `blocks`, and their slopes are filled within those blocks alone.
    """
    persistence, innovation, start_covariance, _ = system
    by_persistence, by_innovation, by_start, _ = out
    year_start, batch_start = measurements.year_start, measurements.batch_start
    covariances, whitener, whitened, _ = filtered
    states, width, largest = len(persistence), whitened.shape[1], whitener.shape[1]
    slopes = aligned(states, width)  # N, and beside it r for each column of `mixing`
    later_scores = aligned(states, width - states)  # the later years' r, summed with their decay
    rows, wide, square = aligned(largest, width), (largest, width), (largest, largest)
    room = aligned(*wide), aligned(*wide), aligned(*square), aligned(*square)
    by_persistence[:] = 0.0
    by_innovation[:] = 0.0
    by_start[:] = 0.0
    for year in range(len(year_start) - 2, -1, -1):
        for batch in range(year_start[year + 1] - 1, year_start[year] - 1, -1):
            first, last = batch_start[batch], batch_start[batch + 1]
            white = rows[: last - first]
            copy_rows(whitened[first:last], white)
            _take_batch(slopes, measurements, first, white, whitener[first:last], mixing, room)
        if year == 0:
            break
        _take_shock(slopes, later_scores, blocks, innovation, by_innovation, by_persistence)
        for i in range(states):
            kept, total = persistence[i], 0.0
            beyond = np.uint64(i - i % LANES + LANES)
            for j in range(beyond - np.uint64(LANES), np.uint64(states)):
                both = slopes[i, j] * covariances[year - 1, i, j]
                total += both * persistence[j]
                by_persistence[j] -= both * kept if j >= beyond else 0.0
            for j in range(states):
                slopes[i, j] *= kept * persistence[j]
            by_persistence[i] -= total
            for k in range(width - states):
                score = slopes[i, np.uint64(states + k)]
                later_scores[i, k] = score + kept * later_scores[i, k]
                slopes[i, np.uint64(states + k)] = kept * score
    _take_shock(slopes, later_scores, blocks, start_covariance, by_start, by_persistence)


@kernel(fastmath=VECTORISE)
def smooth(
    system: System, measurements: Measurements, filtered: Filtered, errors: Floats
) -> Floats:
    """The mean of each year's state, from the whitened errors at the biases' mean."""
    year_start, batch_start, series, terms, term_count, _, _ = measurements
    _, whitener, whitened, _ = filtered
    years, states = len(year_start) - 1, len(system.persistence)
    scores, residual = np.zeros((years, states)), errors.copy()
    for year in range(years - 1, -1, -1):
        for batch in range(year_start[year + 1] - 1, year_start[year] - 1, -1):
            first, last = batch_start[batch], batch_start[batch + 1]
            for value in range(first, last):
                for j in range(states):
                    residual[value] += whitened[value, j] * scores[year, j]
            for value in range(first, last):
                weight = 0.0
                for other in range(value, last):
                    weight += whitener[other, value - first] * residual[other]
                for term in range(term_count[series[value]]):
                    scores[year, terms[series[value], term]] -= weight
        if year > 0:
            for j in range(states):
                scores[year - 1, j] = system.persistence[j] * scores[year, j]

    smoothed = np.dot(scores, system.innovation)
    np.dot(system.start_covariance, scores[0], smoothed[0])
    for year in range(1, years):
        for j in range(states):
            smoothed[year, j] += system.persistence[j] * smoothed[year - 1, j]
    return smoothed
