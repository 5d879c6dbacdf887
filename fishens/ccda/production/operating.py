"""The paper's operating model: new data sets whose true overfishing limit is known."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fishens.core.defaults import DEFAULT_SEED
from fishens.core.errors import InputError
from fishens.core.seeds import generator

# The median harvest rate is this share of umsy, and one year in twenty exceeds umsy.
MEDIAN_RATE = 0.75
SIGMA_RATE = -np.log(MEDIAN_RATE) / ndtri(0.95)
# The paper's 0.024: with three such effects, mortality is negative once in a million years.
EFFECT = 0.0243


def simulate_ccda_data(
    *,
    years: int = 40,
    effects: Sequence[float] = (EFFECT, EFFECT, 0.0),
    slope: float = 0.648,
    half_saturation: float = 1.0,
    natural_mortality: float = 0.2,
    sigma_index: float = 0.05,
    seed: int = DEFAULT_SEED,
) -> pd.DataFrame:
    """Simulate a data set like the paper's Table B1, from an unfished stock.

    There is one covariate, `z1`, `z2` and so on, for each of `effects`: the change in natural
    mortality for one standard deviation. The defaults are the paper's. Beside `year`, `catch` and
    `index` come `true_stock`, `true_rate` and `true_next_ofl`, whose last value is what `run_ccda`
    estimates from the whole table.
    """
    if not 0 < natural_mortality < min(1, slope) or slope >= 1 / natural_mortality:
        raise InputError(
            "natural_mortality must lie between 0 and 1, and slope between it and its inverse."
        )
    if not (years >= 2 and half_saturation > 0 and sigma_index >= 0 and seed >= 0):
        raise InputError(
            "Give years of 2 or more, half_saturation above 0, sigma_index and seed of 0 or more."
        )
    rng = generator(seed, "ccda", "operating model")
    umsy = (np.sqrt(slope * natural_mortality) - natural_mortality) / (1 - natural_mortality)
    rate = MEDIAN_RATE * umsy * rng.lognormal(0, SIGMA_RATE, years)
    error = rng.lognormal(-(sigma_index**2) / 2, sigma_index, years)
    covariates = rng.standard_normal((len(effects), years)).T
    covariates = (covariates - covariates.mean(axis=0)) / covariates.std(axis=0, ddof=1)
    mortality = natural_mortality + covariates @ np.asarray(effects, dtype=float)
    if not ((rate < 1) & (mortality >= 0) & (mortality < 1)).all():
        raise InputError(
            "A year's harvest rate or natural mortality fell outside 0 to 1. "
            "Use smaller effects or a smaller slope."
        )

    stock = np.full(years + 1, (slope / natural_mortality - 1) * half_saturation)
    for year in range(years):
        recruits = slope * half_saturation * stock[year] / (half_saturation + stock[year])
        stock[year + 1] = stock[year] * (1 - rate[year]) * (1 - mortality[year]) + recruits
    columns = {
        "year": np.arange(years) + 1,
        "catch": stock[:-1] * rate,
        "index": stock[:-1] * error,
        **{f"z{number}": values for number, values in enumerate(covariates.T, start=1)},
        "true_stock": stock[:-1],
        "true_rate": rate,
        "true_next_ofl": umsy * stock[1:],
    }
    return pd.DataFrame(columns)
