"""How COM-SIR's proposal, a mixture of Student-t distributions, follows the weighted draws."""

from dataclasses import replace

import numpy as np

from fishens.core.arrays import Singles
from fishens.dlm.comsir.kernels import DIMENSIONS
from fishens.dlm.sampling.mixture import Mixture, cholesky, covariance
from fishens.dlm.sampling.resampling import resample

_DEGREES = 4
# A component's scale is shrunk towards its last one, which counts as this many draws.
_MEMORY = 2.0
# A t's scale matrix is this share of the covariance that it is fitted to. A half would match the
# covariance; more leaves room for the next step.
_SCALE = 0.8
# This share of the draws is spread evenly over the components, so that no minor mode is starved.
_EVEN_SHARE = 0.3
# Each refit starts new components at this many of the heaviest draws.
_NEW_COMPONENTS = 2
_MAX_COMPONENTS = 200
_LEAST_WEIGHT = 1e-3
_JITTER = 1e-10 * np.eye(DIMENSIONS)


def started(
    points: Singles, weights: Singles, components: int, rng: np.random.Generator
) -> Mixture:
    """Start components at draws picked by weight, then let them settle."""
    # The floor gives a lone draw a neighbourhood to search.
    scale = _SCALE * (covariance(points, weights) / 4 + 0.01 * np.eye(DIMENSIONS))
    roots = np.tile(cholesky(scale), (components, 1, 1))
    means = points[:, resample(weights, components, rng)].T.astype(np.float64)
    start = Mixture(np.full(components, 1 / components), means, roots, _DEGREES)
    return refitted(start, points, weights, rng)


def refitted(
    mixture: Mixture, points: Singles, weights: Singles, rng: np.random.Generator
) -> Mixture:
    """Fit to weighted draws by one step of expectation-maximisation."""
    # Light draws are thinned, and those kept take on the weight of the rest.
    kept = np.flatnonzero(weights > _LEAST_WEIGHT * rng.random(len(weights), np.float32))
    points = points.take(kept, axis=1)
    masses = np.maximum(weights[kept], _LEAST_WEIGHT, dtype=np.float64)
    mixture = _grown(mixture, points, weights[kept])
    shares, means, scales, effective_draws = mixture.moments(points, masses)
    scales *= _SCALE
    memory = _MEMORY / (_MEMORY + effective_draws[:, None, None])
    scales += memory * (mixture.roots @ mixture.roots.mT - scales) + _JITTER
    return Mixture(shares / shares.sum(), means, cholesky(scales), _DEGREES)


def evened(mixture: Mixture) -> Mixture:
    """The mixture to draw from."""
    shares = (1 - _EVEN_SHARE) * mixture.shares + _EVEN_SHARE / len(mixture.shares)
    return replace(mixture, shares=shares)


def _grown(mixture: Mixture, points: Singles, weights: Singles) -> Mixture:
    """Add components at the heaviest draws, which is where the proposal falls most short."""
    if len(mixture.shares) >= _MAX_COMPONENTS or len(weights) < _NEW_COMPONENTS:
        return mixture
    heaviest = np.argpartition(weights, -_NEW_COMPONENTS)[-_NEW_COMPONENTS:]
    means = points.take(heaviest, axis=1)
    roots = mixture.roots[mixture.nearest(means)] / 2
    new = Mixture(weights[heaviest].astype(np.float64), means.T.astype(np.float64), roots)
    return Mixture.joined([mixture, new], [1, 1])
