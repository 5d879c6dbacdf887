"""The posterior against calculations that share no code with the sampler."""

import numpy as np
import pytest
from scipy.stats import norm
from twins import spm as twin

from fishens.core.quantiles import LEVELS
from fishens.dlm.member import Priors, Stock
from fishens.dlm.sampling import simd
from fishens.dlm.spm import kernels as spm_kernels
from fishens.dlm.spm import model as spm
from fishens.dlm.spm.indices import likelihood
from fishens.dlm.spm.settings import SpmSettings

CATCH = np.array([0.2, 0.3, 0.5, 0.7, 0.9, 1, 1, 0.9, 0.8, 0.8, 0.6, 0, 0.4, 0.4, 0.5])
# Starts late, has gaps, and ends in the year after the last catch.
POSITIONS = np.array([3, 4, 6, 7, 10, 13, 15])
INDEX = np.array([1, 0.8, 0.85, 0.6, 0.45, 0.62, 0.6])
PRECISE = {"target_ess": 8000, "max_draws": 2_000_000}


def fit(priors, settings, positions=POSITIONS):
    stock = Stock(CATCH, priors, indices=(twin.series(INDEX, positions),))
    return spm.fit(stock, settings, np.random.default_rng(0))


def assert_quantiles(summary, values, weights, ess):
    """The exact probability below each estimated quantile is its level, within sampling error."""
    below = [weights[values < quantile].sum() / weights.sum() for quantile in summary[1:]]
    np.testing.assert_array_less(abs(below - LEVELS), 4.5 * np.sqrt(LEVELS * (1 - LEVELS) / ess))


@pytest.mark.parametrize("production", ["schaefer", "fox", "pella_tomlinson"])
def test_matches_a_grid_where_process_error_is_nil(production):
    errors = {"sigma_process": 0, "sigma_index": 0.15, "sigma_ffmsy": 0}
    settings = SpmSettings(production=production, msy=(0.2, 2.5), **errors, **PRECISE)
    result = fit(Priors(r=(0.2, 1), start_depletion=(0.2, 1)), settings)

    shape, bmsy = twin.curve(settings)
    middles = [(np.arange(n) + 0.5) / n for n in (100, 300, 40)]
    r, msy, start = (axis.ravel() for axis in np.meshgrid(*middles))
    r, start = 0.2 * 5**r, 0.2 + 0.8 * start
    msy = np.exp(norm.ppf(msy, np.log(0.2 * 2.5) / 2, np.log(2.5 / 0.2) / 3.92))
    k, path = msy / (r / 2 * bmsy), [start]
    with np.errstate(invalid="ignore"):
        for catch in CATCH:
            left = twin.grow(path[-1], r * shape / 2, shape - 1) - catch / k
            path.append(np.where(left > 1e-6, left, np.nan))
    viable = np.isfinite(path[-1])
    bbmsy = np.array(path)[:, viable] / bmsy
    weights = twin.index_likelihood(twin.series(INDEX, POSITIONS), bbmsy, 0.15, 0.5)
    ess = result.checks["ess"]

    assert_quantiles(result.series["bbmsy"][-1], bbmsy[-2], weights, ess)
    assert_quantiles(
        result.series["ffmsy"][-1], (CATCH[-1] / msy[viable]) / bbmsy[-2], weights, ess
    )
    assert_quantiles(result.parameters["K"], k[viable], weights, ess)


def test_matches_a_grid_filter_with_process_error_ranges_and_an_index_past_the_catch():
    priors = Priors(
        r=(0.5, 0.5), mid_depletion=(0.3, 0.5), mid_position=7, end_depletion=(0.1, 0.6)
    )
    settings = SpmSettings(
        production="schaefer",
        msy=0.8,
        sigma_process=0.15,
        sigma_index=0.2,
        process_autocorrelation=0,
        index_autocorrelation=0,
        **PRECISE,
    )
    positions = np.array([3, 4, 6, 7, 10, 13, 17])
    result = fit(priors, settings, positions)

    state = np.arange(-4, 1, 0.004)
    depletion, log_q = np.exp(state), np.arange(-2, 3, 0.05)[:, None]
    moves = []
    for catch in [*CATCH, 0.5, 0.5]:
        left = np.maximum(twin.grow(depletion, 0.5, 1) - catch / 6.4, 1e-30)
        moves.append(norm.pdf(state, np.log(left)[:, None], 0.15) * 0.004)
    seen = np.ones((18, len(log_q), len(state)))
    seen[positions] = norm.pdf(np.log(INDEX)[:, None, None], log_q + state, 0.2)
    for year, low, high in [(0, 0.1, 1), (7, 0.3, 0.5), (14, 0.1, 0.6)]:
        seen[year] *= (low <= depletion) & (depletion <= high)
    forward, backward = depletion * seen[0], np.ones_like(seen[0])
    for year in range(14):
        forward = forward @ moves[year] * seen[year + 1]
    for year in (16, 15, 14):
        backward = (backward * seen[year + 1]) @ moves[year].T
    weights = (forward * backward).sum(axis=0)

    assert_quantiles(result.series["bbmsy"][-1], 2 * depletion, weights, result.checks["ess"])


@pytest.mark.parametrize(
    ("member", "known"),
    [
        (spm, {}),
        (twin, {}),
        (spm, {"msy": (0.4, 2), "r_given": True}),
        (spm, {"k": (5, 20), "msy": (0.5, 1)}),
    ],
)
def test_matches_weighted_draws_from_the_prior_with_every_parameter_free(member, known):
    survey = twin.series(INDEX, POSITIONS, np.linspace(0.1, 0.3, 7), kind="survey")
    early = twin.series([1, 0.9, 0.95, 0.7], [0, 1, 2, 3], timing=0.2)
    late = twin.series([0.8, 0.7, 1], [12, 13, 14], 0.2, [0.9, 0.6, 0.7], "cpue")
    priors = Priors(r=(0.2, 1), start_depletion=(0.5, 0.9), effort_creep=0.05, **known)
    settings = SpmSettings(sigma_index=(0.12, 0.5), sigma_ffmsy=0.3, **PRECISE)
    stock = Stock(CATCH, priors, indices=(survey, early, late))
    result = member.fit(stock, settings, np.random.default_rng(0))

    rng, errors = np.random.default_rng(1), [f"sigma_index:{number}" for number in range(3)]
    values, bbmsy = twin.draw_from_prior(CATCH, priors, settings, 300_000, rng, errors)
    weights = 1
    for index, error, creep in zip(stock.indices, errors, (0, 0.05, 0.05), strict=True):
        weights *= twin.index_likelihood(index, bbmsy, values[error], 0.5, creep)
    ess = 1 / (1 / result.checks["ess"] + (weights @ weights) / weights.sum() ** 2)
    assert ess > 800
    assert result.parameters.keys() == values.keys()
    for name, draws in values.items():
        assert_quantiles(result.parameters[name], draws, weights, ess)
    for year in (0, 8, 14):
        assert_quantiles(result.series["bbmsy"][year], bbmsy[year], weights, ess)
    ffmsy = CATCH[-1] / values["MSY"] / bbmsy[-2] * rng.lognormal(0, 0.3, len(weights))
    assert_quantiles(result.series["ffmsy"][-1], ffmsy, weights, ess)


@pytest.mark.parametrize(("timing", "autocorrelation"), [(0, 0), (0, 0.6), (0.4, 0), (1, 0.6)])
def test_the_guide_holds_the_likelihood_of_a_series_that_spans_two_states(timing, autocorrelation):
    rng, index = np.random.default_rng(0), twin.series(INDEX, POSITIONS, 0.2 * INDEX, timing)
    observed = likelihood.Observed.of(index, 0, autocorrelation)
    sigma, level = np.full(9, 0.2, "f4"), np.full(9, -0.5, "f4")
    path, data = rng.normal(-0.5, 0.3, (17, 9)).astype("f4"), np.zeros((17, 5, 9), "f4")
    likelihood.add_to_guide(observed, sigma, level, data)

    precision, pull, coupling = data.swapaxes(0, 1)[:3]
    guided = (path * (pull - precision * path / 2 - coupling * np.roll(path, 1, 0))).sum(axis=0)
    exact = likelihood.log_likelihood(observed, sigma, level, path)[0]
    np.testing.assert_allclose(guided - guided[0], exact - exact[0], atol=1e-3)


@pytest.mark.parametrize("exponent", [1, 0, 0.188])
def test_kernels_match_their_twins_draw_by_draw(exponent):
    rng, size = np.random.default_rng(0), 37
    rate, inverse_k, sigma = rng.uniform([0.2, 0.05, 0.03], [1, 0.2, 0.3], (size, 3)).T.astype(
        "f4", "C"
    )
    dynamics = (CATCH.astype("f4"), np.float32(exponent), np.float32(0.7), rate, inverse_k, sigma)
    data = np.zeros((16, 5, size), "f4")
    observed = likelihood.Observed.of(twin.series(INDEX, POSITIONS, 0, 0), 0, 0.5)
    likelihood.add_to_guide(observed, np.full(size, 0.2, "f4"), np.full(size, -0.6, "f4"), data)
    keys = rng.integers(2**32, size=size, dtype=np.uint32)

    def normal(keys, year):
        return np.array([simd.normal(key, year) for key in keys])

    outcomes = []
    for kernels, extra in [(spm_kernels, ()), (twin, (normal,))]:
        path, log_weight = np.full((16, size), -0.4, "f4"), np.zeros(size, "f4")
        guide = kernels.find_guide(*dynamics, data, path)
        kernels.draw_paths(*dynamics, guide, keys, path, log_weight, *extra)
        outcomes.append((guide, path, log_weight))
    for compiled, plain in zip(*outcomes, strict=True):
        np.testing.assert_allclose(compiled, plain, rtol=1e-3, atol=1e-3)
