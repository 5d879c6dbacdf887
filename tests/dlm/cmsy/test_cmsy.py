import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from pydantic import ValidationError
from twins import cmsy as twin
from twins.agreement import AWKWARD, assert_same_on_average, assert_well_formed, hump, stock_of

from fishens.dlm.cmsy import model as cmsy
from fishens.dlm.cmsy.kernels import BLOCK, noise_table, project
from fishens.dlm.cmsy.settings import CmsySettings
from fishens.dlm.member import FitError


def fit(stock, seed=0, module=cmsy, **settings):
    return module.fit(stock, CmsySettings(**settings), np.random.default_rng(seed))


def run_kernel(catch, r, k, starts, sd, end=(0, 1)):
    viable, paths = np.zeros(len(r), bool), np.zeros((len(r), len(catch)), np.float32)
    arrays = [np.asarray(a, np.float32) for a in (catch, r, 1 / k, starts, (0, 1, *end))]
    noise = noise_table(sd, np.random.default_rng(0))
    project(*arrays, 0, False, noise, np.uint64(1), viable, paths)
    return viable, paths


def test_without_noise_the_kernel_keeps_the_first_viable_start():
    rng, catch, starts = np.random.default_rng(0), hump(15), [0.3, 0.5, 0.7]
    r, k = rng.uniform(0.2, 1, 4 * BLOCK), rng.uniform(2, 10, 4 * BLOCK)
    expected = np.zeros((len(r), len(catch)))
    for start in reversed(starts):
        path = [np.full(len(r), start)]
        for taken in catch:
            path.append(np.maximum(path[-1] * (1 + r * (1 - path[-1])) - taken / k, 0))
        meets = (path[-1] > 0.1) & (path[-1] < 0.7)
        expected[meets] = np.transpose(path[:-1])[meets]
    viable, paths = run_kernel(catch, r, k, starts, sd=0, end=(0.1, 0.7))
    assert len(np.unique(expected[:, 0])) == 4
    np.testing.assert_array_equal(viable, expected[:, 0] > 0)
    np.testing.assert_allclose(paths, expected, atol=1e-4)


def test_noise_from_the_table_is_a_random_walk():
    pairs, years = 256 * BLOCK, 20
    _, paths = run_kernel(np.zeros(years), np.zeros(pairs), np.ones(pairs), [0.1], sd=0.05)
    walked = np.log(paths[:, -1] / 0.1) / (0.05 * np.sqrt(years))
    assert abs(walked.mean()) < 4 / np.sqrt(pairs)
    assert walked.std() == pytest.approx(1, abs=4 / np.sqrt(2 * pairs))


@pytest.mark.parametrize(
    "stock",
    [
        stock_of(hump(15)),
        stock_of(hump(12, first=0.5, last=0.8), r=(0.05, 0.5)),
        stock_of(
            hump(15),
            start_depletion=(0.7, 1),
            mid_depletion=(0.5, 0.7),
            mid_position=9,
            end_depletion=(0.4, 0.8),
        ),
    ],
    ids=["low catch at both ends", "high catch at both ends", "own priors"],
)
def test_matches_the_twin_that_projects_every_draw(stock):
    ours = [fit(stock, seed) for seed in range(40)]
    assert_same_on_average(ours, [fit(stock, seed, twin) for seed in range(6)])


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_series(name):
    result = fit(stock_of(AWKWARD[name]))
    assert_well_formed(result, len(AWKWARD[name]))
    assert result.checks["converged"]


@examples(max_examples=20)
@given(st.floats(0.05, 0.6), st.floats(0, 0.3), st.integers(0, 19))
def test_the_mid_range_binds_in_its_own_year(low, width, position):
    mid = (low + 0.1, low + 0.1 + width)
    stock = stock_of(
        hump(20),
        start_depletion=(0.1, 1),
        end_depletion=(0, 1),
        mid_depletion=mid,
        mid_position=position,
    )
    result = fit(stock)
    slack = 0.025 if "prior_widened" in dict(result.notes) else 0
    depletion = result.series["bbmsy"][position] / 2
    assert (depletion > mid[0] - slack - 1e-6).all()
    assert (depletion < mid[1] + slack + 1e-6).all()


def test_a_narrow_range_of_r_is_kept_and_leaves_k_free():
    result = fit(stock_of(hump(), r=(0.3, 0.31), r_given=True, end_depletion=(0.3, 0.8)))
    assert (abs(result.parameters["r"] - 0.305) <= 0.005).all()
    assert result.parameters["K"][-1] / result.parameters["K"][1] > 1.5


def test_a_point_prior_at_k_is_widened_below_it():
    result = fit(stock_of(hump(last=0.01), start_depletion=(1, 1), end_depletion=(1, 1)))
    assert "0.95–1" in dict(result.notes)["prior_widened"]
    assert result.series["bbmsy"][-1, 3] > 1.7


def test_decades_near_k_hold_biomass_there_with_a_note():
    stock = stock_of(np.concatenate([np.full(80, 0.001), hump()]), start_depletion=(0.9, 1))
    assert "held_at_k" in dict(fit(stock).notes)
    with pytest.raises(FitError, match="viable"):
        fit(stock, hold_at_k=False)


def test_prior_decides_is_measured_and_noted_only_for_the_stocks_own_ranges():
    default, own, open_ended = (
        fit(stock_of(hump(), end_depletion=end)) for end in (None, (0.1, 0.2), (0.01, 1))
    )
    assert [f.checks["prior_decides"] for f in (default, own, open_ended)] == [True, True, False]
    assert ["prior_decides" in dict(f.notes) for f in (default, own, open_ended)] == [0, 1, 0]


def test_stops_at_the_target_or_the_budget():
    precise = fit(stock_of(hump()), target_ess=5000).checks
    assert (precise["stopped"], precise["converged"]) == ("target", True)
    assert precise["ess"] >= 5000
    starved = fit(stock_of(hump()), target_ess=5000, max_draws=2000).checks
    assert (starved["stopped"], starved["converged"]) == ("budget", False)
    assert starved["ess"] == pytest.approx(starved["viable_share"] * starved["draws"])


def test_failures_name_their_cause():
    with pytest.raises(FitError, match="cannot sustain this catch"):
        fit(stock_of(np.ones(200), r=(0.001, 0.002)), k_range=(1, 3), max_draws=1000)
    closed = stock_of(np.concatenate([hump(), np.zeros(25)]), r=(0.6, 1.5))
    with pytest.raises(FitError, match=r"does not bring B/K to 0\.01–0\.4"):
        fit(closed, max_draws=1000)


def test_depletion_settings_lie_between_zero_and_one():
    with pytest.raises(ValidationError, match="from 0 to 1"):
        CmsySettings(end_depletion_low_catch=(1, 40))
