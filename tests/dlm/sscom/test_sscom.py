import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import stats
from twins import sscom as twin
from twins.agreement import AWKWARD, assert_well_formed, hump, stock_of

from fishens.api.settings import parse_assignment, resolve
from fishens.dlm.member import FitError
from fishens.dlm.sscom import model as sscom
from fishens.dlm.sscom.filtering import run_filter
from fishens.dlm.sscom.scale import Scale
from fishens.dlm.sscom.settings import SscomSettings

SETTINGS = SscomSettings()
QUICK = SscomSettings(max_draws=2000)
NOISY = stock_of(hump(15, 0.3, 0.2) * np.random.default_rng(0).lognormal(0, 0.2, 15))


def fit(stock, seed=1, chosen=SETTINGS):
    return sscom.fit(stock, chosen, np.random.default_rng(seed))


def mean_and_variance(values, weights):
    mean = weights @ values
    return mean, weights**2 @ (values - mean) ** 2


def test_the_posterior_matches_plain_draws_from_the_prior():
    rng = np.random.default_rng(1)
    low, high = np.array(
        [SETTINGS.sigma, SETTINGS.log_k, SETTINGS.x_range, SETTINGS.a_range, (0.2, 1)]
    ).T
    parameters = rng.uniform(low, high, (150_000, 5))
    log_weights, paths, _ = run_filter(NOISY.catch, SETTINGS, parameters, 16, rng)
    total = np.logaddexp.reduce(log_weights)
    weights = np.exp(log_weights - total)
    status = 2 * np.exp(np.where(weights[:, None] > 0, paths[:, 0, -5:], 0)).mean(axis=1)
    theirs, variance = mean_and_variance(np.column_stack([parameters, status]), weights)

    found = sscom.sample(NOISY, SscomSettings(target_ess=4000), rng)
    values = np.column_stack([found.parameters, found.status.mean(axis=1)])
    ours, own_variance = mean_and_variance(values, found.weights)
    np.testing.assert_array_less(abs(ours - theirs), 4.5 * np.sqrt(variance + own_variance))
    error = np.sqrt(weights @ weights + found.weights @ found.weights)
    assert found.log_evidence == pytest.approx(total - np.log(len(weights)), abs=4.5 * error)


def test_the_fit_matches_the_twin():
    ours, theirs = fit(NOISY), twin.fit(NOISY, SETTINGS, np.random.default_rng(2))
    assert ours.parameters.keys() == {"r", "K", "MSY", "sigma", "x", "a", "initial_effort"}
    # A 90% interval is about 3.3 s.d. wide.
    spread = (ours.series["bbmsy"][:, 5] - ours.series["bbmsy"][:, 1]) / 3.3
    error = spread * np.sqrt(1 / ours.checks["ess"] + 1 / theirs.checks["ess"])
    assert (abs(ours.series["bbmsy"][:, 0] - theirs.series["bbmsy"][:, 0]) <= 5 * error).all()


def test_the_effective_sample_size_predicts_the_spread_between_seeds():
    samples = [sscom.sample(NOISY, SETTINGS, np.random.default_rng(seed)) for seed in range(60)]
    means = np.array([found.weights @ found.status.mean(axis=1) for found in samples])
    claimed = [
        found.weights @ ((found.status - mean) ** 2).mean(axis=1) / found.ess
        for found, mean in zip(samples, means, strict=True)
    ]
    assert 0.3 < means.var(ddof=1) / np.mean(claimed) < stats.chi2.ppf(0.9999, 59) / 59


def test_the_error_predicts_the_spread_of_the_median_where_the_stock_is_noisy():
    """Here most of the spread of status lies between the endings of each draw."""
    stock = stock_of([0.2, 1, 0.05, 0.6, 0.01, 0.3, 0.02, 0.004, 0.1, 0.003, 0.02, 0.001])
    logs, claimed = [], []
    for seed in range(40):
        found = sscom.sample(stock, QUICK, np.random.default_rng(seed))
        weights = np.broadcast_to(found.weights[:, None], found.status.shape)
        logs.append(np.log(np.quantile(found.status, 0.5, weights=weights, method="inverted_cdf")))
        claimed.append(found.error**2)
    assert 0.25 < np.var(logs, ddof=1) / np.mean(claimed) < stats.chi2.ppf(0.9999, 39) / 39


def test_precision_sees_copies_heavy_weights_and_a_median_between_modes():
    rng, even = np.random.default_rng(3), np.full(1000, 1e-3)
    values = rng.lognormal(0, 0.2, (1000, 4)).astype(np.float32)
    assert sscom.precision(values, even)[0] == pytest.approx(2000)
    ess, error = sscom.precision(np.repeat(values[:, :1], 4, axis=1), even)
    assert ess == pytest.approx(1000, rel=0.01)
    assert error == pytest.approx(0.2 * np.sqrt(np.pi / 2 / 1000), rel=0.4)
    heavy = np.append(0.99, even[1:] / 99.9)
    assert sscom.precision(values, heavy)[0] < 3
    values[:495] /= 20
    assert sscom.precision(values, even)[1] > 0.3


def test_the_scale_keeps_the_priors_uniform():
    rng, scale = np.random.default_rng(5), Scale(NOISY, SETTINGS)
    points = rng.normal(size=(200_000, 5))
    parameters, log_prior = scale.parameters(points)
    weights = np.exp(log_prior - stats.norm.logpdf(points).sum(axis=1))[:, None]
    shares = (parameters - scale.low) / (scale.high - scale.low)
    for level in (0.1, 0.5, 1):
        below = weights * (shares <= level)
        np.testing.assert_array_less(abs(below.mean(axis=0) - level), 4.5 * stats.sem(below))


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_series_get_an_estimate(name):
    stock = stock_of(AWKWARD[name])
    result = fit(stock, chosen=QUICK)
    assert_well_formed(result, len(stock.catch))
    assert [code for code, _ in result.notes] == ["catch_floored"] * bool(stock.catch.min() < 1e-4)


@settings(max_examples=25)
@given(
    st.lists(st.one_of(st.just(0.0), st.floats(1e-12, 1)), min_size=9, max_size=25),
    st.sampled_from([(0.015, 0.1), (0.2, 1.0), (0.6, 1.5), (0.3, 0.3001)]),
)
def test_estimates_stay_within_the_priors(catch, r):
    result = fit(stock_of([1, *catch], r), chosen=QUICK)
    assert_well_formed(result, len(catch) + 1)
    assert (result.series["bbmsy"][0] == 2).all()
    priors = {"r": r, "K": np.exp(SETTINGS.log_k), "sigma": SETTINGS.sigma, "a": SETTINGS.a_range}
    for name, (low, high) in priors.items():
        assert low * 0.9999 <= result.parameters[name].min()
        assert result.parameters[name].max() <= high * 1.0001


def test_a_seed_fixes_the_fit():
    first, again, other = (fit(NOISY, seed).series["bbmsy"] for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


def test_checks_say_whether_the_target_or_the_budget_ended_the_fit():
    met = fit(NOISY, chosen=SscomSettings(target_ess=1500)).checks
    assert (met["converged"], met["stopped"]) == (True, "target")
    assert met["ess"] >= 1500
    for target in ({"target_ess": 10**6}, {"target_error": 1e-4}):
        missed = fit(NOISY, chosen=SscomSettings(max_draws=1100, **target)).checks
        assert (missed["converged"], missed["stopped"], missed["draws"]) == (False, "budget", 1100)


def test_impossible_fits_give_a_reason():
    with pytest.raises(FitError, match="no parameters within"):
        fit(NOISY, chosen=SscomSettings(log_k=(-12, -10), max_draws=1000))
    with pytest.raises(FitError, match="at least 3 years"):
        fit(stock_of([1, 2]))


@pytest.mark.parametrize(
    "bad", [{"nodes": 18}, {"sigma": (1, 0.1)}, {"catch_floor": 0}, {"log_k": (0, 1000)}]
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(ValidationError):
        SscomSettings(**bad)


@pytest.mark.parametrize("key", ["x", "a"])
def test_both_spellings_of_a_prior_are_one_setting(key):
    expected = SscomSettings(**{f"{key}_range": (0.2, 0.3)})
    assert expected != SETTINGS
    assert getattr(expected, key) == (0.2, 0.3)
    assert SscomSettings(**{key: (0.2, 0.3)}) == expected
    config = {"dlm": {"sscom": {f"{key}_range": [0.1, 0.4]}}}
    assert resolve(config, parse_assignment(f"dlm.sscom.{key}=[0.2, 0.3]")).dlm.sscom == expected


def test_real_stocks_match_the_published_fits(shared):
    ram = shared / "data" / "ram"
    catch = pd.read_csv(ram / "v2.5_catch.csv").groupby("stock")["catch"]
    resilience = pd.read_csv(ram / "v2.5_stocks.csv", index_col="stock")["resilience"]
    published = pd.read_csv(shared / "reference" / "published_ram_status.csv", index_col="stock")
    priors = {"very_low": (0.015, 0.1), "low": (0.05, 0.5), "high": (0.6, 1.5)}

    def distance(name):
        stock = stock_of(catch.get_group(name), priors.get(resilience[name], (0.2, 1.0)))
        return abs(np.log(fit(stock).series["bbmsy"][-5:, 0].mean() / published["sscom"][name]))

    assert np.median([distance(name) for name in published["sscom"].dropna().index[::12]]) < 0.05
    # Their depleted mode holds most of the mass, and is easily missed.
    assert max(distance("HAKESOTH"), distance("AMPL3LNO")) < 0.25
