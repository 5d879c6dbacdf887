"""SSCOM, the state-space catch-only model of Thorson et al. (2013).

A filter integrates out the biomass, and adaptive importance sampling covers the five parameters
that are left. There is no chain to get stuck in one mode.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fishens.core.arrays import Floats, Singles
from fishens.dlm.member import Fit, FitError, Stock, production_fit
from fishens.dlm.sampling.mixture import Mixture
from fishens.dlm.sampling.precision import Precision
from fishens.dlm.sampling.resampling import ascending, resample
from fishens.dlm.sscom.filtering import ENDINGS, PATHS, Filtered, run_filter
from fishens.dlm.sscom.grid import LANES
from fishens.dlm.sscom.scale import Scale
from fishens.dlm.sscom.settings import SscomSettings

VERSION = 4

Filter = Callable[[Floats, SscomSettings, Floats, int, np.random.Generator], Filtered]

_MIN_YEARS = 3
_ROUND = 256  # the fewest draws between two fits of the proposal
_GROWTH = 0.35  # later rounds' size, over all the draws before them
_CLIMBING = 8  # but as if there were at most this many draws for each effective one
_MIN_DRAWS = 1024  # however precise a fit looks, it searches this long for other modes
_SEARCH_SHARE = 0.1  # of each round's draws go on searching
_COMPONENTS = 8
_FIT_POINTS = 600
_STATUS_BANDS = (0.3, 1.0)
# Under this many effective draws a draw, the filter's noise may be to blame: refine its grid.
_POOR_YIELD = 0.15
_MORE_NODES = 8
_FINE_BITS = 13  # of a single-precision number's 23, those that `precision` ignores


@dataclass(frozen=True)
class Sample:
    """Weighted draws from the posterior, and how precise they are."""

    parameters: Floats  # draws by sigma, ln K, x, a, r
    paths: Singles  # these two as in `Filtered`
    endings: Singles
    weights: Floats  # they sum to 1
    status: Singles  # draws by endings
    log_evidence: float
    ess: float
    error: float


def fit(stock: Stock, settings: SscomSettings, rng: np.random.Generator) -> Fit:
    """Estimate a stock's B/Bmsy. Of its priors, only the range of r is used."""
    return describe(stock, settings, sample(stock, settings, rng), rng)


def sample(
    stock: Stock, settings: SscomSettings, rng: np.random.Generator, run: Filter = run_filter
) -> Sample:
    """Draw in rounds, each from a proposal fitted to those before, until the target or budget."""
    if len(stock.catch) < _MIN_YEARS:
        raise FitError(f"SSCOM needs at least {_MIN_YEARS} years of catch")
    scale = Scale(stock, settings)
    proposal = search = scale.search()
    # All proposals so far, each with the number of its draws as its share.
    used = Mixture.joined([search], [0])
    points, status = np.empty((5, 0), np.float32), np.empty((0, ENDINGS), np.float32)
    log_posterior, density = np.empty(0), np.empty(0)
    rounds: list[tuple[Floats, Singles, Singles]] = []
    nodes, useful, wanted = settings.nodes, 0.0, math.inf
    while True:
        # While few draws carry the weight, the proposal is still climbing: refit it often.
        growth = _GROWTH * np.clip(_CLIMBING * useful, len(status) / 8, len(status))
        size = max(_ROUND, int(min(growth, wanted)) // LANES * LANES)
        size = min(size, settings.max_draws - len(status))
        proposal = proposal.allotted(size)
        drawn = proposal.points(rng)
        parameters, log_prior = scale.parameters(drawn.T.astype(np.float64))
        log_likelihood, paths, endings = run(stock.catch, settings, parameters, nodes, rng)
        endings[np.isneginf(log_likelihood)] = 0
        rounds.append((parameters, paths, endings))
        status = np.concatenate([status, _status(endings)])
        log_posterior = np.concatenate([log_posterior, log_prior + log_likelihood])

        # Weighing each draw against every proposal lets the early, badly aimed ones count too.
        used = Mixture.joined([used, proposal], [1, 1])
        density = np.concatenate([density + proposal.density(points), used.density(drawn)])
        points = np.concatenate([points, drawn], axis=1)
        spent = len(status) >= settings.max_draws
        if np.isneginf(log_posterior).all():
            if spent:
                raise FitError("no parameters within SSCOM's priors could have given these catches")
            continue
        highest = log_posterior.max()
        weights = np.exp(np.maximum(log_posterior - highest, -300)) / density
        log_evidence = float(highest + np.log(weights.sum()))
        weights /= weights.sum()
        useful = 1 / (weights @ weights)

        if spent or (len(status) >= _MIN_DRAWS and 2 * useful >= settings.target_ess):
            ess, error = precision(status, weights)
            shortfall = Precision(ess, error).shortfall(settings)
            if spent or shortfall <= 1:
                break
            wanted = (shortfall - 1) * len(status)
        if len(status) > 2 * _MIN_DRAWS and useful < _POOR_YIELD * len(status):
            nodes = settings.nodes + _MORE_NODES
        picks = resample(_attention(weights, status[:, 0]), _FIT_POINTS, rng)
        kept, counts = np.unique(picks, return_counts=True)
        fitted = Mixture.fitted(points[:, kept], counts / _FIT_POINTS, _COMPONENTS, rng)
        proposal = Mixture.joined([fitted, search], [1 - _SEARCH_SHARE, _SEARCH_SHARE])

    parameters, paths, endings = map(np.concatenate, zip(*rounds, strict=True))
    return Sample(parameters, paths, endings, weights, status, log_evidence, ess, error)


def describe(stock: Stock, settings: SscomSettings, found: Sample, rng: np.random.Generator) -> Fit:
    """Summarise weighted draws."""
    # Taken in order of status, equally weighted draws add almost no error of their own.
    order = ascending(found.status)
    count = int(np.clip(2 * found.ess, 1500, 20_000))
    draw, ending = np.divmod(order[resample(found.weights[order // ENDINGS], count, rng)], ENDINGS)
    sigma, log_k, x, a, r = found.parameters[draw].T.astype(np.float32)
    # Each year is summarised alone, so an ending need not continue the path that it is put on.
    logs = found.paths[draw, rng.integers(PATHS, size=count)]
    logs[:, -found.endings.shape[2] :] = found.endings[draw, ending]
    bbmsy = np.exp(logs.T, order="C")
    initial_effort = bbmsy[0].copy()
    bbmsy[0] = 1
    bbmsy *= 2
    k = np.exp(log_k)
    parameters = {"r": r, "K": k, "MSY": r * k / 4, "sigma": sigma, "x": x, "a": a}
    parameters["initial_effort"] = initial_effort

    checks = Precision(found.ess, found.error).checks(settings)
    checks |= {"draws": len(found.weights), "log_evidence": found.log_evidence}
    notes = []
    if floored := int((stock.catch < settings.catch_floor).sum()):
        message = (
            f"SSCOM took the catch of {floored} year{'s' * (floored > 1)} as "
            f"{settings.catch_floor:g} of the largest, because it needs the log of catch."
        )
        notes.append(("catch_floored", message))
    return production_fit(stock.catch.astype(np.float32), bbmsy, parameters, checks, notes)


def _status(endings: Singles) -> Singles:
    """Each ending's mean B/Bmsy."""
    years = endings.shape[2]
    means = np.exp(endings).reshape(-1, years) @ np.full(years, 2 / years, np.float32)
    return means.reshape(-1, ENDINGS)


def _attention(weights: Floats, statuses: Singles) -> Floats:
    """The weights to which the next proposal is fitted.

    Each band of status gets the cube root of its posterior mass, so that a mode which has only
    been glimpsed is explored. Within a band the largest weights are levelled, so that the proposal
    never shrinks onto a few draws.
    """
    attention = np.zeros(len(weights))
    bands = np.digitize(statuses, _STATUS_BANDS)
    for band in range(len(_STATUS_BANDS) + 1):
        members = np.flatnonzero((bands == band) & (weights > 1e-100))
        if len(members):
            own = weights[members]
            rank = math.ceil(0.7 * math.sqrt(len(own)))
            levelled = np.minimum(own, np.partition(own, -rank)[-rank])
            attention[members] = levelled / levelled.sum() * own.sum() ** (1 / 3)
    return attention


def precision(values: Singles, weights: Floats) -> tuple[float, float]:
    """The effective sample size of positive `values`, and the relative error of their median.

    Each row is an independent replicate, so leaving one out at a time gives the variance of an
    estimate. The sample size is the posterior variance over that, for the mean or the median,
    whichever is worse. It is held to twice the weights' own, so that parameters are covered too.
    """
    count = values.shape[1]
    # The leading bits of single-precision numbers bin them, 1,024 to a doubling, with no sorting.
    bins = values.view(np.int32).ravel() >> _FINE_BITS
    lowest = bins.min()
    levels = np.cumsum(np.bincount(bins - lowest, np.repeat(weights / count, count)))

    def quantiles(*shares: float) -> Singles:
        edges = np.searchsorted(levels, shares) + lowest + 1
        return (edges << _FINE_BITS).astype(np.int32).view(np.float32)

    influence = (weights / np.maximum(1 - weights, 1e-9)) ** 2
    kish, each = 1 / float(weights @ weights), np.full(count, 1 / count, np.float32)
    sizes = []
    for quantity in (values, values < quantiles(0.5)):
        centred = quantity - np.float32(weights @ (quantity @ each))
        variance = influence @ (centred @ each) ** 2
        sizes.append(weights @ (centred**2 @ each) / variance if variance > 0 else 1.0)
    # Two standard errors to each side also catch a median that lies near a gap between modes.
    margin = math.sqrt(1 / max(min(count * kish, sizes[1]), 5))
    below, above = quantiles(0.5 - margin, 0.5 + margin)
    return max(float(min(2 * kish, *sizes)), 1.0), math.log(above / below) / 4
