"""SSCOM, the state-space catch-only model of Thorson et al. (2013).

A filter integrates out the biomass, and adaptive importance sampling covers the five parameters
that are left. Draws are independent, so there is no chain to get stuck in one mode.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from fishens.core.arrays import Floats, Singles
from fishens.core.settings.sscom import SscomSettings
from fishens.dlm.member import STATUS_YEARS, Fit, FitError, Stock, production_fit
from fishens.dlm.sscom_filter import run_filter
from fishens.dlm.sscom_grid import LANES
from fishens.dlm.sscom_proposal import Mixture, resample

VERSION = 1

Filter = Callable[
    [Floats, SscomSettings, Floats, int, int, np.random.Generator], tuple[Floats, Singles]
]

_ROUND = 256  # the fewest draws between two fits of the proposal
_WARM_UP = 2  # rounds that only shape the proposal
_GROWTH = 0.35  # a round's size over all the draws before it
_KEPT = 0.6  # the latest rounds, with this share of all draws, make the estimate
_PATHS = 4  # trajectories for each draw
_WIDE_SHARE = 0.1  # of the draws keep searching the whole prior
_MIN_YEARS = 3


@dataclass(frozen=True)
class Sample:
    """Weighted draws from the posterior, and how precise they are."""

    parameters: Floats  # draws by sigma, ln K, x, a, r
    paths: Singles  # draws by trajectories by years, as `run_filter` gives them
    weights: Floats  # they sum to 1
    status: Floats  # draws by trajectories
    log_evidence: float
    ess: float
    error: float
    tried: int


def fit(stock: Stock, settings: SscomSettings, rng: np.random.Generator) -> Fit:
    """Estimate a stock's B/Bmsy. Of its priors, only the range of r is used."""
    return describe(stock, settings, sample(stock, settings, rng), rng)


def sample(
    stock: Stock, settings: SscomSettings, rng: np.random.Generator, run: Filter = run_filter
) -> Sample:
    """Draw in rounds, each from a proposal fitted to those before, until the target or budget."""
    if len(stock.catch) < _MIN_YEARS:
        raise FitError(f"SSCOM needs at least {_MIN_YEARS} years of catch")
    low, high = np.array([settings.sigma, settings.log_k, settings.x, settings.a, stock.priors.r]).T
    proposal = wide = _first_proposal(stock.catch, settings)
    points, log_weights = np.empty((0, 5)), np.empty(0)
    kept: list[Singles] = []
    for number in range(settings.max_draws):
        size = max(_ROUND, int(_GROWTH * len(points)) // LANES * LANES)
        size = min(size, settings.max_draws - len(points))
        # A stock that needs many draws usually has a noisy filter, which a finer grid quietens.
        nodes = settings.nodes + 8 * int(math.log2(max(1, len(points) / 1024)))
        drawn = proposal.draw(size, rng)
        log_likelihood, paths = run(
            stock.catch,
            settings,
            low + (high - low) * ndtr(drawn),
            nodes,
            _PATHS if number >= _WARM_UP else 0,
            rng,
        )
        log_prior = -0.5 * (drawn**2 + math.log(2 * math.pi)).sum(axis=1)
        log_weights = np.append(
            log_weights, log_likelihood + log_prior - proposal.log_density(drawn)
        )
        points = np.concatenate([points, drawn])
        spent = len(points) >= settings.max_draws

        if number >= _WARM_UP:
            kept.append(paths)
            while sum(map(len, kept[1:])) >= _KEPT * len(points):
                del kept[0]
            count = sum(map(len, kept))
            if number > _WARM_UP and np.isfinite(log_weights[-count:]).any():
                parameters = low + (high - low) * ndtr(points[-count:])
                found = _weigh(parameters, np.concatenate(kept), log_weights[-count:], len(points))
                if spent or _precise(found, settings):
                    return found
        if spent:
            break
        if np.isfinite(log_weights).any():
            proposal = Mixture.fitted(points, _clipped(log_weights), rng).blended(wide, _WIDE_SHARE)
    raise FitError("no parameters within SSCOM's priors could have given these catches")


def describe(stock: Stock, settings: SscomSettings, found: Sample, rng: np.random.Generator) -> Fit:
    """Summarise weighted draws."""
    # Taken in order of status, equally weighted draws add almost no error of their own.
    order = np.argsort(found.status, axis=None)
    count = int(np.clip(3 * found.ess, 2000, 20_000))
    picks = order[resample(found.weights[order // _PATHS], count, rng)]
    sigma, log_k, x, a, r = found.parameters[picks // _PATHS].T
    bbmsy = np.exp(found.paths.reshape(found.status.size, -1)[picks].T, order="C")
    initial_effort = bbmsy[0].copy()
    bbmsy[0] = 1
    bbmsy *= 2
    k = np.exp(log_k)
    parameters = {"r": r, "K": k, "MSY": r * k / 4, "sigma": sigma, "x": x, "a": a}

    converged = _precise(found, settings)
    checks: dict[str, float | bool | str] = {
        "ess": found.ess,
        "converged": converged,
        "stopped": "target" if converged else "budget",
        "draws": found.tried,
        "log_evidence": found.log_evidence,
    }
    notes = []
    if floored := int((stock.catch < settings.catch_floor).sum()):
        message = (
            f"SSCOM took the catch of {floored} year{'s' * (floored > 1)} as "
            f"{settings.catch_floor:g} of the largest, because it needs the log of catch."
        )
        notes.append(("catch_floored", message))
    parameters["initial_effort"] = initial_effort
    return production_fit(stock.catch, bbmsy, parameters, checks, notes)


def _first_proposal(catch: Floats, settings: SscomSettings) -> Mixture:
    """The prior, with more draws where sigma suits the catch's jumps and K exceeds the catch."""
    jumps = np.diff(np.log(np.maximum(catch, settings.catch_floor)))
    guesses = np.array([0.9 * math.sqrt(np.mean(jumps**2) / 2), math.log(8 * catch.max() + 1e-9)])
    low, high = np.array([settings.sigma, settings.log_k]).T
    means = np.zeros((2, 5))
    means[1, :2] = ndtri(np.clip((guesses - low) / (high - low), 0.005, 0.95))
    return Mixture(np.array([0.2, 0.8]), means, np.array([np.eye(5), np.diag([0.3, 0.6, 1, 1, 1])]))


def _clipped(log_weights: Floats) -> Floats:
    """Weights with the largest levelled, so that a proposal never shrinks onto a few draws."""
    finite = log_weights[np.isfinite(log_weights)]
    rank = min(len(finite), int(1.5 * math.sqrt(len(log_weights))))
    return np.exp(np.minimum(log_weights - np.partition(finite, -rank)[-rank], 0))


def _weigh(parameters: Floats, paths: Singles, log_weights: Floats, tried: int) -> Sample:
    weights = np.exp(log_weights - log_weights.max())
    log_evidence = float(log_weights.max() + np.log(weights.mean()))
    weights /= weights.sum()
    # The first year's place holds the effort, and impossible draws hold no trajectory.
    last = np.exp(paths[:, :, 1:][:, :, -STATUS_YEARS:])
    status = np.where(weights[:, None] > 0, 2 * last.mean(axis=2, dtype=np.float64), 1)
    ess, error = precision(status, weights)
    return Sample(parameters, paths, weights, status, log_evidence, ess, error, tried)


def precision(values: Floats, weights: Floats) -> tuple[float, float]:
    """The effective sample size of positive `values`, and the relative error of their median.

    Each row is an independent replicate, so leaving one out at a time gives the variance of an
    estimate. The sample size is the posterior variance over that, for the mean or the median,
    whichever is worse. It is held to twice the weights' own, so that parameters are covered too.
    """
    order = np.argsort(values, axis=None)
    ordered = values.ravel()[order]
    levels = np.cumsum(weights[order // values.shape[1]]) / values.shape[1]
    influence = (weights / np.maximum(1 - weights, 1e-9)) ** 2
    sizes = [2 / (weights @ weights)]
    for quantity in (values, values <= ordered[np.searchsorted(levels, 0.5)]):
        centred = quantity - weights @ quantity.mean(axis=1)
        variance = influence @ centred.mean(axis=1) ** 2
        sizes.append(weights @ (centred**2).mean(axis=1) / variance if variance > 0 else 1)
    # Two standard errors to each side also catch a median that lies near a gap between modes.
    margin = math.sqrt(1 / max(min(sizes[0], sizes[2]), 5))
    below, above = np.interp([0.5 - margin, 0.5 + margin], levels, ordered)
    return max(float(min(sizes)), 1.0), math.log(above / below) / 4


def _precise(found: Sample, settings: SscomSettings) -> bool:
    return found.ess >= settings.target_ess and found.error <= settings.target_error
