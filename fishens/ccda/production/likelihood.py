"""The production model's likelihood, with its exact gradient and Hessian.

The model is the paper's Appendix B. It is fitted in logit umsy, log MSY, logit natural mortality,
log initial stock and one effect for each covariate: the same range of models as on the paper's
scales, but with straighter ridges, since the data say most about MSY. The index's error and an
estimated catchability have closed forms and are profiled out. A prior on natural mortality is
normal on its logit, and counts as one more observation.
"""

from typing import NamedTuple

import numpy as np

from fishens.core.arrays import Floats
from fishens.core.jit import kernel

UMSY, MSY, MORTALITY, INITIAL_STOCK, EFFECTS = range(5)
# Derivatives are first taken in the recruitment curve's own parameters, in the same two places.
SLOPE, HALF_SATURATION = UMSY, MSY
_GROWTH, _CURVATURE, _PER_STOCK = range(3)  # the rows of `Workspace.yearly`
# Keeps the likelihood finite for an index without noise.
SMALLEST_VARIANCE = 1e-12


class Problem(NamedTuple):
    """One data set as one model sees it."""

    catch: Floats
    covariates: Floats  # years by this model's covariates
    log_index: Floats  # NaN in years without one; already divided by a fixed catchability
    estimate_catchability: bool
    estimate_mortality: bool
    prior_centre: float  # of logit natural mortality
    prior_precision: float  # 0 without a prior


class Workspace(NamedTuple):
    """What `objective` leaves for `derivatives`, and room for both to work without allocating."""

    stock: Floats  # one year longer than the catch
    survival: Floats
    residual: Floats
    profiled: Floats  # the index's variance, and log catchability
    sensitivity: Floats  # of each year's stock to each parameter
    bend: Floats  # the Hessian is this times `sensitivity`, plus its transpose
    yearly: Floats
    sums: Floats


@kernel
def workspace(years: int, parameters: int) -> Workspace:
    return Workspace(
        np.zeros(years + 1),
        np.zeros(years),
        np.zeros(years),
        np.zeros(2),
        np.zeros((parameters, years + 1)),
        np.zeros((parameters, years)),
        np.zeros((3, years)),
        np.zeros((2, parameters)),
    )


@kernel
def expit(value: float) -> float:
    return 1 / (1 + np.exp(-value))


@kernel
def natural(theta: Floats) -> tuple[float, float, float, float]:
    """The paper's a, b, mean v and first x: slope, half-saturation, mortality and initial stock."""
    umsy, mortality = expit(theta[UMSY]), expit(theta[MORTALITY])
    slope = (umsy + mortality * (1 - umsy)) ** 2 / mortality
    half = np.exp(theta[MSY] + theta[MORTALITY]) / umsy**2
    return slope, half, mortality, np.exp(theta[INITIAL_STOCK])


@kernel
def penalty(theta: Floats, problem: Problem) -> float:
    """The negative log prior, less its constant."""
    return problem.prior_precision * (theta[MORTALITY] - problem.prior_centre) ** 2 / 2


@kernel
def objective(theta: Floats, problem: Problem, work: Workspace) -> float:
    """The negative log likelihood of the log index, plus `penalty`. Infinite if the stock dies out.

    A catch may exceed the stock here, as a wall would trap the optimiser; the verdict refuses it.
    """
    catch, covariates, log_index, estimate_catchability = problem[:4]
    slope, half, mortality, stock = natural(theta)
    residual = work.residual
    for year in range(len(catch)):
        if not stock > 0:
            return np.inf
        survival = 1 - mortality
        for column in range(covariates.shape[1]):
            survival -= covariates[year, column] * theta[EFFECTS + column]
        work.stock[year], work.survival[year] = stock, survival
        stock = (stock - catch[year]) * survival + slope * half * stock / (half + stock)
    if not 0 < stock < np.inf:
        return np.inf
    work.stock[-1] = stock

    observed, total = 0, 0.0
    for year in range(len(catch)):
        if not np.isnan(log_index[year]):
            residual[year] = log_index[year] - np.log(work.stock[year])
            observed += 1
            total += residual[year]
    centre = total / observed if estimate_catchability else 0.0
    squares = 0.0
    for year in range(len(catch)):
        if not np.isnan(log_index[year]):
            residual[year] -= centre
            squares += residual[year] ** 2

    # The errors have mean -variance / 2, which an estimated catchability absorbs.
    mean_square = max(squares / observed, SMALLEST_VARIANCE)
    if estimate_catchability:
        variance, bias_terms = mean_square, 0.0
    else:
        variance = 2 * mean_square / (1 + np.sqrt(1 + mean_square))
        bias_terms = total / 2 + observed * variance / 8
    work.profiled[0] = variance
    work.profiled[1] = centre + variance / 2 if estimate_catchability else 0.0
    score = observed * np.log(2 * np.pi * variance) / 2 + squares / (2 * variance) + bias_terms
    return score + penalty(theta, problem)


@kernel
def derivatives(
    theta: Floats, problem: Problem, work: Workspace, gradient: Floats, hessian: Floats
) -> None:
    """Fill in the gradient and Hessian at `theta`, where `objective` was last called.

    First derivatives of the stock run forward in time. Its second derivatives enter only through
    one weighted sum, which the adjoint, run backward, gives without forming them.
    """
    catch, covariates, log_index, estimate_catchability = problem[:4]
    stock, survival, residual, profiled, sensitivity, bend, yearly, sums = work
    slope, half, _, _ = natural(theta)
    size, years, variance = len(theta), len(catch), profiled[0]
    precision, offset = 1 / variance, 0.0 if estimate_catchability else 0.5

    observed, adjoint, slope_half, half_half = 0, 0.0, 0.0, 0.0
    for year in range(years - 1, -1, -1):
        seen = not np.isnan(log_index[year])
        inverse, per_stock = 1 / (half + stock[year]), seen / stock[year]
        room, filled, escaped = half * inverse, stock[year] * inverse, stock[year] - catch[year]
        growth = survival[year] + slope * room**2
        curvature = ((1 + residual[year]) * precision + offset) * per_stock**2
        yearly[_CURVATURE, year] = curvature - 2 * adjoint * slope * room**2 * inverse
        yearly[_GROWTH, year], yearly[_PER_STOCK, year] = growth, per_stock
        # How next year's stock moves with each parameter, and how that changes with this year's.
        sensitivity[SLOPE, year + 1], bend[SLOPE, year] = half * filled, adjoint * room**2
        sensitivity[HALF_SATURATION, year + 1] = slope * filled**2
        bend[HALF_SATURATION, year] = adjoint * 2 * slope * room * filled * inverse
        sensitivity[MORTALITY, year + 1], bend[MORTALITY, year] = -escaped, -adjoint
        sensitivity[INITIAL_STOCK, year + 1], bend[INITIAL_STOCK, year] = 0.0, 0.0
        for i in range(EFFECTS, size):
            covariate = covariates[year, i - EFFECTS]
            sensitivity[i, year + 1], bend[i, year] = -escaped * covariate, -adjoint * covariate
        slope_half += adjoint * filled**2
        half_half -= adjoint * 2 * slope * filled**2 * inverse
        adjoint = adjoint * growth - (residual[year] * precision + offset) * per_stock
        observed += seen

    for i in range(size):
        current, plain, weighted = 1.0 if i == INITIAL_STOCK else 0.0, 0.0, 0.0
        for year in range(years):
            sensitivity[i, year] = current
            bend[i, year] += yearly[_CURVATURE, year] * current / 2
            plain += current * yearly[_PER_STOCK, year]
            weighted += current * yearly[_PER_STOCK, year] * residual[year]
            current = yearly[_GROWTH, year] * current + sensitivity[i, year + 1]
        sums[0, i], sums[1, i] = plain, weighted
        gradient[i] = -precision * weighted - offset * plain

    # Profiling takes one outer product off the Hessian for the variance, and one for catchability.
    for_variance = 2 * precision**2 / (observed * (1 + offset * variance))
    for_catchability = precision / observed if estimate_catchability else 0.0
    for i in range(size):
        for j in range(i + 1):
            total = -for_catchability * sums[0, i] * sums[0, j]
            total -= for_variance * sums[1, i] * sums[1, j]
            for year in range(years):
                total += bend[i, year] * sensitivity[j, year] + sensitivity[i, year] * bend[j, year]
            hessian[i, j] = hessian[j, i] = total
    hessian[SLOPE, HALF_SATURATION] += slope_half
    hessian[HALF_SATURATION, SLOPE] += slope_half
    hessian[HALF_SATURATION, HALF_SATURATION] += half_half
    _to_fitted_scales(theta, gradient, hessian)
    gradient[MORTALITY] += problem.prior_precision * (theta[MORTALITY] - problem.prior_centre)
    hessian[MORTALITY, MORTALITY] += problem.prior_precision


@kernel
def _to_fitted_scales(theta: Floats, gradient: Floats, hessian: Floats) -> None:
    """The chain rule, from the natural parameters to those of `theta`."""
    slope, half, mortality, initial = natural(theta)
    umsy = expit(theta[UMSY])
    deaths = umsy + mortality * (1 - umsy)
    odds = (1 - deaths) / deaths
    # Derivatives of log slope and log half-saturation in logit umsy and logit mortality.
    slope_u, slope_v, half_u = 2 * odds * umsy, 2 * odds * mortality - 1 + mortality, 2 * umsy - 2
    d_mortality = mortality * (1 - mortality)
    slope_uu = slope_u * (1 - 2 * umsy - odds * umsy)
    slope_uv = -slope_u * mortality / deaths
    slope_vv = 2 * odds * mortality * (1 - 2 * mortality - odds * mortality) + d_mortality

    def transform(a: float, b: float, v: float, x: float) -> tuple[float, float, float, float]:
        a, b = a * slope, b * half
        return a * slope_u + b * half_u, b, a * slope_v + b + v * d_mortality, x * initial

    h = hessian
    for i in range(len(theta)):
        h[0, i], h[1, i], h[2, i], h[3, i] = transform(h[0, i], h[1, i], h[2, i], h[3, i])
    for i in range(len(theta)):
        h[i, 0], h[i, 1], h[i, 2], h[i, 3] = transform(h[i, 0], h[i, 1], h[i, 2], h[i, 3])

    by_slope, by_half = gradient[SLOPE] * slope, gradient[HALF_SATURATION] * half
    h[UMSY, UMSY] += by_slope * (slope_u**2 + slope_uu) + by_half * half_u * (half_u - umsy)
    h[MSY, UMSY] += by_half * half_u
    h[MSY, MSY] += by_half
    h[MORTALITY, UMSY] += by_slope * (slope_u * slope_v + slope_uv) + by_half * half_u
    h[MORTALITY, MSY] += by_half
    h[MORTALITY, MORTALITY] += by_slope * (slope_v**2 + slope_vv) + by_half
    h[MORTALITY, MORTALITY] += gradient[MORTALITY] * d_mortality * (1 - 2 * mortality)
    h[INITIAL_STOCK, INITIAL_STOCK] += gradient[INITIAL_STOCK] * initial
    for i in range(INITIAL_STOCK):
        for j in range(i):
            h[j, i] = h[i, j]
    g = gradient
    g[0], g[1], g[2], g[3] = transform(g[0], g[1], g[2], g[3])
