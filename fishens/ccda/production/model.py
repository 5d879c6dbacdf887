"""One production model of the paper's Appendix B: its base fit, replicates and refits."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtri

from fishens.ccda.production import likelihood, newton
from fishens.ccda.production.likelihood import EFFECTS, INITIAL_STOCK, MORTALITY, MSY, UMSY, Problem
from fishens.core.arrays import Floats, Ints

# Base fits start from each combination. The last is in multiples of the data's scale.
START_UMSY, START_MORTALITY, START_SIZE = (0.05, 0.2, 0.5), (0.05, 0.2, 0.5), (0.5, 1.5, 5.0, 25.0)
# Everything rests on a base fit, so one that is still moving may go on this many times as long.
BASE_ROUNDS = 20
# Sets the scale where the index cannot; it only places the starts and the bounds.
TYPICAL_HARVEST_RATE = 0.15


class Replicates(NamedTuple):
    """Bootstrap data sets, one in each row."""

    log_indices: Floats
    prior_centres: Floats


@dataclass(frozen=True)
class Series:
    """Checked data, one entry for each of a run of years."""

    years: Ints
    catch: Floats
    index: Floats  # NaN in years without one
    covariates: dict[str, Floats]  # with mean 0 and standard deviation 1
    catchability: float | None  # None if it is estimated
    natural_mortality: float | None  # likewise
    mortality_range: tuple[float, float] | None  # the central 95% of its prior, if it has one

    @cached_property
    def scale(self) -> float:
        """A typical stock size. Fits are made in this unit, so the user's unit cannot matter."""
        if self.catchability is None:
            return float(self.catch.mean() / TYPICAL_HARVEST_RATE)
        return self.index_scale / self.catchability

    @cached_property
    def index_scale(self) -> float:
        return float(np.exp(np.nanmean(np.log(self.index))))

    @cached_property
    def mortality_prior(self) -> tuple[float, float]:
        """The centre and precision of logit natural mortality; a precision of 0 is no prior."""
        if self.mortality_range is None:
            return 0.0, 0.0
        low, high = logit(self.mortality_range)
        return float((low + high) / 2), float((2 * ndtri(0.975) / (high - low)) ** 2)

    @property
    def mortality_starts(self) -> tuple[float, ...]:
        if self.mortality_range:
            return float(expit(self.mortality_prior[0])), *self.mortality_range
        return (self.natural_mortality,) if self.natural_mortality else START_MORTALITY

    def parameters(self, covariates: tuple[str, ...]) -> int:
        """How many a model estimates, the index's error included."""
        return 4 + len(covariates) + (self.catchability is None) + (self.natural_mortality is None)

    def problem(self, covariates: tuple[str, ...]) -> Problem:
        columns = np.empty((len(self.years), len(covariates)))
        for column, name in enumerate(covariates):
            columns[:, column] = self.covariates[name]
        log_index = np.log(self.index / self.index_scale)
        estimated = self.catchability is None, self.natural_mortality is None
        return Problem(
            self.catch / self.scale, columns, log_index, *estimated, *self.mortality_prior
        )


@dataclass(frozen=True)
class BaseFit:
    """Step 2a: a model fitted to the real data."""

    series: Series
    covariates: tuple[str, ...]
    problem: Problem
    theta: Floats
    score: float
    verdict: int

    @cached_property
    def state(self) -> likelihood.Workspace:
        work = likelihood.workspace(len(self.series.years), len(self.theta))
        likelihood.objective(self.theta, self.problem, work)
        return work

    @property
    def stock(self) -> Floats:
        """The stock size in each year and the one after, in the unit of the catch."""
        return self.state.stock * self.series.scale

    @property
    def catchability(self) -> float:
        series = self.series
        estimate = np.exp(self.state.profiled[1]) * series.index_scale / series.scale
        return series.catchability or float(estimate)

    def summary(self) -> dict[str, float]:
        slope, half, mortality, _ = likelihood.natural(self.theta)
        umsy, scale = float(expit(self.theta[UMSY])), self.series.scale
        log_likelihood = likelihood.penalty(self.theta, self.problem) - self.score
        return {
            "ofl": umsy * self.stock[-1],
            "umsy": umsy,
            "projected_stock": self.stock[-1],
            "msy": np.exp(self.theta[MSY]) * scale,
            "slope": slope,
            "half_saturation": half * scale,
            "natural_mortality": mortality,
            "initial_stock": self.stock[0],
            "catchability": self.catchability,
            "sigma_index": np.sqrt(self.state.profiled[0]),
            "log_likelihood": log_likelihood,
            "aic": 2 * self.series.parameters(self.covariates) - 2 * log_likelihood,
        }

    def at_bounds(self) -> list[str]:
        """The parameters that ran to a bound, in words."""
        names = ["umsy", "msy", "natural_mortality", "initial_stock"]
        names += [f"the effect of {name}" for name in self.covariates]
        return [
            f"{name} ran to its {side} bound"
            for place, name in enumerate(names)
            for side, bounds in (("lower", newton.LOWER), ("upper", newton.UPPER))
            if self.theta[place] == bounds[min(place, EFFECTS)]
        ]

    def simulate(self, replicates: int, rng: np.random.Generator) -> Replicates:
        """Step 2b: new log indices around the fitted stock, with the real data's gaps.

        A prior's centre is an observation too, so it is redrawn around the fitted mortality. Held
        still, it would pull every refit to one value and hide the doubt that the range states.
        """
        variance, log_catchability = self.state.profiled
        centre = np.log(self.state.stock[:-1]) + log_catchability - variance / 2
        centre[np.isnan(self.series.index)] = np.nan
        log_indices = centre + np.sqrt(variance) * rng.standard_normal((replicates, len(centre)))
        precision = self.problem.prior_precision
        spread = precision**-0.5 if precision else 0.0
        return Replicates(log_indices, rng.normal(self.theta[MORTALITY], spread, replicates))


def fit_base(series: Series, covariates: tuple[str, ...], tolerance: float) -> BaseFit:
    problem = series.problem(covariates)
    starts = []
    for umsy, mortality, size in product(START_UMSY, series.mortality_starts, START_SIZE):
        start = np.zeros(EFFECTS + len(covariates))
        start[[UMSY, MORTALITY]] = logit([umsy, mortality])
        # Unfished, the stock is MSY / umsy times this; each start begins there.
        unfished = 1 + (umsy + mortality * (1 - umsy)) / mortality
        start[INITIAL_STOCK] = np.log(size * max(1.0, problem.catch.max()))
        start[MSY] = start[INITIAL_STOCK] + np.log(umsy / unfished)
        starts.append(start)
    thetas, data = np.array(starts), (problem.log_index[None, :], np.array([problem.prior_centre]))
    for _ in range(BASE_ROUNDS):
        thetas, scores, _, verdicts = newton.fit_many(problem, *data, thetas, tolerance)
        if verdicts[0] not in (newton.HESSIAN, newton.GRADIENT):
            break
    return BaseFit(series, covariates, problem, thetas[0], float(scores[0]), int(verdicts[0]))
