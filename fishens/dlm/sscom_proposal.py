"""The mixture from which SSCOM draws its parameters, on a scale where the prior is N(0, I)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fishens.core.arrays import Floats

_DEGREES = 8  # of freedom: heavy tails keep the importance weights bounded
_COMPONENTS = 8
_FIT_POINTS = 600
_FIT_STEPS = 5
# Each component is pulled towards the overall shape, as if by this many more points.
_SHRINKAGE = 3.0


@dataclass(frozen=True)
class Mixture:
    """A mixture of multivariate t distributions."""

    shares: Floats
    means: Floats  # components by dimensions
    roots: Floats  # Cholesky factors of the scale matrices

    @classmethod
    def fitted(cls, points: Floats, weights: Floats, rng: np.random.Generator) -> Self:
        """Fit to weighted points by a few steps of expectation–maximisation."""
        kept, counts = np.unique(resample(weights, _FIT_POINTS, rng), return_counts=True)
        points, weights = points[kept], counts / _FIT_POINTS
        size, dimensions = 1 / (weights @ weights), points.shape[1]
        products = (points[:, :, None] * points[:, None, :]).reshape(len(points), -1)
        overall = (weights @ products).reshape(dimensions, -1)
        overall += 1e-4 * np.eye(dimensions) - np.outer(weights @ points, weights @ points)

        seeds = points[resample(weights, _COMPONENTS, rng)]
        roots = np.linalg.cholesky(np.repeat(overall[None] / 2, _COMPONENTS, axis=0))
        mixture = cls(np.full(_COMPONENTS, 1 / _COMPONENTS), seeds, roots)
        for _ in range(_FIT_STEPS):
            membership = mixture._densities(points)
            membership *= weights / membership.sum(axis=0)
            shares = membership.sum(axis=1) + 1e-12
            membership /= shares[:, None]
            means = membership @ points
            scales = (membership @ products).reshape(roots.shape)
            scales -= means[:, :, None] * means[:, None, :]
            pull = (_SHRINKAGE / (_SHRINKAGE + size * shares))[:, None, None]
            mixture = cls(shares, means, np.linalg.cholesky(scales + pull * (overall / 2 - scales)))
        return mixture

    def blended(self, other: Self, share: float) -> Self:
        """This mixture, with `share` of its draws given to `other`."""
        return type(self)(
            np.concatenate([self.shares * (1 - share), other.shares * share]),
            np.concatenate([self.means, other.means]),
            np.concatenate([self.roots, other.roots]),
        )

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Independent draws, grouped by component."""
        noise = rng.standard_normal((count, self.means.shape[1]))
        noise *= np.sqrt(_DEGREES / rng.chisquare(_DEGREES, (count, 1)))
        ends = np.cumsum(rng.multinomial(count, self.shares / self.shares.sum()))
        for start, end, mean, root in zip([0, *ends], ends, self.means, self.roots, strict=False):
            noise[start:end] = noise[start:end] @ root.T + mean
        return noise

    def log_density(self, points: Floats) -> Floats:
        return np.log(self._densities(points).sum(axis=0))

    def _densities(self, points: Floats) -> Floats:
        """Each component's density times its share: components by points."""
        dimensions = points.shape[1]
        inverses = np.linalg.inv(self.roots)
        standard = inverses @ points.T
        standard -= inverses @ self.means[:, :, None]
        distance = np.einsum("kdn,kdn->kn", standard, standard)
        power = (_DEGREES + dimensions) / 2
        constant = math.gamma(power) / math.gamma(_DEGREES / 2)
        constant /= (_DEGREES * math.pi) ** (dimensions / 2)
        heights = constant * self.shares * inverses.diagonal(axis1=1, axis2=2).prod(axis=1)
        return heights[:, None] * (1 + distance / _DEGREES) ** -power


def resample(weights: Floats, count: int, rng: np.random.Generator) -> np.ndarray:
    """Positions of `count` draws in proportion to `weights`, by systematic resampling."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, (np.arange(count) + 1 - rng.random()) / count * totals[-1])
