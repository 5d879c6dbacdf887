"""Abundance indices of any series of true status, with the faults that real ones have."""

from dataclasses import dataclass

import numpy as np

from fishens.core.arrays import Floats
from fishens.simulation.dynamics import autocorrelated
from fishens.simulation.settings import IndexSettings


@dataclass(frozen=True)
class IndexDesign:
    """One stock's index. `IndexSettings` describes the fields; the defaults are no faults."""

    years: int
    sigma: float
    autocorrelation: float = 0.0
    creep: float = 0.0
    power: float = 1.0
    gaps: float = 0.0


def draw_design(settings: IndexSettings, n_years: int, rng: np.random.Generator) -> IndexDesign:
    """Draw each fault between its bounds, for a stock with `n_years` of catch."""
    shortest, longest = (min(bound, n_years) for bound in settings.years)
    # Even in logs, since short indices are the common ones.
    years = int(np.exp(rng.uniform(np.log(shortest), np.log(longest + 1))))
    return IndexDesign(
        years=min(max(years, shortest), longest),
        sigma=rng.uniform(*settings.sigma),
        autocorrelation=rng.uniform(*settings.autocorrelation),
        creep=rng.uniform(*settings.creep),
        power=rng.uniform(*settings.power),
        gaps=rng.uniform(*settings.gaps),
    )


def make_index(status: Floats, design: IndexDesign, rng: np.random.Generator) -> Floats:
    """An index for each of consecutive years: NaN before it starts, in gaps and where status is.

    Its geometric mean is 1, so that its level gives nothing of the status away. With the same
    stream, a shorter index has the same errors as the end of a longer one.
    """
    n_years = len(status)
    errors = design.sigma * autocorrelated(rng.standard_normal(n_years), design.autocorrelation)
    index = status**design.power * (1 + design.creep) ** np.arange(n_years) * np.exp(errors)
    first = max(n_years - design.years, 0)
    missing = rng.random(n_years) < design.gaps
    missing[[first, -1]] = False
    missing[:first] = True
    index[missing] = np.nan
    positive = index[index > 0]
    return index / np.exp(np.log(positive).mean()) if positive.size else index
