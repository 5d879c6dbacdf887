"""The surplus-production model's posterior, as a density that the sampler can weigh."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import ndtr

from fishens.core.arrays import Floats, Ints, Singles
from fishens.dlm.member import STATUS_YEARS, Range, Stock
from fishens.dlm.spm import kernels
from fishens.dlm.spm.kernels import PRECISION, PULL
from fishens.dlm.spm.sampler import Keys
from fishens.dlm.spm.settings import SpmSettings

SHAPES = {"schaefer": 2.0, "fox": 1.0, "pella_tomlinson": 1.188}
# Draws handled at once: few enough for their paths to stay in the processor's cache.
BLOCK = 1024
# An index can often be read as that of a healthy stock or of a collapsed one. The sampler searches
# each region of mean log depletion in the index years: its lower edge, and where to start.
REGIONS = {-np.inf: -4.0, -3.0: -2.3, -1.6: -0.7}


@dataclass(frozen=True)
class Limit:
    """A prior range on one year's log depletion."""

    year: int
    low: float
    high: float

    @classmethod
    def of(cls, year: int, depletion: Range) -> "Limit":
        low, high = np.log(np.maximum(depletion, 1e-6))
        # No path hits a single value, so one stands for a range of 1% about it.
        margin = max(0.01 - (high - low), 0) / 2
        return cls(year, float(low - margin), float(high + margin))

    @property
    def anchor_sd(self) -> float:
        """Small enough that a path drawn to an anchor inside the range seldom leaves it."""
        return min(0.04, (self.high - self.low) / 3)


class Posterior:
    """A point holds the free parameters, each standard normal under its prior, and then anchors.

    An anchor is an extra variable that is normal about a feature of the path: its value in a year
    that has a prior range, or its mean over the index years. It changes no posterior. It lets the
    sampler choose between high and low paths, which one Gaussian guide could not both cover.
    """

    kernels: Any = kernels

    def __init__(self, stock: Stock, settings: SpmSettings) -> None:
        priors, self.n_years = stock.priors, len(stock.catch)
        self.positions = stock.index_positions
        unknown = max(self.positions.max(initial=0) - self.n_years, 0)
        # Single precision also rounds away what a change of unit leaves in the last digits.
        self.catch = np.pad(stock.catch, (0, unknown), mode="edge").astype(np.float32)
        logs = np.log(stock.index)
        self.log_index = (logs - logs.sum() / max(len(logs), 1)).astype(np.float32)[:, None]

        shape = settings.shape or SHAPES[settings.production]
        self.shape = 1.0 if abs(shape - 1) < 1e-3 else shape
        self.bmsy = float(np.exp(-1) if self.shape == 1 else shape ** (1 / (1 - shape)))
        start = priors.start_depletion or settings.start_depletion
        self.uniform = {"r": priors.r, "start_depletion": start}
        self.log_normal = {
            "MSY": settings.msy,
            "sigma_process": settings.sigma_process,
            "sigma_index": settings.sigma_index,
        }
        ranges = self.uniform | self.log_normal
        self.free = [name for name, (low, high) in ranges.items() if low < high]
        self.limits = [
            Limit.of(year, bounds)
            for year, bounds in [
                (priors.mid_position, priors.mid_depletion),
                (self.n_years - 1, priors.end_depletion),
            ]
            if bounds and year is not None
        ]

        # Without process error the parameters fix the path, and there is nothing to guide.
        self.guided = settings.sigma_process[1] > 0 and bool(len(logs) or self.limits)
        self.centres, self.spreads = self._first_guesses()
        if self.guided:
            self._rough = self._rough_path(self.centres.shape[1] - len(self.free))

    def regions(self, points: Singles) -> Ints:
        return np.searchsorted(list(REGIONS)[1 : len(self.centres)], points[-1])

    def parameters(self, points: Singles) -> dict[str, Singles]:
        """The parameters of each point, with MSY and K over the largest catch."""
        normal = dict(zip(self.free, points, strict=False))
        zeros = np.zeros_like(points[0])
        values = {
            name: low + (high - low) * ndtr(normal.get(name, zeros))
            for name, (low, high) in self.uniform.items()
        }
        for name, bounds in self.log_normal.items():
            values[name] = _log_normal(bounds, normal.get(name, zeros))
        return values | {"K": 2 * values["MSY"] / (values["r"] * self.bmsy)}

    def weigh(self, points: Singles, keys: Keys) -> tuple[Singles, Singles]:
        """Each draw's log weight, bar the density of its point's proposal, and its status."""
        log_weight, status = np.empty((2, len(keys)), np.float32)
        for start in range(0, len(keys), BLOCK):
            block = slice(start, start + BLOCK)
            path, log_weight[block] = self.paths(points[:, block], keys[block])
            status[block] = np.exp(path[: self.n_years][-STATUS_YEARS:]).mean(axis=0) / self.bmsy
        return log_weight, status

    def paths(self, points: Singles, keys: Keys) -> tuple[Singles, Singles]:
        """Log depletion, years by draws, and its log weight. A key always gives the same path."""
        values, anchors = self.parameters(points), points[len(self.free) :]
        start, sigma = np.log(values["start_depletion"]), values["sigma_index"]
        dynamics = (
            self.catch,
            np.float32(self.shape - 1),
            values["r"] * (self.shape / 2),
            1 / values["K"],
            values["sigma_process"],
        )
        data = np.zeros((len(self.catch) + 1, 2, len(keys)), np.float32)
        if self.guided:
            path = np.minimum(self._rough @ np.vstack([start, anchors, np.ones_like(start)]), 0.3)
            path[0] = start
            data[self.positions, PRECISION] = sigma**-2
            data[self.positions, PULL] = sigma**-2 * (anchors[-1] + self.log_index)
            for limit, anchor in zip(self.limits, anchors, strict=False):
                data[limit.year, PRECISION] += limit.anchor_sd**-2
                data[limit.year, PULL] += limit.anchor_sd**-2 * anchor
            guide = self.kernels.find_guide(*dynamics, data, path)
        else:
            guide, path = data, np.tile(start, (len(data), 1))
        log_weight = -0.5 * (points[: len(self.free)] ** 2).sum(axis=0)
        self.kernels.draw_paths(*dynamics, guide, keys, path, log_weight)
        return path, log_weight + self._log_likelihood(path, sigma, anchors)

    def residuals(self, path: Singles) -> tuple[Singles, Singles]:
        """Each path's sum of squares at its best catchability, and its mean in the index years."""
        residuals = path[self.positions] - self.log_index
        level = residuals.mean(axis=0)
        residuals -= level
        return np.einsum("yd,yd->d", residuals, residuals), level

    def _log_likelihood(self, path: Singles, sigma: Singles, anchors: Singles) -> Singles:
        total = np.zeros_like(sigma)
        if n := len(self.positions):
            squares, level = self.residuals(path)
            # A flat prior on log catchability integrates to one power of sigma.
            total -= (n - 1) * np.log(sigma) + squares / (2 * sigma**2)
            if self.guided:
                total -= np.log(sigma) + n * (level - anchors[-1]) ** 2 / (2 * sigma**2)
        for row, limit in enumerate(self.limits):
            state = path[limit.year]
            total[(state < limit.low) | (state > limit.high)] = -np.inf
            if self.guided:
                total -= 0.5 * ((state - anchors[row]) / limit.anchor_sd) ** 2
        return total

    def _first_guesses(self) -> Floats:
        """The centre and the spread of each coordinate of a point, in each region."""
        guesses = dict.fromkeys(self.free, (0.0, 1.0))
        if len(self.positions) and "sigma_index" in guesses:
            # An index may be far noisier than its prior expects.
            low, high = np.log(self.log_normal["sigma_index"])
            noise = np.log(np.diff(self.log_index[:, 0]).std() / np.sqrt(2) + 1e-9)
            guesses["sigma_index"] = (max(3.92 * (noise - (low + high) / 2) / (high - low), 0), 1)
        rows = list(guesses.values())
        if self.guided:
            for limit in self.limits:
                half = min(limit.high - limit.low, 3) / 2
                rows.append((limit.high - half, half))
            if len(self.positions):
                return np.array([[*rows, (level, 0.5)] for level in REGIONS.values()]).transpose(
                    2, 0, 1
                )
        return np.array([rows]).transpose(2, 0, 1)

    def _rough_path(self, n_anchors: int) -> Singles:
        """The matrix that joins the start, the anchors and the index by straight lines."""
        start, *anchors, constant = np.eye(n_anchors + 2)
        # A running median keeps a stray value from setting the path.
        index = zip(
            self.positions, median_filter(self.log_index[:, 0], 3, mode="mirror"), strict=True
        )
        known: dict[int, Floats] = {year: anchors[-1] + value * constant for year, value in index}
        known |= {limit.year: row for limit, row in zip(self.limits, anchors, strict=False)}
        years, rows = zip(*sorted((known | {0: start}).items()), strict=True)
        every = np.arange(len(self.catch) + 1)
        return np.array([np.interp(every, years, one) for one in np.transpose(rows)], "f4").T


def _log_normal(bounds: Range, normal: Singles) -> Singles:
    low, high = bounds
    if low == high:
        return np.full_like(normal, low)
    # Further out the prior is nil anyway, and single precision would overflow.
    return (low * high) ** 0.5 * np.exp(float(np.log(high / low) / 3.92) * normal.clip(-12, 12))
