"""Draws of everything Gaussian given the covariances, by a simulation smoother."""

from typing import NamedTuple

import numpy as np

from fishens.core.arrays import Floats
from fishens.eco.density import Model
from fishens.eco.likelihood import Likelihood
from fishens.eco.states import SHARED_PART, TRUTH


class Draws(NamedTuple):
    """The first axis is the draw. Discrepancies are in order: shared, simulators, drivers."""

    truth: Floats  # (draws, variables, years)
    long_term: Floats  # (draws, discrepancies, variables)
    autocorrelation: Floats
    variance: Floats
    drift: Floats  # 0 where the model has none


def _root(covariance: Floats) -> Floats:
    """A square root that allows a singular matrix, as a correlation of ±1 gives."""
    try:
        return np.asarray(np.linalg.cholesky(covariance), dtype=np.float64)
    except np.linalg.LinAlgError:
        eigenvalues, vectors = np.linalg.eigh(covariance)
        return vectors * np.sqrt(np.maximum(eigenvalues, 0))


class StateSampler:
    """The states and biases at one point of the parameters, which `move_to` sets.

    The truth's states, and the values, are less the truth's initial mean.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.space = model, model.full
        self.likelihood = Likelihood(self.space)
        measurements = self.space.measurements
        self._noise_root = _root(measurements.noise)
        self._loading = np.zeros((len(measurements.terms), self.space.size))
        for series, count in enumerate(measurements.term_count):
            self._loading[series, measurements.terms[series, :count]] = 1

    def move_to(self, point: Floats) -> None:
        self.parameters = self.model.parameters(point)
        self.likelihood.move_to(self.parameters)

    def simulate(self, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """States (years, states), biases and values (years, series) that ignore the data."""
        persistence, innovation, start, bias_covariance = self.likelihood.system
        years, used = len(self.model.data.years), self.space.blocks[-1]
        path = np.zeros((years, self.space.size))
        path[:, :used] = rng.standard_normal((years, used)) @ _root(innovation[:used, :used]).T
        path[0, :used] = _root(start[:used, :used]) @ rng.standard_normal(used)
        for year in range(1, years):
            path[year] += persistence * path[year - 1]
        biases = _root(bias_covariance) @ rng.standard_normal(len(bias_covariance))
        errors = rng.standard_normal(self.model.data.values.shape) @ self._noise_root.T
        offsets = self.space.measurements.bias_loading @ biases
        return path, biases, path @ self._loading.T + offsets + errors

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """States and biases given the data: a simulation, corrected by smoothing its misfit."""
        path, biases, values = self.simulate(rng)
        self.likelihood.evaluate(self.space.values - values[~np.isnan(self.model.data.values)])
        path_shift, bias_shift = self.likelihood.smoothed()
        return path + path_shift, biases + bias_shift


def draw_states(model: Model, points: Floats, rng: np.random.Generator) -> Draws:
    """One draw of the states at each point."""
    sampler, layout = StateSampler(model), model.full.layout
    parts = len(model.group)
    rows = []
    for point in points:
        sampler.move_to(point)
        path, biases = sampler.draw(rng)
        covariance, _, _, autocorrelation, drift = sampler.parameters
        rows.append(
            (
                (path[:, layout.moving[TRUTH]] + model.initial_mean).T,
                biases[layout.constant[SHARED_PART:]],
                autocorrelation[SHARED_PART:],
                np.diagonal(covariance[SHARED_PART:parts], axis1=1, axis2=2).copy(),
                drift[SHARED_PART:],
            )
        )
    return Draws(*map(np.array, zip(*rows, strict=True)))
