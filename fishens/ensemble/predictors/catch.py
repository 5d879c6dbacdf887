"""A stock's life history and the spectrum of its catch, and the measures that predictors share.

Trained models refer to these by name, so a name keeps its meaning for good: add, never change.
"""

import numpy as np

from fishens.core.arrays import Floats
from fishens.dlm.member import STATUS_YEARS, Stock
from fishens.ensemble.predictors.spectral import FREQUENCIES, spectral_density

# Added to scaled catch before its log, so that a closure is low and not infinitely so.
CATCH_OFFSET = 0.02
# Beyond this, a longer series says little more.
LONG_SERIES = 70


def life_features(stock: Stock) -> dict[str, float]:
    """Productivity as the members were told it, and the kind of fish. Unknown counts as usual."""
    return {
        "life:log_r": float(np.log(np.mean(stock.priors.r))),
        "life:small_pelagic": float(stock.life_history == "small_pelagic"),
        "life:large_pelagic": float(stock.life_history == "large_pelagic"),
    }


def spectral_features(catch: Floats) -> dict[str, float]:
    densities = np.log(np.maximum(spectral_density(catch), 1e-12))
    return {f"spectral:{f}": float(d) for f, d in zip(FREQUENCIES, densities, strict=True)}


def window_summary(values: Floats) -> tuple[Floats, Floats]:
    """The mean and the Theil–Sen slope of each row of five years."""
    early, late = np.triu_indices(STATUS_YEARS, 1)
    slopes = (values[:, late] - values[:, early]) / (late - early)
    return values.mean(axis=1), np.median(slopes, axis=1)


def log_catch(catch: Floats | float) -> Floats:
    return np.log(catch + CATCH_OFFSET)


def slope(values: Floats) -> Floats:
    """By least squares, along the last axis."""
    centred = np.arange(values.shape[-1]) - (values.shape[-1] - 1) / 2
    return (values * centred).sum(axis=-1) / (centred @ centred)
