"""COM-SIR as published, in plain NumPy: draws from the prior, weighed in logs and resampled."""

import numpy as np

from fishens.dlm.member import production_fit


def draw_prior(r_range, settings, count, rng):
    return {
        "r": rng.uniform(*r_range, count),
        "K": np.exp(rng.uniform(*np.log(settings.k_range), count)),
        "a": rng.uniform(*settings.a_range, count),
        "x": rng.uniform(*settings.x_range, count),
    }


def project(first_catch, years, parameters):
    """Biomass and catch, years by draws. Both are NaN in a draw whose stock dies."""
    r, k, a, x = (parameters[name] for name in ("r", "K", "a", "x"))
    biomass, harvest = np.empty((2, years + 1, len(r)))
    biomass[0], harvest[0] = k, first_catch / k
    for year in range(years):
        now, rate = biomass[year], harvest[year]
        harvest[year + 1] = rate * (1 + x * (now / (a * k) - 1))
        left = now + r * now * (1 - now / k) - rate * now
        biomass[year + 1] = np.where(left > 0, left, np.nan)
    biomass[:, np.isnan(biomass[-1])] = np.nan
    return biomass[:-1], (harvest * biomass)[:-1]


def squared_residuals(catch, predicted, floor):
    predicted = np.where(catch[:, None] < floor, np.maximum(predicted, floor), predicted)
    residuals = np.log(predicted) - np.log(np.maximum(catch, floor))[:, None]
    return np.nan_to_num((residuals**2).sum(axis=0), nan=np.inf)


def fit(stock, settings, rng, draws=100_000):
    catch, floor = stock.catch, settings.catch_floor
    parameters = draw_prior(stock.priors.r, settings, draws, rng)
    biomass, predicted = project(max(catch[0], floor), len(catch), parameters)
    log_weights = -squared_residuals(catch, predicted, floor) / (2 * settings.catch_sd**2)
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    chosen = rng.choice(draws, 5000, p=weights)
    kept = {name: values[chosen] for name, values in parameters.items()}
    kept["MSY"] = kept["r"] * kept["K"] / 4
    checks = {"ess": 1 / (weights @ weights)}
    return production_fit(catch, 2 * biomass[:, chosen] / kept["K"], kept, checks)
