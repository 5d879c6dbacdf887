from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.stats import chi2
from twins.spm import series

from fishens.dlm.member import FitError, Priors, Stock
from fishens.dlm.spm import model as spm
from fishens.dlm.spm.indices.usable import usable_indices
from fishens.dlm.spm.posterior import Posterior
from fishens.dlm.spm.sampler import sample
from fishens.dlm.spm.settings import SpmSettings

YEARS = np.arange(40)
CATCH = np.interp(YEARS, [0, 20, 39], [0.1, 1, 0.35])
ERRORS = np.random.default_rng(0).normal(0, 0.15, 40)
INDEX = np.interp(YEARS, [0, 10, 30, 39], [1, 0.9, 0.25, 0.2]) * np.exp(ERRORS)
STOCK = Stock(CATCH, Priors(r=(0.2, 1)), indices=(series(INDEX, YEARS),))


def fit(stock=STOCK, seed=0, **settings):
    return spm.fit(stock, SpmSettings(**settings), np.random.default_rng(seed))


def with_priors(**ranges):
    return replace(STOCK, priors=replace(STOCK.priors, **ranges))


def with_index(index, positions):
    return replace(STOCK, indices=(series(index, positions),))


def notes(result):
    return dict(result.notes + [note for one in result.indices for note in one.notes])


def test_an_informative_index_converges_without_a_note():
    result = fit()
    assert result.checks["converged"] is True
    assert (result.checks["stopped"], result.checks["index_years"]) == ("target", 40)
    assert result.checks["ess"] >= 400
    assert result.checks["index_rmse"] == pytest.approx(ERRORS.std(), rel=0.3)
    assert result.checks["prior_decides"] is False
    assert result.notes == []
    assert {name: one.shape for name, one in result.series.items()} == dict.fromkeys(
        ("bbmsy", "ffmsy", "catch_msy"), (40, 6)
    )


def test_units_change_nothing():
    tonnes = CATCH * 2204.62
    other = replace(STOCK, catch=tonnes / tonnes.max(), indices=(series(INDEX * 3.7e-9, YEARS),))
    np.testing.assert_allclose(fit(other).series["bbmsy"], fit().series["bbmsy"], rtol=1e-6)


def test_the_effective_sample_size_predicts_the_scatter_between_seeds():
    settings, errors, n = SpmSettings(), [], 60
    posterior = Posterior(STOCK, usable_indices(STOCK, settings)[0], settings)
    for seed in range(n):
        draws, _ = sample(posterior, settings, settings.max_draws, np.random.default_rng(seed))
        weights = np.exp(draws.log_weight - draws.log_weight.max())
        mean = np.average(draws.status, weights=weights)
        assert 0 < draws.precision().error <= settings.target_error
        errors.append((mean, np.cov(draws.status, aweights=weights) / draws.precision().ess))
    means, variances = np.transpose(errors)
    assert ((means - means.mean()) ** 2 / variances).sum() < chi2.ppf(0.9999, n - 1)


def test_a_spent_budget_is_reported():
    checks = fit(target_ess=20_000, max_draws=10_000).checks
    assert (checks["converged"], checks["stopped"], checks["draws"]) == (False, "budget", 10_000)


@pytest.mark.parametrize(
    ("ranges", "year", "bounds"),
    [
        ({"start_depletion": (0.4, 0.5)}, 0, (0.4, 0.5)),
        ({"mid_depletion": (0.3, 0.31), "mid_position": 22}, 22, (0.3, 0.31)),
        ({"mid_depletion": (0.5, 0.6), "mid_position": 0}, 0, (0.5, 0.6)),
        ({"end_depletion": (0.6, 0.9)}, -1, (0.6, 0.9)),
        ({"end_depletion": (0, 0.1)}, -1, (0, 0.1)),
        ({"end_depletion": (0.3, 0.3)}, -1, (0.298, 0.302)),
    ],
)
def test_each_depletion_range_binds_in_its_year(ranges, year, bounds):
    result = fit(with_priors(**ranges))
    depletion = result.series["bbmsy"][year] / np.e
    assert result.checks["converged"]
    assert bounds[0] <= depletion.min() < depletion.max() <= bounds[1]


def test_a_range_that_overrules_the_index_is_noted_and_one_that_agrees_is_not():
    overruled = fit(with_priors(end_depletion=(0.6, 0.9)))
    assert overruled.checks["prior_decides"] is True
    assert "depletion ranges decide" in notes(overruled)["prior_decides"]
    assert fit(with_priors(end_depletion=(0.01, 0.6))).checks["prior_decides"] is False


def test_an_index_that_adds_nothing_is_noted():
    result = fit(with_index([1, 0.3, 0.9, 0.35, 0.8], range(35, 40)))
    assert "priors decide the status, not the index" in notes(result)["prior_decides"]


def test_index_years_out_of_reach_are_left_out_with_a_note():
    near = fit(with_index([*INDEX, 0.2], [*YEARS, 42]))
    far = fit(with_index([*INDEX, 0.2, 0.9, 0.9], [*YEARS, 42, 43, 50]))
    np.testing.assert_array_equal(far.series["bbmsy"], near.series["bbmsy"])
    assert "Left out 2 index years" in notes(far)["index_unused"]
    assert "assumed for 2 more years" in notes(far)["catch_assumed"]
    assert fit(with_index([*INDEX, 0.2], [*YEARS, 40])).notes == []


@pytest.mark.parametrize(
    ("stock", "reason"),
    [
        (with_index([1, 0.5, 0.7, 0.6], range(4)), "too short: it has 4 usable years and needs 5"),
        (with_index(INDEX[:8], range(50, 58)), "0 usable years.*8 more lie"),
        (with_index([1] * 10, range(10)), "the index is constant"),
        (with_priors(k=(100, 200), msy=(0.5, 1)), "ranges of r, K and MSY cannot all hold"),
        (with_priors(bmsy_k=40), "bmsy_k is 40; give a share of K"),
        (
            with_priors(mid_depletion=(0.8, 0.9), mid_position=39, end_depletion=(0.1, 0.2)),
            "almost no trajectory",
        ),
    ],
)
def test_what_cannot_be_fitted_says_why(stock, reason):
    with pytest.raises(FitError, match=reason):
        fit(stock)


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"shape": 3}, "only with production"), ({"sigma_process": (0, 0.1)}, "cannot start at 0")],
)
def test_settings_that_would_mislead_are_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        SpmSettings(**settings)


@pytest.mark.filterwarnings("error")
@examples(max_examples=20)
@given(seed=st.integers(0, 10_000), n_years=st.integers(10, 80), roughness=st.floats(0.05, 0.5))
def test_any_series_gives_ordered_positive_quantiles(seed, n_years, roughness):
    rng = np.random.default_rng(seed)
    catch, trend = np.exp(rng.normal(0, roughness, (2, n_years)).cumsum(axis=1))
    catch[rng.random(n_years) < 0.1] = 0
    indices = []
    for size in [rng.integers(5, n_years), *rng.integers(1, n_years, rng.integers(4))]:
        years = np.sort(rng.choice(n_years, size, replace=False))
        cv, timing = np.where(rng.random((2, size)) < 0.3, np.nan, rng.random((2, size)))
        indices.append(series(trend[years] * rng.lognormal(0, roughness, size), years, cv, timing))
    stock = Stock(catch / catch.max(), Priors(r=(0.05, 0.5)), indices=tuple(indices))
    result = fit(stock, max_draws=30_000)
    for summaries in (result.series["bbmsy"], result.indices[0].fitted):
        assert (summaries > 0).all()
        assert (np.diff(summaries[:, 1:]) >= 0).all()


def test_a_missing_cv_takes_the_mean_of_its_series():
    cv = np.where(YEARS % 2, 0.25, 0.75)
    gaps, means = (np.where(YEARS < 2, filler, cv) for filler in (np.nan, 0.5))
    filled, given = (
        fit(replace(STOCK, indices=(series(INDEX, YEARS, one),))) for one in (gaps, means)
    )
    np.testing.assert_array_equal(filled.series["bbmsy"], given.series["bbmsy"])
    assert notes(filled)["index_filled"] == "The mean CV, 0.5, stands in for 2 years."


def test_the_prior_on_fishing_pressure_gives_way_to_a_setting():
    assert "fishing_pressure" in fit().priors
    for settings in ({"fishing_pressure": None}, {"msy": "0.2,2.5"}):
        assert "fishing_pressure" not in fit(**settings).priors


def test_every_seed_finds_the_narrow_mode_of_a_collapsed_stock():
    # Catch and index fall together: either the stock has collapsed, or the index misleads.
    catch = np.interp(np.arange(28), [0, 7, 10, 20, 22, 27], [1, 0.6, 0.25, 0.25, 0.08, 0.04])
    index = np.array([1, 0.9, 0.7, 0.75, 0.25, 0.35, 0.2, 0.2, 0.12, 0.15])
    stock = Stock(catch, Priors(r=(0.6, 1.5)), indices=(series(index, range(18, 28)),))
    plain = {"production": "schaefer", "msy": (0.2, 2.5), "start_depletion": (0.2, 1)}
    plain |= {"process_autocorrelation": 0, "index_autocorrelation": 0}
    for seed in range(12):
        _, low, *_, high = fit(stock, seed, **plain).series["bbmsy"][-1]
        assert low < 0.1
        assert high > 1


@pytest.mark.parametrize("factor", [1e-20, 1e-3, 1e4])
def test_a_stray_index_value_converges_and_is_noted(factor):
    result = fit(with_index(INDEX * np.where(YEARS == 30, factor, 1), YEARS))
    assert result.checks["converged"]
    assert "stray values" in notes(result)["index_misfit"]


def test_a_series_given_twice_is_not_taken_for_exact():
    twice = fit(replace(STOCK, indices=2 * STOCK.indices))
    assert twice.checks["converged"]
    assert twice.parameters["sigma_index:0"][1] > 0.05
