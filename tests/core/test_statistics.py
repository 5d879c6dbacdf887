import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from fishens.core.mcmc import bulk_ess, rhat
from fishens.core.quantiles import LEVELS, summarise
from fishens.core.seeds import generator


@given(st.integers(1, 50), st.integers(0, 2**32))
def test_summaries_equal_numpys(count, seed):
    draws = np.random.default_rng(seed).lognormal(size=(3, count))
    expected = np.column_stack([draws.mean(axis=1), np.quantile(draws, LEVELS, axis=1).T])
    np.testing.assert_allclose(summarise(draws), expected)


@pytest.mark.parametrize("correlation", [0, 0.5, 0.8])
def test_effective_sample_size_of_an_autoregression(correlation):
    noise = np.random.default_rng(1).normal(size=(4, 5200, 16))
    chains = lfilter([1], [1, -correlation], noise, axis=1)[:, 200:]
    ratios = bulk_ess(chains) / (20_000 * (1 - correlation) / (1 + correlation))
    # Four standard errors, and 2% for the estimator's known downward bias.
    assert abs(ratios.mean() - 1) < ratios.std(ddof=1) + 0.02
    assert rhat(chains).max() < 1.01


@pytest.mark.parametrize("fault", ["shifted", "wider", "drifting", "stuck"])
def test_bad_chains_are_caught(fault):
    chains = np.random.default_rng(2).normal(size=(4, 1000))
    drift = np.linspace(-2, 2, 1000)
    chains[0] = {
        "shifted": chains[0] + 2,
        "wider": chains[0] * 5,
        "drifting": chains[0] + drift,
        "stuck": 0.3,
    }[fault]
    assert rhat(chains) > 1.05


def test_streams_follow_seed_and_labels():
    first = [generator(*key).random() for key in [(1, "a"), (2, "a"), (1, "b"), (1, "a", 0)]]
    assert len(set(first)) == 4
    assert generator(1, "a").random() == first[0]
