import builtins

import lightgbm
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from fishens import ComputeError
from fishens.ensemble import learners
from fishens.ensemble.cases import Cases
from fishens.ensemble.distribution import KNOTS, NORMAL, Errors, Forecast, empirical_knots, pool
from fishens.ensemble.inputs import Inputs
from fishens.ensemble.settings import BoostingSettings, ForestSettings

X = np.random.default_rng(0).normal(size=(400, 3))
ALL = np.ones(3, bool)


def robust_ridge(x, y, penalty, rising=None):
    ridge = learners.Ridge(x, y)
    ridge.make_robust(penalty, reweightings=6)
    return ridge.fit(penalty, rising=rising)


def test_a_weight_counts_as_so_many_copies():
    y, copies = X[:, 0] + X[:, 1] ** 2, np.arange(len(X)) % 3 + 1
    weighted = learners.Ridge(X, y, copies).fit(0)
    repeated = learners.Ridge(np.repeat(X, copies, axis=0), np.repeat(y, copies)).fit(0)
    assert weighted.predict(X) == pytest.approx(repeated.predict(X))


def test_lm_recovers_an_interaction():
    y = 1 + 2 * X[:, 0] - X[:, 1] * X[:, 2]
    assert learners.fit_interactions(X[:200], y[:200]).predict(X) == pytest.approx(y)


def test_a_penalty_of_one_halves_a_lone_effect():
    fitted = learners.Ridge(X, X[:, 0]).fit(1.0, np.array([True, False, False]))
    assert fitted.coefficients[1] == pytest.approx(X[:, 0].std() / 2)


def test_robust_ridge_is_not_steered_by_outliers():
    y = 1 + 2 * X[:, 0] + np.random.default_rng(3).normal(0, 0.1, len(X))
    y[X[:, 0] > 1.7] = -20
    robust, plain = (
        np.abs(fitted.predict(X) - 1 - 2 * X[:, 0]).mean()
        for fitted in (robust_ridge(X, y, 1e-6), learners.Ridge(X, y).fit(1e-6))
    )
    assert robust < 0.1 < 1 < plain


def test_robust_ridge_minimises_hubers_loss():
    y = X[:, 0] - X[:, 1] + np.random.default_rng(4).standard_t(2, len(X))
    fitted = robust_ridge(X, y, 1e-9)
    corner, design = np.median(np.abs(y - fitted.predict(X))), fitted.design(X)
    best = optimize.least_squares(lambda b: y - design @ b, [0] * 4, loss="huber", f_scale=corner)
    # The slopes' standard error is 0.07, and the reweighting stops well within it.
    assert fitted.coefficients == pytest.approx(best.x, abs=0.01)


def test_rising_predictors_never_lower_the_estimate():
    y, raised = X[:, 0] - X[:, 1], X + np.array([0, 1, 0])
    for fitted in (
        learners.Ridge(X, y).fit(0.01, rising=ALL),
        robust_ridge(X, y, 0.01, ALL),
        learners.fit_monotone_trees(X, y, ALL, 1),
    ):
        assert (fitted.predict(raised) >= fitted.predict(X) - 1e-9).all()
        assert np.corrcoef(fitted.predict(X), X[:, 0])[0, 1] > 0.9


@pytest.mark.parametrize("boosting", ["gbdt", "rf"])
def test_compact_text_predicts_as_lightgbm_does(boosting):
    options = {"boosting": boosting, "bagging_fraction": 0.6, "bagging_freq": 1}
    options |= {"verbosity": -1, "num_threads": 1}
    booster = lightgbm.train(options, lightgbm.Dataset(X, 3 + X[:, 0] * X[:, 1]), 20)
    compact = learners.Trees(learners._compact(booster.model_to_string()))
    assert compact.predict(X) == pytest.approx(booster.predict(X, num_threads=1), abs=1e-4)


@pytest.mark.parametrize("rows", [1, 3, 6])
def test_trees_that_cannot_split_give_the_mean(rows):
    x, y = X[:rows], 5 + X[:rows, 0]
    forest = learners.fit_forest(x, y, ForestSettings(trees=20), 1)
    boosted = learners.fit_boosting(x, y, BoostingSettings(trees=20), 1)
    assert np.allclose([forest.predict(x), boosted.predict(x)], y.mean(), atol=1e-4)


def test_a_missing_openmp_library_is_explained(monkeypatch):
    real = builtins.__import__

    def without_openmp(name, *rest):
        if name == "lightgbm":
            raise OSError("libgomp.so.1: cannot open shared object file")
        return real(name, *rest)

    monkeypatch.setattr(builtins, "__import__", without_openmp)
    with pytest.raises(ComputeError, match="apt install libgomp1"):
        learners.Trees("").predict(X)


def test_a_missing_predictor_gets_its_conditional_mean_and_spread():
    drawn = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 20_000)
    inputs = Inputs.fit(Cases(pd.DataFrame(drawn, columns=["a", "b"]), pd.DataFrame(drawn)), "ab")
    one = pd.DataFrame({"a": [1.0]})
    filled, _, others = inputs.alternatives(Cases(one, one))
    # The ridge of 0.05 shrinks the slope to 0.8 / 1.05.
    assert filled[0] == pytest.approx([1, 0.762], abs=0.02)
    assert np.ptp(others[0, 0, :, 1]) / 2 == pytest.approx(np.sqrt(1 - 0.8 * 0.762), abs=0.02)


def test_errors_give_the_true_quantiles_where_their_size_varies():
    rng = np.random.default_rng(3)
    estimate = rng.uniform(-1, 1, 40_000)
    truth = estimate + 0.2 + 0.5 * np.exp(-0.3 * estimate) * rng.normal(size=40_000)
    errors = Errors.fit(estimate, truth, np.empty((40_000, 0)), groups=40_000)
    at = np.array([-0.5, 0.5])
    found = errors.forecast(at, np.empty((2, 0)), np.zeros(2), recentre=True)
    exact = stats.norm(at + 0.2, 0.5 * np.exp(-0.3 * at))
    assert found.quantiles[:, 0] == pytest.approx(exact.ppf(0.05), abs=0.05)
    assert found.below(0.0) == pytest.approx(exact.cdf(0), abs=0.02)


def test_intervals_from_few_errors_cover_a_new_one():
    rng = np.random.default_rng(4)
    knots = np.array([empirical_knots(rng.normal(size=25)) for _ in range(1000)])
    low, *_, high = Forecast(knots[:, 0], knots).quantiles.T
    assert (stats.norm.cdf(high) - stats.norm.cdf(low)).mean() == pytest.approx(0.9, abs=0.015)


@settings(max_examples=40)
@given(st.floats(-4, 4), st.floats(0.05, 2), st.floats(0, 1))
def test_a_pool_is_the_mixture_and_its_probabilities_match_its_quantiles(centre, scale, weight):
    knots = pool(NORMAL, centre + scale * NORMAL, weight)
    exact = (1 - weight) * stats.norm.cdf(knots) + weight * stats.norm.cdf(knots, centre, scale)
    assert exact == pytest.approx(KNOTS, abs=0.01)
    forecast = Forecast(np.zeros(1), knots[None])
    assert [forecast.below(value)[0] for value in knots[1:-1]] == pytest.approx(KNOTS[1:-1])
