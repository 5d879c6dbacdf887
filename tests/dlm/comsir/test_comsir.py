import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from twins import comsir as twin
from twins.agreement import AWKWARD, assert_same_on_average, assert_well_formed, hump, stock_of

from fishens.dlm.comsir import model as comsir
from fishens.dlm.comsir.kernels import BLOCK, project
from fishens.dlm.comsir.settings import ComsirSettings
from fishens.dlm.member import FitError

RAGGED = hump(25) * np.random.default_rng(0).lognormal(0, 0.3, 25)


def fit(stock, seed=0, **settings):
    return comsir.fit(stock, ComsirSettings(**settings), np.random.default_rng(seed))


@pytest.mark.parametrize("catch", [hump(12), np.array([0, *hump(9), 1e-12, 0])])
def test_the_kernel_matches_the_twin_draw_by_draw(catch):
    drawn = twin.draw_prior((0.2, 1), ComsirSettings(), 4 * BLOCK, np.random.default_rng(0))
    biomass, predicted = twin.project(max(catch[0], 1e-3), len(catch), drawn)
    expected = twin.squared_residuals(catch, predicted, 1e-3)
    squares, recent = np.empty(4 * BLOCK, np.float32), np.empty((5, 4 * BLOCK), np.float32)
    values = np.array(list(drawn.values()), np.float32)
    project(catch.astype(np.float32), np.float32(1e-3), values, squares, recent)
    alive = expected < 1e300
    assert 0.1 < alive.mean() < 0.95
    np.testing.assert_array_equal(np.isfinite(squares), alive)
    np.testing.assert_allclose(squares[alive], expected[alive], rtol=1e-3)
    np.testing.assert_allclose(recent[:, alive], (biomass / drawn["K"])[-5:, alive], atol=1e-4)


@pytest.mark.parametrize("stock", [stock_of(RAGGED), stock_of(hump(12, 0.5, 0.8), r=(0.05, 0.5))])
def test_matches_the_twin_that_draws_from_the_prior(stock):
    theirs = [twin.fit(stock, ComsirSettings(), np.random.default_rng(seed)) for seed in range(12)]
    assert_same_on_average([fit(stock, seed) for seed in range(30)], theirs)


def test_the_effective_size_is_borne_out_by_the_spread_between_seeds():
    fits = [fit(stock_of(RAGGED), seed) for seed in range(60)]
    reference = twin.fit(stock_of(RAGGED), ComsirSettings(), np.random.default_rng(0))
    q05, q95 = reference.series["bbmsy"][-5:, [1, 5]].mean(axis=0)
    # A posterior this skewed or two-humped has an s.d. of at most half its 90% range.
    claimed = (q95 - q05) / 2 / np.sqrt(np.median([each.checks["ess"] for each in fits]))
    assert np.std([each.series["bbmsy"][-5:, 0].mean() for each in fits]) < 1.3 * claimed


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_series(name):
    result = fit(stock_of(AWKWARD[name]))
    assert_well_formed(result, len(AWKWARD[name]))
    assert result.checks["converged"]
    scaled = AWKWARD[name] / AWKWARD[name].max()
    assert ("catch_floored" in dict(result.notes)) == (scaled.min() < 1e-3)


@examples(max_examples=15)
@given(st.lists(st.just(0.0) | st.floats(1e-12, 1), min_size=10, max_size=60).filter(any))
def test_any_catch_gives_a_fit_within_the_priors(catch):
    result = fit(stock_of(catch, r=(0.3, 0.4)))
    assert_well_formed(result, len(catch))
    assert (abs(result.parameters["r"] - 0.35) < 0.0501).all()


def test_a_catch_that_the_model_cannot_follow_is_noted():
    assert "poor_fit" in dict(fit(stock_of(np.tile([1, 0.01], 10))).notes)
    assert fit(stock_of(RAGGED)).notes == []


def test_stops_at_the_target_or_the_budget():
    precise = fit(stock_of(RAGGED), target_ess=10_000).checks
    assert (precise["stopped"], precise["converged"]) == ("target", True)
    assert precise["ess"] >= 10_000
    starved = fit(stock_of(RAGGED), target_ess=10_000, max_draws=30_000).checks
    assert (starved["stopped"], starved["converged"]) == ("budget", False)


def test_rounds_pool_to_more_than_the_largest_of_them_could_give():
    checks = fit(stock_of(RAGGED), target_ess=100_000, target_error=3e-4, max_draws=600_000).checks
    assert checks["ess"] > 131_072


def test_a_stock_that_is_all_but_gone_needs_no_precise_median():
    result = fit(stock_of(np.concatenate([hump(10), np.zeros(20)])))
    assert result.series["bbmsy"][-1, 3] < 1e-3
    assert result.checks["converged"]


@pytest.mark.parametrize("name", ["SPANMACKSATLC", "SOLEIS"])
def test_a_narrow_depleted_mode_is_found_from_every_seed(shared, name):
    """The broad mode of a large stock, at a B/Bmsy near 2, has next to no mass for these."""
    catch = pd.read_csv(shared / "data" / "ram" / "v2.5_catch.csv").query("stock == @name")["catch"]
    assert max(fit(stock_of(catch), seed).series["bbmsy"][-5:, 3].mean() for seed in range(30)) < 1


def test_a_stock_that_always_dies_fails_with_a_reason():
    with pytest.raises(FitError, match="dies out"):
        fit(stock_of(np.ones(20)), k_range=(0.1, 0.5))
