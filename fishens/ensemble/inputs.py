"""A learner's predictors: held within the range of training, and filled where they are missing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fishens.core.arrays import Floats, Ints
from fishens.ensemble.cases import Cases
from fishens.ensemble.learners import standardisation

# Stands for infinity, which JSON cannot hold.
UNBOUNDED = 1e300
# The share of training values at each end that are pulled in, so that no outlier steers a fit.
_TRIMMED = 0.005
# Keeps the regression of missing on known predictors steady where those are nearly collinear.
_RIDGE = 0.05
# The most directions in which the doubt about missing predictors is followed.
_DIRECTIONS = 4


@dataclass(frozen=True, eq=False)
class Inputs:
    """The training stocks' predictors, summarised as one multivariate normal."""

    names: list[str]
    low: Floats
    high: Floats
    centre: Floats
    scale: Floats
    correlation: Floats

    @classmethod
    def fit(cls, cases: Cases, names: Sequence[str]) -> "Inputs":
        x = cases.matrix(names)
        x[:, np.isnan(x).all(axis=0)] = 0
        # Sorting puts the missing values last, and is many times as fast as np.nanquantile.
        places = np.outer([_TRIMMED, 1 - _TRIMMED], np.isfinite(x).sum(axis=0) - 1).round()
        low, high = np.take_along_axis(np.sort(x, axis=0), places.astype(np.int64), axis=0)
        x = np.clip(x, low, high)
        x = np.where(np.isnan(x), np.nanmean(x, axis=0), x)
        centre, scale = standardisation(x)
        standard = (x - centre) / scale
        return cls(list(names), low, high, centre, scale, standard.T @ standard / len(x))

    def unbounded(self) -> "Inputs":
        far = np.full(len(self.names), UNBOUNDED)
        return replace(self, low=-far, high=far)

    def filled(self, cases: Cases) -> Floats:
        """The predictors, each missing one at its expected value given the stock's others."""
        return self.alternatives(cases)[0]

    def alternatives(self, cases: Cases) -> tuple[Floats, Ints, Floats]:
        """The filled predictors; the rows that had gaps; and what else those might have been.

        The last is rows by directions by 2 by predictors: one s.d. each way along each main axis
        of the missing predictors' distribution.
        """
        x = np.clip(cases.matrix(self.names), self.low, self.high)
        gapped = np.flatnonzero(np.isnan(x).any(axis=1))
        steps = np.zeros(
            (len(x), min(_DIRECTIONS, x.shape[1]), x.shape[1]) if len(gapped) else (0,) * 3
        )
        gaps = np.isnan(x[gapped])
        for missing in np.unique(gaps, axis=0):
            rows, known = gapped[(gaps == missing).all(axis=1)], ~missing
            across = self.correlation[np.ix_(known, missing)]
            among = self.correlation[np.ix_(known, known)] + _RIDGE * np.eye(known.sum())
            slopes = np.linalg.solve(among, across)
            standard = ((x[rows] - self.centre) / self.scale)[:, known]
            x[np.ix_(rows, missing)] = (
                self.centre[missing] + standard @ slopes * self.scale[missing]
            )
            left = self.correlation[np.ix_(missing, missing)] - across.T @ slopes
            variances, axes = np.linalg.eigh(left)
            main = (axes * np.sqrt(variances.clip(0))).T[::-1][:_DIRECTIONS] * self.scale[missing]
            steps[np.ix_(rows, np.arange(len(main)), missing)] = main
        x = np.clip(x, self.low, self.high)
        if not len(gapped):
            return x, gapped, np.empty((0, 0, 2, x.shape[1]))
        others = x[gapped, None, None] + steps[gapped, :, None] * np.array([[-1], [1]])
        return x, gapped, np.clip(others, self.low, self.high)
