"""The filter, the smoother and the draws against one dense multivariate normal."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from twins.eco import Dense, Parameters

from fishens.eco.data import prepare
from fishens.eco.density import LogDensity, Model
from fishens.eco.draws import StateSampler, draw_states
from fishens.eco.settings import EcoPriors

PRIORS = EcoPriors(
    truth={"initial_mean": {"a": 2.0}, "initial_sd": {"a": 4.0}}, shared_long_term={"sd": {"a": 2}}
)


def both_forms(tables, seed):
    model = Model(prepare(*tables), PRIORS)
    point = model.start(np.random.default_rng(seed))
    covariance, _, _, autocorrelation = model.parameters(point)
    data, size = model.data, len(model.data.variables)
    names = ["truth", "shared", *data.simulators, *data.drivers]
    parameters = Parameters(
        innovation=dict(zip(names, covariance, strict=False)),
        autocorrelation=dict(zip(names[1:], autocorrelation[1:], strict=True)),
        long_term={
            "shared": np.diag([4.0, 25, 25][:size]),
            **dict.fromkeys(data.simulators, covariance[len(names)]),
            **dict.fromkeys(data.drivers, covariance[-1]),
        },
        initial_mean=np.array([2.0, 0, 0][:size]),
        initial_sd=np.array([4.0, 10, 10][:size]),
    )
    return model, point, Dense(*tables, parameters)


@settings(max_examples=20)
@given(
    kind=st.sampled_from(["plain", "drivers"]), size=st.integers(1, 3), seed=st.integers(0, 10**6)
)
@example(kind="drivers", size=3, seed=0)
@example(kind="unsimulated variable", size=3, seed=0)
def test_likelihood_and_smoothed_states_equal_the_dense_normal(ragged, kind, size, seed):
    model, point, dense = both_forms(ragged(kind, seed, size), seed)
    likelihood = LogDensity(model)(point)[0] - LogDensity(model, likelihood=False)(point)[0]
    assert likelihood == pytest.approx(dense.log_likelihood(), abs=1e-8, rel=0)

    sampler, layout = StateSampler(model), model.full.layout
    sampler.move_to(point)
    smoothed = sampler.smooth(layout.start_mean, model.full.values)
    np.testing.assert_allclose(smoothed[:, layout.moving[0]].T, dense.truth()[0], 0, 1e-8)
    for part, name in enumerate(["shared", *model.data.simulators, *model.data.drivers], 1):
        np.testing.assert_allclose(
            smoothed[-1, layout.constant[part]], dense.long_term(name), 0, 1e-8
        )


def test_draws_of_the_truth_have_the_dense_joint_law(ragged):
    model, point, dense = both_forms(ragged("drivers"), 0)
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
