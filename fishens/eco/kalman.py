"""A Kalman filter with a diagonal transition, its exact gradient and its smoother.

Each year's values are taken together and whitened by the Cholesky factor of their forecast
covariance, so that most of the work is matrix products. docs/methods/eco.md has the equations.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishens.core.arrays import Floats, Ints
from fishens.core.jit import kernel

LOG_TWO_PI = math.log(2 * math.pi)
# Lets sums vectorise but, unlike full fastmath, keeps NaN: that is how a bad step is rejected.
VECTORISE = {"reassoc", "contract"}
# Unsigned, so that numba does not test each index for wrapping round.
Indices = NDArray[np.uint64]


class Measurements(NamedTuple):
    """How the values, in order of year, are read from the state: each sums a few states."""

    year_start: Ints  # (years + 1) where each year's values begin
    series: Indices  # (values) the series that each value belongs to
    terms: Indices  # (series, most terms) the states that a series sums
    term_count: Ints  # (series)
    noise: Floats  # (series, series) covariance of the errors within a year


class System(NamedTuple):
    """state(t) = persistence * state(t - 1) + N(0, innovation). A gradient has this shape too."""

    persistence: Floats
    innovation: Floats
    start_covariance: Floats


class Filtered(NamedTuple):
    """What the forward pass leaves for the backward ones. Allocated once and reused."""

    mean: Floats  # (years, states)
    covariance: Floats  # (years, states, states)
    whitener: Floats  # (years, series²) inverse Cholesky factor of the forecast's covariance
    gain: Floats  # (values, states) covariance of each whitened error with the state
    error: Floats  # (values) whitened forecast errors


def empty_system(states: int) -> System:
    return System(np.zeros(states), np.zeros((states, states)), np.zeros((states, states)))


def workspace(measurements: Measurements, states: int) -> Filtered:
    years, values = len(measurements.year_start) - 1, len(measurements.series)
    return Filtered(
        mean=np.zeros((years, states)),
        covariance=np.zeros((years, states, states)),
        whitener=np.zeros((years, measurements.noise.size)),
        gain=np.zeros((values, states)),
        error=np.zeros(values),
    )


@kernel(fastmath=VECTORISE, forceinline=True)
def whiten(matrix: Floats) -> float:
    """Replace a covariance by the inverse of its Cholesky factor; return its log determinant.

    Only the upper triangle is read. LAPACK needs two calls for this, and raises on failure.
    """
    size = len(matrix)
    pivot_row = np.empty(size)
    log_determinant = 0.0
    for i in range(size):
        log_determinant += np.log(matrix[i, i])
        scale = 1 / np.sqrt(matrix[i, i])
        # Left of the diagonal the rows become the inverse; right of it, they are eliminated.
        for k in range(size):
            pivot_row[k] = matrix[i, k] * scale
            matrix[i, k] = pivot_row[k] if k < i else 0.0
        matrix[i, i] = scale
        for j in range(i + 1, size):
            row = np.uint64(j)
            factor = pivot_row[row]
            for k in range(size):
                matrix[row, k] -= factor * pivot_row[k]
            matrix[row, i] = -factor * scale
    return log_determinant


@kernel(fastmath=VECTORISE)
def run_filter(
    system: System, start_mean: Floats, measurements: Measurements, values: Floats, out: Filtered
) -> float:
    """Fill `out` and return the log likelihood, which is NaN where rounding has overcome it."""
    persistence, innovation, start_covariance = system
    year_start, all_series, terms, term_count, noise = measurements
    states = len(persistence)
    explained = np.empty((states, states))
    cross_rows, surprise = np.empty((len(terms), states)), np.empty(len(terms))
    log_likelihood = -0.5 * LOG_TWO_PI * len(values)
    for year in range(len(year_start) - 1):
        mean, covariance = out.mean[year], out.covariance[year]
        if year == 0:
            for i in range(states):
                mean[i] = start_mean[i]
                for j in range(states):
                    covariance[i, j] = start_covariance[i, j]
        else:
            previous = out.covariance[year - 1]
            for i in range(states):
                kept = persistence[i]
                mean[i] = kept * out.mean[year - 1, i]
                for j in range(states):
                    covariance[i, j] = kept * persistence[j] * previous[i, j] + innovation[i, j]

        first, last = year_start[year], year_start[year + 1]
        count = last - first
        if count == 0:
            continue
        series, gain, error = all_series[first:last], out.gain[first:last], out.error[first:last]
        cross = cross_rows[:count]
        whitener = out.whitener[year, : count * count].reshape(count, count)
        for i in range(count):
            surprise[i] = values[first + i]
            for j in range(states):
                cross[i, j] = 0.0
            for j in range(i + 1):
                whitener[j, i] = noise[series[i], series[j]]
            for term in range(term_count[series[i]]):
                state = terms[series[i], term]
                surprise[i] -= mean[state]
                for j in range(states):
                    cross[i, j] += covariance[state, j]
            for term in range(term_count[series[i]]):
                state = terms[series[i], term]
                for j in range(i + 1):
                    whitener[j, i] += cross[j, state]
            for j in range(i):
                whitener[i, j] = 0.0

        log_likelihood -= 0.5 * whiten(whitener)
        np.dot(whitener, surprise[:count], error)
        np.dot(whitener, cross, gain)
        np.dot(gain.T, gain, explained)
        for i in range(count):
            white = error[i]
            log_likelihood -= 0.5 * white * white
            for j in range(states):
                mean[j] += white * gain[i, j]
        for i in range(states):
            for j in range(states):
                covariance[i, j] -= explained[i, j]
    return log_likelihood


@kernel(fastmath=VECTORISE, forceinline=True)
def _add_score(score: Floats, year: int, measurements: Measurements, filtered: Filtered) -> None:
    """Carry the likelihood's slope in the state's mean back through one year's values."""
    first, last = measurements.year_start[year], measurements.year_start[year + 1]
    count = last - first
    whitener = filtered.whitener[year]
    weights = np.zeros(count)
    for i in range(count):
        residual = filtered.error[first + i]
        for j in range(len(score)):
            residual -= filtered.gain[first + i, j] * score[j]
        for j in range(i + 1):
            weights[j] += residual * whitener[np.uint64(i * count + j)]
    for i in range(count):
        series = measurements.series[first + i]
        for term in range(measurements.term_count[series]):
            score[measurements.terms[series, term]] += weights[i]


@kernel(fastmath=VECTORISE)
def fill_gradient(
    system: System, measurements: Measurements, filtered: Filtered, out: System
) -> None:
    """The log likelihood's slope in every entry of the system, by one backward pass."""
    persistence = system.persistence
    by_persistence, by_innovation, by_start = out
    year_start, all_series, terms, term_count, _ = measurements
    states = len(persistence)
    # The smoother's r and N: slope and curvature of the later years' likelihood in the mean.
    score, curvature = np.zeros(states), np.zeros((states, states))
    gain_rows, change_rows = np.empty((len(terms), states)), np.empty((len(terms), states))
    by_persistence[:] = 0.0
    by_innovation[:] = 0.0
    for year in range(len(year_start) - 2, -1, -1):
        first, last = year_start[year], year_start[year + 1]
        count = last - first
        if count > 0:
            _add_score(score, year, measurements, filtered)
            series, gain, change = all_series[first:last], gain_rows[:count], change_rows[:count]
            whitener = filtered.whitener[year, : count * count].reshape(count, count)
            np.dot(whitener.T, filtered.gain[first:last], gain)
            np.dot(gain, curvature, change)
            precision, passed = np.dot(whitener.T, whitener), np.dot(change, gain.T)
            # N gains the symmetric part of Z'(D Z - 2 K N), where D = precision + passed.
            for i in range(count):
                for j in range(count):
                    precision[i, j] = 0.5 * (precision[i, j] + passed[i, j])
            for j in range(count):
                for term in range(term_count[series[j]]):
                    state = terms[series[j], term]
                    for i in range(count):
                        change[i, state] -= precision[j, i]
            for i in range(count):
                for term in range(term_count[series[i]]):
                    state = terms[series[i], term]
                    for j in range(states):
                        curvature[state, j] -= 2 * change[i, j]
            for i in range(states):
                for j in range(i):
                    curvature[i, j] = curvature[j, i] = 0.5 * (curvature[i, j] + curvature[j, i])
        if year == 0:
            break

        previous = filtered.covariance[year - 1]
        for i in range(states):
            own, kept = score[i], persistence[i]
            slope = own * filtered.mean[year - 1, i]
            for j in range(states):
                twice = own * score[j] - curvature[i, j]
                by_innovation[i, j] += 0.5 * twice
                slope += twice * persistence[j] * previous[i, j]
                curvature[i, j] *= kept * persistence[j]
            by_persistence[i] += slope
        for i in range(states):
            score[i] *= persistence[i]
    for i in range(states):
        for j in range(states):
            by_start[i, j] = 0.5 * (score[i] * score[j] - curvature[i, j])


@kernel(fastmath=VECTORISE)
def smooth(system: System, measurements: Measurements, filtered: Filtered) -> Floats:
    """The mean of each year's state given all the values."""
    years, states = filtered.mean.shape
    smoothed, score = np.empty((years, states)), np.zeros(states)
    for year in range(years - 1, -1, -1):
        for i in range(states):
            total = filtered.mean[year, i]
            for j in range(states):
                total += filtered.covariance[year, i, j] * score[j]
            smoothed[year, i] = total
        _add_score(score, year, measurements, filtered)
        for i in range(states):
            score[i] *= system.persistence[i]
    return smoothed
