"""SSCOM by parallel tempering on its joint density: slow, and sharing no code with the member.

A state is sigma, ln K, x, a, r and ln E(1), and then ln B/K for each year. The priors and bounds
are the default ones.
"""

import math

import numba
import numpy as np

PRIORS = [(0.01, 1), (-4.6, 4.6), (0.01, 0.5), (0.1, 2), None, (-11.5, 0)]
# Powers of the catch's likelihood. The process keeps its full weight.
HEATS = 0.85 ** np.arange(8)
FIRST = 6  # where the years start


def status_draws(stock, catch_floor, sweeps, rng):
    """The last five years' mean B/Bmsy after each sweep, without the first quarter."""
    bounds = np.array([stock.priors.r if prior is None else prior for prior in PRIORS], float)
    log_catch = np.log(np.maximum(stock.catch, catch_floor))
    states = np.zeros((len(HEATS), FIRST + len(stock.catch)))
    states[:, :FIRST] = 0.5, 3, 0.1, 1, bounds[4].mean(), min(log_catch[1] - 3, -1)
    return run(states, stock.catch, log_catch, bounds, sweeps, rng)[sweeps // 4 :]


@numba.njit
def log_cdf(z):
    if z < -30:
        return -z * z / 2 - math.log(-z * math.sqrt(2 * math.pi))
    return 0.0 if z > 7 else math.log(math.erfc(-z / math.sqrt(2)) / 2)


@numba.njit
def evaluate(state, catch, log_catch, start, end, terms):
    """Fill `terms` with the log densities of the process and the catch for some years."""
    sigma, log_k, x, a, r = state[0], state[1], state[2], state[3], state[4]
    bottom, top = math.log(0.001), math.log(2) + log_k
    k, log_sigma, level = math.exp(log_k), math.log(sigma), math.log(2 / a)
    for t in range(start, end):
        last, now = state[FIRST + t - 1], state[FIRST + t]
        if not bottom < now < top:
            return False
        p = math.exp(last)
        mean = math.log(max(p + r * p * (1 - p) - catch[t - 1] / k, 1e-12))
        near, far = (top - mean) / sigma, (mean - bottom) / sigma
        near, far = min(near, far), max(near, far)
        mass = log_cdf(near)
        if far < 7:
            mass += math.log1p(-math.exp(log_cdf(-far) - mass))
        effort = state[5] if t == 1 else min(log_catch[t - 1] - last - log_k, math.log(0.99))
        error = log_catch[t] - effort - x * (level + last) - now - log_k
        terms[0, t] = -0.5 * ((now - mean) / sigma) ** 2 - log_sigma - mass
        terms[1, t] = -0.5 * (error / sigma) ** 2 - log_sigma
    return True


@numba.njit
def propose(state, move, bounds, rng):
    """Make a symmetric move of random size. Returns the years whose densities it changes."""
    years = len(state) - FIRST
    size = rng.normal() * math.exp(-3.5 * rng.random())
    if move < FIRST:
        state[move] += size * (bounds[move, 1] - bounds[move, 0]) / 3
        return 1, 2 if move == 5 else years
    if move == FIRST:  # K and E(1) together, which keeps the second catch
        state[1] += 2 * size
        state[5] -= 2 * size
        return 1, years
    middle, width = rng.integers(1, years), int(years ** (rng.random() ** 2))
    start, end = max(1, middle - width + 1), min(years, middle + width)
    for t in range(start, end):
        state[FIRST + t] += 3 * size * state[0] * (1 - abs(t - middle) / width)
    return start, min(end + 1, years)


@numba.njit
def run(states, catch, log_catch, bounds, sweeps, rng):
    years = len(catch)
    terms, new_terms = np.zeros((len(HEATS), 2, years)), np.zeros((2, years))
    for i in range(len(HEATS)):
        evaluate(states[i], catch, log_catch, 1, years, terms[i])
    order, trial, draws = np.arange(len(HEATS)), states[0].copy(), np.empty(sweeps)
    for sweep in range(sweeps):
        for rung, i in enumerate(order):
            for move in range(FIRST + 1 + years):
                for j in range(len(trial)):
                    trial[j] = states[i, j]
                start, end = propose(trial, move, bounds, rng)
                allowed = True
                for j in range(FIRST):
                    allowed &= bounds[j, 0] < trial[j] < bounds[j, 1]
                if not (allowed and evaluate(trial, catch, log_catch, start, end, new_terms)):
                    continue
                gain = 0.0
                for t in range(start, end):
                    gain += new_terms[0, t] - terms[i, 0, t]
                    gain += HEATS[rung] * (new_terms[1, t] - terms[i, 1, t])
                if gain > -rng.exponential():
                    for j in range(len(trial)):
                        states[i, j] = trial[j]
                    for t in range(start, end):
                        terms[i, 0, t], terms[i, 1, t] = new_terms[0, t], new_terms[1, t]
        for rung in range(sweep % 2, len(HEATS) - 1, 2):
            cold, hot = order[rung], order[rung + 1]
            gain = (HEATS[rung] - HEATS[rung + 1]) * (terms[hot, 1].sum() - terms[cold, 1].sum())
            if gain > -rng.exponential():
                order[rung], order[rung + 1] = hot, cold
        draws[sweep] = 2 * np.exp(states[order[0], -5:]).mean()
    return draws
