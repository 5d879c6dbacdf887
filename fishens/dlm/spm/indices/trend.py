"""The trend that the series share, without any dynamics: where the sampler starts to look."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fishens.core.arrays import Floats
from fishens.dlm.spm.indices.likelihood import Observed

# The yearly step of the random walk that stands in for log biomass, and the least error assumed.
STEP_SD, LEAST_NOISE = 0.2, 0.15


@dataclass(frozen=True)
class Trend:
    """Log biomass and each series' level, about the mean of the levels."""

    path: dict[int, float]  # in the years that have an index
    levels: Floats
    # Series by one fewer: it turns standard normals into plausible departures from `levels`.
    departures: Floats
    noise: Floats  # the s.d. of each series' own error


def common_trend(observed: Sequence[Observed]) -> Trend:
    """Least squares of the series on a random walk and a level for each."""
    count, years = len(observed), np.unique(np.concatenate([one.year for one in observed]))
    unknowns = np.eye(len(years) + count)
    states, levels = unknowns[: len(years)], unknowns[len(years) :]
    noise = np.array([np.sqrt(np.mean(np.diff(one.log_index) ** 2) / 2) for one in observed])
    lengths = np.array([len(one.year) for one in observed])
    # The last row pins the mean of the levels, which no index can tell, at zero.
    rows = [np.diff(states, axis=0) / (STEP_SD * np.sqrt(np.diff(years)))[:, None]]
    rows.append(100 * (lengths @ levels)[None])
    targets = [np.zeros(len(years))]
    for one, level, sd in zip(observed, levels, np.maximum(noise, LEAST_NOISE), strict=True):
        rows.append((states[np.searchsorted(years, one.year)] - level) / sd)
        targets.append(one.log_index / sd)
    design = np.concatenate(rows)
    covariance = np.linalg.inv(design.T @ design)
    solution = covariance @ design.T @ np.concatenate(targets)
    variances, axes = np.linalg.eigh(covariance[-count:, -count:])
    return Trend(
        path=dict(zip(years.tolist(), solution.tolist(), strict=False)),
        levels=solution[-count:],
        departures=axes[:, 1:] * np.sqrt(variances[1:]),
        noise=noise,
    )
