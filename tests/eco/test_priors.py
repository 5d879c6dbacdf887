"""Every prior family: its density against SciPy's, and the gradient against finite differences."""

import numpy as np
import pytest
from scipy import special, stats

from fishens.api.settings import resolve
from fishens.core.errors import InputError
from fishens.eco.data import prepare
from fishens.eco.density import LogDensity, Model
from fishens.eco.priors import digamma
from fishens.eco.settings import EcoPriors

GAMMA = {"variance_shape": {"a": 3.0}, "variance_rate": 7.0}
POOL = {"log_variance_mean": -2.0, "log_variance_sd": 0.7, "spread_shape": 5, "spread_scale": 3}
FAMILIES = {
    "lkj": {**GAMMA, "lkj_shape": 3.0},
    "inv_wishart": {**GAMMA, "degrees_of_freedom": 5.0, "scale": {"a": {"a": 2.0, "b": 0.5}}},
    "beta": {**GAMMA, "beta_a": {"a": {"b": 6.0}}, "beta_b": 3.0},
    "hierarchical": {**POOL, "gamma_a": (0.3, 0.2), "gamma_b": (2.0, 0.5)},
    "hierarchical_beta_conjugate": {**POOL, "conjugate": (0.25, 3.0, 4.0)},
}


def make_model(tables, family, drift=False):
    plain = family if "hierarchical" not in family else "lkj"
    other = {"family": plain, **FAMILIES[plain]}
    priors = EcoPriors(
        truth={"degrees_of_freedom": 7.0, "scale": {"b": 0.5}},
        shared_short_term={**other, "autocorrelation": (3.0, 1.5)},
        individual_long_term=other,
        individual_short_term={"family": family, **FAMILIES[family], "autocorrelation": (4, 2)},
        drift={"sd": {"a": 0.2}},
    )
    return Model(prepare(*tables), priors, drift=drift)


def differences(function, point, step=1e-5):
    steps = step * np.eye(len(point))
    return np.array([(function(point + s) - function(point - s)) / (2 * step) for s in steps])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("kind", "size", "drift"), [("plain", 3, True), ("drivers", 3, False), ("drivers", 2, True)]
)
def test_gradient_matches_finite_differences(ragged, family, kind, size, drift):
    model = make_model(ragged(kind, size=size), family, drift)
    density, point = LogDensity(model), model.start(np.random.default_rng(1))
    expected = differences(lambda x: density(x)[0], point)
    np.testing.assert_allclose(density(point)[1], expected, rtol=1e-5, atol=1e-5)


def natural(model, point):
    """Covariances, autocorrelations and, for each group, (mean, spread, a, b)."""
    covariance, _, _, autocorrelation, _ = model.parameters(point)
    size = covariance.shape[1]
    pools = model.stretch(point)[
        len(covariance) * size * (size + 1) // 2 + autocorrelation[1:].size :
    ]
    hyper = []
    for pool in pools.reshape(-1, size * (size + 1)):
        u, w = pool[2 * size :].reshape(-1, 2).T
        hyper.append((pool[:size], np.exp(pool[size : 2 * size]), np.exp(u + w), np.exp(u - w)))
    return covariance, autocorrelation[1:], hyper


def split(covariance):
    variance = np.diag(covariance)
    return variance, covariance / np.sqrt(np.outer(variance, variance))


def plain_density(family, covariance):
    variance, correlation = split(covariance)
    size = len(variance)
    total = stats.gamma([3, 1, 1][:size], scale=1 / 7).logpdf(variance).sum()
    if family == "inv_wishart":
        scale = np.array([[2, 0.5, 0], [0.5, 1, 0], [0, 0, 1]])[:size, :size]
        return total + stats.invwishart(5, scale).logpdf(correlation)
    if family == "beta":
        rho = correlation[np.tril_indices(size, -1)]
        return (
            total + stats.beta([6, 2, 2][: len(rho)], 3).logpdf(np.arcsin(rho) / np.pi + 0.5).sum()
        )
    return total + 2 * np.linalg.slogdet(correlation)[1]


def pool_density(family, covariances, mean, spread, a, b):
    total = stats.norm(-2, 0.7).logpdf(mean).sum() + stats.invgamma(5, scale=3).logpdf(spread).sum()
    if family == "hierarchical":
        total += (stats.gamma(0.3, scale=5).logpdf(a) + stats.gamma(2, scale=2).logpdf(b)).sum()
    else:
        z, w = special.expit([0.25, 3])
        total += 4 * (a * np.log(w * z) + b * np.log(w * (1 - z)) - special.betaln(a, b)).sum()
    for variance, correlation in map(split, covariances):
        total += stats.lognorm(np.sqrt(spread), scale=np.exp(mean)).logpdf(variance).sum()
        total += (
            stats.beta(a, b).logpdf((correlation[np.tril_indices(len(mean), -1)] + 1) / 2).sum()
        )
    return total


def scipy_log_prior(model, family, point):
    """The density of the natural parameters, times a Jacobian found numerically."""
    covariance, autocorrelation, hyper = natural(model, point)
    size, parts = covariance.shape[1], len(model.group)
    total = stats.invwishart(7, np.diag([1, 0.5, 1][:size])).logpdf(covariance[0])
    total += stats.beta(3, 1.5).logpdf((autocorrelation[0] + 1) / 2).sum()
    total += stats.beta(4, 2).logpdf((autocorrelation[1:] + 1) / 2).sum()
    unpooled = [covariance[1], *covariance[parts:]] if hyper else covariance[1:]
    total += sum(plain_density(family, matrix) for matrix in unpooled)
    for group, pool in enumerate(hyper):
        total += pool_density(family, covariance[:parts][model.group == group], *pool)

    whole, pairs = np.tril_indices(size), np.tril_indices(size, -1)

    def flat(x):
        covariance, autocorrelation, hyper = natural(model, x)
        halves = [part for v, c in map(split, covariance[1:]) for part in (v, c[pairs])]
        pools = [part for pool in hyper for part in pool]
        return np.concatenate([covariance[0][whole], *halves, autocorrelation.ravel(), *pools])

    return total + np.linalg.slogdet(differences(flat, point))[1]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("size", [2, 3])
def test_prior_density_is_scipys_up_to_a_constant(ragged, family, size):
    model = make_model(ragged("drivers", size=size), family)
    density, rng = LogDensity(model, likelihood=False), np.random.default_rng(2)
    points = [model.start(rng) for _ in range(3)]
    gaps = [density(point)[0] - scipy_log_prior(model, family, point) for point in points]
    assert np.ptp(gaps) < 1e-6


def test_the_drifts_steps_have_half_normal_standard_deviations(ragged):
    drifting, constant = (make_model(ragged(), "lkj", drift) for drift in (True, False))
    rng, gaps = np.random.default_rng(3), []
    for point in (drifting.start(rng) for _ in range(3)):
        sd = np.sqrt(drifting.parameters(point).drift[1:])
        expected = (stats.halfnorm(scale=[0.2, 0.05, 0.05]).logpdf(sd) + np.log(sd)).sum()
        rest = LogDensity(constant, likelihood=False)(point[: constant.dimension])[0]
        gaps.append(LogDensity(drifting, likelihood=False)(point)[0] - rest - expected)
    assert np.ptp(gaps) < 1e-9


def test_digamma_is_scipys():
    values = np.logspace(-8, 6, 60)
    np.testing.assert_allclose([digamma(x) for x in values], special.digamma(values), 1e-11, 1e-12)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"truth.degrees_of_freedom": 2}, "with 3 variables it must be above 2"),
        ({"truth.scale": {"a": {"b": 5}}}, "truth.scale is not positive definite"),
        ({"truth.scale": {"a": {"b": 0.1}, "b": {"a": 0.2}}}, "two values for b, a"),
        ({"shared_long_term.sd": {"cod": 1}}, "sd names cod, which the series do not have"),
        (
            {"shared_short_term.family": "hierarchical"},
            "shared_short_term.family is 'hierarchical'",
        ),
        ({"individual_short_term.variance_rate": 3}, "hierarchical does not use variance_rate"),
        ({"drift.sd": 0.1}, "priors.drift is used only with drift"),
        ({"shared_long_term.sd": -1}, "shared_long_term.sd is -1: give a number above 0"),
        ({"truth.initial_sd": {"a": -1}}, "truth.initial_sd: give a number above 0"),
    ],
)
def test_bad_priors_are_explained(ragged, setting, message):
    layer = {f"eco.priors.{key}": value for key, value in setting.items()}
    with pytest.raises(InputError, match=message):
        Model(prepare(*ragged()), resolve(layer).eco.priors)


def test_a_name_with_a_dot_survives_set():
    assert resolve({"eco.thresholds.N.pout": 11}).eco.thresholds == {"N.pout": 11}


def test_the_packages_gamma_shapes_are_no_idle_keys_in_a_stored_run():
    stored = {"family": "lkj", "gamma_a": [0.1, 0.1], "gamma_b": [0.1, 0.1]}
    assert EcoPriors(individual_short_term=stored).individual_short_term.family == "lkj"
