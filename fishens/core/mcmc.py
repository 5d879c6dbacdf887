"""Convergence of Markov chains: rank-normalised split R-hat and bulk effective sample size.

Both follow Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). They are written here because
ArviZ takes seconds to import. Draws have the shape (chains, draws, ...).
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from fishens.core.arrays import Floats


def rhat(draws: ArrayLike) -> Floats:
    """The larger of the R-hats for location and for spread."""
    halves = _split(draws)
    folded = np.abs(halves - np.median(halves, axis=(0, 1)))
    return np.maximum(_rhat(_normal_scores(halves)), _rhat(_normal_scores(folded)))


def bulk_ess(draws: ArrayLike) -> Floats:
    scores = _normal_scores(_split(draws))
    chains, length = scores.shape[:2]
    spectrum = np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), n=2 * length, axis=1)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2, axis=1)[:, :length].mean(axis=0) / length
    within, pooled = _variances(scores)
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = 1 - (within - covariance) / pooled
    correlation[0] = 1
    # Geyer: sums of neighbouring lags are positive and falling, until noise takes over.
    pairs = correlation[0 : length - 1 : 2] + correlation[1:length:2]
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0), axis=0).sum(axis=0) - 1
    return chains * length / np.maximum(time, 1 / np.log10(chains * length))


def _split(draws: ArrayLike) -> Floats:
    values = np.asarray(draws, dtype=np.float64)
    half = values.shape[1] // 2
    return np.concatenate([values[:, :half], values[:, -half:]])


def _normal_scores(draws: Floats) -> Floats:
    count = draws.shape[0] * draws.shape[1]
    columns = draws.reshape(count, -1).T
    # Tied draws, as a stuck chain gives, share their mean rank.
    ranks = [
        (ordered.searchsorted(column, "left") + ordered.searchsorted(column, "right") + 1) / 2
        for column, ordered in zip(columns, np.sort(columns), strict=True)
    ]
    return ndtri((np.array(ranks).T - 0.375) / (count + 0.25)).reshape(draws.shape)


def _variances(draws: Floats) -> tuple[Floats, Floats]:
    """The variance within chains, and the estimate that adds the variance between them."""
    length = draws.shape[1]
    within = draws.var(axis=1, ddof=1).mean(axis=0)
    return within, within * (length - 1) / length + draws.mean(axis=1).var(axis=0, ddof=1)


def _rhat(draws: Floats) -> Floats:
    within, pooled = _variances(draws)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.sqrt(pooled / within)
