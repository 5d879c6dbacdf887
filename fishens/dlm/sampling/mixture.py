"""The mixture of Student-t distributions from which the importance samplers draw.

Arrays of points are dimensions by draws, in single precision.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from fishens.core.arrays import Floats, Ints, Singles
from fishens.dlm.sampling import student
from fishens.dlm.sampling.resampling import resample

_FIT_STEPS = 3
# `fitted` pulls each component, as if by this many more points, towards its own variances plus a
# share of the overall covariance. One that rests on few points then stays wide.
_SHRINKAGE = 3.0
_OVERALL_SHARE = 0.3


class Moments(NamedTuple):
    """Of the weighted points that each component of a mixture claims."""

    shares: Floats
    means: Floats
    covariances: Floats
    effective_draws: Floats


@dataclass(frozen=True)
class Mixture:
    """Multivariate t distributions, whose heavy tails keep importance weights bounded."""

    shares: Floats  # the density integrates to their sum
    means: Floats  # components by dimensions
    roots: Floats  # lower Cholesky factors of the scale matrices
    degrees: int = 6  # of freedom: even, at most 10, and under 64 less the dimensions

    @classmethod
    def fitted(
        cls, points: Singles, weights: Floats, components: int, rng: np.random.Generator
    ) -> Self:
        """Fit to weighted points by a few steps of expectation-maximisation."""
        weights, identity = weights / weights.sum(), np.eye(len(points))
        overall = covariance(points, weights) + 1e-8 * identity
        seeds = points[:, resample(weights, components, rng)].T.astype(np.float64)
        roots = np.repeat(cholesky(overall / 2)[None], components, axis=0)
        mixture = cls(np.full(components, 1 / components), seeds, roots)
        for _ in range(_FIT_STEPS if components > 1 else 1):
            shares, means, scales, _ = mixture.moments(points, weights)
            pull = _SHRINKAGE / (_SHRINKAGE + shares / (weights @ weights))
            plain = scales * identity + _OVERALL_SHARE * overall
            scales += pull[:, None, None] * (plain - scales)
            mixture = cls(shares, means, cholesky(scales))
        return mixture

    @classmethod
    def joined(cls, parts: Sequence[Self], factors: Sequence[float] | Floats) -> Self:
        """The components of all the parts, each part's shares multiplied by its factor."""
        return cls(
            np.concatenate([part.shares * by for part, by in zip(parts, factors, strict=True)]),
            np.concatenate([part.means for part in parts]),
            np.concatenate([part.roots for part in parts]),
            parts[0].degrees,
        )

    def allotted(self, count: int) -> Self:
        """The mixture whose shares are whole numbers of draws, `count` in all."""
        ends = self.shares.cumsum()
        ends = np.rint(ends * (count / ends[-1]))
        ends[1:] -= ends[:-1].copy()
        return type(self)(ends, self.means, self.roots, self.degrees)

    def points(self, rng: np.random.Generator) -> Singles:
        """The draws of a mixture that has been `allotted` them, grouped by component."""
        points = np.empty((self.means.shape[1], int(self.shares.sum())), np.float32)
        student.draw(np.uint32(rng.integers(2**32)), *self._arrays, points)
        return points

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Singles, Singles]:
        """Points, and the log of the density from which they came."""
        allotted = self.allotted(count)
        points = allotted.points(rng)
        return points, allotted.log_density(points) - math.log(count)

    def density(self, points: Singles) -> Floats:
        total, log_unit = self._densities(points, rows=1)
        return np.multiply(total[0], math.exp(log_unit), dtype=np.float64)

    def log_density(self, points: Singles) -> Singles:
        total, log_unit = self._densities(points, rows=1)
        return np.log(total[0]) + log_unit

    def nearest(self, points: Singles) -> Ints:
        """For each point, the component that gives it the most density."""
        return self._densities(points, len(self.shares))[0].argmax(axis=0)

    def moments(self, points: Singles, weights: Floats) -> Moments:
        """Share each point's weight among the components, in proportion to their densities."""
        claims, _ = self._densities(points, len(self.shares))
        shares, squares = np.empty((2, len(self.shares)))
        means, covariances = self.means.copy(), np.empty_like(self.roots)
        sums = shares, squares, means, covariances
        student.moments(_single(points), _single(weights), claims, *sums)
        return Moments(shares, means, covariances, shares**2 / squares)

    def _densities(self, points: Singles, rows: int) -> tuple[Singles, float]:
        """Each component's density times its share, or in one row their sum; and ln of the unit."""
        out = np.zeros((rows, points.shape[1]), np.float32)
        axes = tuple(range(len(points)))
        return out, student.add_densities(_single(points), axes, *self._arrays, out)

    @property
    def _arrays(self) -> tuple[int, Floats, Floats, Floats]:
        """Contiguous doubles, so that each kernel is compiled once."""
        shares, means, roots = (
            np.ascontiguousarray(array, np.float64)
            for array in (self.shares, self.means, self.roots)
        )
        return self.degrees, shares, means, roots


def covariance(points: Singles, weights: Floats | Singles) -> Floats:
    """Of points whose weights sum to 1."""
    centred = points - (points @ weights.astype(np.float64))[:, None]
    return (centred * weights) @ centred.T


def cholesky(scales: Floats) -> Floats:
    return np.asarray(np.linalg.cholesky(scales), np.float64)


def _single(values: Floats | Singles) -> Singles:
    return np.ascontiguousarray(values, np.float32)
