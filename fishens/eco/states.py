"""The model as a state-space system: where each part sits in the state, and how it moves.

Parts are numbered: the truth, the shared discrepancy, the simulators, the drivers. Each has a
covariance of its yearly innovations. After them come the covariances of the long-term
discrepancies, one for each group: the simulators, then the drivers if there are any.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishens.core.arrays import Floats, Ints
from fishens.core.jit import kernel
from fishens.eco.data import EcoData
from fishens.eco.kalman import Measurements, System
from fishens.eco.tables import OBSERVED

TRUTH, SHARED_PART, FIRST_INDIVIDUAL = 0, 1, 2
ABSENT = -1


class Layout(NamedTuple):
    moving: Ints  # (parts, variables) the state of the truth or of a short-term discrepancy
    constant: Ints  # (parts, variables) the state of a long-term discrepancy
    group: Ints  # (parts) 0 for a simulator, 1 for a driver
    start_mean: Floats
    known_start: Floats  # the start's covariance from the settings alone


@dataclass(frozen=True)
class StateSpace:
    layout: Layout
    measurements: Measurements
    values: Floats

    @property
    def size(self) -> int:
        return len(self.layout.start_mean)


def groups(data: EcoData) -> Ints:
    return np.array([ABSENT] * 2 + [0] * len(data.simulators) + [1] * len(data.drivers))


def build(
    data: EcoData, initial_mean: Floats, initial_sd: Floats, shared_sd: Floats, *, compact: bool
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
    stays = moves.copy()
    stays[: FIRST_INDIVIDUAL if compact else SHARED_PART] = False
    moving, constant = np.full((2, *moves.shape), ABSENT)
    moving[moves] = np.arange(moves.sum())
    constant[stays] = moves.sum() + np.arange(stays.sum())

    size = moves.sum() + stays.sum()
    start_mean, known_start = np.zeros(size), np.zeros((size, size))
    start_mean[moving[TRUTH]] = initial_mean
    known_start[moving[TRUTH], moving[TRUTH]] = initial_sd**2
    carriers = constant[group == 0] if compact else constant[[SHARED_PART]]
    for column, sd in zip(carriers.T, shared_sd, strict=True):
        present = column[column != ABSENT]
        known_start[np.ix_(present, present)] = sd**2

    sums = [[s for s in (*moving[where], *constant[where]) if s != ABSENT] for where in summed]
    width = max(map(len, sums))
    year, series = np.nonzero(~np.isnan(data.values))
    measurements = Measurements(
        year_start=np.searchsorted(year, np.arange(len(data.years) + 1)),
        series=series.astype(np.uint64),
        terms=np.array([terms + [0] * (width - len(terms)) for terms in sums], dtype=np.uint64),
        term_count=np.array([len(terms) for terms in sums]),
        noise=np.ascontiguousarray(data.noise),
    )
    layout = Layout(moving, constant, group, start_mean, known_start)
    return StateSpace(layout, measurements, data.values[year, series])


@kernel
def assemble(layout: Layout, covariances: Floats, autocorrelation: Floats, out: System) -> None:
    """Fill a system that began as zeros. The truth's row of `autocorrelation` is not read."""
    moving, constant, group, _, known_start = layout
    persistence, innovation, start = out
    parts, variables = moving.shape
    persistence[:] = 1.0
    for part in range(parts):
        for i in range(variables):
            row = moving[part, i]
            if row != ABSENT and part != TRUTH:
                persistence[row] = autocorrelation[part, i]
    for i in range(len(start)):
        for j in range(len(start)):
            start[i, j] = known_start[i, j]
    for part in range(parts):
        for i in range(variables):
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
                    start[constant[part, i], constant[part, j]] += long_term


@kernel
def collect(
    layout: Layout, system: System, slope: System, by_covariance: Floats, by_autocorrelation: Floats
) -> None:
    """The reverse of `assemble`: add a slope in the system to the slopes in its parameters."""
    moving, constant, group, _, _ = layout
    parts, variables = moving.shape
    for part in range(parts):
        for i in range(variables):
            row = moving[part, i]
            if row == ABSENT:
                continue
            by_autocorrelation[part, i] += slope.persistence[row]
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
                    by_long_term = slope.start_covariance[constant[part, i], constant[part, j]]
                    by_covariance[parts + group[part], i, j] += by_long_term
