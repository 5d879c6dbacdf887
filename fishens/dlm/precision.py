"""How precisely a set of independent, weighted draws gives a stock's status."""

from dataclasses import dataclass

import numpy as np

from fishens.core.arrays import Floats
from fishens.core.settings.precision import PrecisionSettings

# A fit that spends its budget still counts as converged within these factors of its targets.
_ESS_SLACK = 0.8
_ERROR_SLACK = 1.5


@dataclass(frozen=True)
class Precision:
    ess: float
    error: float  # the standard error of the log of the median

    def shortfall(self, settings: PrecisionSettings) -> float:
        """The factor by which the draws must grow to meet the target: 1 or less once they do."""
        return max(settings.target_ess / self.ess, (self.error / settings.target_error) ** 2)

    def checks(self, settings: PrecisionSettings) -> dict[str, float | bool | str]:
        return {
            "ess": self.ess,
            "converged": self.ess >= _ESS_SLACK * settings.target_ess
            and self.error <= _ERROR_SLACK * settings.target_error,
            "stopped": "target" if self.shortfall(settings) <= 1 else "budget",
        }


def measure(status: Floats, weights: Floats | None = None) -> Precision:
    """The precision of positive draws. Without weights, each draw counts once."""
    order = np.argsort(status)
    status = status[order].astype(np.float64)
    weights = np.ones(len(status)) if weights is None else weights[order]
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
