"""The likelihood of one series, and what it adds to each year's guide.

A series' `level` is minus its log catchability: log index + level - log depletion is its error.
Each error over its standard deviation, less what last year's carries over, is a standard normal.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32

from fishens.core.arrays import Ints, Singles
from fishens.core.jit import kernel
from fishens.dlm.member import Index
from fishens.dlm.sampling import simd
from fishens.dlm.spm.kernels import COUPLING, HALF, ONE, PRECISION, PULL

_loop = kernel(fastmath={"contract", "arcp", "nsz", "afn"})


class Observed(NamedTuple):
    """One series as the kernels take it, with a value for each year in which it was observed."""

    year: Ints
    log_index: Singles  # without its creep, and about its mean
    variance: Singles  # of the log, from the CV
    timing: Singles
    carry: Singles  # the correlation with the error before it; 0 after a gap

    @classmethod
    def of(cls, index: Index, creep: float, autocorrelation: float) -> "Observed":
        logs = np.log(index.values) - np.log1p(creep) * index.positions
        follows = np.diff(index.positions, prepend=-2) == 1
        rows = (logs - logs.mean(), np.log1p(index.cv**2), index.timing, autocorrelation * follows)
        return cls(index.positions.astype(np.int64), *np.array(rows, float32))

    @property
    def last_state(self) -> int:
        """An index taken within a year depends on the biomass at both its ends."""
        return int(self.year[-1] + (self.timing[-1] > 0))


@_loop
def add_to_guide(series: Observed, sigma: Singles, level: Singles, data: Singles) -> None:
    """Add the series' terms to each year's `data`."""
    scale, last_scale = np.zeros_like(sigma), np.zeros_like(sigma)
    for i, year in enumerate(series.year):
        scale, last_scale = last_scale, scale
        _scale(sigma, series.variance[i], scale)
        carry, timing, last_timing = series.carry[i], series.timing[i], series.timing[i - 1]
        gain = ONE / np.sqrt(ONE - carry * carry)
        # A timed, correlated error spans three years' states, and a guide can couple only two.
        # The outer state that counts for less is taken to equal the middle one.
        if timing > carry * (ONE - last_timing):
            later, own, carried = year + 1, timing, float32(0)
        else:
            later, own, carried = year, ONE, last_timing
        value, last_value = series.log_index[i], series.log_index[i - 1]
        first, second = data[max(later - 1, 0)], data[later]
        for draw in range(len(sigma)):
            now, before = gain * scale[draw], gain * carry * last_scale[draw]
            target = now * (value + level[draw]) - before * (last_value + level[draw])
            late = now * own - before * carried
            early = now - before - late
            first[PRECISION, draw] += early * early
            first[PULL, draw] += early * target
            second[PRECISION, draw] += late * late
            second[PULL, draw] += late * target
            second[COUPLING, draw] += early * late


@_loop
def log_likelihood(
    series: Observed, sigma: Singles, level: Singles, path: Singles
) -> tuple[Singles, Singles, Singles]:
    """Each path's log likelihood, and the slope and precision of its parabola in `level`."""
    total, slope, precision = np.zeros_like(sigma), np.zeros_like(sigma), np.zeros_like(sigma)
    scale, last_scale, last_error = np.zeros_like(sigma), np.zeros_like(sigma), np.zeros_like(sigma)
    for i, year in enumerate(series.year):
        scale, last_scale = last_scale, scale
        _scale(sigma, series.variance[i], scale)
        carry, timing, value = series.carry[i], series.timing[i], series.log_index[i]
        gain = ONE / np.sqrt(ONE - carry * carry)
        start, end = path[year], path[min(year + 1, len(path) - 1)]
        for draw in range(len(sigma)):
            state = start[draw] + timing * (end[draw] - start[draw])
            error = scale[draw] * (value + level[draw] - state)
            fresh = gain * (error - carry * last_error[draw])
            per_level = gain * (scale[draw] - carry * last_scale[draw])
            last_error[draw] = error
            total[draw] += simd.log(scale[draw]) - HALF * fresh * fresh
            slope[draw] -= fresh * per_level
            precision[draw] += per_level * per_level
    return total, slope, precision


@_loop
def _scale(sigma: Singles, variance: float, scale: Singles) -> None:
    """One over the standard deviation of a year's error."""
    for draw in range(len(sigma)):
        scale[draw] = ONE / np.sqrt(sigma[draw] * sigma[draw] + variance)
