"""COM-SIR: catch explained by a harvest rate that follows biomass (Vasconcellos and Cochrane 2005).

The posterior is sampled by importance, from a proposal that reaches it through tempered steps.
"""

from dataclasses import dataclass

import numpy as np

from fishens.core.arrays import Floats, Singles
from fishens.core.settings.comsir import ComsirSettings
from fishens.dlm import precision
from fishens.dlm.comsir_kernels import BLOCK, DIMENSIONS, project, to_parameters
from fishens.dlm.comsir_proposal import Proposal, resample
from fishens.dlm.member import STATUS_YEARS, Fit, FitError, Stock, production_fit

VERSION = 1

STEP_ESS = 200
STEP_SHARE = 0.25
_RESAMPLED = 1024


@dataclass(frozen=True)
class _Draws:
    points: Singles
    log_ratio: Floats  # ln prior - ln proposal
    log_likelihood: Floats
    status: Singles

    def __add__(self, other: "_Draws") -> "_Draws":
        return _Draws(
            *(
                np.concatenate((a, b), axis=-1)
                for a, b in zip(vars(self).values(), vars(other).values())
            )
        )

    def weights(self, power: float = 1) -> Floats:
        logs = self.log_ratio + power * self.log_likelihood
        weights = np.exp(np.maximum(logs - logs.max(), -80))
        return weights / weights.sum()


class _Model:
    def __init__(self, stock: Stock, settings: ComsirSettings) -> None:
        self.catch = stock.catch.astype(np.float32)
        self.settings = settings
        ranges = [stock.priors.r, np.log(settings.k_range), settings.a_range, settings.x_range]
        self.bounds = np.array(ranges, np.float32)
        self.draws = 0

    def run(self, points, years):
        count = points.shape[1]
        values, recent = np.empty_like(points), np.empty((years, count), np.float32)
        log_prior, squares = np.empty((2, count), np.float32)
        to_parameters(points, self.bounds, values, log_prior)
        project(self.catch, np.float32(self.settings.catch_floor), values, squares, recent)
        return values, log_prior, squares, recent

    def sample(self, proposal, count, rng):
        count = -(-count // BLOCK) * BLOCK
        self.draws += count
        if proposal is None:
            u = rng.random((DIMENSIONS, count), np.float32) * np.float32(1 - 2e-7) + np.float32(
                1e-7
            )
            points = np.log(u / (1 - u))
        else:
            points, log_proposal = proposal.draw(count, rng)
        _, log_prior, squares, recent = self.run(points, min(STATUS_YEARS, len(self.catch)))
        log_ratio = np.zeros(count, np.float32) if proposal is None else log_prior - log_proposal
        alive = np.flatnonzero(squares < np.inf)
        return _Draws(
            points.take(alive, axis=1),
            log_ratio[alive],
            squares[alive] * (-0.5 / self.settings.catch_sd**2),
            recent.mean(axis=0)[alive],
        )


def _ess(weights):
    return 1 / float(weights @ weights)


def _next_power(draws, power):
    wanted = min(max(STEP_ESS, 0), 0.7 * _ess(draws.weights(power)))
    if _ess(draws.weights()) >= wanted:
        return 1.0
    low, high = max(power, 1e-6), 1.0
    while high > 1.15 * low:
        middle = (low * high) ** 0.5
        low, high = (middle, high) if _ess(draws.weights(middle)) >= wanted else (low, middle)
    return low


def _heavy(draws, weights):
    kept = np.flatnonzero(weights > 0.02 * (weights @ weights) * min(1, _ess(weights) / 200))
    w = weights[kept].astype(float)
    return draws.points.take(kept, axis=1), w / w.sum()


def fit(stock: Stock, settings: ComsirSettings, rng: np.random.Generator) -> Fit:
    model = _Model(stock, settings)
    draws = model.sample(None, settings.prior_draws, rng)
    power = _next_power(draws, 1e-9)
    proposal = Proposal.fitted(*_heavy(draws, draws.weights(power)), settings.components, rng)
    while power < 1 and model.draws < settings.max_draws / 2:
        draws = model.sample(proposal, settings.round_draws, rng)
        power = _next_power(draws, power)
        proposal = proposal.refitted(*_heavy(draws, draws.weights(power)))
    count = settings.round_draws
    while True:
        draws = model.sample(proposal, count, rng)
        weights = draws.weights().astype(float)
        reached = precision.measure(draws.status, weights)
        if reached.shortfall(settings) <= 1 or model.draws >= settings.max_draws:
            break
        proposal = proposal.refitted(*_heavy(draws, weights))
        count = int(count * min(1.2 * reached.shortfall(settings), 1.5))
    order = np.argsort(draws.status)
    chosen = order[resample(weights[order], _RESAMPLED, rng)]
    values, _, _, depletion = model.run(draws.points.take(chosen, axis=1), len(stock.catch))
    r, k, a, x = values
    checks = reached.checks(settings) | {
        "draws": float(model.draws),
        "max_weight": float(weights.max()),
    }
    return production_fit(
        stock.catch, 2 * depletion, {"r": r, "K": k, "MSY": r * k / 4, "a": a, "x": x}, checks
    )
