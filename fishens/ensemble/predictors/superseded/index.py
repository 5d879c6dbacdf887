"""The course of a single index, as it was measured before `abundance`."""

import numpy as np

from fishens.core.arrays import Bools, Floats, Ints
from fishens.dlm.member import STATUS_YEARS
from fishens.ensemble.predictors.catch import log_catch
from fishens.ensemble.predictors.superseded.smoothing import smooth_index

MIN_YEARS = 3
# The s.d. in years of the kernel that smooths an index.
INDEX_SMOOTHING = 2.0
# Lets a mean that is weighted by catch exist where the catch is nil.
_LEAST_WEIGHT = 1e-3


def index_features(catch: Floats, index: Floats) -> dict[str, float]:
    """`index` starts in the first year of `catch`, and is NaN in years without a value."""
    positions = np.flatnonzero(index[: len(catch)] > 0)
    logs = np.log(index[positions])
    if len(logs) < MIN_YEARS:
        return {}
    features = _observed(catch, positions, logs)
    covered = features["fresh"] * features["cover"]
    features |= _smoothed(catch, positions, logs, covered)
    return {f"index:{name}": float(value) for name, value in features.items()}


def _observed(catch: Floats, positions: Ints, logs: Floats) -> dict[str, float]:
    """The index in its own years."""
    last = len(catch) - 1
    lag, span = last - positions[-1], positions[-1] - positions[0] + 1
    kernel = np.exp(-0.5 * ((positions[:, None] - positions) / INDEX_SMOOTHING) ** 2)
    smooth = kernel @ logs / kernel.sum(axis=1)
    latest = positions > positions[-1] - STATUS_YEARS
    recent = logs[latest].mean()
    pressure = log_catch(catch[positions]) - smooth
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
    return {
        **{name: fresh * value for name, value in levels.items()},
        **{f"{name}_covered": fresh * cover * value for name, value in levels.items()},
        **slopes,
        "years": np.log(len(logs)),
        "cover": cover,
        "fresh": fresh,
        "noise": np.log(noise),
    }


def _smoothed(catch: Floats, positions: Ints, logs: Floats, covered: float) -> dict[str, float]:
    """Abundance from the first index year to the last catch, and how it moves with catch."""
    whole, log_noise = smooth_index(positions, logs, len(catch))
    path, caught = whole[positions[0] :], catch[positions[0] :]
    recent = np.log(np.exp(path[-STATUS_YEARS:]).mean())
    pressure, growth = log_catch(caught) - path, np.diff(path)
    rate = np.exp(pressure - pressure.mean())[:-1]
    spread = np.sqrt((path.var() + 0.01) * (log_catch(caught).var() + 0.01))
    course = {
        "smooth_to_peak": recent - path.max(),
        "smooth_to_start": recent - path[:3].mean(),
        # The abundance that gave the large catches is a guide to Bmsy.
        "to_fished": recent - np.average(path, weights=caught + _LEAST_WEIGHT),
        "to_most_fished": recent - np.average(path, weights=(caught + _LEAST_WEIGHT) ** 3),
        "smooth_pressure": pressure[-STATUS_YEARS:].mean() - pressure.mean(),
        "pressure_to_peak": pressure[-STATUS_YEARS:].mean() - np.quantile(pressure, 0.9),
        "variation": path.std(),
        "speed": np.log(np.abs(growth).mean() + 0.01),
        # The constants shrink these two towards 0 where a series hardly varies.
        "with_catch": np.cov(log_catch(caught), path)[0, 1] / spread,
        "response": np.cov(growth, rate)[0, 1] / (rate.var() + 0.1),
    }
    return {
        **course,
        **{f"{name}_covered": covered * value for name, value in course.items()},
        "smooth_slope": (whole[-1] - whole[-STATUS_YEARS]) / (STATUS_YEARS - 1),
        "smooth_noise": log_noise,
        # Was the stock already fished when the index began?
        "catch_before": 1 - caught.sum() / catch.sum(),
        "first_catch": float(log_catch(caught[:3].mean())),
        "mean_catch": float(log_catch(caught.mean())),
    }


def _damped_slope(positions: Ints, logs: Floats, used: Bools, noise: float) -> float:
    """The posterior mean slope, under a prior that few stocks change by over 15% a year."""
    if not used.any():
        return 0.0
    centred = positions[used] - positions[used].mean()
    return float(centred @ logs[used] / (centred @ centred + (noise / 0.15) ** 2))
