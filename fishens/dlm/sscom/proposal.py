"""The mixture from which SSCOM draws its parameters."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy import float32

from fishens.core.arrays import Floats, Ints, Singles
from fishens.core.jit import kernel
from fishens.dlm.sampling.simd import FAST_MATH

_DIMENSIONS = 5
_DEGREES = 7  # of freedom: heavy tails keep the importance weights bounded
_POWER = (_DEGREES + _DIMENSIONS) // 2
_CONSTANT = (
    math.gamma(_POWER) / math.gamma(_DEGREES / 2) / (_DEGREES * math.pi) ** (_DIMENSIONS / 2)
)
_COMPONENTS = 8
_FIT_POINTS = 600
_FIT_STEPS = 3
# Each component is pulled, as if by this many more points, towards its own variances plus a
# share of the overall ones. One that rests on few points then stays wide.
_SHRINKAGE = 3.0
_OVERALL_SHARE = 0.3


@dataclass(frozen=True)
class Mixture:
    """A mixture of multivariate t distributions in five dimensions."""

    shares: Floats
    means: Floats  # components by dimensions
    roots: Floats  # Cholesky factors of the scale matrices

    @classmethod
    def fitted(cls, points: Floats, weights: Floats, rng: np.random.Generator) -> Self:
        """Fit to weighted points by a few steps of expectation–maximisation."""
        kept, counts = np.unique(resample(weights, _FIT_POINTS, rng), return_counts=True)
        points, weights = points[kept], counts / _FIT_POINTS
        size = 1 / (weights @ weights)
        products = (points[:, :, None] * points[:, None, :]).reshape(len(points), -1)
        overall = (weights @ products).reshape(_DIMENSIONS, -1)
        overall += 1e-4 * np.eye(_DIMENSIONS) - np.outer(weights @ points, weights @ points)

        seeds = points[resample(weights, _COMPONENTS, rng)]
        roots = np.linalg.cholesky(np.repeat(overall[None] / 2, _COMPONENTS, axis=0))
        mixture = cls(np.full(_COMPONENTS, 1 / _COMPONENTS), seeds, roots)
        for _ in range(_FIT_STEPS):
            membership = mixture._densities(points).astype(np.float64) + 1e-300
            membership *= weights / membership.sum(axis=0)
            shares = membership.sum(axis=1) + 1e-12
            membership /= shares[:, None]
            means = membership @ points
            scales = (membership @ products).reshape(roots.shape)
            scales -= means[:, :, None] * means[:, None, :]
            pull = (_SHRINKAGE / (_SHRINKAGE + size * shares))[:, None, None]
            plain = scales * np.eye(_DIMENSIONS) + _OVERALL_SHARE * overall
            mixture = cls(shares, means, np.linalg.cholesky(scales + pull * (plain - scales)))
        return mixture

    def scaled(self, factor: float) -> Self:
        return type(self)(self.shares * factor, self.means, self.roots)

    def __add__(self, other: Self) -> Self:
        return type(self)(
            np.concatenate([self.shares, other.shares]),
            np.concatenate([self.means, other.means]),
            np.concatenate([self.roots, other.roots]),
        )

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Independent draws, grouped by component."""
        noise = rng.standard_normal((count, _DIMENSIONS))
        noise *= np.sqrt(_DEGREES / rng.chisquare(_DEGREES, (count, 1)))
        ends = np.cumsum(rng.multinomial(count, self.shares / self.shares.sum()))
        for start, end, mean, root in zip([0, *ends], ends, self.means, self.roots, strict=False):
            noise[start:end] = noise[start:end] @ root.T + mean
        return noise

    def density(self, points: Floats) -> Floats:
        return self._densities(points).sum(axis=0).astype(np.float64)

    def _densities(self, points: Floats) -> Singles:
        """Each component's density times its share: components by points."""
        densities = np.empty((len(self.shares), len(points)), float32)
        _t_densities(self.shares, self.means, self.roots, points.T.astype(float32, "C"), densities)
        return densities


@kernel(fastmath=FAST_MATH, _nrt=False)
def _t_densities(
    shares: Floats, means: Floats, roots: Floats, points: Singles, densities: Singles
) -> None:
    for k in range(len(shares)):
        root = roots[k]
        a, b, c, d, e = _row(root, 0), _row(root, 1), _row(root, 2), _row(root, 3), _row(root, 4)
        height = float32(shares[k] * _CONSTANT / (a[0] * b[1] * c[2] * d[3] * e[4]))
        centre = _row(means, k)
        for i in range(points.shape[1]):
            # Forward substitution, written out so that the loop over points vectorises.
            u = (points[0, i] - centre[0]) / a[0]
            v = (points[1, i] - centre[1] - b[0] * u) / b[1]
            w = (points[2, i] - centre[2] - c[0] * u - c[1] * v) / c[2]
            y = (points[3, i] - centre[3] - d[0] * u - d[1] * v - d[2] * w) / d[3]
            z = (points[4, i] - centre[4] - e[0] * u - e[1] * v - e[2] * w - e[3] * y) / e[4]
            base = float32(1) + (u * u + v * v + w * w + y * y + z * z) / float32(_DEGREES)
            densities[k, i] = height * (float32(1) / min(base, float32(1e4))) ** _POWER


@kernel(forceinline=True, _nrt=False)
def _row(matrix: Floats, row: int) -> tuple[Any, Any, Any, Any, Any]:
    a, b, c, d, e = matrix[row, 0], matrix[row, 1], matrix[row, 2], matrix[row, 3], matrix[row, 4]
    return float32(a), float32(b), float32(c), float32(d), float32(e)


def resample(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Positions of `count` draws in proportion to `weights`, by systematic resampling."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, (np.arange(count) + 1 - rng.random()) / count * totals[-1])
