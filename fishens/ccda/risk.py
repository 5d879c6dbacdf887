"""Steps 2d to 6 and 14: the loss, its optimum, and the weights of least risk."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import boxcox

from fishens.core.arrays import Floats, Ints
from fishens.core.errors import ComputeError
from fishens.core.seeds import generator

SCATTERED, BEST_SCATTERED = 100, 4
SMALL_MEAN = 1e-9


def loss(value: ArrayLike, target: ArrayLike, risk_aversion: float) -> Floats:
    """The paper's loss, in a form that passes smoothly through its limit at risk aversion 1."""
    order = 1.0 - risk_aversion
    return (np.power(target, order) * boxcox(np.divide(value, target), order)) ** 2


def optimum(draws: Floats, probabilities: Floats, risk_aversion: float) -> Floats:
    """The value of least expected loss: the draws' mean of order 1 - `risk_aversion`.

    Draws lie along the last axis, over which `probabilities` must sum to one. Each position along
    the leading axes, such as a stock, gets its own optimum. A draw may be 0.
    """
    order, counted = 1.0 - risk_aversion, probabilities > 0
    logs = np.log(np.where(counted, np.maximum(draws, np.finfo(float).tiny), 1.0))
    if order == 0:
        return np.exp(np.vecdot(probabilities, logs))
    # Measured from the draw with the largest power, nothing overflows.
    sign = np.sign(order)
    anchor = sign * np.where(counted, sign * logs, -np.inf).max(axis=-1, keepdims=True)
    powers = np.where(counted, order * (logs - anchor), 0.0)
    # expm1 keeps the digits of an order near 0, but loses those of a very small mean.
    excess = np.vecdot(probabilities, np.expm1(powers))
    log_mean = np.log1p(np.maximum(excess, SMALL_MEAN - 1))
    if (small := excess < SMALL_MEAN - 1).any():
        log_mean = np.where(small, np.log(np.vecdot(probabilities, np.exp(powers))), log_mean)
    return np.exp(anchor[..., 0] + log_mean / order)


def order_mean(values: Floats, mass: Floats, order: float) -> float:
    """One sample's mean under `mass`: arithmetic at order 1, geometric at 0, harmonic at -1."""
    return float(optimum(values[mass > 0], mass[mass > 0] / mass.sum(), 1 - order))


@dataclass(frozen=True)
class Sample:
    """The usable replicates of every pivot, stacked. Every pivot has at least one."""

    values: Floats  # replicates by candidates
    pivot: Ints  # the model that generated each replicate
    probabilities: Floats

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.pivot, minlength=len(self.probabilities))

    @cached_property
    def mass(self) -> Floats:
        """Each replicate's share of the whole: its pivot's probability, split evenly."""
        return (self.probabilities / self.counts)[self.pivot]

    def take(self, rows: Ints) -> "Sample":
        return Sample(self.values[rows], self.pivot[rows], self.probabilities)

    def by_pivot(self, values: Floats) -> Floats:
        """The mean over each pivot's replicates."""
        return np.bincount(self.pivot, values) / self.counts

    def pivot_optima(self, risk_aversion: float) -> Floats:
        """Step 2d: the best estimate under each pivot, from its fits to its own replicates."""
        own = [self.values[self.pivot == model, model] for model in range(len(self.counts))]
        return np.array([order_mean(fits, np.ones(len(fits)), 1 - risk_aversion) for fits in own])

    def mixture(self, weights: Floats) -> tuple[Floats, Floats]:
        """Step 10 without the bins: every estimate, and its probability."""
        return self.values.ravel(), np.outer(self.mass, weights).ravel()

    def optimum(self, weights: Floats, risk_aversion: float) -> float:
        """Step 14: the advice."""
        return order_mean(*self.mixture(weights), 1 - risk_aversion)


class Risk:
    """Steps 4 and 5: the expected loss of a weighted average of the candidates."""

    def __init__(self, sample: Sample, risk_aversion: float, optima: Floats | None = None) -> None:
        self.sample, self.risk_aversion = sample, risk_aversion
        self.optima = sample.pivot_optima(risk_aversion) if optima is None else optima
        self._order = 1.0 - risk_aversion
        target = self.optima[sample.pivot]
        self._ratios = np.asfortranarray(sample.values / target[:, None])
        self._factor = sample.mass * target ** (2 * self._order)

    def __call__(self, weights: Floats) -> float:
        return float(self.sample.mass @ self.losses(weights))

    def losses(self, weights: Floats) -> Floats:
        """The loss in each replicate."""
        targets = self.optima[self.sample.pivot]
        return loss(self.sample.values @ weights, targets, self.risk_aversion)

    def conditional(self, weights: Floats) -> Floats:
        """Step 4: the risk under each pivot, not yet multiplied by its probability."""
        return self.sample.by_pivot(self.losses(weights))

    def log_with_gradient(self, weights: Floats) -> tuple[float, Floats]:
        """The log risk, which has no unit and stays tame where an extreme estimate rules."""
        ratio = self._ratios @ weights
        error = np.log(ratio)
        if self._order:
            error = np.expm1(self._order * error) / self._order
        weighted = self._factor * error
        risk = weighted @ error + np.finfo(float).tiny
        slope = 2 * weighted * (1 + self._order * error) / ratio
        return float(np.log(risk)), slope @ self._ratios / risk

    def minimise(
        self, starts: Sequence[Floats] | None = None, tolerance: float = 1e-11
    ) -> list[Floats]:
        """Step 6: the distinct local minima, best first. The risk need not be convex."""
        with np.errstate(all="ignore"):
            starts = self._starts() if starts is None else starts
            ends = [self._descend(start, tolerance) for start in starts]
            scored = [(self.log_with_gradient(end)[0], end) for end in ends]
        minima: list[Floats] = []
        # Rounding lets the first start win a tie, as between models that always agree.
        finite = [(round(score, 8), end) for score, end in scored if np.isfinite(score)]
        last = np.nan
        for score, end in sorted(finite, key=lambda pair: pair[0]):
            if not score - last < 1e-6:
                minima.append(end)
            last = score
        if not minima:
            raise ComputeError(
                f"The risk overflows at risk aversion {self.risk_aversion:g}. "
                "Look for extreme estimates, or choose a risk aversion nearer to 1."
            )
        return minima

    def refit(self, minima: Sequence[Floats]) -> Floats:
        """The best weights near the minima of a similar sample, to about three decimals."""
        return self.minimise(minima, tolerance=1e-7)[0]

    def _starts(self) -> list[Floats]:
        """The probabilities, equal weights, each model alone, and the best of many other points."""
        size = len(self.optima)
        # A fixed scatter, mostly near the faces, where narrow minima lie.
        scatter = generator(0, "ccda", "starts").dirichlet(np.full(size, 0.5), SCATTERED)
        best = np.argsort([self.log_with_gradient(point)[0] for point in scatter])[:BEST_SCATTERED]
        return [self.sample.probabilities, np.full(size, 1 / size), *np.eye(size), *scatter[best]]

    def _descend(self, start: Floats, tolerance: float) -> Floats:
        ones = np.ones(len(start))
        found = minimize(
            self.log_with_gradient,
            start,
            jac=True,
            method="SLSQP",
            bounds=[(0.0, 1.0)] * len(start),
            constraints={"type": "eq", "fun": lambda w: w.sum() - 1, "jac": lambda w: ones},
            options={"ftol": tolerance, "maxiter": 300},
        ).x
        found[found < 1e-12] = 0.0
        found /= found.sum()
        better = self.log_with_gradient(found)[0] <= self.log_with_gradient(start)[0]
        return found if better else start
