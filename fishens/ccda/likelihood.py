"""The production model's likelihood, with its exact gradient and Hessian.

The model is the paper's Appendix B. It is fitted in logit umsy, log MSY, logit natural mortality,
log initial stock and one effect for each covariate: the same range of models as on the paper's
scales, but with straighter ridges, since the data say most about MSY. The index's error and an
estimated catchability have closed forms and are profiled out.
"""

from typing import NamedTuple

import numpy as np

from fishens.core.arrays import Floats
from fishens.core.jit import kernel

UMSY, MSY, MORTALITY, INITIAL_STOCK, EFFECTS = range(5)
# Derivatives are first taken in the recruitment curve's own parameters, in the same two places.
SLOPE, HALF_SATURATION = UMSY, MSY
# Keeps the likelihood finite for an index without noise.
SMALLEST_VARIANCE = 1e-12


class Problem(NamedTuple):
    """One data set as one model sees it."""

    catch: Floats
    covariates: Floats  # years by this model's covariates
    log_index: Floats  # NaN in years without one; already divided by a fixed catchability
    estimate_catchability: bool


class Workspace(NamedTuple):
    """What `objective` leaves for `derivatives`, and room for both to work without allocating."""

    stock: Floats  # one year longer than the catch
    survival: Floats
    residual: Floats
    adjoint: Floats
    profiled: Floats  # the index's variance, and log catchability
    scratch: Floats


@kernel
def workspace(years: int, parameters: int) -> Workspace:
    return Workspace(
        np.zeros(years + 1),
        np.zeros(years),
        np.zeros(years),
        np.zeros(years + 1),
        np.zeros(2),
        np.zeros((4, parameters)),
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
def objective(theta: Floats, problem: Problem, work: Workspace) -> float:
    """The negative log likelihood of the log index. Infinite if a catch exceeds the stock."""
    catch, covariates, log_index, estimate_catchability = problem
    slope, half, mortality, stock = natural(theta)
    residual = work.residual
    for year in range(len(catch)):
        if not stock > catch[year]:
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
    return observed * np.log(2 * np.pi * variance) / 2 + squares / (2 * variance) + bias_terms


@kernel
def derivatives(
    theta: Floats, problem: Problem, work: Workspace, gradient: Floats, hessian: Floats
) -> None:
    """Fill in the gradient and Hessian at `theta`, where `objective` was last called.

    First derivatives of the stock run forward in time. Its second derivatives enter only through
    one weighted sum, which the adjoint, run backward, gives without forming them.
    """
    catch, covariates, log_index, estimate_catchability = problem
    slope, half, _, _ = natural(theta)
    size, years = len(theta), len(catch)
    variance, adjoint = work.profiled[0], work.adjoint
    precision, offset = 1 / variance, 0.0 if estimate_catchability else 0.5

    adjoint[years] = 0.0
    for year in range(years - 1, -1, -1):
        stock = work.stock[year]
        growth = work.survival[year] + slope * (half / (half + stock)) ** 2
        adjoint[year] = adjoint[year + 1] * growth
        if not np.isnan(log_index[year]):
            adjoint[year] -= (work.residual[year] * precision + offset) / stock

    work.scratch[:] = 0.0
    hessian[:] = 0.0
    sensitivity, mixed = work.scratch[0], work.scratch[1]
    plain_sum, weighted_sum = work.scratch[2], work.scratch[3]
    sensitivity[INITIAL_STOCK] = 1.0
    observed = 0
    for year in range(years):
        stock, later = work.stock[year], adjoint[year + 1]
        inverse = 1 / (half + stock)
        room, filled = half * inverse, stock * inverse
        curvature = -2 * later * slope * room**2 * inverse
        if not np.isnan(log_index[year]):
            observed += 1
            residual, per_stock = work.residual[year], 1 / stock
            curvature += ((1 + residual) * precision + offset) * per_stock**2
            for i in range(size):
                plain_sum[i] += sensitivity[i] * per_stock
                weighted_sum[i] += sensitivity[i] * per_stock * residual

        # The step's mixed derivatives, in the stock and in each parameter.
        mixed[SLOPE] = later * room**2
        mixed[HALF_SATURATION] = later * 2 * slope * room * filled * inverse
        mixed[MORTALITY] = -later
        for i in range(EFFECTS, size):
            mixed[i] = -later * covariates[year, i - EFFECTS]
        for i in range(size):
            own, shared = sensitivity[i], curvature * sensitivity[i] + mixed[i]
            for j in range(i + 1):
                hessian[i, j] += shared * sensitivity[j] + own * mixed[j]
        hessian[HALF_SATURATION, SLOPE] += later * filled**2
        hessian[HALF_SATURATION, HALF_SATURATION] -= later * 2 * slope * filled**2 * inverse

        growth, escaped = work.survival[year] + slope * room**2, stock - catch[year]
        sensitivity[SLOPE] = growth * sensitivity[SLOPE] + half * filled
        sensitivity[HALF_SATURATION] = growth * sensitivity[HALF_SATURATION] + slope * filled**2
        sensitivity[MORTALITY] = growth * sensitivity[MORTALITY] - escaped
        sensitivity[INITIAL_STOCK] *= growth
        for i in range(EFFECTS, size):
            sensitivity[i] = growth * sensitivity[i] - escaped * covariates[year, i - EFFECTS]

    # Profiling takes one outer product off the Hessian for the variance, and one for catchability.
    for_variance = 2 * precision**2 / (observed * (1 + offset * variance))
    for_catchability = precision / observed if estimate_catchability else 0.0
    for i in range(size):
        gradient[i] = -precision * weighted_sum[i] - offset * plain_sum[i]
        for j in range(i + 1):
            hessian[i, j] -= for_variance * weighted_sum[i] * weighted_sum[j]
            hessian[i, j] -= for_catchability * plain_sum[i] * plain_sum[j]
            hessian[j, i] = hessian[i, j]
    _to_fitted_scales(theta, gradient, hessian)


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
