"""A Kalman filter with a diagonal transition. `smoother.py` has the passes back through it.

Constant biases are kept out of the state. Each mean has a column for the data and one for the
effect of each bias, and `biases.py` integrates over them. docs/methods/eco.md has the equations.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishens.core.arrays import Floats, Ints
from fishens.core.jit import kernel
from fishens.eco.matrices import (
    LANES,
    VECTORISE,
    add_squares,
    aligned,
    copy_rows,
    multiply,
    padded,
    whiten,
)

# Unsigned, so that numba does not test each index for wrapping round.
Indices = NDArray[np.uint64]


class Measurements(NamedTuple):
    """How the values are read from the state: each sums a few states and a few biases.

    They are in order of year, and are taken in batches whose errors are independent.
    """

    year_start: Ints  # (years + 1) each year's first batch
    batch_start: Ints  # (batches + 1) each batch's first value
    series: Indices  # (values) the series that each value belongs to
    terms: Indices  # (series, most terms) the states that a series sums
    term_count: Ints  # (series)
    bias_loading: Floats  # (series, biases) 1 for the biases that it sums
    noise: Floats  # (series, series) covariance of the errors within a year


class System(NamedTuple):
    """state(t) = persistence * state(t - 1) + N(0, innovation). A gradient has this shape too.

    The first year's state and the biases have a mean of 0.
    """

    persistence: Floats
    innovation: Floats
    start_covariance: Floats
    bias_covariance: Floats


class Filtered(NamedTuple):
    """What the forward pass leaves for the backward ones. Allocated once and reused."""

    covariances: Floats  # (years, states, states) of the filtered state: upper triangle
    whitener: Floats  # (values, largest batch) each batch's inverse Cholesky factor
    # (values, states + 1 + biases) for each whitened error of forecast: its covariance with the
    # state, then its size without any bias, and then what a unit of each bias adds to it.
    whitened: Floats
    squares: Floats  # (1 + biases, 1 + biases) those last columns' products: upper triangle


def workspace(measurements: Measurements, states: int) -> Filtered:
    years, values = len(measurements.year_start) - 1, len(measurements.series)
    columns = padded(1 + measurements.bias_loading.shape[1])
    return Filtered(
        covariances=aligned(years * states, states).reshape(years, states, states),
        whitener=np.zeros((values, padded(np.diff(measurements.batch_start).max()))),
        whitened=aligned(values, states + columns),
        squares=aligned(columns, columns),
    )


@kernel(fastmath=VECTORISE, forceinline=True)
def _forecast(
    moments: Floats,
    measurements: Measurements,
    values: Floats,
    first: int,
    rows: Floats,
    covariance: Floats,
) -> None:
    """For the batch that starts at `first`: its rows before whitening, and their covariance."""
    _, _, series, terms, term_count, bias_loading, noise = measurements
    states, width = moments.shape
    for i in range(len(rows)):
        value = np.uint64(first + i)
        own = series[value]
        for j in range(width):
            rows[i, j] = 0.0
        for term in range(term_count[own]):
            state = terms[own, term]
            corner = state & ~np.uint64(LANES - 1)
            for j in range(corner):
                rows[i, j] += moments[j, state]
            for j in range(corner, np.uint64(width)):
                rows[i, j] += moments[state, j]
        rows[i, states] -= values[value]
        for j in range(bias_loading.shape[1]):
            rows[i, np.uint64(states + 1 + j)] += bias_loading[own, j]
        for j in range(i + 1):
            other = np.uint64(first + j)
            total = noise[own, series[other]]
            for term in range(term_count[own]):
                total += rows[j, terms[own, term]]
            covariance[value, j] = 0.0
            covariance[other, i] = total


@kernel(fastmath=VECTORISE)
def run_filter(system: System, measurements: Measurements, values: Floats, out: Filtered) -> float:
    """Fill `out`, and return the log determinant of the values' covariance given the biases.

    It is NaN where rounding has overcome the filter.
    """
    persistence, innovation, start_covariance, _ = system
    year_start, batch_start = measurements.year_start, measurements.batch_start
    covariances, whitener, whitened, squares = out
    states, width = len(persistence), whitened.shape[1]
    moments = aligned(states, width)  # the state's covariance, and beside it its means
    forecast, year_rows = aligned(whitener.shape[1], width), aligned(len(measurements.terms), width)
    copy_rows(start_covariance, moments)
    squares[:] = 0.0
    log_determinant = 0.0
    for year in range(len(year_start) - 1):
        opening, closing = batch_start[year_start[year]], batch_start[year_start[year + 1]]
        for batch in range(year_start[year], year_start[year + 1]):
            first, last = batch_start[batch], batch_start[batch + 1]
            count, white = last - first, year_rows[first - opening : last - opening]
            _forecast(moments, measurements, values, first, forecast[:count], whitener)
            log_determinant += whiten(whitener, first, count)
            multiply(whitener[first:last, :count], forecast[:count], white, 1.0, False)
            add_squares(white, moments, -1.0)
        add_squares(year_rows[: closing - opening, states:], squares, 1.0)
        copy_rows(year_rows[: closing - opening], whitened[opening:closing])

        for i in range(states):
            kept = persistence[i]
            for j in range(np.uint64(i - i % LANES), np.uint64(states)):
                covariances[year, i, j] = moments[i, j]
                moments[i, j] = kept * persistence[j] * moments[i, j] + innovation[i, j]
            for j in range(np.uint64(states), np.uint64(width)):
                moments[i, j] *= kept
    return log_determinant
