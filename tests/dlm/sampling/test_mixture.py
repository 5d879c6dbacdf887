import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from fishens.dlm.sampling.mixture import Mixture


def random_mixture(dimensions, degrees, rng, width=1.0):
    factors = rng.normal(size=(3, dimensions, 2 * dimensions))
    roots = np.linalg.cholesky(factors @ factors.mT) * np.array([1, width, 0.5])[:, None, None]
    return Mixture(np.array([0.5, 0.25, 0.25]), rng.normal(0, 3, (3, dimensions)), roots, degrees)


@pytest.mark.parametrize(("dimensions", "degrees"), [(1, 6), (4, 4), (5, 6), (16, 10)])
@pytest.mark.parametrize("width", [1, 0.003])
def test_draws_come_from_the_density_that_is_reported(dimensions, degrees, width):
    rng = np.random.default_rng(dimensions)
    mixture = random_mixture(dimensions, degrees, rng, width)
    points, log_density = mixture.draw(10_004, rng)
    shapes = mixture.roots @ mixture.roots.mT
    parts = [
        stats.multivariate_t(mean, shape, df=degrees).logpdf(points.T)
        for mean, shape in zip(mixture.means, shapes, strict=True)
    ]
    expected = logsumexp(parts, b=mixture.shares[:, None], axis=0)
    # Single precision ends at e^-150 of the highest peak.
    within = expected > expected.max() - 120
    assert within.mean() > 0.95
    np.testing.assert_allclose(log_density[within], expected[within], atol=2e-3)

    direction = rng.normal(size=dimensions)
    along = stats.t(degrees, mixture.means @ direction, np.sqrt(direction @ shapes @ direction))
    test = stats.kstest(direction @ points, lambda x: along.cdf(x[:, None]) @ mixture.shares)
    assert test.pvalue > 1e-4


def test_importance_weights_average_one_though_a_component_gets_no_draw():
    rng = np.random.default_rng(0)
    mixture = Mixture(np.array([1, 1e-9, 2]), np.array([[0.0], [1], [2]]), np.ones((3, 1, 1)))
    points, log_density = mixture.draw(50_000, rng)
    ratios = stats.norm.pdf(points[0], 1) / np.exp(log_density)
    assert ratios.mean() == pytest.approx(1, abs=4.5 * stats.sem(ratios))


def test_a_fit_finds_two_clouds_and_their_weights():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(3, 2000)).astype(np.float32)
    points[0, 1000:] += 30
    fitted = Mixture.fitted(points, np.repeat([3.0, 1.0], 1000), 4, rng)
    far = fitted.means[:, 0] > 15
    # The components are kept wide, so each claims a little of the other cloud.
    assert fitted.shares[far].sum() == pytest.approx(0.25, abs=0.05)
    np.testing.assert_allclose(fitted.means[far], [[30, 0, 0]], atol=0.3)
