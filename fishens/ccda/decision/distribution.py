"""Steps 7 to 13: the ensemble's distribution, exactly and in bins."""

from dataclasses import dataclass

import numpy as np

from fishens.ccda.risk import Sample, order_mean
from fishens.core.arrays import Floats
from fishens.core.quantiles import LEVELS, QUANTILES

FIRST_BINS, FEWEST_BINS, MOST_BINS = 4, 512, 2**14
# The paper's limit on how far smoothing may move each of the first three moments.
MOMENT_TOLERANCE = 0.005


def quantiles(values: Floats, mass: Floats, levels: Floats) -> Floats:
    """Quantiles of a weighted sample; halfway between two values where a level falls between."""
    order = np.argsort(values[mass > 0])
    ordered, cumulative = values[mass > 0][order], np.cumsum(mass[mass > 0][order])
    low, high = (np.searchsorted(cumulative, levels + nudge) for nudge in (-1e-10, 1e-10))
    return (ordered[low] + ordered[high]) / 2


def statistics(values: Floats, mass: Floats) -> dict[str, float]:
    """The paper's Table 4 and the usual quantiles, from the weighted sample itself."""
    mean = order_mean(values, mass, 1)
    deviations = values / mean - 1
    cv = float(np.sqrt(mass @ deviations**2))
    points = dict(zip(QUANTILES, quantiles(values, mass, LEVELS).tolist(), strict=True))
    return {
        "median": points["q50"],
        "arithmetic_mean": mean,
        "geometric_mean": order_mean(values, mass, 0),
        "harmonic_mean": order_mean(values, mass, -1),
        "sd": cv * mean,
        "cv": cv,
        "skewness": float(mass @ deviations**3) / cv**3 if cv > 1e-12 else np.nan,
        **points,
    }


def probability_below(values: Floats, mass: Floats, limit: float) -> float:
    return min(float(mass[values <= limit * (1 + 1e-12)].sum()), 1.0)


@dataclass(frozen=True)
class Histogram:
    edges: Floats
    by_pivot: Floats  # pivots by bins; each row sums to one
    pmf: Floats
    median: float
    settled: bool

    @property
    def centres(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2


def histogram(sample: Sample, weights: Floats, tolerance: float) -> Histogram:
    """Double the bins until the median settles, to within `tolerance` of itself.

    Two coarse histograms can agree by chance, so it must also have reached the exact median, with
    bins enough to draw.
    """
    exact = quantiles(*sample.mixture(weights), np.array([0.5]))[0]
    low, high = sample.values.min(), sample.values.max()
    high = max(high, low * (1 + 1e-9))
    position = (sample.values - low) / (high - low)
    mass = np.outer(1 / sample.counts[sample.pivot], weights).ravel()
    bins, previous = FIRST_BINS, np.nan
    while True:
        cell = sample.pivot[:, None] * bins + np.minimum((position * bins).astype(int), bins - 1)
        totals = np.bincount(cell.ravel(), mass, len(weights) * bins)
        by_pivot = totals.astype(float).reshape(-1, bins)
        edges, pmf = np.linspace(low, high, bins + 1), sample.probabilities @ by_pivot
        median = _binned_median(edges, pmf)
        settled = all(abs(median - other) <= tolerance * exact for other in (previous, exact))
        if (settled and bins >= FEWEST_BINS) or bins >= MOST_BINS:
            return Histogram(edges, by_pivot, pmf, median, settled)
        bins, previous = 2 * bins, median


def _binned_median(edges: Floats, pmf: Floats) -> float:
    """Step 12, with each bin's cumulative mass at its upper edge."""
    cmf = np.concatenate([[0.0], np.cumsum(pmf)])
    ends = [np.flatnonzero(cmf < 0.5 - 1e-10)[-1], np.flatnonzero(cmf > 0.5 + 1e-10)[0]]
    return float(np.interp(0.5, cmf[ends], edges[ends]))


def smooth(pmf: Floats, reach: int) -> Floats:
    """Average each bin with up to `reach` neighbours on either side, along the last axis."""
    bins = np.arange(pmf.shape[-1])
    first, last = np.maximum(bins - reach, 0), np.minimum(bins + reach + 1, len(bins))
    cmf = np.insert(np.cumsum(pmf, axis=-1), 0, 0.0, axis=-1)
    averaged = (cmf[..., last] - cmf[..., first]) / (last - first)
    return averaged / averaged.sum(axis=-1, keepdims=True)


def widest_smoothing(centres: Floats, pmf: Floats) -> int:
    """The reach just short of the first that moves one of the first three moments too far."""
    powers = (centres / centres[-1]) ** np.array([[1], [2], [3]])
    moments = powers @ pmf
    for reach in range(1, len(pmf) // 2 + 1):
        if np.abs(powers @ smooth(pmf, reach) / moments - 1).max() > MOMENT_TOLERANCE:
            return reach - 1
    return len(pmf) // 2
