"""The log posterior of the covariances and autocorrelations, with everything else integrated out.

A point holds, in order: for each covariance its log variances and then its partial correlations;
the arctanh of each discrepancy's autocorrelations; and, under a hierarchical prior, for each
group the pool of its log variances and then that of its correlations.
"""

from typing import NamedTuple

import numpy as np

from fishens.core.arrays import Floats, Ints
from fishens.core.jit import kernel
from fishens.eco import kalman, priors, states
from fishens.eco.covariances import add_partial_slope, determinant_prior, fill_correlation
from fishens.eco.data import EcoData
from fishens.eco.prior_arrays import (
    BETA,
    INV_WISHART,
    POOLED,
    WHOLE_WISHART,
    PriorArrays,
    by_variable,
    prior_arrays,
)
from fishens.eco.settings import EcoPriors


class Parameters(NamedTuple):
    covariance: Floats  # (covariances, variables, variables)
    correlation: Floats
    factor: Floats  # Cholesky factor of the correlation
    autocorrelation: Floats  # (parts, variables)


@kernel
def constrain(point: Floats, out: Parameters) -> None:
    count, size, _ = out.covariance.shape
    width = size * (size + 1) // 2
    for block in range(count):
        start = block * width
        partial = point[start + size : start + width]
        fill_correlation(partial, out.factor[block], out.correlation[block])
        for i in range(size):
            for j in range(size):
                sds = np.exp(0.5 * (point[start + i] + point[start + j]))
                out.covariance[block, i, j] = sds * out.correlation[block, i, j]
    for part in range(1, len(out.autocorrelation)):
        for i in range(size):
            out.autocorrelation[part, i] = np.tanh(point[count * width + (part - 1) * size + i])


@kernel
def add_priors(
    point: Floats,
    parameters: Parameters,
    prior: PriorArrays,
    group: Ints,
    by_covariance: Floats,
    by_autocorrelation: Floats,
    gradient: Floats,
) -> float:
    """The log prior. Its slope, and the likelihood's slopes given, are carried to `gradient`."""
    count, size, _ = parameters.covariance.shape
    width = size * (size + 1) // 2
    pools = count * width + (len(group) - 1) * size
    by_correlation = np.empty((size, size))
    total = 0.0
    for block in range(count):
        start, middle, end = block * width, block * width + size, (block + 1) * width
        log_variance, by_log = point[start:middle], gradient[start:middle]
        partial, by_partial = point[middle:end], gradient[middle:end]
        covariance, correlation = parameters.covariance[block], parameters.correlation[block]
        family, first, second = (
            prior.family[block],
            prior.matrices[block, 0],
            prior.matrices[block, 1],
        )

        if family == WHOLE_WISHART:
            total += priors.wishart_trace(covariance, first, by_covariance[block])
        for i in range(size):
            for j in range(size):
                by_log[i] += by_covariance[block, i, j] * covariance[i, j]
                sds = np.sqrt(covariance[i, i] * covariance[j, j])
                by_correlation[i, j] = by_covariance[block, i, j] * sds

        if family == POOLED:
            at = pools + group[block] * 2 * width
            pool, by_pool = point[at : at + 2 * width], gradient[at : at + 2 * width]
            total += priors.pooled_variances(log_variance, pool, by_log, by_pool)
            shapes, by_shapes = pool[2 * size :], by_pool[2 * size :]
            if size == 2:
                total += priors.pooled_pair(partial[0], shapes, by_partial, by_shapes)
            else:
                total += priors.pooled_correlations(correlation, shapes, by_correlation, by_shapes)
        else:
            shape, rate = prior.gamma[block, 0], prior.gamma[block, 1]
            total += priors.gamma_variances(log_variance, shape, rate, by_log)
        if family == INV_WISHART:
            total += priors.wishart_trace(correlation, first, by_correlation)
        elif family == BETA:
            total += priors.beta_on_angles(correlation, first, second, by_correlation)
        if family != POOLED or size != 2:
            total += determinant_prior(partial, size, prior.power[block], by_partial)
        add_partial_slope(partial, parameters.factor[block], by_correlation, by_partial)

    for part in range(1, len(group)):
        a, b = prior.autocorrelation[part, 0], prior.autocorrelation[part, 1]
        for i in range(size):
            at = count * width + (part - 1) * size + i
            density, slope = priors.beta_on_tanh(point[at], a, b)
            total += density
            gradient[at] += slope + by_autocorrelation[part, i] / np.cosh(point[at]) ** 2

    for number in range(len(prior.pool_weight)):
        at = pools + number * 2 * width
        pool, by_pool = point[at : at + 2 * width], gradient[at : at + 2 * width]
        total += priors.variance_pool(pool, prior.variance_pool, by_pool)
        total += priors.correlation_pool(
            pool[2 * size :], prior.correlation_pool, prior.pool_weight[number], by_pool[2 * size :]
        )
    return total


class Model:
    """The data and priors of one run, as arrays."""

    def __init__(self, data: EcoData, settings: EcoPriors) -> None:
        self.data, self.settings = data, settings
        self.group = states.groups(data)
        self.prior = prior_arrays(settings, data.variables, self.group)
        known = [
            by_variable(settings, part, key, data.variables)
            for part, key in (
                ("truth", "initial_mean"),
                ("truth", "initial_sd"),
                ("shared_long_term", "sd"),
            )
        ]
        self.compact = states.build(data, *known, compact=True)
        self.full = states.build(data, *known, compact=False)
        size = len(data.variables)
        matrices = len(self.prior.family) + 2 * len(self.prior.pool_weight)
        self.dimension = matrices * size * (size + 1) // 2 + (len(self.group) - 1) * size
        # With two variables no positive definiteness holds a pooled correlation back from ±1,
        # and its arctanh has a tail like x ** -1.1. The sampler moves on the arcsinh of that.
        pooled = np.flatnonzero(self.prior.family == POOLED)
        self.stretched = 3 * pooled + 2 if size == 2 else pooled[:0]

    def stretch(self, point: Floats) -> Floats:
        """A point of the sampler's, as the kernels take it."""
        inner = np.array(point)
        inner[self.stretched] = np.sinh(inner[self.stretched])
        return inner

    def parameters(self, point: Floats) -> Parameters:
        size = len(self.data.variables)
        matrices = np.zeros((3, len(self.prior.family), size, size))
        out = Parameters(matrices[0], matrices[1], matrices[2], np.ones((len(self.group), size)))
        constrain(self.stretch(point), out)
        return out

    def start(self, rng: np.random.Generator) -> Floats:
        """A point scattered about the priors' middle, so that R-hat can see a stuck chain."""
        prior, size = self.prior, len(self.data.variables)
        point = rng.uniform(-1, 1, self.dimension)
        width = size * (size + 1) // 2
        for block, family in enumerate(prior.family):
            shape, rate = prior.gamma[block]
            if family == WHOLE_WISHART:
                middle = np.log(np.diag(prior.matrices[block, 0]) / (-2 * shape))
            else:
                middle = prior.variance_pool[0] if family == POOLED else np.log(shape / rate)
            point[block * width : block * width + size] += middle
            point[block * width + size : (block + 1) * width] /= size
        pools = point[self.dimension - 2 * width * len(prior.pool_weight) :]
        pools.reshape(-1, 2 * width)[:, :size] += prior.variance_pool[0]
        return point


class LogDensity:
    """A function from a point to its log density and gradient. Not for two threads at once."""

    def __init__(self, model: Model, *, likelihood: bool = True) -> None:
        self.model, self.likelihood = model, likelihood
        space = model.compact
        self._parameters = model.parameters(np.zeros(model.dimension))
        self._system, self._slope = kalman.empty_system(space.size), kalman.empty_system(space.size)
        self._filtered = kalman.workspace(space.measurements, space.size)

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        stretched = self.model.stretched
        if not len(stretched):
            # A copy, for nutpie's array is read-only and numba would compile everything again.
            return self._evaluate(np.array(point))
        with np.errstate(all="ignore"):
            total, gradient = self._evaluate(self.model.stretch(point))
            jacobian = np.cosh(point[stretched])
            gradient[stretched] = gradient[stretched] * jacobian + np.tanh(point[stretched])
            return total + np.log(jacobian).sum(), gradient

    def _evaluate(self, point: Floats) -> tuple[float, Floats]:
        model, parameters, system = self.model, self._parameters, self._system
        by_covariance = np.zeros(parameters.covariance.shape)
        by_autocorrelation = np.zeros(parameters.autocorrelation.shape)
        gradient, total = np.zeros(model.dimension), 0.0
        constrain(point, parameters)
        if self.likelihood:
            space = model.compact
            layout, measurements = space.layout, space.measurements
            states.assemble(layout, parameters.covariance, parameters.autocorrelation, system)
            total = kalman.run_filter(
                system, layout.start_mean, measurements, space.values, self._filtered
            )
            kalman.fill_gradient(system, measurements, self._filtered, self._slope)
            states.collect(layout, system, self._slope, by_covariance, by_autocorrelation)
        total += add_priors(
            point, parameters, model.prior, model.group, by_covariance, by_autocorrelation, gradient
        )
        return total, gradient
