"""From weighted draws to equally weighted ones."""

import numpy as np

from fishens.core.arrays import Floats, Ints, Singles


def resample(weights: Floats | Singles, count: int, rng: np.random.Generator) -> Ints:
    """Systematic resampling: positions in `weights`, each about as often as its weight asks."""
    cumulative = np.cumsum(weights, dtype=np.float64)
    return np.searchsorted(cumulative, (np.arange(count) + rng.random()) / count * cumulative[-1])
