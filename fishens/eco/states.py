"""The model as a state-space system: where each part sits in the state, and how it moves.

Parts are numbered: the truth, the shared discrepancy, the simulators, the drivers. Each has a
covariance of its yearly innovations. After them come the covariances of the long-term
discrepancies, one for each group: the simulators, then the drivers if there are any.
"""

from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fishens.core.arrays import Floats, Ints
from fishens.core.jit import kernel
from fishens.eco.data import EcoData
from fishens.eco.kalman import Measurements, System
from fishens.eco.matrices import copy_rows, padded
from fishens.eco.tables import OBSERVED

TRUTH, SHARED_PART, FIRST_INDIVIDUAL = 0, 1, 2
ABSENT = -1
# Larger batches make fewer matrix products, and dearer Cholesky factors.
BATCH_VALUES = 8


class Layout(NamedTuple):
    moving: Ints  # (parts, variables) the state of the truth or of a short-term discrepancy
    constant: Ints  # (parts, variables) a long-term discrepancy's place among the biases
    drifting: Ints  # (parts, variables) the state of its drift
    group: Ints  # (parts) 0 for a simulator, 1 for a driver
    known_start: Floats  # the start's covariance from the settings alone
    known_biases: Floats  # the same for the biases


@dataclass(frozen=True)
class StateSpace:
    layout: Layout
    measurements: Measurements
    values: Floats  # less the truth's initial mean, as the states are
    blocks: Ints  # where each block of correlated states starts, and the last ends

    @property
    def size(self) -> int:
        return len(self.layout.known_start)

    def empty_system(self) -> System:
        innovation, start = np.zeros((2, self.size, self.size))
        biases = np.zeros_like(self.layout.known_biases)
        return System(np.zeros(self.size), innovation, start, biases)


def groups(data: EcoData) -> Ints:
    return np.array([ABSENT] * 2 + [0] * len(data.simulators) + [1] * len(data.drivers))


def build(
    data: EcoData,
    initial_mean: Floats,
    initial_sd: Floats,
    shared_sd: Floats,
    *,
    drift: bool,
    compact: bool,
) -> StateSpace:
    """Lay the model out. A `compact` state has the same likelihood at less cost.

    It leaves out what no value depends on, and adds the shared long-term discrepancy to each
    simulator's own.
    """
    part_of = {name: FIRST_INDIVIDUAL + i for i, name in enumerate(data.simulators + data.drivers)}
    group = groups(data)
    summed = []  # for each series: the parts that it sums, and its variable
    moves = np.full((len(group), len(data.variables)), not compact)
    for source, driver, variable in data.series:
        own = [part_of[name] for name in (source, driver) if name in part_of]
        parts = [TRUTH] if source == OBSERVED else [TRUTH, SHARED_PART, *own]
        summed.append((parts, data.variables.index(variable)))
        moves[summed[-1]] = True
    stays, drifts = moves.copy(), moves & drift
    stays[: FIRST_INDIVIDUAL if compact else SHARED_PART] = False
    drifts[TRUTH] = False
    moving, constant, drifting = np.full((3, *moves.shape), ABSENT)
    moving[moves] = np.arange(moves.sum())
    constant[stays] = np.arange(stays.sum())
    drifting[drifts] = moves.sum() + np.arange(drifts.sum())
    blocks = np.cumsum([0, *moves.sum(axis=1), *[1] * drifts.sum()])

    size = padded(blocks[-1])  # the states added by this are always 0
    known_start, known_biases = np.zeros((size, size)), np.zeros((stays.sum(), stays.sum()))
    known_start[moving[TRUTH], moving[TRUTH]] = initial_sd**2
    carriers = constant[group == 0] if compact else constant[[SHARED_PART]]
    for column, sd in zip(carriers.T, shared_sd, strict=True):
        present = column[column != ABSENT]
        known_biases[np.ix_(present, present)] = sd**2

    layout = Layout(moving, constant, drifting, group, known_start, known_biases)
    centred = data.values - initial_mean[[variable for _, variable in summed]]
    values = centred[~np.isnan(centred)]
    return StateSpace(layout, _measurements(data, layout, summed), values, blocks)


def _measurements(
    data: EcoData, layout: Layout, summed: list[tuple[list[int], int]]
) -> Measurements:
    sums = [[s for s in (*layout.moving[at], *layout.drifting[at]) if s != ABSENT] for at in summed]
    width, biases = max(map(len, sums)), range(len(layout.known_biases))
    year, series = np.nonzero(~np.isnan(data.values))
    batch_start = _batches(data, year, series)
    return Measurements(
        year_start=np.searchsorted(year[batch_start[:-1]], np.arange(len(data.years) + 1)),
        batch_start=batch_start,
        series=series.astype(np.uint64),
        terms=np.array([terms + [0] * (width - len(terms)) for terms in sums], dtype=np.uint64),
        term_count=np.array([len(terms) for terms in sums]),
        bias_loading=np.array([np.isin(biases, layout.constant[at]) for at in summed], np.float64),
        noise=np.ascontiguousarray(data.noise),
    )


def _batches(data: EcoData, year: Ints, series: Ints) -> Ints:
    """Where each batch of values starts, and the last ends. A batch is whole runs of one year."""
    runs = [(at, *data.series[one][:2]) for at, one in zip(year, series, strict=True)]
    starts, position = [0], 0
    for _, run in groupby(runs):
        end = position + len(list(run))
        if position and (year[position] != year[position - 1] or end - starts[-1] > BATCH_VALUES):
            starts.append(position)
        position = end
    return np.array([*starts, position])


class Parameters(NamedTuple):
    """What the sampler sees. The truth's rows of `autocorrelation` and `drift` are not read."""

    covariance: Floats  # (covariances, variables, variables)
    correlation: Floats
    factor: Floats  # Cholesky factor of the correlation
    autocorrelation: Floats  # (parts, variables)
    drift: Floats  # (parts, variables) variance of the drift's yearly step


class Slopes(NamedTuple):
    """The log likelihood's slopes in those of the `Parameters` that it depends on."""

    covariance: Floats
    autocorrelation: Floats
    drift: Floats


@kernel
def assemble(layout: Layout, parameters: Parameters, out: System) -> None:
    """Fill a system that began as zeros."""
    moving, constant, drifting, group, known_start, known_biases = layout
    covariances, _, _, autocorrelation, drift = parameters
    persistence, innovation, start, biases = out
    parts, variables = moving.shape
    persistence[:] = 1.0
    for part in range(parts):
        for i in range(variables):
            row = moving[part, i]
            if row != ABSENT and part != TRUTH:
                persistence[row] = autocorrelation[part, i]
    copy_rows(known_start, start)
    copy_rows(known_biases, biases)
    for part in range(parts):
        for i in range(variables):
            walk = drifting[part, i]
            if walk != ABSENT:
                innovation[walk, walk] = start[walk, walk] = drift[part, i]
            for j in range(variables):
                row, column = moving[part, i], moving[part, j]
                if row == ABSENT or column == ABSENT:
                    continue
                innovation[row, column] = covariances[part, i, j]
                # Discrepancies start from their stationary law; the truth takes one step.
                lost = 1.0 if part == TRUTH else 1 - persistence[row] * persistence[column]
                start[row, column] += covariances[part, i, j] / lost
                if part >= FIRST_INDIVIDUAL:
                    long_term = covariances[parts + group[part], i, j]
                    biases[constant[part, i], constant[part, j]] += long_term


@kernel
def collect(layout: Layout, system: System, slope: System, out: Slopes) -> None:
    """The reverse of `assemble`: add a slope in the system to the slopes in its parameters."""
    moving, constant, drifting, group, _, _ = layout
    by_covariance, by_autocorrelation, by_drift = out
    parts, variables = moving.shape
    for part in range(parts):
        for i in range(variables):
            row = moving[part, i]
            if row == ABSENT:
                continue
            by_autocorrelation[part, i] += slope.persistence[row]
            walk = drifting[part, i]
            if walk != ABSENT:
                by_drift[part, i] += (
                    slope.innovation[walk, walk] + slope.start_covariance[walk, walk]
                )
            for j in range(variables):
                column = moving[part, j]
                if column == ABSENT:
                    continue
                other = system.persistence[column]
                lost = 1.0 if part == TRUTH else 1 - system.persistence[row] * other
                by_start = slope.start_covariance[row, column] / lost
                by_covariance[part, i, j] += slope.innovation[row, column] + by_start
                by_autocorrelation[part, i] += (
                    2 * by_start * system.innovation[row, column] * other / lost
                )
                if part >= FIRST_INDIVIDUAL:
                    by_long_term = slope.bias_covariance[constant[part, i], constant[part, j]]
                    by_covariance[parts + group[part], i, j] += by_long_term
