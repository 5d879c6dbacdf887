"""The surplus-production member in plain NumPy, and its model written forward for simulation."""

from types import SimpleNamespace

import numpy as np
from scipy.special import ndtri

from fishens.dlm.spm import model as spm
from fishens.dlm.spm.posterior import Posterior


def grow(depletion, rate, exponent):
    room = -np.log(depletion) if exponent == 0 else (1 - depletion**exponent) / exponent
    return depletion * (1 + rate * room)


def find_guide(catch, exponent, rate, inverse_k, sigma, data, path):
    variance, guide, doubt = sigma**2, data.copy(), np.zeros_like(path)
    for step in range(4):
        state = path[:-1]
        depletion = np.exp(state)
        grown, loss = grow(depletion, rate, exponent), rate * depletion ** (1 + exponent)
        left = grown - catch[:, None] * inverse_k
        safe = np.maximum(left, 0.2 * depletion)
        slope = (grown - loss) / safe
        intercept = np.log(safe) + left / safe - 1 - slope * state
        offset = intercept + (slope - slope**2 - (1 + exponent) * loss / safe) * doubt[:-1]
        for year in reversed(range(len(catch))):
            precision, pull = guide[year + 1] / (1 + variance * guide[year + 1, 0])
            passed = [slope[year] * precision, pull - precision * offset[year]]
            guide[year] = data[year] + slope[year] * passed
        for year in range(len(catch) if step < 3 else 0):
            precision, pull = guide[year + 1]
            shrink = 1 / (1 + variance * precision)
            mean = shrink * (intercept[year] + slope[year] * path[year] + variance * pull)
            path[year + 1] = np.minimum(mean.clip(path[year + 1] - 0.5, path[year + 1] + 0.5), 0.7)
            carried = (shrink * slope[year]) ** 2 * doubt[year]
            doubt[year + 1] = np.minimum(carried + shrink * variance, 1)
    return guide


def normal(keys, year):
    """A standard normal for each key, by the SplitMix64 hash."""
    bits = (keys.astype(np.uint64) << 32) + year
    for multiplier in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        bits = (bits ^ (bits >> 30)) * np.uint64(multiplier)
    return ndtri(((bits >> 12) + 0.5) / 2**52)


def draw_paths(
    catch, exponent, rate, inverse_k, sigma, guide, keys, path, log_weight, normal=normal
):
    for year, removed in enumerate(catch):
        left = grow(np.exp(path[year].astype(float)), rate, exponent) - removed * inverse_k
        expected = np.log(np.maximum(left, 1e-6))
        precision, pull = guide[year + 1]
        spread = 1 / np.sqrt(1 + sigma**2 * precision)
        noise = normal(keys, year)
        shock = sigma * spread**2 * (pull - precision * expected) + spread * noise
        path[year + 1] = np.minimum(expected + sigma * shock, 10)
        log_weight += np.where(left > 1e-6, (noise**2 - shock**2) / 2 + np.log(spread), -np.inf)


class PlainPosterior(Posterior):
    kernels = SimpleNamespace(find_guide=find_guide, draw_paths=draw_paths)


def fit(stock, settings, rng):
    return spm.fit(stock, settings, rng, PlainPosterior)


def curve(settings):
    """The exponent of the production curve, and Bmsy over K found by search."""
    shape = (
        settings.shape or {"schaefer": 2, "fox": 1, "pella_tomlinson": 1.188}[settings.production]
    )
    depletion = np.linspace(1e-5, 1, 100_000)
    return shape, depletion[np.argmax(grow(depletion, 1, shape - 1) - depletion)]


def draw_from_prior(catch, priors, settings, size, rng):
    """Parameters and B/Bmsy (to the year after the catch) of the prior draws that are viable."""

    def log_normal(low, high):
        if low == high:
            return np.full(size, low)
        return rng.lognormal(np.log(low * high) / 2, np.log(high / low) / 3.92, size)

    shape, bmsy = curve(settings)
    values = {
        "r": rng.uniform(*priors.r, size),
        "MSY": log_normal(*settings.msy),
        "sigma_process": log_normal(*settings.sigma_process),
        "sigma_index": log_normal(*settings.sigma_index),
        "start_depletion": rng.uniform(*priors.start_depletion or settings.start_depletion, size),
    }
    values["K"] = values["MSY"] / (values["r"] / 2 * bmsy)
    path, viable = [values["start_depletion"]], np.ones(size, bool)
    for removed in catch:
        left = grow(path[-1], values["r"] * shape / 2, shape - 1) - removed / values["K"]
        viable &= left > 1e-6
        path.append(np.maximum(left, 1e-6) * rng.lognormal(0, values["sigma_process"]))
    ranges = [(priors.mid_position, priors.mid_depletion), (len(catch) - 1, priors.end_depletion)]
    for year, bounds in ranges:
        if bounds:
            viable &= (bounds[0] <= path[year]) & (path[year] <= bounds[1])
    return {name: one[viable] for name, one in values.items()}, np.array(path)[:, viable] / bmsy
