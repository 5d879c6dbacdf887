"""How precisely a set of independent, weighted draws gives a stock's status."""

from dataclasses import dataclass

import numpy as np

from fishens.core.arrays import Floats, Singles
from fishens.dlm.sampling.settings import PrecisionSettings


@dataclass(frozen=True)
class Precision:
    ess: float
    error: float  # the standard error of the log of the median

    def shortfall(self, settings: PrecisionSettings) -> float:
        """The factor by which the draws must grow to meet the target: 1 or less once they do."""
        return max(settings.target_ess / self.ess, (self.error / settings.target_error) ** 2)

    def checks(self, settings: PrecisionSettings) -> dict[str, float | bool | str]:
        met = self.shortfall(settings) <= 1
        return {"ess": self.ess, "converged": met, "stopped": "target" if met else "budget"}


def measure(status: Singles, weights: Floats | None = None) -> Precision:
    """The precision of positive draws, given in ascending order. By default they weigh the same."""
    weights = np.ones(len(status)) if weights is None else weights
    weights = weights / weights.sum()
    kish = ess = 1 / (weights @ weights)
    # Kish's size flatters a sample whose heavy draws lie in the tails of status.
    squares = (status - weights @ status) ** 2
    if (variance_of_mean := weights**2 @ squares) > 0:
        ess = min(kish, weights @ squares / variance_of_mean)
    # The share of weight below the median has a standard error of 0.5 / sqrt(kish).
    levels = 0.5 + np.array([-1, 1]) / np.sqrt(kish)
    low, high = np.interp(levels, np.cumsum(weights) - weights / 2, status)
    return Precision(ess=round(float(ess), 1), error=float(np.log(high / low) / 4))
