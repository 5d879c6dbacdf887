"""mPRM written year by year, with no design matrix."""

import numpy as np
from scipy.stats import lognorm

from fishens.core.quantiles import LEVELS
from fishens.dlm.member import Fit
from fishens.dlm.mprm.model import shipped_coefficients


def fit(stock, settings, rng):
    shipped, catch = shipped_coefficients(), stock.catch
    beta = shipped.values
    level = (
        beta[f"life_history={stock.life_history or settings.assumed_life_history}"]
        + beta["mean_scaled_catch"] * catch.mean()
        + beta["time_to_max"] * min(catch.argmax() + 1, settings.max_years)
        + beta["initial_slope"] * np.polyfit(range(6), catch[:6], 1)[0]
    )
    median = np.full(len(catch), np.nan)
    for year in range(4, len(catch)):
        log_status = level + beta["years_back"] * min(len(catch) - year, settings.max_years)
        for lag in range(5):
            log_status += beta[f"scaled_catch{lag or ''}"] * catch[year - lag]
        if catch[year] > 0:
            log_status += beta["catch_to_rolling_max"] * catch[year] / catch[: year + 1].max()
        median[year] = np.exp(log_status)
    error = lognorm(settings.residual_sd or shipped.residual_sd)
    return Fit(series={"bbmsy": np.outer(median, [error.mean(), *error.ppf(LEVELS)])})
