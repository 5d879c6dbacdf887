"""Viable trajectories where forward runs find almost none: run from both ends, and join them.

A stock that is to end low after years of small catch must pass along a knife edge, off which
forward runs fall, to collapse or to recovery. Run backward from the end range, the same years
lead onto that edge. Weights make up for the change, so the posterior is that of forward runs.
"""

from dataclasses import dataclass
from math import pi, sqrt

import numpy as np

from fishens.core.arrays import Floats, Singles
from fishens.dlm.cmsy.kernels import BLOCK, join
from fishens.dlm.cmsy.pairs import Box, Model, Viable, effective_size, run_forward

# Trajectories under this share of the typical weight are thinned, and those kept take that weight.
_LIGHT = 0.5
# With no trajectory to learn from, this many years are tried for the join, with this many pairs.
_TRIALS, _TRIAL_PAIRS = 6, 16_384


@dataclass(frozen=True)
class Bridge:
    year: int  # the position of the first year that is run backward
    # A viable trajectory's typical weight. One forward run is worth this many joined ones.
    weight: float


def best_bridge(model: Model, viable: Viable) -> Bridge:
    """The join that would give these trajectories the least mean weight, and so least variance."""
    paths, r = viable.paths.astype(np.float64), viable.r[:, None]
    grown = np.maximum(paths + r * paths * (1 - paths) - model.catch / viable.k[:, None], 1e-30)
    # A year that is run backward divides the weight by its slope of ln B/K on the last ln B/K.
    slopes = np.maximum(np.abs(paths * (1 + r - 2 * r * paths)) / grown, 1e-3)
    logs = np.cumsum(np.log(slopes[:, ::-1]), axis=1)[:, ::-1]
    stretch = np.exp(np.minimum(-logs, 100))
    at_end = (model.end[1] - model.end[0]) / grown[:, -1]
    at_join = 1 / (2 * sqrt(pi) * model.process_sd)
    weights = at_join * (at_end * viable.weights) @ stretch / viable.weights.sum()
    return Bridge(int(weights.argmin()), float(weights.min()))


def trial_bridge(model: Model, box: Box, rng: np.random.Generator) -> Bridge | None:
    """The best of a few joins spread over the series, or None if none gives a trajectory."""
    r, inverse_k, _ = box.draw(_TRIAL_PAIRS, rng)
    keep_none = np.full(len(r), np.inf, np.float32)
    years = np.linspace(0, len(model.catch), _TRIALS, endpoint=False).astype(int).tolist()
    tried = {year: _join(model, year, r, inverse_k, keep_none, rng)[0] for year in years}
    year, weights = max(tried.items(), key=lambda trial: effective_size(trial[1]))
    return Bridge(year, float(weights @ weights / weights.sum())) if weights.any() else None


def bridged(
    model: Model,
    bridge: Bridge,
    box: Box,
    wanted: float,
    rng: np.random.Generator,
) -> Viable:
    """Weighted pairs and trajectories, from the same distribution as those of `forward`."""
    r, inverse_k, ratios = box.draw(wanted, rng)
    light = _LIGHT * bridge.weight
    thresholds = light * rng.random(len(r), np.float32)
    weights, paths = _join(model, bridge.year, r, inverse_k, thresholds, rng)
    kept = np.flatnonzero(weights > thresholds)
    # A start counts only if no earlier one is viable, which forward runs of those decide.
    blocks = np.resize(kept, -(-len(kept) // BLOCK) * BLOCK)
    earliest = run_forward(model, r[blocks], inverse_k[blocks], rng)[0][: len(kept)]
    counts = earliest >= kept % len(model.starts)
    kept, paths = kept[counts], paths[: len(counts)][counts]
    # Each pair has tried one start in place of them all.
    weights = np.maximum(weights[kept], light) * len(model.starts)
    weights *= ratios[kept]
    return Viable(r[kept], np.reciprocal(inverse_k[kept]), paths, weights, len(r))


def _join(
    model: Model,
    year: int,
    r: Singles,
    inverse_k: Singles,
    thresholds: Singles,
    rng: np.random.Generator,
) -> tuple[Floats, Singles]:
    weights = np.empty(len(r), np.float32)
    paths = np.empty((len(r), len(model.catch)), np.float32)
    join(
        model.catch,
        r,
        inverse_k,
        np.tile(model.starts, BLOCK + 1),
        model.ranges,
        model.mid_position,
        year,
        np.float32(model.process_sd),
        model.noise,
        rng.integers(2**64, dtype=np.uint64),
        thresholds,
        weights,
        paths,
    )
    return weights.astype(np.float64), paths
