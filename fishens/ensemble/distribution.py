"""Predictive distributions, and how they are learnt from errors on held-out stocks."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from fishens.core.arrays import Floats
from fishens.core.quantiles import LEVELS
from fishens.ensemble.learners import Linear, fit_ridge, standardisation

_LOWER = [0.001, 0.01, 0.025, 0.05, 0.1, 0.175, 0.25, 0.375]
# A distribution is its quantiles at these levels, joined by straight lines.
KNOTS = np.array([*_LOWER, 0.5, *(round(1 - level, 3) for level in reversed(_LOWER))])
MEDIAN = len(_LOWER)
NORMAL = np.array([NormalDist().inv_cdf(level) for level in KNOTS])
# A slope of the errors' bias or size is shrunk as if this many more groups had shown none.
_PRIOR_GROUPS = 20
# No stock's errors are taken to be smaller than the usual ones by more than this factor.
_SCALE_LIMIT = 3.0
_SCORING_STEPS = 4


@dataclass(frozen=True)
class Forecast:
    """Some stocks' estimates and distributions, on the modelled scale."""

    estimate: Floats
    knots: Floats  # stocks by `KNOTS`, never falling along a row

    @property
    def quantiles(self) -> Floats:
        return self.knots[:, np.searchsorted(KNOTS, LEVELS)]

    def below(self, value: float) -> Floats:
        """The probability of lying below a value. Never quite 0 or 1: no record could show that."""
        right = (self.knots < value).sum(axis=1).clip(1, len(KNOTS) - 1)
        rows = np.arange(len(right))
        start, end = self.knots[rows, right - 1], self.knots[rows, right]
        along = ((value - start) / np.maximum(end - start, 1e-300)).clip(0, 1)
        return KNOTS[right - 1] + along * (KNOTS[right] - KNOTS[right - 1])


@dataclass(frozen=True)
class Errors:
    """truth = estimate + bias + scale × z. The scale differs by stock, and by the sign of z."""

    bias: Linear  # of the estimate
    log_scales: list[Linear]  # below and above the median: of the estimate, then the predictors
    z: Floats  # at `KNOTS`

    @classmethod
    def fit(cls, estimate: Floats, truth: Floats, x: Floats, groups: int) -> "Errors":
        """Learn from estimates that were each made without the stock's group."""
        x, penalty = np.column_stack([estimate, x]), _PRIOR_GROUPS / groups
        bias = _fit_bias(x[:, :1], truth - estimate, penalty)
        errors = truth - estimate - bias.predict(x[:, :1])
        sides = (errors <= np.median(errors), errors >= np.median(errors))
        log_scales = [_fit_scale(x[side], np.abs(errors[side]), penalty) for side in sides]
        below, above = (_scale(log_scale, x) for log_scale in log_scales)
        return cls(bias, log_scales, empirical_knots(errors / np.where(errors < 0, below, above)))

    def forecast(self, estimate: Floats, x: Floats, doubt: Floats, *, recentre: bool) -> Forecast:
        """`doubt` is the variance that missing predictors add.

        With `recentre` the estimate becomes the distribution's median. Otherwise it stays, and
        the quartiles widen if they must to hold it.
        """
        x = np.column_stack([estimate, x])
        median = estimate + self.bias.predict(x[:, :1])
        below, above = (_scale(log_scale, x)[:, None] for log_scale in self.log_scales)
        offsets = np.where(NORMAL < 0, below, above) * self.z
        knots = median[:, None] + np.sign(NORMAL) * np.sqrt(offsets**2 + doubt[:, None] * NORMAL**2)
        if recentre:
            return Forecast(median, knots)
        knots[:, KNOTS <= 0.25] = np.minimum(knots[:, KNOTS <= 0.25], estimate[:, None])
        knots[:, KNOTS >= 0.75] = np.maximum(knots[:, KNOTS >= 0.75], estimate[:, None])
        return Forecast(estimate, knots)


def empirical_knots(values: Floats) -> Floats:
    """Quantiles that hold for a new value: level k/(n+1) at the k-th of n.

    Where the values are too few to reach a level, the tail goes on as a normal one would.
    """
    knots = np.quantile(values, KNOTS, method="weibull")
    reach = NormalDist().inv_cdf(max(len(values), 2) / (max(len(values), 2) + 1))
    return knots[MEDIAN] + (knots - knots[MEDIAN]) * np.maximum(np.abs(NORMAL) / reach, 1)


def pool(first: Floats, second: Floats, weight: float) -> Floats:
    """The knots of a mixture of two distributions, of which the second has `weight`."""
    grid = np.sort(np.concatenate([first, second]))
    first_below, second_below = (np.interp(grid, knots, KNOTS) for knots in (first, second))
    return np.interp(KNOTS, (1 - weight) * first_below + weight * second_below, grid)


def _fit_bias(estimate: Floats, errors: Floats, penalty: float) -> Linear:
    """A shrunken median regression, never so steep as to reverse the estimates."""
    centre, scale = standardisation(estimate)
    standard = ((estimate - centre) / scale)[:, 0]
    slopes = np.linspace(-0.9, 0.9, 37) * scale[0]
    residuals = errors - slopes[:, None] * standard
    losses = np.abs(residuals - np.median(residuals, axis=1, keepdims=True)).mean(axis=1)
    slope = slopes[losses.argmin()] / (1 + penalty)
    return Linear(centre, scale, [[], [0]], np.array([np.median(errors - slope * standard), slope]))


def _fit_scale(x: Floats, sizes: Floats, penalty: float) -> Linear:
    """A penalised gamma regression of the errors' sizes, with a log link, by Fisher scoring."""
    every = np.ones(x.shape[1], bool)
    scale = np.full(len(sizes), max(sizes.mean(), 1e-9))
    for _ in range(_SCORING_STEPS):
        fitted = fit_ridge(x, np.log(scale) + sizes / scale - 1, penalty, every, ~every)
        scale = _scale(fitted, x)
    return fitted


def _scale(log_scale: Linear, x: Floats) -> Floats:
    limit, usual = np.log(_SCALE_LIMIT), log_scale.coefficients[0]
    return np.exp(np.clip(log_scale.predict(x), usual - limit, usual + limit))
