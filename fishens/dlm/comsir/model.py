"""COM-SIR: a harvest rate that follows biomass, fitted to catch (Vasconcellos and Cochrane 2005).

The posterior is sampled by importance, from a proposal that reaches it through tempered steps.
"""

from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from fishens.core.arrays import Ints, Singles
from fishens.dlm.comsir import proposal
from fishens.dlm.comsir.kernels import BLOCK, DIMENSIONS, project, to_parameters
from fishens.dlm.comsir.settings import ComsirSettings
from fishens.dlm.member import STATUS_YEARS, Fit, FitError, Stock, production_fit
from fishens.dlm.sampling import precision
from fishens.dlm.sampling.mixture import Mixture
from fishens.dlm.sampling.resampling import ascending, resample

VERSION = 5

# A step raises the likelihood's power until this share of a round's draws is left in effect.
_STEP_SHARE = 0.05
_LEAST_POWER = 1e-7
# Where the misfit is above this, the model cannot follow the catch.
# Narrow modes then hide in the corners of the prior, so further searches start with it spread out.
_POOR_FIT = 6.0
_FURTHER_SPREADS = (2, 3, 4)
# A depleted stock is a narrow mode, easily lost beside the broad one of a large stock. So if the
# first search ends above this B/K, another is held below it.
_DEPLETED = 0.5
_FURTHER_SIZE = 0.5  # of further searches' rounds, beside those of the first
_MAX_ROUND = 131_072
_NO_WEIGHT = 1e-9
_RESAMPLED = 1024
# A proposal is left as it is once this share of its draws is effective.
_GOOD_YIELD = 0.15
# A stock below this B/K is as good as gone, so its precision is judged as if it were at this.
_GONE = 5e-4
# Sampling stops early if the targets would take this many times the budget.
_HOPELESS = 3


@dataclass(frozen=True)
class _Draws:
    """The draws in which the stock survives."""

    points: Singles
    log_ratio: Singles  # ln prior - ln proposal
    log_likelihood: Singles
    status: Singles  # B/K over the last years
    count: int  # with those in which it dies

    def __add__(self, other: "_Draws") -> "_Draws":
        return _Draws(
            np.concatenate((self.points, other.points), axis=1),
            np.concatenate((self.log_ratio, other.log_ratio)),
            np.concatenate((self.log_likelihood, other.log_likelihood)),
            np.concatenate((self.status, other.status)),
            self.count + other.count,
        )

    def below(self, ceiling: float) -> "_Draws":
        """Those whose status is under the ceiling, if any are."""
        kept = np.flatnonzero(self.status < ceiling)
        if len(kept) in (0, len(self.status)):
            return self
        points, ratio = self.points.take(kept, axis=1), self.log_ratio[kept]
        return _Draws(points, ratio, self.log_likelihood[kept], self.status[kept], self.count)

    def weights(self, power: float = 1) -> Singles:
        logs = self.log_ratio + power * self.log_likelihood
        # The floor keeps clear of subnormal numbers, which are slow.
        weights = np.exp(np.maximum(logs - logs.max(), -30))
        return weights / weights.sum()

    def ess(self, power: float) -> float:
        weights = self.weights(power)
        return 1 / float(weights @ weights)

    def misfit(self, years: int) -> float:
        """The best draw's mean squared standardised residual: about 1 if the model is true."""
        return -2 * float(self.log_likelihood.max()) / years

    def next_power(self, power: float, wanted: float) -> float:
        """The highest power of the likelihood that leaves `wanted` effective draws, or near it."""
        if (at_end := self.ess(1)) >= wanted:
            return 1
        wanted = min(wanted, 0.7 * self.ess(power))
        if at_end >= wanted:
            return 1
        low, high = max(power, _LEAST_POWER), 1.0
        while high > 1.15 * low:
            middle = (low * high) ** 0.5
            low, high = (middle, high) if self.ess(middle) >= wanted else (low, middle)
        return low


class _Sampler:
    """Draws for one stock, counted against its budget."""

    def __init__(self, stock: Stock, settings: ComsirSettings, rng: np.random.Generator) -> None:
        self.catch, self.settings, self.rng = stock.catch.astype(np.float32), settings, rng
        ranges = [stock.priors.r, np.log(settings.k_range), settings.a_range, settings.x_range]
        self.bounds = np.array(ranges, np.float32)
        self.spent = 0

    def run(self, points: Singles, years: int) -> tuple[Singles, Singles, Singles, Singles]:
        """The points' parameters, log prior, squared residuals, and B/K in the last `years`."""
        values, recent = np.empty_like(points), np.empty((years, points.shape[1]), np.float32)
        log_prior, squares = np.empty((2, points.shape[1]), np.float32)
        to_parameters(points, self.bounds, values, log_prior)
        project(self.catch, np.float32(self.settings.catch_floor), values, squares, recent)
        return values, log_prior, squares, recent

    def draw(self, mixture: Mixture | None, count: float, spread: float = 1) -> _Draws:
        """One round, from the proposal or else from the prior, its tails stretched by `spread`."""
        count = BLOCK * ceil(count / BLOCK)
        self.spent += count
        if mixture is None:
            places = self.rng.random((DIMENSIONS, count), np.float32).clip(1e-8)
            points = spread * np.log(places / (1 - places))
        else:
            points, log_proposal = proposal.evened(mixture).draw(count, self.rng)
        _, log_prior, squares, recent = self.run(points, min(STATUS_YEARS, len(self.catch)))
        alive = np.flatnonzero(squares < np.inf)
        if len(alive) == 0:
            raise FitError(
                f"the stock dies out in all of {count:,} draws; check its resilience or prior on r"
            )
        log_ratio = np.zeros_like(squares) if mixture is None else log_prior / spread - log_proposal
        return _Draws(
            points.take(alive, axis=1),
            log_ratio[alive],
            squares[alive] / (-2 * self.settings.catch_sd**2),
            recent.mean(axis=0)[alive],
            count,
        )

    def search(
        self, size: float = 1, spread: float = 1, ceiling: float = inf
    ) -> tuple[Mixture, _Draws]:
        """Lead a proposal from the prior to the posterior, or to its part below a status.

        `size` scales the rounds. Also returns the last of them.
        """
        settings = self.settings
        wanted = _STEP_SHARE * size * settings.round_draws
        draws = self.draw(None, size * settings.prior_draws, spread).below(ceiling)
        power = draws.next_power(0, wanted)
        weights = draws.weights(power)
        mixture = proposal.started(draws.points, weights, settings.components, self.rng)
        while power < 1 and self.may_search():
            draws = self.draw(mixture, size * settings.round_draws, spread).below(ceiling)
            power = draws.next_power(power, wanted)
            mixture = proposal.refitted(mixture, draws.points, draws.weights(power), self.rng)
        return mixture, draws

    def finish(self, mixture: Mixture) -> tuple[_Draws, Ints, precision.Precision]:
        """Draw until the targets or the budget. Also returns the draws' order and precision."""
        settings = self.settings
        draws = self.draw(mixture, settings.round_draws)
        while True:
            weights = draws.weights()
            # Resampling in order of status adds next to no noise to it.
            order = np.flatnonzero(weights > _NO_WEIGHT)
            order = order[ascending(draws.status[order])]
            status = np.maximum(draws.status[order], _GONE)
            reached = precision.measure(status, weights[order].astype(np.float64))
            shortfall, left = reached.shortfall(settings), settings.max_draws - self.spent
            settled = 1 / (weights @ weights) > _GOOD_YIELD * draws.count
            hopeless = settled and shortfall * draws.count > _HOPELESS * settings.max_draws
            if shortfall <= 1 or hopeless or left < settings.round_draws:
                return draws, order, reached
            if not settled:
                mixture = proposal.refitted(mixture, draws.points, weights, self.rng)
            wanted = draws.count * (min(1.2 * shortfall - 1, 4) if settled else min(shortfall, 2))
            count = min(max(wanted, settings.round_draws), _MAX_ROUND, left // BLOCK * BLOCK)
            fresh = self.draw(mixture, count)
            # Earlier rounds, from worse proposals, stay only for as long as they add precision.
            draws = max(draws + fresh, fresh, key=lambda option: option.ess(1))

    def may_search(self) -> bool:
        return self.spent < self.settings.max_draws / 2


def fit(stock: Stock, settings: ComsirSettings, rng: np.random.Generator) -> Fit:
    """Adapt a proposal, then weigh and resample fresh draws from it."""
    sampler = _Sampler(stock, settings, rng)
    mixture, draws = sampler.search()
    further: list[tuple[float, float]] = []  # each search's spread and ceiling
    if draws.weights() @ draws.status > _DEPLETED:
        further.append((1, _DEPLETED))
    if draws.misfit(len(stock.catch)) > _POOR_FIT:
        further += [(spread, inf) for spread in _FURTHER_SPREADS]
    found = [mixture]
    found += [sampler.search(_FURTHER_SIZE, *kind)[0] for kind in further if sampler.may_search()]
    draws, order, reached = sampler.finish(Mixture.joined(found, [1 / len(found)] * len(found)))

    weights = draws.weights()
    resampled = BLOCK * ceil(max(_RESAMPLED, settings.target_ess) / BLOCK)
    chosen = order[resample(weights[order], resampled, rng)]
    (r, k, a, x), _, _, depletion = sampler.run(draws.points.take(chosen, axis=1), len(stock.catch))
    parameters = {"r": r, "K": k, "MSY": r * k / 4, "a": a, "x": x}
    checks = reached.checks(settings)
    checks |= {"draws": float(sampler.spent), "max_weight": float(weights.max())}
    notes = _notes(stock, draws.misfit(len(stock.catch)), settings)
    return production_fit(stock.catch, 2 * depletion, parameters, checks, notes)


def _notes(stock: Stock, misfit: float, settings: ComsirSettings) -> list[tuple[str, str]]:
    notes = []
    if years := np.count_nonzero(stock.catch.astype(np.float32) < np.float32(settings.catch_floor)):
        message = (
            f"In {years} of {len(stock.catch)} years catch is below {settings.catch_floor:g} of "
            "its maximum. COM-SIR works in logs, and uses only that it is below."
        )
        notes.append(("catch_floored", message))
    if misfit > _POOR_FIT:
        message = (
            f"COM-SIR cannot follow this catch: its residuals are {misfit**0.5:.1f} times as large "
            "as it assumes, so its own intervals are too narrow."
        )
        notes.append(("poor_fit", message))
    return notes
