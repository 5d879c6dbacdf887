import numpy as np
import pytest
from scipy import stats
from twins import sscom as twin
from twins.agreement import hump

from fishens.dlm.sscom.filtering import run_filter
from fishens.dlm.sscom.settings import SscomSettings

SETTINGS = SscomSettings()
# Catches, and sigma, ln K, x, a, r: each leans on another part of the filter.
SHORT = {
    "plain": ([0.3, 0.5, 1, 0.8, 0.9], [0.3, 2, 0.2, 1, 0.5]),
    "first effort at its bound": ([1, 0.9, 0.7, 0.4], [0.5, 0.5, 0.3, 1.9, 0.9]),
    "upper bound": ([0.1, 0.2, 0.3, 0.2], [0.5, -0.5, 0.1, 1.5, 0.8]),
    "capped effort and collapse": ([0.5, 1, 0.002, 0.003, 0.001], [0.7, 0.6, 0.05, 1, 0.4]),
    "overshoot": ([0.8, 1, 0.9, 0.002, 0], [1.0, 3, 0.1, 1, 1.5]),
}


def by_simulation(catch, parameters, rng, size=200_000):
    """Run the process blind and weigh it by the catches: the model's two lines, and no more."""
    sigma, log_k, x, a, _ = parameters
    log_catch = np.log(np.maximum(catch, SETTINGS.catch_floor))
    first = effort = rng.uniform(*SETTINGS.log_initial_effort, size)
    state, log_weight = np.zeros(size), np.zeros(size)
    for t in range(1, len(catch)):
        last, state = state, twin.next_state(state, catch[t - 1], parameters, SETTINGS, rng)
        mean = effort + x * (np.log(2 / a) + last) + state + log_k
        log_weight += stats.norm.logpdf(log_catch[t], mean, sigma)
        effort = np.minimum(log_catch[t] - state - log_k, np.log(SETTINGS.max_effort))
    return log_weight, np.column_stack([first, last, state, last, state])


def by_filter(run, catch, parameters, nodes, size, rng):
    log_weight, paths, endings = run(catch, SETTINGS, np.tile(parameters, (size, 1)), nodes, rng)
    last_two = [paths[:, 1, -2:], endings[:, 5, -2:]]
    return log_weight, np.column_stack([paths[:, 0, 0], *last_two])


def estimates(log_weight, values):
    """The log likelihood and the posterior means, with their standard errors."""
    weights = np.exp(log_weight - np.logaddexp.reduce(log_weight))
    values = np.where(weights[:, None] > 0, values, 0)
    means = weights @ values
    variances = [((weights - weights.mean()) ** 2).sum(), *(weights**2 @ (values - means) ** 2)]
    log_likelihood = np.logaddexp.reduce(log_weight) - np.log(len(weights))
    return np.array([log_likelihood, *means]), np.sqrt(variances)


def assert_agree(first, second):
    (ours, our_error), (theirs, their_error) = estimates(*first), estimates(*second)
    error = np.hypot(our_error, their_error)
    # The constant allows for the kernel's polynomials, and its single node on the lower bound.
    np.testing.assert_array_less(abs(ours - theirs), 4.5 * error + 0.01)
    assert error.max() < 0.1


@pytest.mark.parametrize("case", SHORT)
def test_short_series_match_blind_simulation(case):
    catch, parameters = map(np.array, SHORT[case])
    rng = np.random.default_rng(1)
    ours = by_filter(run_filter, catch, parameters, 16, 20_000, rng)
    assert_agree(ours, by_simulation(catch, parameters, rng))


@pytest.mark.parametrize(
    "parameters",
    [
        [0.1, 3, 0.2, 1.2, 0.5],
        [0.15, 1.7, 0.05, 0.5, 0.4],
        [0.02, 3, 0.1, 1, 0.3],
        [0.6, 2, 0.4, 1, 1],
    ],
)
def test_long_series_match_the_twin(parameters):
    catch, rng = hump(40, last=0.1), np.random.default_rng(2)
    ours = by_filter(run_filter, catch, parameters, 24, 2000, rng)
    assert_agree(ours, by_filter(twin.run_filter, catch, parameters, 24, 128, rng))


def test_a_draw_does_not_depend_on_its_neighbours():
    rng, own = np.random.default_rng(3), [0.2, 2.5, 0.1, 1, 0.5]
    mixed = rng.uniform([0.01, -4.6, 0.01, 0.1, 0.2], [1, 4.6, 0.5, 2, 1], (70, 5))
    mixed[[0, 69]] = own
    alone, among = (
        run_filter(hump(), SETTINGS, rows, 16, np.random.default_rng(4))[0][[0, 69]]
        for rows in (np.tile(own, (70, 1)), mixed)
    )
    np.testing.assert_allclose(among, alone, atol=1e-3)


def test_any_draw_from_the_prior_gives_a_usable_answer():
    rng = np.random.default_rng(5)
    parameters = rng.uniform([0.01, -4.6, 0.01, 0.1, 0.015], [1, 4.6, 0.5, 2, 1.5], (5000, 5))
    catch = np.concatenate([hump(12), [0, 0, 0.5]])
    log_likelihood, paths, _ = run_filter(catch, SETTINGS, parameters, 16, rng)
    possible = np.isfinite(log_likelihood)
    assert possible.mean() > 0.5
    assert np.isneginf(log_likelihood[~possible]).all()
    # No normal density exceeds its peak.
    assert (log_likelihood < -14 * np.log(parameters[:, 0] * np.sqrt(2 * np.pi))).all()
    states, top = paths[possible, :, 1:], np.log(2) + parameters[possible, 1, None, None]
    assert (states >= np.log(0.001) - 1e-4).all()
    assert (states <= top + 1e-4).all()
