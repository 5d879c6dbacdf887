"""Draw pairs of r and K, run their trajectories forward, and keep the viable ones."""

from dataclasses import dataclass, replace
from math import ceil, log

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from fishens.core.arrays import Floats, Singles
from fishens.dlm.cmsy.kernels import BLOCK, project
from fishens.dlm.member import Range

# Draws are aimed at cells of K by r, in proportion to the pairs found there: blurred over this
# many cells and raised to this power. This share is spread evenly, which bounds the weights.
_CELLS, _BLUR, _FOCUS, _EVEN_SHARE = (20, 12), 0.7, 0.8, 0.15


@dataclass(frozen=True)
class Model:
    """What a trajectory must do to be viable. Depletion is B/K."""

    catch: Singles
    starts: Singles
    mid: Range
    mid_position: int
    end: Range
    process_sd: float
    noise: Singles
    hold_at_k: bool = False

    @property
    def ranges(self) -> Singles:
        return np.array([*self.mid, *self.end], np.float32)


@dataclass(frozen=True)
class Viable:
    """The viable pairs among `draws`, each with its trajectory."""

    r: Singles
    k: Singles
    paths: Singles  # pairs by years
    weights: Floats  # how many pairs each stands for: 1 under plain forward runs from the prior
    draws: int
    # Counted only by forward runs.
    survivors: int = 0  # trajectories that stayed in (0, K]
    accepted: int = 0  # those of them that met the mid and end ranges

    def __add__(self, other: "Viable") -> "Viable":
        return Viable(
            np.concatenate((self.r, other.r)),
            np.concatenate((self.k, other.k)),
            np.concatenate((self.paths, other.paths)),
            np.concatenate((self.weights, other.weights)),
            self.draws + other.draws,
            self.survivors + other.survivors,
            self.accepted + other.accepted,
        )

    @property
    def share(self) -> float:
        """The chance that a pair is viable."""
        return float(self.weights.sum()) / self.draws

    @property
    def effective(self) -> float:
        """The number of equally weighted pairs that these are worth."""
        return effective_size(self.weights)


def effective_size(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0


@dataclass(frozen=True)
class Box:
    """A prior, uniform in r and in ln K, and where within it to spend the draws."""

    r: Range
    k: Range
    shares: Floats | None = None  # of the draws, in cells of K by r; by default they are even

    def draw(self, wanted: float, rng: np.random.Generator) -> tuple[Singles, Singles, Singles]:
        """Whole blocks of r and 1/K, and for each pair the prior's density over the draws'."""
        draws = BLOCK * max(ceil(wanted / BLOCK), 1)
        # Pairs come in order of K, since a block's trajectories then tend to die together.
        r, position = rng.random((2, draws), np.float32)
        if self.shares is None:
            position += np.arange(draws, dtype=np.float32)
            position /= draws
            ratios = np.ones(draws, np.float32)
        else:
            ends = np.floor(np.cumsum(self.shares) * draws + rng.random()).astype(int)
            counts = np.diff(ends[:-1].clip(max=draws), prepend=0, append=draws)
            cells = np.array([*np.indices(_CELLS), 1 / (self.shares * self.shares.size)], "f4")
            row, column, ratios = np.repeat(cells.reshape(3, -1), counts, axis=1)
            position, r = (position + row) / _CELLS[0], (r + column) / _CELLS[1]
        r *= self.r[1] - self.r[0]
        r += self.r[0]
        position *= log(self.k[0] / self.k[1])
        inverse_k = np.exp(position, out=position)
        inverse_k /= self.k[0]
        return r, inverse_k, ratios

    def aimed_at(self, viable: Viable) -> "Box":
        """The same prior, with most of the draws in and beside the cells of these pairs."""
        places = np.log(viable.k), viable.r
        found = np.histogram2d(*places, _CELLS, [np.log(self.k), self.r], weights=viable.weights)[0]
        shares = gaussian_filter(found, _BLUR, mode="nearest") ** _FOCUS
        even = _EVEN_SHARE / shares.size
        return replace(self, shares=(1 - _EVEN_SHARE) * shares / shares.sum() + even)


def forward(model: Model, box: Box, wanted: float, rng: np.random.Generator) -> Viable:
    """CMSY as published: try each start in turn, and keep a pair's first viable trajectory."""
    r, inverse_k, ratios = box.draw(wanted, rng)
    first, paths, survivors, accepted = run_forward(model, r, inverse_k, rng)
    kept = np.flatnonzero(first < len(model.starts))
    k, weights = np.reciprocal(inverse_k[kept]), ratios[kept].astype(np.float64)
    return Viable(r[kept], k, paths, weights, len(r), survivors, accepted)


def run_forward(
    model: Model, r: Singles, inverse_k: Singles, rng: np.random.Generator
) -> tuple[NDArray[np.uint8], Singles, int, int]:
    """Each pair's first viable start, the viable pairs' trajectories, and `project`'s counts."""
    first = np.full(len(r), len(model.starts), np.uint8)
    paths = np.empty((len(r), len(model.catch)), np.float32)
    survivors, accepted, viable = project(
        model.catch,
        r,
        inverse_k,
        model.starts,
        model.ranges,
        model.mid_position,
        model.hold_at_k,
        model.noise,
        rng.integers(2**64, dtype=np.uint64),
        first,
        paths,
    )
    return first, paths[:viable].copy(), survivors, accepted
