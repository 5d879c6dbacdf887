"""CMSY as published, in plain NumPy: two full passes, with a normal draw for every step."""

import numpy as np

from fishens.dlm.member import FitError, production_fit


def viable_pairs(stock, settings, r_range, k_range, rng):
    """r, K and biomass (years by pairs) of the pairs that have a viable trajectory."""
    catch, priors = stock.catch, stock.priors
    low_start = catch[0] < settings.start_catch_threshold
    high_end = catch[-1] > settings.end_catch_threshold
    start = priors.start_depletion or (
        settings.start_depletion_low_catch if low_start else settings.start_depletion_high_catch
    )
    end = priors.end_depletion or (
        settings.end_depletion_high_catch if high_end else settings.end_depletion_low_catch
    )
    r = rng.uniform(*r_range, settings.draws)
    k = np.exp(rng.uniform(*np.log(k_range), settings.draws))
    biomass = np.empty((len(catch) + 1, settings.draws))
    viable = np.zeros(settings.draws, bool)
    for depletion in np.arange(start[0], start[1] + 1e-9, settings.depletion_step):
        pairs = np.flatnonzero(~viable)
        expected = depletion * k[pairs]
        for year in range(len(catch) + 1):
            now = expected * rng.lognormal(0, settings.process_sd, len(pairs))
            alive = (now > 0) & (now <= k[pairs])
            if priors.mid_depletion and year == priors.mid_position:
                alive &= within(now / k[pairs], priors.mid_depletion)
            pairs, now = pairs[alive], now[alive]
            biomass[year, pairs] = now
            if year < len(catch):
                expected = now + r[pairs] * now * (1 - now / k[pairs]) - catch[year]
        viable[pairs[within(now / k[pairs], end)]] = True
    if viable.sum() < settings.min_viable:
        raise FitError("too few viable pairs")
    return r[viable], k[viable], biomass[:-1, viable]


def within(values, bounds):
    return (values >= bounds[0]) & (values <= bounds[1])


def fit(stock, settings, rng):
    r, k, _ = viable_pairs(stock, settings, stock.priors.r, settings.k_range, rng)
    r_range = stock.priors.r[0], settings.r_upper_factor * r.max()
    k_upper = k[r * k / 4 < np.exp(np.log(r * k / 4).mean())].max()
    low_r = r < settings.low_r_factor * r_range[0]
    if low_r.sum() >= 2:
        k_upper = min(k_upper, k[low_r].min())
    k_range = settings.k_lower_factor * k.min(), k_upper
    r, k, biomass = viable_pairs(stock, settings, r_range, k_range, rng)
    parameters = {"r": r, "K": k, "MSY": r * k / 4}
    return production_fit(stock.catch, 2 * biomass / k, parameters, {"ess": float(len(r))})
