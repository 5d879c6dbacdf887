"""The filter, the smoother and the draws against one dense multivariate normal."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from twins.eco import Dense, Parameters, design

from fishens.eco.data import prepare
from fishens.eco.density import LogDensity, Model
from fishens.eco.draws import StateSampler, draw_states
from fishens.eco.settings import CovariancePrior, EcoPriors

PRIORS = EcoPriors(
    truth={"initial_mean": {"a": 2.0}, "initial_sd": {"a": 4.0}}, shared_long_term={"sd": {"a": 2}}
)


def both_forms(tables, seed, drift=False, priors=PRIORS):
    model = Model(prepare(*tables), priors, drift=drift)
    point = model.start(np.random.default_rng(seed))
    covariance, _, _, autocorrelation, steps = model.parameters(point)
    data, size = model.data, len(model.data.variables)
    names = ["truth", "shared", *data.simulators, *data.drivers]
    parameters = Parameters(
        innovation=dict(zip(names, covariance, strict=False)),
        autocorrelation=dict(zip(names[1:], autocorrelation[1:], strict=True)),
        long_term={
            "shared": np.diag([4.0] + [25] * (size - 1)),
            **dict.fromkeys(data.simulators, covariance[len(names)]),
            **dict.fromkeys(data.drivers, covariance[-1]),
        },
        initial_mean=np.array([2.0] + [0] * (size - 1)),
        initial_sd=np.array([4.0] + [10] * (size - 1)),
        drift=dict(zip(names[1:], steps[1:], strict=True)),
    )
    return model, point, Dense(*tables, parameters)


@settings(max_examples=20)
@given(
    kind=st.sampled_from(["plain", "drivers"]),
    size=st.integers(1, 3),
    seed=st.integers(0, 10**6),
    drift=st.booleans(),
)
@example(kind="drivers", size=3, seed=0, drift=True)
@example(kind="unsimulated variable", size=3, seed=0, drift=False)
def test_likelihood_and_smoothed_states_equal_the_dense_normal(ragged, kind, size, seed, drift):
    model, point, dense = both_forms(ragged(kind, seed, size), seed, drift)
    likelihood = LogDensity(model)(point)[0] - LogDensity(model, likelihood=False)(point)[0]
    assert likelihood == pytest.approx(dense.log_likelihood(), abs=1e-8, rel=0)

    sampler, layout = StateSampler(model), model.full.layout
    sampler.move_to(point)
    sampler.likelihood.evaluate(model.full.values)
    path, biases = sampler.likelihood.smoothed()
    truth = path[:, layout.moving[0]] + model.initial_mean
    np.testing.assert_allclose(truth.T, dense.truth()[0], 0, 1e-8)
    for part, name in enumerate(["shared", *model.data.simulators, *model.data.drivers], 1):
        np.testing.assert_allclose(biases[layout.constant[part]], dense.long_term(name), 0, 1e-8)


def test_a_case_of_several_tiles_and_batches_has_the_dense_likelihood_and_its_slope():
    rng, variables = np.random.default_rng(0), list("abcdefghi")
    runs = {(name, None): variables[skip:] for skip, name in enumerate(["one", "two", "three"])}
    model, point, dense = both_forms(design(rng, variables, runs, range(6), range(4), 0.1), 0)
    density, direction = LogDensity(model), 1e-5 * rng.normal(size=len(point))
    total, gradient = density(point)
    likelihood = total - LogDensity(model, likelihood=False)(point)[0]
    assert likelihood == pytest.approx(dense.log_likelihood(), abs=1e-8, rel=0)
    change = density(point + direction)[0] - density(point - direction)[0]
    assert 2 * gradient @ direction == pytest.approx(change, rel=1e-6)


def test_own_biases_of_next_to_nothing_leave_the_likelihood_right(ragged):
    tiny = {"individual_long_term": CovariancePrior(variance_rate=1e20)}
    model, point, dense = both_forms(ragged(), 0, priors=PRIORS.model_copy(update=tiny))
    likelihood = LogDensity(model)(point)[0] - LogDensity(model, likelihood=False)(point)[0]
    assert likelihood == pytest.approx(dense.log_likelihood(), abs=1e-6, rel=0)


@pytest.mark.parametrize("drift", [False, True])
def test_draws_of_the_truth_have_the_dense_joint_law(ragged, drift):
    model, point, dense = both_forms(ragged("drivers"), 0, drift)
    count = 2000
    truth = draw_states(model, np.tile(point, (count, 1)), np.random.default_rng(0)).truth
    mean, covariance = dense.truth()
    white = np.linalg.solve(np.linalg.cholesky(covariance), (truth - mean).reshape(count, -1).T)
    # 4.5 standard errors, for some 300 comparisons.
    assert np.abs(white.mean(axis=1)).max() < 4.5 / np.sqrt(count)
    error = np.sqrt((1 + np.eye(len(white))) / count)
    assert (np.abs(np.cov(white) - np.eye(len(white))) < 4.5 * error).all()


def test_an_impossible_point_gives_no_number_and_no_exception(ragged):
    model = Model(prepare(*ragged()), EcoPriors())
    for value in (800.0, -800.0, np.nan):
        assert not np.isfinite(LogDensity(model)(np.full(model.dimension, value))[0])
