"""Draws of everything Gaussian given the covariances, by a simulation smoother."""

from typing import NamedTuple

import numpy as np

from fishens.core.arrays import Floats
from fishens.eco import kalman, states
from fishens.eco.density import Model
from fishens.eco.states import SHARED_PART, TRUTH


class Draws(NamedTuple):
    """The first axis is the draw. Discrepancies are in order: shared, simulators, drivers."""

    truth: Floats  # (draws, variables, years)
    long_term: Floats  # (draws, discrepancies, variables)
    autocorrelation: Floats
    variance: Floats


def _root(covariance: Floats) -> Floats:
    """A square root that allows a singular matrix, as a correlation of ±1 gives."""
    try:
        return np.asarray(np.linalg.cholesky(covariance), dtype=np.float64)
    except np.linalg.LinAlgError:
        eigenvalues, vectors = np.linalg.eigh(covariance)
        return vectors * np.sqrt(np.maximum(eigenvalues, 0))


class StateSampler:
    """The states at one point of the parameters, which `move_to` sets."""

    def __init__(self, model: Model) -> None:
        self.model, self.space = model, model.full
        measurements = self.space.measurements
        self.system = kalman.empty_system(self.space.size)
        self._filtered = kalman.workspace(measurements, self.space.size)
        self._noise_root = _root(measurements.noise)
        self._loading = np.zeros((len(measurements.terms), self.space.size))
        for series, count in enumerate(measurements.term_count):
            self._loading[series, measurements.terms[series, :count]] = 1

    def move_to(self, point: Floats) -> None:
        self.parameters = self.model.parameters(point)
        covariance, _, _, autocorrelation = self.parameters
        states.assemble(self.space.layout, covariance, autocorrelation, self.system)

    def simulate(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """States (years, states) and values (years, series) that ignore the data."""
        layout, years = self.space.layout, len(self.model.data.years)
        moving = layout.moving.size  # these states come first
        path = np.zeros((years, self.space.size))
        shocks = rng.standard_normal((years, moving))
        path[:, :moving] = shocks @ _root(self.system.innovation[:moving, :moving]).T
        shock = _root(self.system.start_covariance) @ rng.standard_normal(self.space.size)
        path[0] = layout.start_mean + shock
        for year in range(1, years):
            path[year] += self.system.persistence * path[year - 1]
        errors = rng.standard_normal(self.model.data.values.shape) @ self._noise_root.T
        return path, path @ self._loading.T + errors

    def smooth(self, start_mean: Floats, values: Floats) -> Floats:
        measurements = self.space.measurements
        kalman.run_filter(self.system, start_mean, measurements, values, self._filtered)
        return kalman.smooth(self.system, measurements, self._filtered)

    def draw(self, rng: np.random.Generator) -> Floats:
        """States given the data: a simulation, corrected by smoothing its misfit."""
        path, values = self.simulate(rng)
        misfit = self.space.values - values[~np.isnan(self.model.data.values)]
        return path + self.smooth(np.zeros(self.space.size), misfit)


def draw_states(model: Model, points: Floats, rng: np.random.Generator) -> Draws:
    """One draw of the states at each point."""
    sampler, layout = StateSampler(model), model.full.layout
    parts = len(model.group)
    rows = []
    for point in points:
        sampler.move_to(point)
        path = sampler.draw(rng)
        covariance, _, _, autocorrelation = sampler.parameters
        rows.append(
            (
                path[:, layout.moving[TRUTH]].T,
                path[-1, layout.constant[SHARED_PART:]],
                autocorrelation[SHARED_PART:],
                np.diagonal(covariance[SHARED_PART:parts], axis1=1, axis2=2).copy(),
            )
        )
    return Draws(*map(np.array, zip(*rows, strict=True)))
