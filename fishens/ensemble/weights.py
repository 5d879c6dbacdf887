"""What each training case counts for."""

import numpy as np
import pandas as pd

from fishens.core.arrays import Floats

# A case that was cut this many years early counts for 1/e of a whole one: management has changed.
_CUT_YEARS = 8


def population_weights(about: pd.DataFrame, simulated_index_weight: float | None = None) -> Floats:
    """The cases of a population share a weight of 1, however often it was assessed or cut.

    With `simulated_index_weight`, those whose index is simulated share that much more.
    """
    weights = np.exp(-about["cut"].astype("float64") / _CUT_YEARS)
    made_up = about["simulated_index"] & (simulated_index_weight is not None)
    weights /= weights.groupby([about["population"], made_up]).transform("sum")
    return weights.to_numpy() * np.where(made_up, simulated_index_weight or 1, 1)
