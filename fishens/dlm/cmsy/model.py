"""CMSY: Schaefer trajectories that survive the catch (Martell and Froese 2013)."""

from dataclasses import dataclass, replace
from math import ceil, log

import numpy as np

from fishens.core.arrays import Singles
from fishens.dlm.cmsy.kernels import BLOCK, noise_table, project
from fishens.dlm.cmsy.settings import CmsySettings
from fishens.dlm.member import STATUS_YEARS, Fit, FitError, Range, Stock, production_fit
from fishens.dlm.sampling import precision

VERSION = 1

# The first pass starts with this many pairs, and covers the whole prior until this many are viable.
_PILOT, _ENOUGH_VIABLE = 4096, 400
# No K below this share of the smallest of those is expected to be viable.
_K_REACH = 0.75
# The second pass draws in batches between these sizes; the larger bounds its memory.
_MIN_BATCH, _MAX_BATCH = 1024, 32768


@dataclass(frozen=True)
class _Model:
    """What a trajectory must do to be viable. Depletion is B/K."""

    catch: Singles
    starts: Singles
    mid: Range
    mid_position: int
    end: Range
    noise: Singles
    hold_at_k: bool = False


@dataclass(frozen=True)
class _Viable:
    """The viable pairs among `draws`."""

    r: Singles
    k: Singles
    paths: Singles  # pairs by years; no rows in the first pass
    draws: int
    survivors: int  # trajectories that stayed in (0, K]
    accepted: int  # those of them that met the mid and end ranges

    def __add__(self, other: "_Viable") -> "_Viable":
        return _Viable(
            np.concatenate((self.r, other.r)),
            np.concatenate((self.k, other.k)),
            np.concatenate((self.paths, other.paths)),
            self.draws + other.draws,
            self.survivors + other.survivors,
            self.accepted + other.accepted,
        )


def fit(stock: Stock, settings: CmsySettings, rng: np.random.Generator) -> Fit:
    """Find viable pairs of r and K, narrow their bounds, and report a second draw."""
    model, notes = _build_model(stock, settings, rng)
    try:
        viable, reached = _two_passes(stock, model, settings, rng)
    except FitError:
        if not settings.hold_at_k:
            raise
        viable, reached = _two_passes(stock, replace(model, hold_at_k=True), settings, rng)
        message = "Too few trajectories stayed below K, so CMSY held biomass at K instead."
        notes.append(("held_at_k", message))

    rejected = 1 - viable.accepted / viable.survivors
    prior_decides = rejected > settings.prior_decides_share
    if prior_decides and (stock.priors.end_depletion or stock.priors.mid_depletion):
        message = (
            f"The depletion ranges reject {rejected:.0%} of the trajectories that the catch "
            "allows: they, more than the data, decide CMSY's status."
        )
        notes.append(("prior_decides", message))
    checks = reached.checks(settings) | {
        "draws": float(viable.draws),
        "viable_share": len(viable.r) / viable.draws,
        "prior_decides": prior_decides,
    }
    parameters = {"r": viable.r, "K": viable.k, "MSY": viable.r * viable.k / 4}
    bbmsy = np.multiply(viable.paths.T, 2, order="C")
    return production_fit(stock.catch, bbmsy, parameters, checks, notes)


def _build_model(
    stock: Stock, settings: CmsySettings, rng: np.random.Generator
) -> tuple[_Model, list[tuple[str, str]]]:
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
    noise = noise_table(settings.process_sd, rng)
    return _Model(catch, starts, ranges["mid"], position, ranges["end"], noise), notes


def _two_passes(
    stock: Stock, model: _Model, settings: CmsySettings, rng: np.random.Generator
) -> tuple[_Viable, precision.Precision]:
    bounds = _first_pass(stock, model, settings, rng)
    second = _draw(model, *bounds, _MIN_BATCH, rng, keep_paths=True)
    while True:
        shortfall = settings.target_ess / max(len(second.r), 1)
        if len(second.r) >= settings.min_viable:
            reached = precision.measure(np.sort(second.paths[:, -STATUS_YEARS:].mean(axis=1)))
            shortfall = reached.shortfall(settings)
            if shortfall <= 1:
                return second, reached
        if second.draws >= settings.max_draws:
            _require_viable(second, model, settings)
            return second, reached
        wanted = min((1.1 * shortfall - 1) * second.draws, settings.max_draws - second.draws)
        batch = int(np.clip(wanted, _MIN_BATCH, _MAX_BATCH))
        second += _draw(model, *bounds, batch, rng, keep_paths=True)


def _first_pass(
    stock: Stock, model: _Model, settings: CmsySettings, rng: np.random.Generator
) -> tuple[Range, Range]:
    """The second pass's bounds on r and K."""
    (r_low, r_high), k_range = stock.priors.r, settings.k_range
    found = _draw(model, stock.priors.r, k_range, min(_PILOT, settings.draws), rng)
    while found.draws < settings.draws and len(found.r) < _ENOUGH_VIABLE:
        wanted = (1.1 * _ENOUGH_VIABLE / max(len(found.r), 1) - 1) * found.draws
        batch = min(int(wanted), 3 * found.draws, settings.draws - found.draws)
        found += _draw(model, stock.priors.r, k_range, batch, rng)
    while found.draws < settings.max_draws and len(found.r) < settings.min_viable:
        found += _draw(model, stock.priors.r, k_range, settings.draws, rng)
    _require_viable(found, model, settings)

    typical_rk = float(np.exp(np.log(found.r * found.k).mean(dtype=np.float64)))
    low_r = settings.low_r_factor * r_low
    if (rest := settings.draws - found.draws) > 0:
        # The bounds are extremes, which shift with the number of draws. So the rest are projected
        # too, but only where they can move one: at the smallest K, and at low r.
        least_k = float(found.k.min())
        small_k = (max(_K_REACH * least_k, k_range[0]), least_k)
        share = log(small_k[1] / small_k[0]) / log(k_range[1] / k_range[0])
        reach = min(max(low_r, typical_rk / _largest_k_below(found, typical_rk)), r_high)
        found += _draw(model, stock.priors.r, small_k, share * rest, rng)
        share = (reach - r_low) / (r_high - r_low) if reach < r_high else 1
        found += _draw(model, (r_low, reach), k_range, share * rest, rng)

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
    return (r_low, r_upper), (settings.k_lower_factor * float(found.k.min()), k_upper)


def _largest_k_below(viable: _Viable, rk: float) -> float:
    return float(viable.k[viable.r * viable.k < rk].max(initial=viable.k.min()))


def _draw(
    model: _Model,
    r_range: Range,
    k_range: Range,
    wanted: float,
    rng: np.random.Generator,
    *,
    keep_paths: bool = False,
) -> _Viable:
    draws = BLOCK * max(ceil(wanted / BLOCK), 1)
    r, position = rng.random((2, draws), np.float32)
    r *= r_range[1] - r_range[0]
    r += r_range[0]
    # One K in each of equal strata, in order: a block's trajectories then tend to die together.
    position += np.arange(draws, dtype=np.float32)
    position *= float(np.log(k_range[0] / k_range[1])) / draws
    inverse_k = np.exp(position, out=position)
    inverse_k /= k_range[0]
    viable = np.zeros(draws, np.bool_)
    paths = np.empty((draws if keep_paths else 0, len(model.catch)), np.float32)
    survivors, accepted = project(
        model.catch,
        r,
        inverse_k,
        model.starts,
        np.array([*model.mid, *model.end], np.float32),
        model.mid_position,
        model.hold_at_k,
        model.noise,
        rng.integers(2**64, dtype=np.uint64),
        viable,
        paths,
    )
    kept = np.flatnonzero(viable)
    paths = paths[kept] if keep_paths else paths
    return _Viable(r[kept], np.reciprocal(inverse_k[kept]), paths, draws, survivors, accepted)


def _require_viable(viable: _Viable, model: _Model, settings: CmsySettings) -> None:
    if len(viable.r) >= settings.min_viable:
        return
    if viable.survivors < settings.min_viable:
        cause = "the stock cannot sustain this catch; check its resilience and priors"
    else:
        mid = "" if model.mid == (0, 1) else ", by way of the mid range"
        cause = (
            f"the catch does not bring B/K to {model.end[0]:.3g}–{model.end[1]:.3g}{mid}; "
            "check the stock's resilience and depletion priors"
        )
    raise FitError(f"{len(viable.r)} of {viable.draws:,} pairs of r and K are viable: {cause}")
