"""The surplus-production model's posterior, as a density that the sampler can weigh."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishens.core.arrays import Floats, Ints, Singles
from fishens.dlm.member import SERIES_MARK, STATUS_YEARS, Index, Stock
from fishens.dlm.spm import kernels
from fishens.dlm.spm.indices import likelihood
from fishens.dlm.spm.indices.likelihood import Observed
from fishens.dlm.spm.indices.trend import common_trend
from fishens.dlm.spm.indices.usable import creep_of
from fishens.dlm.spm.kernels import GUIDE_ROWS, PRECISION, PULL
from fishens.dlm.spm.prior import WIDTH_95, Prior, widened
from fishens.dlm.spm.sampler import Keys
from fishens.dlm.spm.settings import SpmSettings

# Draws handled at once: few enough for their paths to stay in the processor's cache.
BLOCK = 512
# An index can often be read as that of a healthy stock or of a collapsed one. The sampler searches
# each region of mean log depletion in the index years: its lower edge, and where to start.
REGIONS = {-np.inf: -4.0, -3.0: -2.3, -1.6: -0.7}


@dataclass(frozen=True)
class Limit:
    """A prior range on one year's log depletion."""

    year: int
    low: float
    high: float

    @property
    def anchor_sd(self) -> float:
        """Small enough that a path drawn to an anchor inside the range seldom leaves it."""
        return min(0.04, (self.high - self.low) / 3)


class Posterior:
    """A point holds the free parameters, each standard normal under its prior, and then anchors.

    Anchors let the sampler choose between high and low paths, which one Gaussian guide could not
    both cover. A year that has a prior range has one, an extra variable that is normal about that
    year's state and changes no posterior. The rest set the series' levels; the last is their mean.
    """

    kernels: Any = kernels

    def __init__(self, stock: Stock, indices: Mapping[int, Index], settings: SpmSettings) -> None:
        priors, self.n_years = stock.priors, len(stock.catch)
        self.observed = [
            Observed.of(one, creep_of(one, stock, settings), settings.index_autocorrelation)
            for one in indices.values()
        ]
        marks = [f"{SERIES_MARK}{number}" if len(stock.indices) > 1 else "" for number in indices]
        self.index_errors = [f"sigma_index{mark}" for mark in marks]
        self.prior = Prior(stock, settings, self.index_errors)
        self.carry = settings.process_autocorrelation
        last_state = max([self.n_years, *(one.last_state for one in self.observed)])
        self.catch = np.pad(stock.catch, (0, last_state - self.n_years), "edge").astype(np.float32)
        self.limits = [
            Limit(year, *widened(bounds))
            for year, bounds in [
                (priors.mid_position, priors.mid_depletion),
                (self.n_years - 1, priors.end_depletion),
            ]
            if bounds and year is not None
        ]

        # Without process error the parameters fix the path, and there is nothing to guide.
        self.guided = settings.sigma_process[1] > 0 and bool(indices or self.limits)
        self._trend = common_trend(self.observed) if indices else None
        self.centres, self.spreads = self._first_guesses()
        if self.guided:
            self._rough, self._levels = self._anchored(self.centres.shape[1] - len(self.prior.free))

    def regions(self, points: Singles) -> Ints:
        return np.searchsorted(list(REGIONS)[1 : len(self.centres)], points[-1])

    def weigh(self, points: Singles, keys: Keys) -> tuple[Singles, Singles]:
        """Each draw's log weight, bar the density of its point's proposal, and its status."""
        log_weight, status = np.empty((2, len(keys)), np.float32)
        for start in range(0, len(keys), BLOCK):
            block = slice(start, start + BLOCK)
            path, log_weight[block] = self.paths(points[:, block], keys[block])
            status[block] = np.exp(path[: self.n_years][-STATUS_YEARS:]).mean(axis=0)
        return log_weight, status / self.prior.bmsy

    def paths(self, points: Singles, keys: Keys) -> tuple[Singles, Singles]:
        """Log depletion, years by draws, and its log weight. A key always gives the same path."""
        values, shape = self.prior.parameters(points), self.prior.shape
        normals, anchors = np.split(points, [len(self.prior.free)])
        start = np.log(values["start_depletion"])
        dynamics = (
            self.catch,
            np.float32(shape - 1),
            np.float32(self.carry),
            values["r"] * (shape / 2),
            1 / values["K"],
            values["sigma_process"] * (1 - self.carry**2) ** 0.5,
        )
        data = np.zeros((len(self.catch) + 1, GUIDE_ROWS, len(keys)), np.float32)
        if self.guided:
            known = np.vstack([start, anchors, np.ones_like(start)])
            path, levels = np.minimum(self._rough @ known, 0.3), self._levels @ known
            path[0] = start
            for series, sigma, level in self._each_series(values, levels):
                likelihood.add_to_guide(series, sigma, level, data)
            for limit, anchor in zip(self.limits, anchors, strict=False):
                data[limit.year, PRECISION] += limit.anchor_sd**-2
                data[limit.year, PULL] += limit.anchor_sd**-2 * anchor
            guide = self.kernels.find_guide(*dynamics, data, path)
        else:
            guide, path = data, np.tile(start, (len(data), 1))
        log_weight = np.zeros_like(start)
        self.kernels.draw_paths(*dynamics, guide, keys, path, log_weight)
        log_weight += self.prior.log_density(normals, values, path)

        for series, sigma, level in self._each_series(
            values, levels if self.guided else self._mean_levels(path)
        ):
            total, slope, precision = likelihood.log_likelihood(series, sigma, level, path)
            # A level has a flat prior. One that no anchor sets is integrated out.
            log_weight += total if self.guided else total + _log_area(slope, precision)
        for row, limit in enumerate(self.limits):
            state = path[limit.year]
            log_weight[(state < limit.low) | (state > limit.high)] = -np.inf
            if self.guided:
                log_weight -= 0.5 * ((state - anchors[row]) / limit.anchor_sd) ** 2
        return path, log_weight

    def draw_levels(
        self, values: dict[str, Singles], path: Singles, rng: np.random.Generator
    ) -> Iterator[Singles]:
        """Each series' level, which is normal given a path and the parameters."""
        for series, sigma, level in self._each_series(values, self._mean_levels(path)):
            _, slope, precision = likelihood.log_likelihood(series, sigma, level, path)
            noise = rng.standard_normal(len(level), np.float32)
            yield np.asarray(level + slope / precision + noise / np.sqrt(precision), np.float32)

    def _each_series(
        self, values: dict[str, Singles], levels: Singles
    ) -> Iterator[tuple[Observed, Singles, Singles]]:
        sigmas = (values[name] for name in self.index_errors)
        return zip(self.observed, sigmas, levels, strict=True)

    def _mean_levels(self, path: Singles) -> Singles:
        return np.array([path[series.year].mean(axis=0) for series in self.observed])

    def _first_guesses(self) -> Floats:
        """The centre and the spread of each coordinate of a point, in each region."""
        guesses = dict.fromkeys(self.prior.free, (0.0, 1.0))
        for name, noise in zip(
            self.index_errors, self._trend.noise if self._trend else (), strict=True
        ):
            if name in guesses:
                # A series may be far noisier than its prior expects.
                low, high = np.log(self.prior.marginals[name][1])
                normal = WIDTH_95 * (np.log(noise + 1e-9) - (low + high) / 2) / (high - low)
                guesses[name] = (max(normal, 0), 0.7)
        rows = list(guesses.values())
        if self.guided:
            for limit in self.limits:
                half = min(limit.high - limit.low, 3) / 2
                rows.append((limit.high - half, half))
            if self.observed:
                rows += [(0, 1)] * (len(self.observed) - 1)
                regions = [[*rows, (level, 0.5)] for level in REGIONS.values()]
                return np.array(regions).transpose(2, 0, 1)
        return np.array([rows]).transpose(2, 0, 1)

    def _anchored(self, n_anchors: int) -> tuple[Singles, Singles]:
        """The matrices that turn the start, the anchors and a 1 into a rough path, and levels."""
        start, *anchors, one = basis = np.eye(n_anchors + 2)
        known: dict[int, Floats] = {}
        levels = basis[:0]
        if trend := self._trend:
            known = {year: anchors[-1] + value * one for year, value in trend.path.items()}
            departures = trend.departures @ basis[1 + len(self.limits) : -2]
            levels = anchors[-1] + np.outer(trend.levels, one) + departures
        known |= {limit.year: row for limit, row in zip(self.limits, anchors, strict=False)}
        years, rows = zip(*sorted((known | {0: start}).items()), strict=True)
        every = np.arange(len(self.catch) + 1)
        rough = np.array([np.interp(every, years, column) for column in np.transpose(rows)]).T
        return rough.astype(np.float32), levels.astype(np.float32)


def _log_area(slope: Singles, precision: Singles) -> Singles:
    """The log of the area under exp(slope * x - precision * x² / 2), up to a constant."""
    return (slope**2 / precision - np.log(precision)) / 2
