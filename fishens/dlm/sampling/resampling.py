"""From weighted draws to equally weighted ones."""

import numpy as np

from fishens.core.arrays import Floats, Ints, Singles


def ascending(values: Singles) -> Ints:
    """`np.argsort` of values that are not negative, flattened, in half the time."""
    # The bits of such numbers are in the same order, and each can carry its position below them.
    packed = values.ravel().view(np.int32).astype(np.int64) << 32
    packed |= np.arange(len(packed))
    packed.sort()
    packed &= 0xFFFFFFFF
    return packed


def resample(weights: Floats | Singles, count: int, rng: np.random.Generator) -> Ints:
    """Systematic resampling: positions in `weights`, each about as often as its weight asks."""
    cumulative = np.cumsum(weights, dtype=np.float64)
    return np.searchsorted(cumulative, (np.arange(count) + rng.random()) / count * cumulative[-1])
