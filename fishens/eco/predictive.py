"""Series simulated from the priors alone, and the statistics that set them beside the data."""

import numpy as np

from fishens.core.arrays import Floats
from fishens.eco.data import EcoData
from fishens.eco.density import Model
from fishens.eco.draws import StateSampler
from fishens.eco.states import SHARED_PART
from fishens.eco.tables import OBSERVED

STATISTICS = ("change", "gap")


def statistics(data: EcoData, values: Floats) -> Floats:
    """(..., years, series) to (..., series, STATISTICS), over the years that the data have.

    NaN where a series has one value, or no year in common with the observations.
    """
    out = np.full((*values.shape[:-2], len(data.series), len(STATISTICS)), np.nan)
    present = ~np.isnan(data.values)
    for series, (source, _, variable) in enumerate(data.series):
        if present[:, series].sum() > 1:
            changes = np.diff(values[..., present[:, series], series])
            out[..., series, 0] = np.sqrt(np.mean(changes**2, axis=-1))
        observed = data.observed(variable)
        both = present[:, series] & present[:, observed]
        if source != OBSERVED and both.any():
            gaps = values[..., both, series] - values[..., both, observed]
            out[..., series, 1] = gaps.mean(axis=-1)
    return out


def simulate(model: Model, points: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """At each point, the long-term discrepancies and the statistics of one simulated data set."""
    sampler, long_term, values = StateSampler(model), [], []
    for point in points:
        sampler.move_to(point)
        _, biases, simulated = sampler.simulate(rng)
        long_term.append(biases[model.full.layout.constant[SHARED_PART:]])
        values.append(simulated)
    return np.array(long_term), statistics(model.data, np.array(values))
