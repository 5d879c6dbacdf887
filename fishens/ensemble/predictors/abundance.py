"""One course of abundance from all of a stock's indices, and what an ensemble may know of it.

Trained models refer to these by name, so a name keeps its meaning for good: add, never change.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from fishens.core.arrays import Floats
from fishens.dlm.member import STATUS_YEARS, Index
from fishens.ensemble.predictors.catch import log_catch, slope
from fishens.ensemble.predictors.history import FISHING_YEARS

MIN_YEARS = 3
# The s.d. of log abundance and its time scale in years. The data choose among these.
_COURSES = ((0.25, 8), (0.5, 6), (0.5, 20), (1.0, 8), (1.0, 25), (2.0, 20))
# Each series also wanders from abundance, with this s.d. by its kind and on this time scale.
_DRIFT, _DRIFT_YEARS = {"survey": 0.15, "cpue": 0.25, None: 0.2}, 8
_LEVEL_VARIANCE = 25  # wide enough to leave each series' catchability to the data
_USUAL_NOISE, _USUAL_YEARS = 0.25, 3
# A value this many s.d. from its neighbours counts for less.
_STRAY = 2.5


@dataclass(frozen=True)
class Course:
    """Log abundance in each year of catch, up to a constant."""

    path: Floats
    variance: Floats  # of each year's difference from the mean of the last five
    first: int  # the positions of the first and last observations
    last: int


def pooled_course(indices: Iterable[Index], years: int, creep: float = 0) -> Course | None:
    """The posterior under a Gaussian process that all the series share, each at its own level."""
    within = [one.where((one.positions >= 0) & (one.positions < years)) for one in indices]
    usable = [one for one in within if len(one.values) >= MIN_YEARS]
    if not usable:
        return None
    positions = np.concatenate([one.positions for one in usable])
    logs: list[Floats] = []
    own = np.zeros((len(positions),) * 2)
    for one in usable:
        values = np.log(one.values) - (one.kind != "survey") * np.log1p(creep) * one.positions
        block = slice(sum(map(len, logs)), sum(map(len, logs)) + len(values))
        logs.append(values - values.mean())
        apart = np.abs(one.positions[:, None] - one.positions)
        drift = _DRIFT[one.kind] ** 2 * np.exp(-apart / _DRIFT_YEARS)
        own[block, block] = _LEVEL_VARIANCE + drift + np.diag(_noise(values, one.cv) ** 2)
    observed = np.concatenate(logs)
    apart = np.sqrt(3) * np.abs(np.arange(years)[:, None] - np.arange(years))
    paths, covariances, evidence = [], [], []
    for sd, scale in _COURSES:
        prior = sd**2 * (1 + apart / scale) * np.exp(-apart / scale)
        factor = cho_factor(prior[np.ix_(positions, positions)] + own, check_finite=False)
        solved = cho_solve(
            factor, np.column_stack([observed, prior[positions]]), check_finite=False
        )
        evidence.append(-np.log(np.diag(factor[0])).sum() - observed @ solved[:, 0] / 2)
        paths.append(prior[:, positions] @ solved[:, 0])
        covariances.append(prior - prior[:, positions] @ solved[:, 1:])
    weights = np.exp(evidence - np.max(evidence))
    weights /= weights.sum()
    contrasts = np.eye(years) - (np.arange(years) >= years - STATUS_YEARS) / STATUS_YEARS
    variance = np.einsum("ij,ij->i", contrasts @ np.tensordot(weights, covariances, 1), contrasts)
    return Course(weights @ np.array(paths), variance, int(positions.min()), int(positions.max()))


def _noise(logs: Floats, cv: Floats) -> Floats:
    """The s.d. of each value, from how the series bends from year to year, and any stated CV."""
    bends = np.abs(np.diff(logs, 2)) / np.sqrt(6)
    measured = np.minimum(bends, 3 * np.median(bends)).mean() * np.sqrt(np.pi / 2)
    usual = (len(bends) * measured + _USUAL_YEARS * _USUAL_NOISE) / (len(bends) + _USUAL_YEARS)
    stated = np.log1p(cv**2)
    relative = stated / np.nanmean(stated) if np.nansum(stated) > 0 else np.ones(len(logs))
    sd = usual * np.sqrt((1 + np.nan_to_num(relative, nan=1)) / 2)
    padded = np.pad(logs, 2, mode="reflect")
    around = np.median([padded[shift : shift + len(logs)] for shift in range(5)], axis=0)
    # The last value has no later ones to judge it by, and a sudden fall there may be real.
    strays = np.append(np.abs(logs - around)[:-1], max(logs[-1] - around[-1], 0))
    return np.maximum(sd, strays / _STRAY)


def abundance_features(course: Course, catch: Floats) -> dict[str, float]:
    """`catch` is steadied, and over its peak."""
    years, first = len(catch), min(course.first, len(catch) - STATUS_YEARS)
    path, caught = course.path[first:], catch[first:]
    recent = np.log(np.exp(path[-STATUS_YEARS:]).mean())
    pressure, growth = log_catch(caught) - path, np.diff(path)
    now = pressure[-FISHING_YEARS:].mean()
    rate = np.exp(pressure - pressure.mean())[:-1]
    spread = np.sqrt((path.var() + 0.01) * (log_catch(caught).var() + 0.01))
    seen = caught.sum() / catch.sum()
    levels = {
        "to_mean": recent - path.mean(),
        "to_peak": recent - path.max(),
        "to_trough": recent - path.min(),
        "to_start": recent - path[:3].mean(),
        # The abundance that gave the large catches is a guide to Bmsy.
        "to_fished": recent - np.average(path, weights=caught + 1e-3),
        "to_most_fished": recent - np.average(path, weights=(caught + 1e-3) ** 3),
        "pressure": now - pressure.mean(),
        "pressure_to_peak": now - np.quantile(pressure, 0.9),
        "pressure_to_low": now - np.quantile(pressure, 0.1),
        "variation": path.std(),
        # The constants shrink these two towards 0 where a series hardly varies.
        "with_catch": np.cov(log_catch(caught), path)[0, 1] / spread,
        "response": np.cov(growth, rate)[0, 1] / (rate.var() + 0.1),
    }
    features = {
        **levels,
        **{f"{name}_seen": seen * value for name, value in levels.items()},
        "last": path[-1] - recent,
        **{f"slope_{span}": slope(course.path[-span:]) for span in (5, 10, 20)},
        "speed": np.log(np.abs(growth).mean() + 0.01),
        "seen": seen,
        "first_catch": log_catch(caught[:3].mean()),
        "mean_catch": log_catch(caught.mean()),
        "years": np.log(course.last - course.first + 1),
        "fresh": np.exp((course.last + 1 - years) / 10),
        "doubt": np.log(course.variance[first:].mean() + 1e-3) / 2,
    }
    return {f"abundance:{name}": float(value) for name, value in features.items()}
