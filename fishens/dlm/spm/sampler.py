"""Adaptive importance sampling from a mixture of Student's t, for a handful of parameters.

The space is cut into regions, and the proposal adapts to each on its own. A narrow mode in one
region is thus found even where a broad mode in another takes all of the early weight.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from fishens.core.arrays import Floats, Ints, Singles
from fishens.dlm.sampling.mixture import Mixture
from fishens.dlm.sampling.precision import Precision, measure
from fishens.dlm.sampling.resampling import resample
from fishens.dlm.sampling.settings import PrecisionSettings

Keys = NDArray[np.uint32]

ROUND = 2048
# Every region is searched for this many rounds, and later while it holds this share of the weight.
SEARCH_ROUNDS, NEGLIGIBLE = 3, 1e-5
# A region's mixture is fitted to this many points, under weights flattened to this effective size.
FITTED_POINTS, FITTED_ESS = 512, 100
# Fewer viable draws than this describe nothing.
FEWEST_DRAWS = 30


class Target(Protocol):
    """A density over points (parameters by draws) and the random numbers that keys stand for."""

    # The first guess at each region, regions by parameters.
    centres: Floats
    spreads: Floats

    def regions(self, points: Singles) -> Ints:
        """The region of each point."""

    def weigh(self, points: Singles, keys: Keys) -> tuple[Singles, Singles]:
        """Each draw's log density, and its status, whose precision counts."""


@dataclass(frozen=True)
class Sample:
    """Weighted draws."""

    points: Singles
    keys: Keys
    log_weight: Floats
    status: Singles

    def __add__(self, other: "Sample") -> "Sample":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Sample(*(np.concatenate(pair, axis=-1) for pair in pairs))

    def precision(self) -> Precision:
        order = np.argsort(self.status)
        return measure(self.status[order], _normalised(self.log_weight[order]))

    def resample(self, size: int, rng: np.random.Generator) -> Ints:
        """Positions of equally weighted draws, spread evenly over status to add little noise."""
        order = np.argsort(self.status)
        return order[resample(_normalised(self.log_weight[order]), size, rng)]


def fit_mixture(points: Singles, components: int, rng: np.random.Generator) -> Mixture:
    """Small components get more than their share, and a wide one covers what was missed."""
    weights = np.full(points.shape[1], 1 / points.shape[1])
    fitted = Mixture.fitted(points, weights, components, rng)
    whole = Mixture.fitted(points, weights, 1, rng)
    shares = np.sqrt(fitted.shares)
    parts = [replace(fitted, shares=shares), replace(whole, roots=1.3 * whole.roots)]
    return Mixture.joined(parts, [0.9 / shares.sum(), 0.1])


def sample(
    target: Target,
    settings: PrecisionSettings,
    max_draws: int,
    rng: np.random.Generator,
    round_size: int = ROUND,
) -> tuple[Sample | None, int]:
    """Draw in rounds, refitting the proposal after each, until the target or the budget.

    Returns the sample, or None if next to no draw was viable, and the number of draws spent.
    """
    parts = [
        Mixture(np.ones(1), centre[None], np.diag(spread)[None])
        for centre, spread in zip(target.centres, target.spreads, strict=True)
    ]
    mixture = Mixture.joined(parts, np.ones(len(parts)))
    kept: Sample | None = None
    spent, search = 0, SEARCH_ROUNDS * round_size if len(parts) > 1 else 0
    while spent < max_draws:
        # Small rounds while the proposal finds its way, and larger ones if they do not suffice.
        size = min(max(spent // (3 * round_size), 1) * round_size, max_draws - spent)
        points, log_proposal = mixture.draw(size, rng)
        keys = rng.integers(2**32, size=size, dtype=np.uint32)
        log_density, status = target.weigh(points, keys)
        log_weight = (log_density - log_proposal).astype(float)
        viable = np.isfinite(log_weight)
        fresh = Sample(points[:, viable], keys[viable], log_weight[viable], status[viable])
        spent += size

        pooled = fresh if kept is None else kept + fresh
        # Earlier rounds, from worse proposals, stay only for as long as they add precision.
        options = [one for one in (pooled, fresh) if len(one.keys) >= FEWEST_DRAWS]
        kept = max(options, key=lambda one: _kish(one.log_weight), default=pooled)
        if options:
            enough = spent >= search and _kish(kept.log_weight) >= settings.target_ess
            if enough and kept.precision().shortfall(settings) <= 1:
                break
            mixture = _adapt(parts, pooled, target.regions(pooled.points), spent < search, rng)
    return kept if kept and len(kept.keys) >= FEWEST_DRAWS else None, spent


def _adapt(
    parts: list[Mixture], draws: Sample, regions: Ints, searching: bool, rng: np.random.Generator
) -> Mixture:
    """Refit each region's part of the proposal, in place, and share the next round among them."""
    masses = np.bincount(regions, _normalised(draws.log_weight), len(parts))
    wanted = np.flatnonzero(searching | (masses > NEGLIGIBLE))
    for region in wanted:
        inside = np.flatnonzero(regions == region)
        if len(inside) >= FEWEST_DRAWS:
            chosen = inside[resample(_flattened(draws.log_weight[inside]), FITTED_POINTS, rng)]
            components = 1 + int(4.99 * np.sqrt(masses[region]))
            parts[region] = fit_mixture(draws.points[:, chosen], components, rng)
    shares = np.sqrt(masses[wanted]) + (0.3 if searching else 0.05)
    return Mixture.joined([parts[region] for region in wanted], shares)


def _kish(log_weight: Floats) -> float:
    weight = _normalised(log_weight)
    return float(1 / (weight @ weight))


def _normalised(log_weight: Floats) -> Floats:
    weight = np.exp(log_weight - log_weight.max())
    return weight / weight.sum()


def _flattened(log_weight: Floats) -> Floats:
    """The weights, to a power small enough that a mixture can be fitted to them."""
    needed = min(FITTED_ESS, len(log_weight) / 2)
    while _kish(log_weight) < needed:
        log_weight = 0.75 * log_weight
    return _normalised(log_weight)
