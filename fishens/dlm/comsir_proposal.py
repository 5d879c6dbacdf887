"""COM-SIR's proposal: a mixture of Student-t distributions that is refitted to weighted draws."""

import numpy as np

from fishens.core.arrays import Floats, Singles
from fishens.dlm.comsir_kernels import DIMENSIONS, student_densities, student_draws

# A component's covariance is shrunk towards its last one, which counts as this many draws.
_MEMORY = 2.0
# A t's scale matrix is this share of the covariance that it is fitted to.
SCALE = 0.8
# This share of the draws is spread evenly, so that a minor mode is not starved and lost.
EVEN_SHARE = 0.3
STEPS = 2
_JITTER = 1e-10 * np.eye(DIMENSIONS)


class Proposal:
    """A mixture of multivariate t distributions with four degrees of freedom."""

    def __init__(self, shares: Floats, means: Floats, covariances: Floats) -> None:
        self.shares, self.means, self.covariances = shares, means, covariances
        self._factors = np.linalg.cholesky(SCALE * covariances + _JITTER)
        self._whiteners = np.linalg.inv(self._factors).astype(np.float32)
        diagonals = np.diagonal(self._whiteners, axis1=1, axis2=2)
        self._heights = diagonals.prod(axis=1) * (3 / (8 * np.pi**2))

    @classmethod
    def fitted(
        cls, points: Singles, weights: Floats, components: int, rng: np.random.Generator
    ) -> "Proposal":
        """Start components at draws picked by weight, then let them settle."""
        covariance = np.cov(points, aweights=weights, ddof=0) + 1e-6 * np.eye(DIMENSIONS)
        means = points[:, resample(weights, components, rng)].T.astype(np.float64)
        covariances = np.tile(covariance / 4, (components, 1, 1))
        return cls(np.full(components, 1 / components), means, covariances).refitted(
            points, weights
        )

    def refitted(self, points: Singles, weights: Floats) -> "Proposal":
        """Steps of weighted expectation-maximisation."""
        proposal = self
        centre = points @ weights
        centred = points - centre[:, None]
        products = (centred[:, None] * centred).reshape(DIMENSIONS**2, -1)
        for _ in range(STEPS):
            densities = proposal._densities(points, proposal.shares)
            claims = densities * (weights / densities.sum(axis=0)) + 1e-100
            shares = claims.sum(axis=1)
            claims /= shares[:, None]
            means = claims @ centred.T
            covariances = (claims @ products.T).reshape(-1, DIMENSIONS, DIMENSIONS)
            covariances -= means[:, :, None] * means[:, None]
            kept = (_MEMORY / (_MEMORY + 1 / (claims**2).sum(axis=1)))[:, None, None]
            covariances += kept * (proposal.covariances - covariances)
            proposal = Proposal(shares, means + centre, covariances)
        return proposal

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Singles, Singles]:
        """Points, and the log of the proposal's density at them."""
        shares = (1 - EVEN_SHARE) * self.shares + EVEN_SHARE / len(self.shares)
        edges = np.rint(np.concatenate(([0], np.cumsum(shares))) * count).astype(int)
        points = np.empty((DIMENSIONS, count), np.float32)
        student_draws(rng.integers(2**32, dtype=np.uint32), points)
        factors, means = self._factors.astype(np.float32), self.means.astype(np.float32)
        for factor, mean, first, last in zip(factors, means, edges, edges[1:], strict=False):
            points[:, first:last] = factor @ points[:, first:last] + mean[:, None]
        return points, np.log(self._densities(points, np.diff(edges) / count).sum(axis=0))

    def _densities(self, points: Singles, shares: Floats) -> Singles:
        densities = np.empty((len(shares), points.shape[1]), np.float32)
        heights = (shares * self._heights).astype(np.float32)
        student_densities(
            points, self.means.astype(np.float32), self._whiteners, heights, densities
        )
        return densities


def resample(weights: Floats, count: int, rng: np.random.Generator) -> np.ndarray:
    """Systematic resampling: positions in `weights`, each about as often as its weight asks."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative, (np.arange(count) + rng.random()) / count * cumulative[-1])
