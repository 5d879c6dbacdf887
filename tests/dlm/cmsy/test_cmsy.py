import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from pydantic import ValidationError
from twins import cmsy as twin
from twins.agreement import AWKWARD, assert_same_on_average, assert_well_formed, hump, stock_of

from fishens.dlm.cmsy import model as cmsy
from fishens.dlm.cmsy.bridges import Bridge, best_bridge, bridged
from fishens.dlm.cmsy.kernels import BLOCK, _year_before, noise_table
from fishens.dlm.cmsy.pairs import Box, Model, forward, run_forward
from fishens.dlm.cmsy.settings import CmsySettings
from fishens.dlm.member import FitError


def fit(stock, seed=0, module=cmsy, **settings):
    return module.fit(stock, CmsySettings(**settings), np.random.default_rng(seed))


def model_of(catch, starts, sd=0.05, end=(0, 1), mid=(0, 1), mid_position=0):
    noise = noise_table(sd, np.random.default_rng(0))
    return Model(np.float32(catch), np.float32(starts), mid, mid_position, end, sd, noise)


def run_kernel(catch, r, k, starts, sd, end=(0, 1)):
    model, rng = model_of(catch, starts, sd, end), np.random.default_rng(1)
    first, paths, _, _ = run_forward(model, np.float32(r), np.float32(1 / k), rng)
    return first < len(starts), paths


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
    np.testing.assert_allclose(paths, expected[viable], atol=1e-4)


def test_noise_from_the_table_is_a_random_walk():
    pairs, years = 256 * BLOCK, 20
    _, paths = run_kernel(np.zeros(years), np.zeros(pairs), np.ones(pairs), [0.1], sd=0.05)
    walked = np.log(paths[:, -1] / 0.1) / (0.05 * np.sqrt(years))
    assert abs(walked.mean()) < 4 / np.sqrt(pairs)
    assert walked.std() == pytest.approx(1, abs=4 / np.sqrt(2 * pairs))


def assert_same_pairs(ours, theirs):
    """The viable share, and the means of r, K and three years' B/K, within Monte Carlo error."""
    estimates, variances = [], []
    for viable in (ours, theirs):
        values = np.column_stack([viable.r, viable.k, np.log(viable.paths[:, [0, 6, -1]])])
        weights = viable.weights / viable.weights.sum()
        means = weights @ values
        estimates.append(np.append(means, np.log(viable.share)))
        variances.append(np.append(weights**2 @ (values - means) ** 2, weights @ weights))
        assert viable.effective > 1000
    np.testing.assert_array_less(abs(np.subtract(*estimates)), 4.5 * np.sqrt(sum(variances)))


STARTS = np.linspace(0.5, 0.9, 9)
CEASED = model_of([*hump(8), *np.zeros(8)], STARTS, end=(0.01, 0.4)), Box((0.2, 0.6), (2, 5))
# Most pairs are viable from several starts, of which only the first may count.
EASY = model_of(hump(10), STARTS, end=(0.3, 0.9), mid=(0.4, 0.8), mid_position=7)


@pytest.mark.parametrize(
    ("model", "box", "year"),
    [(*CEASED, 0), (*CEASED, 5), (*CEASED, 15), (EASY, Box((0.3, 0.7), (4, 9)), 6)],
)
def test_joined_trajectories_have_the_distribution_of_forward_ones(model, box, year):
    rng = np.random.default_rng(0)
    joined = bridged(model, Bridge(year, 0.05), box, 1_000_000, rng)
    assert_same_pairs(joined, forward(model, box, 400_000, rng))


@pytest.mark.parametrize(("r", "grown"), [(0.5, 0.4), (1.6, 0.4), (1.6, 0.93), (0.5, 0.95)])
def test_a_step_back_gives_each_root_the_inverse_of_its_slope(r, grown):
    """The cases have one B/K that grows to `grown`, one again, two, and none."""
    roots = [b.real for b in np.roots([r, -1 - r, grown + 0.1]) if b.imag == 0 and b.real <= 1]
    steps = [_year_before(*np.float32([grown, r, 0.1]), heads) for heads in (False, True)]
    for root in roots:
        weight = np.mean([weight * (abs(before - root) < 1e-4) for before, weight in steps])
        assert weight == pytest.approx(grown / (root * abs(1 + r - 2 * r * root)), rel=1e-3)
    assert any(weight for _, weight in steps) == bool(roots)


def test_the_best_join_is_worth_as_many_forward_runs_as_foreseen():
    (model, box), rng = CEASED, np.random.default_rng(0)
    plain = forward(model, box, 100_000, rng)
    bridge = best_bridge(model, plain)
    joined = bridged(model, bridge, box, 100_000 * len(STARTS), rng)
    assert bridge.weight < 0.5
    assert joined.effective / plain.effective == pytest.approx(1 / bridge.weight, rel=0.4)


def test_aimed_draws_find_more_pairs_from_the_same_distribution():
    (model, box), rng = CEASED, np.random.default_rng(0)
    plain = forward(model, box, 200_000, rng)
    aimed = forward(model, box.aimed_at(forward(model, box, 4000, rng)), 200_000, rng)
    assert_same_pairs(aimed, plain)
    assert aimed.effective > 2 * plain.effective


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
        stock_of([*hump(8), *np.zeros(10)]),
    ],
    ids=["low catch at both ends", "high catch at both ends", "own priors", "ceased"],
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
    with pytest.raises(FitError, match=r"does not bring B/K to 0\.01–0\.4"):
        fit(stock_of(hump()), k_range=(40, 50), max_draws=1000)


def test_an_end_range_that_next_to_no_pair_can_reach_is_fitted_with_a_warning():
    result = fit(stock_of(np.concatenate([hump(), np.zeros(25)]), r=(0.6, 1.5)))
    assert result.checks["converged"]
    assert "probably wrong" in dict(result.notes)["barely_viable"]
    assert fit(stock_of(hump())).notes == []


def test_depletion_settings_lie_between_zero_and_one():
    with pytest.raises(ValidationError, match="from 0 to 1"):
        CmsySettings(end_depletion_low_catch=(1, 40))
