"""The log posterior of the covariances and autocorrelations, with everything else integrated out.

A point holds, in order: for each covariance its log variances and then its partial correlations;
the arctanh of each discrepancy's autocorrelations; and, under a hierarchical prior, for each
group the pool of its log variances and then that of its correlations. With drift, the log
variances of each discrepancy's drift come last.
"""

import numpy as np

from fishens.core.arrays import Floats, Ints
from fishens.core.jit import kernel
from fishens.eco import priors, states
from fishens.eco.covariances import add_partial_slope, determinant_prior, fill_correlation
from fishens.eco.data import EcoData
from fishens.eco.likelihood import Likelihood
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
from fishens.eco.states import SHARED_PART, Parameters, Slopes

DRIFT_SHAPE = 0.5  # the Gamma prior on a variance whose s.d. is half-normal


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
    slopes: Slopes,
    gradient: Floats,
) -> float:
    """The log prior. Its slope, and the likelihood's slopes given, are carried to `gradient`."""
    count, size, _ = parameters.covariance.shape
    width = size * (size + 1) // 2
    pools = count * width + (len(group) - 1) * size
    by_covariance, by_autocorrelation, _ = slopes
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

    def __init__(self, data: EcoData, settings: EcoPriors, *, drift: bool = False) -> None:
        self.data, self.settings, self.drift = data, settings, drift
        self.group = states.groups(data)
        self.prior = prior_arrays(settings, data.variables, self.group)
        self.initial_mean, initial_sd, shared_sd, drift_sd = (
            by_variable(settings, part, key, data.variables)
            for part, key in (
                ("truth", "initial_mean"),
                ("truth", "initial_sd"),
                ("shared_long_term", "sd"),
                ("drift", "sd"),
            )
        )
        known = self.initial_mean, initial_sd, shared_sd
        self.compact = states.build(data, *known, drift=drift, compact=True)
        self.full = states.build(data, *known, drift=drift, compact=False)

        size, discrepancies = len(data.variables), len(self.group) - 1
        width = size * (size + 1) // 2
        first_pool = len(self.prior.family) * width + discrepancies * size
        self.pools = first_pool + 2 * width * np.arange(len(self.prior.pool_weight))
        self.first_drift = first_pool + 2 * width * len(self.pools)
        self.drift_rate = np.tile(DRIFT_SHAPE / drift_sd**2, discrepancies if drift else 0)
        self.dimension = self.first_drift + len(self.drift_rate)
        # With two variables no positive definiteness holds a pooled correlation back from ±1,
        # and its arctanh can have a tail like x ** -1.1. The sampler moves on the arcsinh of that.
        pooled = np.flatnonzero(self.prior.family == POOLED)
        self.stretched = pooled * width + size if size == 2 else pooled[:0]

    def stretch(self, point: Floats) -> Floats:
        """A point of the sampler's, as the kernels take it."""
        # A copy, for nutpie's array is read-only and numba would compile everything again.
        inner = np.array(point)
        inner[self.stretched] = np.sinh(inner[self.stretched])
        return inner

    def parameters(self, point: Floats) -> Parameters:
        inner = self.stretch(point)
        size = len(self.data.variables)
        matrices = np.zeros((3, len(self.prior.family), size, size))
        by_part = np.zeros((2, len(self.group), size))
        out = Parameters(matrices[0], matrices[1], matrices[2], by_part[0], by_part[1])
        constrain(inner, out)
        if self.drift:
            out.drift[SHARED_PART:] = np.exp(inner[self.first_drift :]).reshape(-1, size)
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
        for pool in self.pools:
            point[pool : pool + size] += prior.variance_pool[0]
        point[self.first_drift :] += np.log(DRIFT_SHAPE / self.drift_rate)
        return point


class LogDensity:
    """A function from a point to its log density and gradient. Not for two threads at once."""

    def __init__(self, model: Model, *, likelihood: bool = True) -> None:
        self.model = model
        self._likelihood = Likelihood(model.compact) if likelihood else None

    @np.errstate(all="ignore")
    def __call__(self, point: Floats) -> tuple[float, Floats]:
        model, inner = self.model, self.model.stretch(point)
        parameters = model.parameters(point)
        by_part = np.zeros((2, *parameters.drift.shape))
        slopes = Slopes(np.zeros(parameters.covariance.shape), by_part[0], by_part[1])
        gradient, total = np.zeros(model.dimension), 0.0
        if self._likelihood:
            self._likelihood.move_to(parameters)
            total = self._likelihood.evaluate(model.compact.values)
            self._likelihood.add_slopes(slopes)
        total += add_priors(inner, parameters, model.prior, model.group, slopes, gradient)
        if model.drift:
            log_drift, by_log = inner[model.first_drift :], gradient[model.first_drift :]
            by_log += (slopes.drift * parameters.drift)[SHARED_PART:].ravel()
            shape = np.full(len(log_drift), DRIFT_SHAPE)
            total += priors.gamma_variances(log_drift, shape, model.drift_rate, by_log)
        if len(places := model.stretched):
            jacobian = np.cosh(point[places])
            gradient[places] = gradient[places] * jacobian + np.tanh(point[places])
            total += np.log(jacobian).sum()
        return total, gradient
