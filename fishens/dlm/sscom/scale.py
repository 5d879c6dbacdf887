"""The unbounded scale on which SSCOM's posterior is closest to a few normal clouds."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from fishens.core.arrays import Floats
from fishens.core.jit import kernel
from fishens.dlm.member import Stock
from fishens.dlm.sampling.mixture import Mixture
from fishens.dlm.sscom.settings import SscomSettings

_SIGMA, _LOG_K, _X, _A, _R = range(5)


class Scale:
    """Maps any five numbers to sigma, ln K, x, a and r within their priors.

    The mode in which the stock is depleted is a thin curved sheet: K lies within about sigma of
    the smallest K that survives the catches at that r. So ln K is measured from there, in units of
    sigma, on a scale that widens with distance.
    """

    def __init__(self, stock: Stock, settings: SscomSettings) -> None:
        bounds = [
            settings.sigma,
            settings.log_k,
            settings.x_range,
            settings.a_range,
            stock.priors.r,
        ]
        self.low, self.high = np.array(bounds).T
        self.rates = np.linspace(math.sqrt(self.low[_R]), math.sqrt(self.high[_R]), 16) ** 2
        self.critical = _critical_log_k(stock.catch, self.rates, *settings.log_k)
        jumps = np.diff(np.log(np.maximum(stock.catch, settings.catch_floor)))
        # If biomass never changed, the catch's jumps would have variance 2σ².
        self.sigma = float(np.clip(math.sqrt(np.mean(jumps**2) / 2), *settings.sigma))
        # Smooth swings may be the model's own. Changes in the jumps would have variance 4σ².
        self.least_sigma = float(np.clip(np.diff(jumps).std() / 2, self.low[_SIGMA], self.sigma))

    def parameters(self, points: Floats) -> tuple[Floats, Floats]:
        """The parameters at `points`, and the log density of the prior on this scale."""
        low, high = self.low, self.high
        shares = ndtr(points)
        values = low + (high - low) * shares
        log_prior = -0.5 * (points**2 + math.log(2 * math.pi)).sum(axis=1)

        span = math.log(high[_SIGMA] / low[_SIGMA])
        sigma = values[:, _SIGMA] = low[_SIGMA] * np.exp(span * shares[:, _SIGMA])
        critical = np.interp(values[:, _R], self.rates, self.critical)
        first, last = self._ends(sigma, critical)
        distance = first + (last - first) * shares[:, _LOG_K]
        values[:, _LOG_K] = critical + sigma * np.sinh(distance)
        stretch = sigma * span * sigma * np.cosh(distance) * (last - first)
        return values, log_prior + np.log(stretch / np.prod((high - low)[[_SIGMA, _LOG_K]]))

    def search(self) -> Mixture:
        """A wide proposal: over all of the prior, the large stocks and the depleted sheet."""
        first, last = self._ends(self.sigma, np.median(self.critical))
        log_low, log_high = np.log([self.low[_SIGMA], self.high[_SIGMA]])
        sigmas = (
            np.log(np.array([[0.7, 1.1], [0.55, 1]]) * [self.least_sigma, self.sigma]) - log_low
        ) / (log_high - log_low)
        distances = (np.array([[0.5, last - 0.5], [-0.8, 1.0]]) - first) / (last - first)
        # Each pair is one s.d. to either side of a component's centre.
        pairs = ndtri(np.clip(np.stack([sigmas, distances], axis=1), [0.01, 0.05], [0.9, 0.99]))
        means, spreads = np.zeros((3, 5)), np.ones((3, 5))
        means[1:, :2] = pairs.mean(axis=2)
        spreads[1:, :2] = np.maximum(np.ptp(pairs, axis=2) / 2, 0.05)
        means[2, [_X, _A]] = -1.0, -0.5  # effort that reacts slowly, and late
        return Mixture(np.array([0.06, 0.47, 0.47]), means, spreads[:, :, None] * np.eye(5))

    def _ends(self, sigma: Floats | float, critical: Floats | float) -> tuple[Floats, Floats]:
        low, high = self.low[_LOG_K], self.high[_LOG_K]
        return np.arcsinh((low - critical) / sigma), np.arcsinh((high - critical) / sigma)


@kernel
def _critical_log_k(catch: Floats, rates: Floats, least: float, most: float) -> Floats:
    """For each r, the smallest ln K at which a stock without process error survives."""
    found = rates.copy()
    for i, r in enumerate(rates):
        low, high = least, most
        for _ in range(14):
            found[i] = (low + high) / 2
            depletion, inverse_k = 1.0, math.exp(-found[i])
            for year in range(len(catch) - 1):
                depletion = max(depletion * (1 + r - r * depletion) - catch[year] * inverse_k, 0.0)
            low, high = (low, found[i]) if depletion > 0 else (found[i], high)
    return found
