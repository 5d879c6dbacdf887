import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats

from fishens.ensemble.known.values import last_known_years
from fishens.ensemble.predictors import catch as features
from fishens.ensemble.predictors import spectral
from fishens.ensemble.predictors.superseded import smoothing
from fishens.ensemble.predictors.superseded.index import index_features
from fishens.ensemble.predictors.superseded.shape import shape_features


def test_spectral_density_matches_r(shared):
    catch = pd.read_csv(shared / "data/ram/v2.5_catch.csv").groupby("stock")["catch"]
    for row in pd.read_csv(shared / "reference/spectral_density.csv").itertuples():
        series = catch.get_group(row.stock).to_numpy() / catch.get_group(row.stock).max()
        assert len(spectral.autoregression(series)[0]) == row.ar_order
        expected = [row.spectral_005, row.spectral_020]
        assert spectral.spectral_density(series) == pytest.approx(expected, rel=1e-6)


def test_autoregression_solves_the_yule_walker_equations():
    series = np.sin(np.arange(60) / 2) + np.random.default_rng(1).normal(0, 0.3, 60)
    coefficients, _ = spectral.autoregression(series)
    centred, order = series - series.mean(), len(coefficients)
    covariance = np.array([centred[lag:] @ centred[: 60 - lag] for lag in range(order + 1)])
    assert order > 1
    assert coefficients == pytest.approx(linalg.solve_toeplitz(covariance[:-1], covariance[1:]))


def test_trend_is_the_theil_sen_slope():
    values = np.random.default_rng(2).lognormal(size=(20, 5))
    _, slopes = features.window_summary(values)
    assert slopes == pytest.approx([stats.theilslopes(row).slope for row in values])


@settings(max_examples=60)
@given(
    st.lists(st.sampled_from([0, 1e-12, 0.3, 0.31, 1]), min_size=4, max_size=40), st.integers(0, 4)
)
def test_features_are_finite_for_any_catch(values, peak):
    catch = np.insert(np.array(values, float), peak, 1.0)
    index = np.array([1, 0.5, np.nan, np.nan, 0.5])
    found = shape_features(catch) | features.spectral_features(catch)
    assert np.isfinite(list((found | index_features(catch, index)).values())).all()


def test_a_falling_index_has_falling_features():
    found = index_features(np.ones(20), np.exp(-0.1 * np.arange(20)))
    assert found["index:to_mean"] == pytest.approx(-0.75)
    assert found["index:slope_15"] == pytest.approx(-0.1, abs=0.001)


def test_the_smoother_matches_dense_normal_algebra():
    rng = np.random.default_rng(5)
    positions = np.sort(rng.choice(40, 22, replace=False))
    logs = 3 + np.sin(positions / 6) + rng.normal(0, 0.25, 22)
    centred, weights, paths, noises = logs - logs.mean(), [], [], []
    for sd, scale in smoothing.COURSES:
        d = np.sqrt(3) * linalg.toeplitz(np.arange(45)) / scale
        prior = sd**2 * (1 + d) * np.exp(-d) + smoothing.LEVEL_VARIANCE
        for noise in smoothing.NOISES:
            observed = prior[np.ix_(positions, positions)] + noise**2 * np.eye(22)
            weights.append(stats.multivariate_normal(cov=observed).pdf(centred))
            paths.append(prior[:, positions] @ linalg.solve(observed, centred))
            noises.append(np.log(noise))
    path, log_noise = smoothing.smooth_index(positions, logs, 45)
    assert path == pytest.approx(np.average(paths, axis=0, weights=weights), abs=1e-8)
    assert log_noise == pytest.approx(np.average(noises, weights=weights))


def test_a_smoothed_index_is_set_against_the_years_of_large_catches():
    years, catch = np.arange(40), np.zeros(40)
    catch[[0, 20]] = 1
    found = index_features(catch, np.where(years < 10, np.nan, np.exp(-0.05 * years)))
    # The last five years centre on year 37. The smoother flattens the ends a little.
    assert found["index:to_most_fished"] == pytest.approx(-0.05 * (37 - 20), abs=0.02)
    assert found["index:smooth_to_peak"] == pytest.approx(-0.05 * (37 - 10), abs=0.03)
    assert found["index:catch_before"] == 0.5


def test_known_status_ends_with_the_last_five_consecutive_years():
    known = {"gap": [1] * 6 + [np.nan, 1, 1], "whole": [1] * 9, "few": [np.nan] * 5 + [1] * 4}
    catch = pd.concat(
        pd.DataFrame({"stock": name, "year": range(1, 10), "catch": 1.0, "bbmsy": values})
        for name, values in known.items()
    )
    assert last_known_years(catch.reset_index()).to_dict() == {"gap": 6, "whole": 9}
