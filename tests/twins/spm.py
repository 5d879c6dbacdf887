"""The surplus-production member in plain NumPy, and its model written forward for simulation."""

from types import SimpleNamespace

import numpy as np
from scipy.special import ndtri
from scipy.stats import t as student
from scipy.stats import truncnorm

from fishens.dlm.member import Index
from fishens.dlm.spm import model as spm
from fishens.dlm.spm.posterior import Posterior


def grow(depletion, rate, exponent):
    room = -np.log(depletion) if exponent == 0 else (1 - depletion**exponent) / exponent
    return depletion * (1 + rate * room)


def find_guide(catch, exponent, carry, rate, inverse_k, sigma, data, path):
    variance, guide, doubt = sigma**2, data.copy(), np.zeros_like(path)
    for step in range(4):
        state = path[:-1]
        depletion = np.exp(state)
        grown, loss = grow(depletion, rate, exponent), rate * depletion ** (1 + exponent)
        left = grown - catch[:, None] * inverse_k
        safe = np.maximum(left, 0.2 * depletion)
        slope, lag = (grown - loss) / safe, np.zeros_like(state)
        intercept = np.log(safe) + left / safe - 1 - slope * state
        offset = intercept + (slope - slope**2 - (1 + exponent) * loss / safe) * doubt[:-1]
        lag[1:] = -carry * slope[:-1]
        slope[1:] += carry
        for line in (intercept, offset):
            line[1:] -= carry * line[:-1]
        for year in reversed(range(len(catch))):
            precision, pull, coupling, last_precision, last_pull = guide[year + 1]
            a, b, c = offset[year], slope[year], lag[year]
            passed = [
                precision * b**2 + 2 * coupling * b - variance * coupling**2,
                b * (pull - precision * a) - coupling * (a + variance * pull),
                c * (precision * b + coupling),
                precision * c**2,
                c * (pull - precision * a),
            ]
            guide[year] = data[year] + passed / (1 + variance * precision)
            guide[year, :2] += [last_precision, last_pull]
        shared = 0
        for year in range(len(catch) if step < 3 else 0):
            precision, pull, coupling = guide[year + 1, :3]
            shrink, last = 1 / (1 + variance * precision), max(year - 1, 0)
            b, c = shrink * (slope[year] - variance * coupling), shrink * lag[year]
            mean = shrink * (intercept[year] + variance * pull) + b * path[year] + c * path[last]
            path[year + 1] = np.minimum(mean.clip(path[year + 1] - 0.5, path[year + 1] + 0.5), 0.7)
            total = b**2 * doubt[year] + 2 * b * c * shared + c**2 * doubt[last] + shrink * variance
            doubt[year + 1] = np.minimum(total, 1)
            shared = (b * doubt[year] + c * shared) / np.maximum(total, 1)
    return guide


def normal(keys, year):
    """A standard normal for each key, by the SplitMix64 hash."""
    bits = (keys.astype(np.uint64) << 32) + year
    for multiplier in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        bits = (bits ^ (bits >> 30)) * np.uint64(multiplier)
    return ndtri(((bits >> 12) + 0.5) / 2**52)


def draw_paths(
    catch, exponent, carry, rate, inverse_k, sigma, guide, keys, path, log_weight, normal=normal
):
    error = 0
    for year, removed in enumerate(catch):
        left = grow(np.exp(path[year].astype(float)), rate, exponent) - removed * inverse_k
        expected = np.log(np.maximum(left, 1e-6)) + carry * error
        precision, pull, coupling = guide[year + 1, :3]
        pull = pull - coupling * path[year]
        spread = 1 / np.sqrt(1 + sigma**2 * precision)
        noise = normal(keys, year)
        shock = sigma * spread**2 * (pull - precision * expected) + spread * noise
        path[year + 1] = np.clip(expected + sigma * shock, -80, 10)
        error = carry * error + sigma * shock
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


def draw_from_prior(catch, priors, settings, size, rng, errors=("sigma_index",)):
    """Parameters and B/Bmsy (to the year after the catch) of the prior draws that are viable."""

    def log_normal(low, high, least=-np.inf):
        if low == high:
            return np.full(size, low)
        return np.sqrt(low * high) * (high / low) ** (rng.normal(size=size).clip(least) / 3.92)

    def cut_log_normal(low, high):
        normals = truncnorm.rvs(-1.96, 1.96, size=size, random_state=rng)
        return np.sqrt(low * high) * (high / low) ** (normals / 3.92)

    shape, bmsy = curve(settings)
    usual_start = (
        (0.8, 1) if catch[:3].mean() < 0.05 else (min([0.1, *(priors.mid_depletion or ())]), 1)
    )
    start = priors.start_depletion or settings.start_depletion or usual_start
    values = {
        "r": rng.uniform(*priors.r, size)
        if priors.r_given
        else np.exp(rng.uniform(*np.log(priors.r), size)),
        "sigma_process": log_normal(*settings.sigma_process),
        "start_depletion": rng.uniform(*start, size),
        **{name: log_normal(*settings.sigma_index, -3) for name in errors},
    }
    if priors.k:
        values["MSY"] = cut_log_normal(*priors.k) * values["r"] / 2 * bmsy
    else:
        msy = settings.msy or (0.05, 5)
        values["MSY"] = cut_log_normal(*priors.msy) if priors.msy else log_normal(*msy)
    values["K"] = values["MSY"] / (values["r"] / 2 * bmsy)

    path, viable, error = [values["start_depletion"]], np.ones(size, bool), 0
    carry = settings.process_autocorrelation
    for removed in catch:
        left = grow(path[-1], values["r"] * shape / 2, shape - 1) - removed / values["K"]
        viable &= left > 1e-6
        error = carry * error + np.sqrt(1 - carry**2) * rng.normal(0, values["sigma_process"])
        path.append(np.maximum(left, 1e-6) * np.exp(error))
    bbmsy = np.array(path) / bmsy
    values["fishing_pressure"] = catch @ catch / (catch @ bbmsy[:-1]) / values["MSY"]
    if settings.fishing_pressure and not settings.msy:
        low, high = np.log(settings.fishing_pressure)
        prior = student(4, (low + high) / 2, (high - low) / 2 / student.ppf(0.975, 4))
        height = prior.pdf(np.log(values["fishing_pressure"])) / prior.pdf(prior.median())
        viable &= rng.random(size) < height
    for value, bounds in [
        (path[priors.mid_position or 0], priors.mid_depletion),
        (path[-2], priors.end_depletion),
        (values["MSY"], priors.msy),
    ]:
        if bounds:
            viable &= (bounds[0] <= value) & (value <= bounds[1])
    return {name: one[viable] for name, one in values.items()}, bbmsy[:, viable]


def expected_log_index(index, bbmsy, creep=0):
    """Years by draws, up to the log of catchability."""
    timing, logs = np.nan_to_num(index.timing)[:, None], np.log(bbmsy)
    ends = np.minimum(index.positions + 1, len(logs) - 1)
    drift = np.log1p(creep) * index.positions[:, None]
    return (1 - timing) * logs[index.positions] + timing * logs[ends] + drift


def index_errors(index, sigma, autocorrelation):
    """The s.d. of a series' errors, years by draws, and their matrix of correlations."""
    sd = np.sqrt(sigma**2 + np.log1p(np.nan_to_num(index.cv) ** 2)[:, None])
    apart = abs(index.positions[:, None] - index.positions)
    places = np.arange(len(apart))
    unbroken = apart == abs(places[:, None] - places)
    return sd, unbroken * autocorrelation**apart


def index_likelihood(index, bbmsy, sigma, autocorrelation, creep=0):
    """A multivariate normal for each draw, with catchability summed out on a grid."""
    sd, correlations = index_errors(index, sigma, autocorrelation)
    errors = np.log(index.values)[:, None] - expected_log_index(index, bbmsy, creep)
    whiten = np.linalg.inv(np.linalg.cholesky(correlations))
    own, per_log_q = whiten @ ((errors - errors.mean(axis=0)) / sd), whiten @ (1 / sd)
    a, b, c = ((x * y).sum(axis=0) for x, y in [(own, own), (own, per_log_q), (per_log_q,) * 2])
    grid = np.arange(-2, 2, 0.04)
    return sum(np.exp(-(a - 2 * b * x + c * x**2) / 2) for x in grid) / sd.prod(axis=0)


def series(values, positions, cv=np.nan, timing=np.nan, kind=None):
    values, cv, timing = (one.astype(float) for one in np.broadcast_arrays(values, cv, timing))
    return Index(values, np.array(positions, int), cv, timing, kind)
