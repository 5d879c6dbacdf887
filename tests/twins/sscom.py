"""SSCOM's filter in plain NumPy: double precision, even grids, and the model's lines as written.

`fit` runs it under the package's own sampler. `simulate` draws stocks from the model.
"""

import numpy as np
from scipy.special import log_ndtr
from scipy.stats import truncnorm

from fishens.dlm.sscom import model as sscom
from fishens.dlm.sscom.filtering import ENDINGS, PATHS, Filtered

REACH = 7  # standard deviations that a grid covers


def fit(stock, settings, rng):
    return sscom.describe(stock, settings, sscom.sample(stock, settings, rng, run_filter), rng)


def log_normal(value, mean, sigma):
    return -0.5 * ((value - mean) / sigma) ** 2 - np.log(sigma * np.sqrt(2 * np.pi))


def log_mass(low, high):
    """ln P(low < Z < high), taken from the tail in which it is accurate."""
    low, high = np.where(low > 0, -high, low), np.where(low > 0, -low, high)
    return log_ndtr(high) + np.log1p(-np.exp(log_ndtr(low) - log_ndtr(high)))


def expected_state(state, catch, log_k, r, settings):
    p = np.exp(state)
    return np.log(np.maximum(p + r * p * (1 - p) - catch / np.exp(log_k), settings.biomass_floor))


def pick(log_weights, rng):
    return np.argmax(log_weights + rng.gumbel(size=log_weights.shape), axis=-1)


def run_filter(catch, settings, parameters, nodes, rng):
    """As the member's `run_filter`. Even grids need more nodes for the same noise."""
    with np.errstate(all="ignore"):
        parts = [
            filter_some(catch, settings, some, 3 * nodes, PATHS + ENDINGS, rng)
            for some in np.array_split(parameters, -(-len(parameters) // 64))
        ]
    total, paths = (np.concatenate(part) for part in zip(*parts, strict=True))
    return Filtered(total, paths[:, :PATHS], paths[:, PATHS:, 1:][:, :, -5:])


def filter_some(catch, settings, parameters, nodes, paths, rng):
    sigma, log_k, x, a, r = parameters.T[:, :, None]
    log_catch = np.log(np.maximum(catch, settings.catch_floor))
    bottom, top = np.log(settings.min_depletion), np.log(settings.max_depletion_per_k) + log_k

    def even_grid(low, high):
        width = (high - low) / nodes
        return low + width * (np.arange(nodes) + rng.random(low.shape)), np.log(width)

    # The first year's grid is of ln E(1).
    low, high = settings.log_initial_effort
    state = np.zeros((len(parameters), nodes))
    second = np.clip(expected_state(0, catch[0], log_k, r, settings), bottom, top)
    suited = np.clip(log_catch[1] - log_k - x * np.log(2 / a) - second, low, high)
    reach = REACH * np.sqrt(2) * sigma
    effort, log_width = even_grid(np.maximum(suited - reach, low), np.minimum(suited + reach, high))
    log_weight = state + log_width - np.log(high - low)

    grids, steps = [effort], []
    for year in range(1, len(catch)):
        expected = expected_state(state, catch[year - 1], log_k, r, settings)
        implied = log_catch[year] - log_k - effort - x * (np.log(2 / a) + state)
        log_weight = log_weight - log_mass((bottom - expected) / sigma, (top - expected) / sigma)
        log_weight += log_normal(expected, implied, sigma * np.sqrt(2))
        centre, spread = (expected + implied) / 2, sigma / np.sqrt(2)
        steps.append((log_weight, centre))

        nearest = np.clip(centre, bottom, top)
        height = log_weight + log_normal(nearest, centre, spread)
        peak = height.max(axis=1, keepdims=True)
        reach = spread * np.sqrt(REACH**2 + 2 * (height - peak))  # NaN for a negligible node
        low = np.maximum(np.fmin.reduce(nearest - reach, axis=1, keepdims=True), bottom)
        high = np.minimum(np.fmax.reduce(nearest + reach, axis=1, keepdims=True), top)
        state, log_width = even_grid(low, high)
        terms = log_normal(state[:, :, None], centre[:, None], spread[:, None])
        log_weight = np.log(np.exp(terms + (log_weight - peak)[:, None]).sum(axis=2))
        log_weight += peak + log_width
        effort = np.minimum(log_catch[year] - log_k - state, np.log(settings.max_effort))
        grids.append(state)

    trajectories = np.empty((len(parameters), paths, len(catch)), np.float32)
    chances = np.repeat(log_weight[:, None], paths, axis=1)
    for year in reversed(range(len(catch))):
        drawn = np.take_along_axis(grids[year], pick(chances, rng), axis=1)
        trajectories[:, :, year] = drawn
        earlier, centre = steps[year - 1]
        chances = earlier[:, None] + log_normal(drawn[:, :, None], centre[:, None], spread[:, None])
    total = np.logaddexp.reduce(log_weight, axis=1)
    return np.where(np.isfinite(total), total, -np.inf), trajectories


def next_state(state, catch, parameters, settings, rng):
    """Draw next year's ln B/K from the process alone."""
    sigma, log_k, _, _, r = parameters
    mean = expected_state(state, catch, log_k, r, settings)
    bounds = np.log(settings.min_depletion), np.log(settings.max_depletion_per_k) + log_k
    return truncnorm.rvs(*((b - mean) / sigma for b in bounds), mean, sigma, random_state=rng)


def simulate(parameters, first_catch, years, settings, rng):
    """Catches and B/Bmsy from the model, given sigma, ln K, x, a and r."""
    sigma, log_k, x, a, _ = parameters
    catch, state = np.full(years, float(first_catch)), np.zeros(years)
    effort = rng.uniform(*settings.log_initial_effort)
    for t in range(1, years):
        state[t] = next_state(state[t - 1], catch[t - 1], parameters, settings, rng)
        mean = effort + x * (np.log(2 / a) + state[t - 1]) + state[t] + log_k
        catch[t] = np.exp(rng.normal(mean, sigma))
        effort = min(np.log(catch[t]) - state[t] - log_k, np.log(settings.max_effort))
    return catch, 2 * np.exp(state)
