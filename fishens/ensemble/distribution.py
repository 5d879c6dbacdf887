"""Predictive distributions, and how they are learnt from errors on held-out stocks."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from fishens.core.arrays import Floats
from fishens.core.quantiles import LEVELS
from fishens.ensemble.learners import Linear, fit_ridge

_LOWER = [0.001, 0.01, 0.025, 0.05, 0.1, 0.175, 0.25, 0.375]
# A distribution is its quantiles at these levels, joined by straight lines.
KNOTS = np.array([*_LOWER, 0.5, *(round(1 - level, 3) for level in reversed(_LOWER))])
MEDIAN = len(_LOWER)
NORMAL = np.array([NormalDist().inv_cdf(level) for level in KNOTS])
# A slope of the error's size is shrunk as if this many more groups had shown none.
_PRIOR_GROUPS = 30
# No stock's errors are taken to be smaller than the usual ones by more than this factor.
_SCALE_LIMIT = 3.0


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
    """truth = estimate + scale × z, where z has one shape and the scale varies by stock."""

    log_scale: Linear  # of the estimate, then the predictors
    z: Floats  # at `KNOTS`

    @classmethod
    def fit(cls, estimate: Floats, truth: Floats, x: Floats, groups: int) -> "Errors":
        """Learn from estimates that were each made without the stock's group."""
        errors, x = truth - estimate, np.column_stack([estimate, x])
        sizes = np.abs(errors - np.median(errors))
        typical = max(sizes.mean(), 1e-9)
        # The offset keeps errors that are nearly nil from steering a regression in logs.
        response = np.log(sizes + 0.1 * typical)
        every = np.ones(x.shape[1], bool)
        log_scale = fit_ridge(x, response, _PRIOR_GROUPS / groups, every, ~every)
        return cls(log_scale, empirical_knots(errors / _scale(log_scale, x)))

    def forecast(self, estimate: Floats, x: Floats, doubt: Floats, *, recentre: bool) -> Forecast:
        """`doubt` is the variance that missing predictors add.

        With `recentre` the estimate becomes the distribution's median. Otherwise it stays, and
        the quartiles widen if they must to hold it.
        """
        scale = _scale(self.log_scale, np.column_stack([estimate, x]))[:, None]
        median = estimate + scale[:, 0] * self.z[MEDIAN]
        offsets = scale * (self.z - self.z[MEDIAN])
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


def _scale(log_scale: Linear, x: Floats) -> Floats:
    limit, usual = np.log(_SCALE_LIMIT), log_scale.coefficients[0]
    return np.exp(np.clip(log_scale.predict(x), usual - limit, usual + limit))
