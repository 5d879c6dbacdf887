"""Predictive distributions, and how they are learnt from errors on held-out stocks."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from fishens.core.arrays import Bools, Floats, Ints
from fishens.core.quantiles import LEVELS
from fishens.ensemble.learners import Linear, Ridge, standardisation
from fishens.ensemble.tables import KNOT_COLUMNS

# A distribution is its quantiles at these levels, joined by straight lines.
KNOTS = np.array(list(KNOT_COLUMNS.values()))
MEDIAN = len(KNOTS) // 2
NORMAL = np.array([NormalDist().inv_cdf(level) for level in KNOTS])
# A slope of the errors' bias or size is shrunk as if this many more groups had shown none.
_PRIOR_GROUPS = 20
# No stock's errors are taken to be smaller than the usual ones by more than this factor.
_SCALE_LIMIT = 3.0
_SCORING_STEPS = 4
_MOST_STRETCH = 1.4


@dataclass(frozen=True)
class Forecast:
    """Some stocks' estimates and distributions, on the modelled scale."""

    estimate: Floats
    knots: Floats  # stocks by `KNOTS`, never falling along a row

    @property
    def quantiles(self) -> Floats:
        return self.knots[:, np.searchsorted(KNOTS, LEVELS)]

    def shifted(self, by: Floats) -> "Forecast":
        return Forecast(self.estimate + by, self.knots + by[:, None])

    def widened(self, variance: Floats) -> "Forecast":
        """With a further, normal error. Distances from the median add in squares."""
        median = self.knots[:, [MEDIAN]]
        offsets = np.sqrt((self.knots - median) ** 2 + variance[:, None] * NORMAL**2)
        return Forecast(self.estimate, median + np.sign(NORMAL) * offsets)

    def replacing(self, rows: Bools, other: "Forecast") -> "Forecast":
        """The same, but with `other` for these rows."""
        estimate, knots = self.estimate.copy(), self.knots.copy()
        estimate[rows], knots[rows] = other.estimate, other.knots
        return Forecast(estimate, knots)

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
    def fit(
        cls, estimate: Floats, truth: Floats, x: Floats, groups: int, count: int | None = None
    ) -> "Errors":
        """Learn from estimates that were each made without the stock's group.

        `count` is the number of independent errors, where some rows repeat a population.
        """
        x, penalty = np.column_stack([estimate, x]), _PRIOR_GROUPS / groups
        bias = _fit_bias(x[:, :1], truth - estimate, penalty)
        errors = truth - estimate - bias.predict(x[:, :1])
        sides = (errors <= np.median(errors), errors >= np.median(errors))
        log_scales = [_fit_scale(x[side], np.abs(errors[side]), penalty) for side in sides]
        below, above = (_scale(log_scale, x) for log_scale in log_scales)
        scaled = errors / np.where(errors < 0, below, above)
        return cls(bias, log_scales, empirical_knots(scaled, count))

    def covering(self, estimate: Floats, truth: Floats, x: Floats, share: float) -> "Errors":
        """With the lower tail stretched, if it must be, until q05 is below this share of truths."""
        forecast = self.forecast(estimate, x, np.zeros(len(truth)), recentre=True)
        reach = np.maximum(forecast.estimate - forecast.quantiles[:, 0], 1e-9)
        needed = np.quantile((forecast.estimate - truth) / reach, share)
        stretch = np.interp(KNOTS, [0.05, 0.25], [np.clip(needed, 1, _MOST_STRETCH), 1])
        return replace(self, z=self.z * stretch)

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


def representative(weights: Floats) -> Ints:
    """Rows that repeat in proportion to their weights. Equal weights give each row once."""
    count = len(weights) * (3 if np.ptp(weights) > 1e-9 else 1)
    return np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(count) + 0.5) / count)


def empirical_knots(values: Floats, count: int | None = None) -> Floats:
    """Quantiles that hold for a new value: level k/(n+1) at the k-th of n independent ones.

    Where the values are too few to reach a level, the tail goes on as a normal one would.
    """
    count = max(count or len(values), 2)
    levels = np.clip((KNOTS * (count + 1) - 0.5) / count, 0.5 / count, 1 - 0.5 / count)
    knots = np.quantile(values, levels, method="hazen")
    reach = NormalDist().inv_cdf(count / (count + 1))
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
    scale = np.full(len(sizes), max(sizes.mean(), 1e-9))
    for _ in range(_SCORING_STEPS):
        fitted = Ridge(x, np.log(scale) + sizes / scale - 1).fit(penalty)
        scale = _scale(fitted, x)
    return fitted


def _scale(log_scale: Linear, x: Floats) -> Floats:
    limit, usual = np.log(_SCALE_LIMIT), log_scale.coefficients[0]
    return np.exp(np.clip(log_scale.predict(x), usual - limit, usual + limit))
