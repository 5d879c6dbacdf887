"""The mean and quantiles by which every table describes a distribution."""

import numpy as np
from numpy.typing import ArrayLike

from fishens.core.arrays import Floats

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
SUMMARY_COLUMNS = ("mean", *QUANTILES)
LEVELS = np.array(list(QUANTILES.values()))


def summarise(draws: ArrayLike) -> Floats:
    """Replace the last axis, of equally weighted draws, by `SUMMARY_COLUMNS`."""
    # NumPy's vectorised sort is several times as fast as the selection behind np.quantile.
    ordered = np.sort(draws, axis=-1)
    position = LEVELS * (ordered.shape[-1] - 1)
    below = ordered[..., np.floor(position).astype(int)].astype(np.float64)
    above = ordered[..., np.ceil(position).astype(int)]
    mean = ordered.mean(axis=-1, dtype=np.float64, keepdims=True)
    return np.concatenate([mean, below + (above - below) * (position % 1)], axis=-1)
