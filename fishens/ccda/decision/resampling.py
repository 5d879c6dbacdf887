"""How far the weights and advice can be trusted: step 15, Monte Carlo error and extreme draws."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import boxcox

from fishens.ccda.risk import Risk, Sample
from fishens.core.arrays import Floats, Ints

# "A few" replicates: this share of the usable ones, and at least one.
EXTREME_FRACTION = 0.01

Streams = Sequence[np.random.Generator]  # one for each pivot


@dataclass(frozen=True)
class Fold:
    repeat: int
    fold: int
    weights: Floats
    train_risk: float
    test_risk: float


def cross_validate(
    risk: Risk, starts: Sequence[Floats], folds: int, repeats: int, streams: Streams
) -> Iterator[Fold]:
    """Step 15. Folds split each pivot evenly; pivot optima come from the training part alone."""
    sample = risk.sample
    for repeat in range(repeats):
        fold_of = np.empty(len(sample.pivot), dtype=int)
        for rows, stream in zip(_rows_by_pivot(sample), streams, strict=True):
            fold_of[stream.permutation(rows)] = np.arange(len(rows)) % folds
        for fold in range(folds):
            train = Risk(sample.take(np.flatnonzero(fold_of != fold)), risk.risk_aversion)
            held_out = sample.take(np.flatnonzero(fold_of == fold))
            weights = train.refit(starts)
            test = Risk(held_out, risk.risk_aversion, train.optima)
            yield Fold(repeat + 1, fold + 1, weights, train(weights), test(weights))


def resample(
    risk: Risk, starts: Sequence[Floats], count: int, streams: Streams
) -> Iterator[tuple[Floats, float]]:
    """The weights and advice from each of `count` redraws of every pivot's replicates."""
    pivots = list(zip(_rows_by_pivot(risk.sample), streams, strict=True))
    for _ in range(count):
        drawn = np.concatenate([stream.choice(rows, len(rows)) for rows, stream in pivots])
        sample = risk.sample.take(drawn)
        weights = Risk(sample, risk.risk_aversion).refit(starts)
        yield weights, sample.optimum(weights, risk.risk_aversion)


def extremes(risk: Risk, weights: Floats) -> dict[str, float]:
    """The share of the risk in the worst few replicates, and the advice without the farthest few.

    Both are needed: averaging hides one candidate's wild estimate from the risk, but the advice
    mixes the estimates themselves.
    """
    sample, aversion = risk.sample, risk.risk_aversion
    few = max(1, int(EXTREME_FRACTION * len(sample.pivot)))
    parts = np.sort(sample.mass * risk.losses(weights))

    used = weights > 0
    ratios = sample.values[:, used] / sample.optimum(weights, aversion)
    pull = sample.mass * np.abs(boxcox(ratios, 1 - aversion) @ weights[used])
    farthest = np.argsort(-pull, kind="stable")[:few]
    # A pivot keeps its replicates if it would otherwise have none.
    emptied = np.bincount(sample.pivot[farthest], minlength=len(weights)) == sample.counts
    farthest = farthest[~emptied[sample.pivot[farthest]]]
    rest = sample.take(np.setdiff1d(np.arange(len(pull)), farthest))
    return {
        "extreme_replicates": few,
        "extreme_risk_share": parts[-few:].sum() / parts.sum() if parts.any() else 0.0,
        "optimum_without_extremes": rest.optimum(Risk(rest, aversion).minimise()[0], aversion),
    }


def _rows_by_pivot(sample: Sample) -> list[Ints]:
    return [np.flatnonzero(sample.pivot == pivot) for pivot in range(len(sample.counts))]
