"""COM-SIR's proposal: a mixture of Student-t distributions that is refitted to weighted draws."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fishens.core.arrays import Floats, Singles
from fishens.dlm.comsir.kernels import DIMENSIONS, student_densities, student_draws
from fishens.dlm.sampling.resampling import resample

# A component's covariance is shrunk towards its last one, which counts as this many draws.
_MEMORY = 2.0
# A t's scale matrix is this share of the covariance that it is fitted to. A half would match the
# covariance; more leaves room for the next step.
_SCALE = 0.8
# This share of the draws is spread evenly over the components, so that no minor mode is starved.
_EVEN_SHARE = 0.3
# Each refit starts new components at this many of the heaviest draws, and takes this many steps.
_NEW_COMPONENTS = 2
_STEPS = 2
_MAX_COMPONENTS = 200
_LEAST_WEIGHT = 1e-3
_JITTER = 1e-10 * np.eye(DIMENSIONS)


class Proposal:
    """A mixture of multivariate t distributions with four degrees of freedom."""

    def __init__(self, shares: Floats, means: Floats, covariances: Floats) -> None:
        self.shares, self.means, self.covariances = shares / shares.sum(), means, covariances

    @classmethod
    def fitted(
        cls, points: Singles, weights: Singles, components: int, rng: np.random.Generator
    ) -> "Proposal":
        """Start components at draws picked by weight, then let them settle."""
        centred = points - (points @ weights)[:, None]
        # The floor gives a lone draw a neighbourhood to search.
        covariance = (centred * weights) @ centred.T / 4 + 0.01 * np.eye(DIMENSIONS)
        means = points[:, resample(weights, components, rng)].T.astype(np.float64)
        start = cls(np.ones(components), means, np.tile(covariance, (components, 1, 1)))
        return start.refitted(points, weights, rng)

    @classmethod
    def merged(cls, proposals: Sequence["Proposal"]) -> "Proposal":
        return cls(
            np.concatenate([proposal.shares for proposal in proposals]),
            np.concatenate([proposal.means for proposal in proposals]),
            np.concatenate([proposal.covariances for proposal in proposals]),
        )

    def refitted(self, points: Singles, weights: Singles, rng: np.random.Generator) -> "Proposal":
        """Fit to weighted draws by expectation-maximisation."""
        # Light draws are thinned, and those kept take on the weight of the rest.
        kept = np.flatnonzero(weights > _LEAST_WEIGHT * rng.random(len(weights), np.float32))
        points = points.take(kept, axis=1)
        masses = np.maximum(weights[kept], _LEAST_WEIGHT, dtype=np.float64)
        proposal = self._grown(points, weights[kept])
        wide = points.astype(np.float64)
        products = (wide[:, None] * wide).reshape(DIMENSIONS**2, -1)
        for _ in range(_STEPS):
            claims = np.add(proposal._densities(points, proposal.shares), 1e-60, dtype=np.float64)
            claims *= masses / claims.sum(axis=0)
            shares = claims.sum(axis=1)
            claims /= shares[:, None]
            means = claims @ wide.T
            covariances = (claims @ products.T).reshape(-1, DIMENSIONS, DIMENSIONS)
            covariances -= means[:, :, None] * means[:, None]
            effective_draws = 1 / np.vecdot(claims, claims)
            memory = _MEMORY / (_MEMORY + effective_draws[:, None, None])
            covariances += memory * (proposal.covariances - covariances)
            proposal = Proposal(shares, means, covariances)
        return proposal

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Singles, Singles]:
        """Points, and the log of the proposal's density at them."""
        shares = (1 - _EVEN_SHARE) * self.shares + _EVEN_SHARE / len(self.shares)
        edges = np.rint(np.concatenate(([0], np.cumsum(shares))) * count).astype(np.int64)
        points = np.empty((DIMENSIONS, count), np.float32)
        student_draws(
            rng.integers(2**32, dtype=np.uint32),
            self.means.astype(np.float32),
            self._factors,
            edges,
            points,
        )
        return points, np.log(self._densities(points, np.diff(edges) / count).sum(axis=0))

    def _grown(self, points: Singles, weights: Singles) -> "Proposal":
        """Add components at the heaviest draws, which is where the proposal falls most short."""
        if len(self.shares) >= _MAX_COMPONENTS or len(weights) < _NEW_COMPONENTS:
            return self
        heaviest = np.argpartition(weights, -_NEW_COMPONENTS)[-_NEW_COMPONENTS:]
        means = points.take(heaviest, axis=1)
        nearest = self._densities(means, self.shares).argmax(axis=0)
        return Proposal(
            np.concatenate((self.shares, weights[heaviest])),
            np.concatenate((self.means, means.T)),
            np.concatenate((self.covariances, self.covariances[nearest] / 4)),
        )

    @cached_property
    def _factors(self) -> Singles:
        return np.linalg.cholesky(_SCALE * self.covariances + _JITTER).astype(np.float32)

    def _densities(self, points: Singles, shares: Floats) -> Singles:
        densities = np.empty((len(shares), points.shape[1]), np.float32)
        means = self.means.astype(np.float32)
        student_densities(points, means, self._factors, shares.astype(np.float32), densities)
        return densities
