"""What an ensemble may know of a stock's catch and kind. None has a unit or a calendar year.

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


def shape_features(catch: Floats) -> dict[str, float]:
    """The shape of a catch series that is over its maximum."""
    years, logs = len(catch), log_catch(catch)
    smooth = np.convolve(catch, np.ones(3) / 3, "valid")
    peak = int(smooth.argmax())
    recent = catch[-STATUS_YEARS:].mean()
    earlier = catch[-3 * STATUS_YEARS : -STATUS_YEARS] if years > STATUS_YEARS else catch
    changes = np.abs(np.diff(logs))
    features = {
        "recent": recent / smooth[peak],
        "log_recent": log_catch(recent / smooth[peak]),
        "recent_to_mean": log_catch(recent) - log_catch(catch.mean()),
        "last_to_recent": logs[-1] - log_catch(recent),
        "earlier": log_catch(earlier.mean()),
        "trough": log_catch(smooth[peak:].min()),
        "mean": catch.mean(),
        "total": np.log(catch.sum()),
        "start": catch[:3].mean(),
        "start_slope": _slope(catch[:6]),
        "years": np.log(min(years, LONG_SERIES)),
        "years_since_peak": np.log(years - peak - 1),
        "peak_position": (peak + 1) / years,
        **{f"slope_{span}": _slope(logs[-span:]) for span in (5, 10, 20)},
        "roughness": log_catch(changes.mean()),
        "recent_roughness": log_catch(changes[-9:].mean()),
    }
    return {f"shape:{name}": float(value) for name, value in features.items()}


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


def _slope(values: Floats) -> float:
    centred = np.arange(len(values)) - (len(values) - 1) / 2
    return float(centred @ values / (centred @ centred))
