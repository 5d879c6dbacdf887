"""SSCOM, the state-space catch-only model of Thorson et al. (2013).

A filter integrates out the biomass, and adaptive importance sampling covers the five parameters
that are left. There is no chain to get stuck in one mode.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fishens.core.arrays import Floats, Singles
from fishens.dlm.member import STATUS_YEARS, Fit, FitError, Stock, production_fit
from fishens.dlm.sampling.mixture import Mixture
from fishens.dlm.sampling.precision import Precision
from fishens.dlm.sampling.resampling import resample
from fishens.dlm.sscom.filtering import run_filter
from fishens.dlm.sscom.grid import LANES
from fishens.dlm.sscom.scale import Scale
from fishens.dlm.sscom.settings import SscomSettings

VERSION = 2

Filter = Callable[
    [Floats, SscomSettings, Floats, int, int, np.random.Generator], tuple[Floats, Singles]
]

_MIN_YEARS = 3
_ROUND = 256  # the fewest draws between two fits of the proposal
_GROWTH = 0.35  # later rounds' size, over all the draws before them
_CLIMBING = 8  # but as if there were at most this many draws for each effective one
_MIN_DRAWS = 1024  # however precise a fit looks, it searches this long for other modes
_SEARCH_SHARE = 0.1  # of each round's draws go on searching
_COMPONENTS = 8
_FIT_POINTS = 600
_PATHS = 4  # trajectories for each draw
_STATUS_BANDS = (0.3, 1.0)
# Under this many effective draws a draw, the filter's noise may be to blame: refine its grid.
_POOR_YIELD = 0.15
_MORE_NODES = 8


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
    converged: bool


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
    points, log_posterior, log_density = np.empty((5, 0), np.float32), np.empty(0), np.empty(0)
    status, paths = np.empty((0, _PATHS)), []
    nodes, useful = settings.nodes, 0.0
    while True:
        # While few draws carry the weight, the proposal is still climbing: refit it often.
        growth = _GROWTH * np.clip(_CLIMBING * useful, len(status) / 8, len(status))
        size = max(_ROUND, int(growth) // LANES * LANES)
        size = min(size, settings.max_draws - len(status))
        drawn = proposal.points(size, rng)
        parameters, log_prior = scale.parameters(drawn.T.astype(np.float64))
        log_likelihood, new_paths = run(stock.catch, settings, parameters, nodes, _PATHS, rng)
        new_paths[np.isneginf(log_likelihood)] = 0
        paths.append(new_paths)
        status = np.concatenate([status, _status(new_paths)])
        log_posterior = np.concatenate([log_posterior, log_prior + log_likelihood])

        # Weighing each draw against every proposal lets the early, badly aimed ones count too.
        proposal = proposal.allotted(size)
        used = Mixture.joined([used, proposal], [1, 1])
        earlier = np.logaddexp(log_density, proposal.log_density(points))
        log_density = np.concatenate([earlier, used.log_density(drawn)])
        points = np.concatenate([points, drawn], axis=1)
        spent = len(status) >= settings.max_draws
        if np.isneginf(log_posterior).all():
            if spent:
                raise FitError("no parameters within SSCOM's priors could have given these catches")
            continue
        log_weights = log_posterior - log_density
        log_evidence = float(np.logaddexp.reduce(log_weights))
        weights = np.exp(log_weights - log_evidence)
        useful = 1 / (weights @ weights)

        if spent or (len(status) >= _MIN_DRAWS and 2 * useful >= settings.target_ess):
            ess, error = precision(status, weights)
            converged = ess >= settings.target_ess and error <= settings.target_error
            if spent or converged:
                break
        if len(status) > 2 * _MIN_DRAWS and useful < _POOR_YIELD * len(status):
            nodes = settings.nodes + _MORE_NODES
        picks = resample(_attention(weights, status[:, 0]), _FIT_POINTS, rng)
        kept, counts = np.unique(picks, return_counts=True)
        fitted = Mixture.fitted(points[:, kept], counts / _FIT_POINTS, _COMPONENTS, rng)
        proposal = Mixture.joined([fitted, search], [1 - _SEARCH_SHARE, _SEARCH_SHARE])

    parameters, _ = scale.parameters(points.T.astype(np.float64))
    trajectories = np.concatenate(paths)
    return Sample(parameters, trajectories, weights, status, log_evidence, ess, error, converged)


def describe(stock: Stock, settings: SscomSettings, found: Sample, rng: np.random.Generator) -> Fit:
    """Summarise weighted draws."""
    # Taken in order of status, equally weighted draws add almost no error of their own.
    order = np.argsort(found.status, axis=None)
    count = int(np.clip(2 * found.ess, 1500, 20_000))
    picks = order[resample(found.weights[order // _PATHS], count, rng)]
    sigma, log_k, x, a, r = found.parameters[picks // _PATHS].T.astype(np.float32)
    bbmsy = np.exp(found.paths.reshape(found.status.size, -1)[picks].T, order="C")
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


def _status(paths: Singles) -> Floats:
    """Each trajectory's mean B/Bmsy over the last years. The first year's place holds effort."""
    last = np.moveaxis(paths, 2, 0)[1:][-STATUS_YEARS:]
    return 2 * np.exp(last, order="C").mean(axis=0, dtype=np.float64)


def _attention(weights: Floats, statuses: Floats) -> Floats:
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
    sizes = [2 / float(weights @ weights)]
    for quantity in (values, values <= ordered[np.searchsorted(levels, 0.5)]):
        centred = quantity - weights @ quantity.mean(axis=1)
        variance = influence @ centred.mean(axis=1) ** 2
        sizes.append(weights @ (centred**2).mean(axis=1) / variance if variance > 0 else 1.0)
    # Two standard errors to each side also catch a median that lies near a gap between modes.
    margin = math.sqrt(1 / max(min(sizes[0], sizes[2]), 5))
    below, above = np.interp([0.5 - margin, 0.5 + margin], levels, ordered)
    return max(float(min(sizes)), 1.0), math.log(above / below) / 4
