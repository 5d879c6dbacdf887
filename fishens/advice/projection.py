"""Status in the coming years, by Fox's surplus production in units of Bmsy and MSY."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri
from scipy.stats.qmc import Sobol

from fishens.advice.distribution import Distribution
from fishens.advice.settings import MOST_YEARS, ProjectionSettings
from fishens.core.arrays import Bools, Floats, Ints, Singles
from fishens.core.quantiles import QUANTILES, summarise
from fishens.core.seeds import generator

COLUMNS = (*QUANTILES, "p_below_1", "p_below_half", "p_shortfall")
# Far above unfished biomass, Fox's curve would take away more than there is.
_LEAST_GROWTH = 0.2
_LOWEST_STATUS = 1e-6
# Beyond this, yearly steps overshoot the unfished biomass and swing about it.
_HIGHEST_FMSY = 0.75
_EDGE = 1e-9  # a point at 0 would be an infinite error
_VALUES_AT_ONCE = 60_000  # so that a year's arrays stay in the processor's cache


@dataclass(frozen=True)
class Start:
    """What is known of some stocks in their last year."""

    status: Distribution
    msy: Distribution
    correlation: Floats  # of those two, as a Gaussian copula
    fmsy: Floats  # stocks by the bounds of a range that is even in logs
    catch: Floats


class Projector:
    """Every stock meets the same random numbers, so none depends on another or on its name."""

    def __init__(self, settings: ProjectionSettings, years: int, seed: int) -> None:
        self.settings = settings
        # Sobol's points are spread more evenly than random ones. With a dimension for every year
        # that could be asked for, more years leave the first as they were.
        sobol = Sobol(3 + MOST_YEARS, rng=generator(seed, "projection"))
        points = sobol.random_base2((settings.draws - 1).bit_length())[: settings.draws]
        self._status, self._msy, self._fmsy, *shocks = ndtri(points.T[: 3 + years].clip(_EDGE))
        errors, carry = [shocks[0]], settings.process_autocorrelation
        for shock in shocks[1:]:
            errors.append(carry * errors[-1] + np.sqrt(1 - carry**2) * shock)
        self._factors = np.exp(settings.sigma_process * np.array(errors)).astype(np.float32)

    def project(self, start: Start, owners: Ints, catches: Floats) -> pd.DataFrame:
        """`COLUMNS` for each plan and year. Row i of `catches` is a plan for stock `owners[i]`."""
        status, msy, fmsy = self._draws(start)
        status, _ = self._fished(status, fmsy, start.catch[:, None] / msy)
        status *= self._factors[0]
        summaries = np.empty((*catches.shape, len(COLUMNS)))
        size = max(_VALUES_AT_ONCE // self.settings.draws, 1)
        for first in range(0, len(owners), size):
            plans = slice(first, first + size)
            own = owners[plans]
            summaries[plans] = self._follow(status[own], msy[own], fmsy[own], catches[plans])
        return pd.DataFrame(summaries.reshape(-1, len(COLUMNS)), columns=COLUMNS)

    def _draws(self, start: Start) -> tuple[Singles, Floats, Singles]:
        """B/Bmsy, MSY and Fmsy: stocks by draws."""
        # An ensemble has few distinct correlations.
        distinct, which = np.unique(start.correlation, return_inverse=True)
        mixed = np.outer(distinct, self._status) + np.outer(np.sqrt(1 - distinct**2), self._msy)
        low, high = np.log(start.fmsy).T[:, :, None]
        fmsy = np.minimum(np.exp(low + (high - low) * ndtr(self._fmsy)), _HIGHEST_FMSY)
        status = np.maximum(start.status.quantiles(ndtr(self._status)), _LOWEST_STATUS)
        msy = start.msy.quantiles(ndtr(mixed)[which])
        return status.astype(np.float32), msy, fmsy.astype(np.float32)

    def _follow(self, status: Singles, msy: Floats, fmsy: Singles, catches: Floats) -> Floats:
        summaries = np.empty((*catches.shape, len(COLUMNS)))
        for year, catch in enumerate(catches.T):
            if year:
                status *= self._factors[year]
            quantiles, below = summarise(status)[:, 1:], [status < 1, status < 0.5]
            status, short = self._fished(status, fmsy, catch[:, None] / msy)
            chances = np.count_nonzero([*below, short], axis=2).T / status.shape[1]
            summaries[:, year] = np.hstack([quantiles, chances])
        return summaries

    def _fished(self, status: Singles, fmsy: Singles, catch_msy: Floats) -> tuple[Singles, Bools]:
        """Next year's status before its process error, and whether the catch fell short."""
        grown = status * np.maximum(1 + fmsy * (1 - np.log(status)), _LEAST_GROWTH)
        sought, most = fmsy * catch_msy.astype(np.float32), self.settings.max_harvest * grown
        return np.maximum(grown - np.minimum(sought, most), _LOWEST_STATUS), sought > most
