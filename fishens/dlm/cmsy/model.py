"""CMSY: Schaefer trajectories that survive the catch (Martell and Froese 2013)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import log

import numpy as np

from fishens.core.arrays import Ints
from fishens.dlm.cmsy.bridges import best_bridge, bridged, trial_bridge
from fishens.dlm.cmsy.kernels import noise_table
from fishens.dlm.cmsy.pairs import Box, Model, Viable, forward
from fishens.dlm.cmsy.settings import CmsySettings
from fishens.dlm.member import STATUS_YEARS, Fit, FitError, Stock, production_fit
from fishens.dlm.sampling import precision
from fishens.dlm.sampling.resampling import ascending, resample

VERSION = 2

# The first pass starts with this many pairs, and covers the whole prior until this many are viable.
_PILOT, _ENOUGH_VIABLE = 4096, 400
# No K below this share of the smallest of those is expected to be viable.
_K_REACH = 0.75
# Pairs are drawn in batches between these sizes; the larger bounds the memory.
_MIN_BATCH, _MAX_BATCH = 1024, 32768
# Trajectories are run from both ends if forward runs find fewer than this share of pairs viable,
# and a viable trajectory would then weigh less than this.
_SCARCE, _WORTH_BRIDGING = 0.05, 0.3
# Draws are aimed, by this many effective pairs, if they must otherwise grow by this factor.
_AIMED_FROM, _WORTH_AIMING = 50, 3
# Weighted pairs stand in for the first pass once they are worth this many times `min_viable`.
_STAND_IN = 3


def fit(stock: Stock, settings: CmsySettings, rng: np.random.Generator) -> Fit:
    """Find viable pairs of r and K, narrow their bounds, and report a second draw."""
    model, notes = _build_model(stock, settings, rng)
    try:
        first, viable, rejected = _two_passes(stock, model, settings, rng)
    except FitError:
        if not settings.hold_at_k:
            raise
        first, viable, rejected = _two_passes(stock, replace(model, hold_at_k=True), settings, rng)
        message = "Too few trajectories stayed below K, so CMSY held biomass at K instead."
        notes.append(("held_at_k", message))

    if first.share * settings.max_draws < settings.min_viable:
        message = (
            f"Only one pair of r and K in {1 / first.share:.0e} can take this catch and end at a "
            f"B/K of {model.end[0]:.3g}–{model.end[1]:.3g}. That range is probably wrong for this "
            "stock, and CMSY's status with it."
        )
        notes.append(("barely_viable", message))
    prior_decides = rejected > settings.prior_decides_share
    if prior_decides and (stock.priors.end_depletion or stock.priors.mid_depletion):
        message = (
            f"The depletion ranges reject {rejected:.0%} of the trajectories that the catch "
            "allows: they, more than the data, decide CMSY's status."
        )
        notes.append(("prior_decides", message))
    order, reached = _by_status(viable)
    checks = reached.checks(settings) | {
        "draws": float(viable.draws),
        "viable_share": viable.share,
        "prior_decides": prior_decides,
    }
    # Resampling in order of status adds next to no noise to it.
    chosen = order[resample(viable.weights[order], len(order), rng)]
    r, k = viable.r[chosen], viable.k[chosen]
    bbmsy = np.multiply(viable.paths[chosen].T, 2, order="C")
    return production_fit(stock.catch, bbmsy, {"r": r, "K": k, "MSY": r * k / 4}, checks, notes)


def _build_model(
    stock: Stock, settings: CmsySettings, rng: np.random.Generator
) -> tuple[Model, list[tuple[str, str]]]:
    """Take the stock's own ranges where it has them, and the rules on its catch elsewhere."""
    priors, step = stock.priors, settings.depletion_step
    start, end = settings.start_depletion_high_catch, settings.end_depletion_low_catch
    # Catch comes rounded to single precision, which must not carry it across a threshold.
    catch = stock.catch.astype(np.float32)
    if catch[0] < np.float32(settings.start_catch_threshold):
        start = settings.start_depletion_low_catch
    if catch[-1] > np.float32(settings.end_catch_threshold):
        end = settings.end_depletion_high_catch
    low, high = priors.start_depletion or start
    starts = np.linspace(low, high, max(round((high - low) / step), 1) + 1, dtype=np.float32)

    ranges = {"mid": priors.mid_depletion or (0.0, 1.0), "end": priors.end_depletion or end}
    notes = []
    for name, (low, high) in ranges.items():
        if round(high - low, 9) < step:
            low = min(max((low + high - step) / 2, 0), 1 - step)
            ranges[name] = (low, low + step)
            message = (
                f"CMSY widened the {name} depletion range to {low:.3g}–{low + step:.3g}: "
                "too few trajectories can meet a narrower one."
            )
            notes.append(("prior_widened", message))
    position = priors.mid_position or 0
    if not 0 <= position < len(catch):
        raise FitError("the year of the mid depletion range is outside the years of catch")
    sd = settings.process_sd
    model = Model(catch, starts, ranges["mid"], position, ranges["end"], sd, noise_table(sd, rng))
    return model, notes


def _two_passes(
    stock: Stock, model: Model, settings: CmsySettings, rng: np.random.Generator
) -> tuple[Viable, Viable, float]:
    """Each pass's viable pairs, and the share of surviving trajectories that the ranges reject."""
    first = _first_pass(stock, model, settings, rng)
    box = _narrowed(stock, model, first, settings, rng)
    pilot = forward(model, box, _MIN_BATCH, rng)
    second = _second_pass(model, box, first, pilot, settings, rng)
    if second.effective < settings.min_viable:
        raise _failure(second, max(second.survivors, pilot.survivors), model, settings)
    return first, second, (pilot.survivors - pilot.accepted) / max(pilot.survivors, 1)


def _second_pass(
    model: Model,
    box: Box,
    first: Viable,
    pilot: Viable,
    settings: CmsySettings,
    rng: np.random.Generator,
) -> Viable:
    """Go on from the pilot until the targets are met or the budget is spent."""
    draw: Callable[[Box, float, np.random.Generator], Viable] = partial(forward, model)
    found, scarce = pilot, pilot.share < _SCARCE
    if scarce and _reversible(model):
        bridge = best_bridge(model, first)
        if bridge.weight < _WORTH_BRIDGING:
            draw = partial(bridged, model, bridge)
            found = draw(box, _PILOT, rng)
    budget = settings.max_draws
    while found.draws < budget and (shortfall := _shortfall(found, settings)) > 1:
        wanted = (1.1 * shortfall - 1) * found.draws
        if scarce and box.shares is None and shortfall > _WORTH_AIMING:
            if found.effective >= _AIMED_FROM and found.draws < budget / 2:
                # The draws so far would add more noise than precision to aimed ones.
                box, budget = box.aimed_at(found), budget - found.draws
                found = draw(box, min(found.draws, _MAX_BATCH), rng)
                continue
            wanted = min(wanted, found.draws)
        found += draw(box, np.clip(min(wanted, budget - found.draws), _MIN_BATCH, _MAX_BATCH), rng)
    return found


def _reversible(model: Model) -> bool:
    """Whether trajectories can be run backward, and joined by a year's noise."""
    return model.process_sd > 0 and not model.hold_at_k


def _shortfall(viable: Viable, settings: CmsySettings) -> float:
    """The factor by which the draws must grow to meet the precision targets."""
    if (effective := viable.effective) < max(settings.min_viable, settings.target_ess / 4):
        return max(settings.target_ess, settings.min_viable) / max(effective, 1)
    return _by_status(viable)[1].shortfall(settings)


def _by_status(viable: Viable) -> tuple[Ints, precision.Precision]:
    """The pairs' positions in order of status, and the precision of that status."""
    status = viable.paths[:, -STATUS_YEARS:].mean(axis=1)
    order = ascending(status)
    return order, precision.measure(status[order], viable.weights[order])


def _first_pass(
    stock: Stock, model: Model, settings: CmsySettings, rng: np.random.Generator
) -> Viable:
    """Viable pairs from the whole prior, equally weighted."""
    prior = Box(stock.priors.r, settings.k_range)
    found = forward(model, prior, min(_PILOT, settings.draws), rng)
    while found.draws < settings.draws and len(found.r) < _ENOUGH_VIABLE:
        wanted = (1.1 * _ENOUGH_VIABLE / max(len(found.r), 1) - 1) * found.draws
        batch = min(int(wanted), 3 * found.draws, settings.draws - found.draws)
        found += forward(model, prior, batch, rng)
    if len(found.r) < settings.min_viable and _reversible(model):
        found = _bridged_first_pass(model, prior, settings, rng) or found
    while found.draws < settings.max_draws and len(found.r) < settings.min_viable:
        found += forward(model, prior, settings.draws, rng)
    if len(found.r) < settings.min_viable:
        raise _failure(found, found.survivors, model, settings)
    return found


def _bridged_first_pass(
    model: Model, prior: Box, settings: CmsySettings, rng: np.random.Generator
) -> Viable | None:
    """What forward runs would find if they went on until `min_viable` pairs were viable."""
    if not (bridge := trial_bridge(model, prior, rng)):
        return None
    found = bridged(model, bridge, prior, _MAX_BATCH, rng)
    if len(found.r) >= settings.min_viable:
        bridge = best_bridge(model, found)
        found = bridged(model, bridge, prior, _MAX_BATCH, rng)
    while found.effective < _STAND_IN * settings.min_viable:
        if found.draws >= settings.max_draws:
            return None
        found += bridged(model, bridge, prior, _MAX_BATCH, rng)
    count = max(settings.min_viable, round(found.share * settings.draws))
    chosen = rng.choice(len(found.r), count, p=found.weights / found.weights.sum())
    r, k, paths = found.r[chosen], found.k[chosen], found.paths[chosen]
    return Viable(r, k, paths, np.ones(count), max(round(count / found.share), settings.draws))


def _narrowed(
    stock: Stock, model: Model, found: Viable, settings: CmsySettings, rng: np.random.Generator
) -> Box:
    """The second pass's bounds on r and K, from the first pass's viable pairs."""
    (r_low, r_high), k_range = stock.priors.r, settings.k_range
    typical_rk = float(np.exp(np.log(found.r * found.k).mean(dtype=np.float64)))
    low_r = settings.low_r_factor * r_low
    if (rest := settings.draws - found.draws) > 0:
        # The bounds are extremes, which shift with the number of draws. So the rest are projected
        # too, but only where they can move one: at the smallest K, and at low r.
        least_k = float(found.k.min())
        small_k = (max(_K_REACH * least_k, k_range[0]), least_k)
        share = log(small_k[1] / small_k[0]) / log(k_range[1] / k_range[0])
        reach = min(max(low_r, typical_rk / _largest_k_below(found, typical_rk)), r_high)
        found += forward(model, Box(stock.priors.r, small_k), share * rest, rng)
        share = (reach - r_low) / (r_high - r_low) if reach < r_high else 1
        found += forward(model, Box((r_low, reach), k_range), share * rest, rng)

    r_upper = settings.r_upper_factor * float(found.r.max())
    if stock.priors.r_given:
        r_upper = min(r_upper, r_high)
    k_at_low_r = found.k[found.r < low_r]
    if stock.priors.r_given and r_high < settings.narrow_r_ratio * r_low:
        # The caps on K cut off the ridge of low r and high K. With r all but known there is no
        # such ridge, and they would leave only the smallest K.
        k_upper = min(float(found.k.max()) / settings.k_lower_factor, k_range[1])
    elif len(k_at_low_r) >= 2:
        k_upper = min(_largest_k_below(found, typical_rk), float(k_at_low_r.min()))
    else:
        k_upper = _largest_k_below(found, typical_rk)
    return Box((r_low, r_upper), (settings.k_lower_factor * float(found.k.min()), k_upper))


def _largest_k_below(viable: Viable, rk: float) -> float:
    return float(viable.k[viable.r * viable.k < rk].max(initial=viable.k.min()))


def _failure(viable: Viable, survivors: int, model: Model, settings: CmsySettings) -> FitError:
    if survivors < settings.min_viable:
        cause = "the stock cannot sustain this catch; check its resilience and priors"
    else:
        mid = "" if model.mid == (0, 1) else ", by way of the mid range"
        cause = (
            f"the catch does not bring B/K to {model.end[0]:.3g}–{model.end[1]:.3g}{mid}; "
            "check the stock's resilience and depletion priors"
        )
    count = f"{int(viable.effective)} of {viable.draws:,}"
    return FitError(f"{count} pairs of r and K are viable: {cause}")
