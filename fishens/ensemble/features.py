"""What an ensemble may know of a stock's own series. None of it has a unit or a calendar year.

Trained models refer to these by name, so a name keeps its meaning for good: add, never change.
"""

import numpy as np

from fishens.core.arrays import Bools, Floats, Ints
from fishens.dlm.member import STATUS_YEARS, Stock
from fishens.ensemble.spectral import FREQUENCIES, spectral_density

# Added to scaled catch before its log, so that a closure is low and not infinitely so.
CATCH_OFFSET = 0.02
# Beyond this, a longer series says little more.
LONG_SERIES = 70
# The s.d. in years of the kernel that smooths an index.
INDEX_SMOOTHING = 2.0


def shape_features(catch: Floats) -> dict[str, float]:
    """The shape of a catch series that is over its maximum."""
    years, logs = len(catch), _log(catch)
    smooth = np.convolve(catch, np.ones(3) / 3, "valid")
    peak = int(smooth.argmax())
    recent = catch[-STATUS_YEARS:].mean()
    earlier = catch[-3 * STATUS_YEARS : -STATUS_YEARS] if years > STATUS_YEARS else catch
    changes = np.abs(np.diff(logs))
    features = {
        "recent": recent / smooth[peak],
        "log_recent": _log(recent / smooth[peak]),
        "recent_to_mean": _log(recent) - _log(catch.mean()),
        "last_to_recent": logs[-1] - _log(recent),
        "earlier": _log(earlier.mean()),
        "trough": _log(smooth[peak:].min()),
        "mean": catch.mean(),
        "total": np.log(catch.sum()),
        "start": catch[:3].mean(),
        "start_slope": _slope(catch[:6]),
        "years": np.log(min(years, LONG_SERIES)),
        "years_since_peak": np.log(years - peak - 1),
        "peak_position": (peak + 1) / years,
        **{f"slope_{span}": _slope(logs[-span:]) for span in (5, 10, 20)},
        "roughness": _log(changes.mean()),
        "recent_roughness": _log(changes[-9:].mean()),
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


def index_features(stock: Stock) -> dict[str, float]:
    """The course of an index over the years of catch, and how far it can be relied on."""
    within = stock.index_positions < len(stock.catch)
    positions, logs = stock.index_positions[within], np.log(stock.index[within])
    if len(logs) < 3:
        return {}
    last = len(stock.catch) - 1
    lag, span = last - positions[-1], positions[-1] - positions[0] + 1
    kernel = np.exp(-0.5 * ((positions[:, None] - positions) / INDEX_SMOOTHING) ** 2)
    smooth = kernel @ logs / kernel.sum(axis=1)
    latest = positions > positions[-1] - STATUS_YEARS
    recent = logs[latest].mean()
    pressure = _log(stock.catch[positions]) - smooth
    noise = max(np.abs(np.diff(logs)).mean() * np.sqrt(np.pi) / 2, 0.05)
    # An index that stopped long ago says little of the last five years.
    fresh = np.exp(-lag / 10)
    cover = span / (last + 1)
    levels = {
        "to_mean": recent - logs.mean(),
        "to_peak": recent - smooth.max(),
        "to_trough": recent - smooth.min(),
        "to_start": recent - smooth[0],
        "pressure": pressure[latest].mean() - pressure.mean(),
    }
    slopes = {
        f"slope_{years}": _damped_slope(positions, logs, positions > last - years, noise)
        for years in (5, 8, 15)
    }
    features = {
        **{name: fresh * value for name, value in levels.items()},
        **{f"{name}_covered": fresh * cover * value for name, value in levels.items()},
        **slopes,
        "years": np.log(len(logs)),
        "cover": cover,
        "fresh": fresh,
        "noise": np.log(noise),
    }
    return {f"index:{name}": float(value) for name, value in features.items()}


def window_summary(values: Floats) -> tuple[Floats, Floats]:
    """The mean and the Theil–Sen slope of each row of five years."""
    early, late = np.triu_indices(STATUS_YEARS, 1)
    slopes = (values[:, late] - values[:, early]) / (late - early)
    return values.mean(axis=1), np.median(slopes, axis=1)


def _log(catch: Floats | float) -> Floats:
    return np.log(catch + CATCH_OFFSET)


def _slope(values: Floats) -> float:
    centred = np.arange(len(values)) - (len(values) - 1) / 2
    return float(centred @ values / (centred @ centred))


def _damped_slope(positions: Ints, logs: Floats, used: Bools, noise: float) -> float:
    """The posterior mean slope, under a prior that few stocks change by over 15% a year."""
    if not used.any():
        return 0.0
    centred = positions[used] - positions[used].mean()
    return float(centred @ logs[used] / (centred @ centred + (noise / 0.15) ** 2))
