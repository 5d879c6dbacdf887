"""How precisely a set of independent, weighted draws gives a stock's status."""

from dataclasses import dataclass
from math import ceil
from typing import Protocol

import numpy as np

from fishens.core.arrays import Floats, Singles


class Targets(Protocol):
    """The settings that say when a member has drawn enough."""

    @property
    def target_ess(self) -> int: ...
    @property
    def target_error(self) -> float: ...


@dataclass(frozen=True)
class Precision:
    ess: float
    error: float  # the standard error of the log of the median

    def shortfall(self, settings: Targets) -> float:
        """The factor by which the draws must grow to meet the target: 1 or less once they do."""
        return max(settings.target_ess / self.ess, (self.error / settings.target_error) ** 2)

    def checks(self, settings: Targets) -> dict[str, float | bool | str]:
        """The columns of `diagnostics`. `missed` is there only if a target was."""
        missed = []
        if self.ess < settings.target_ess:
            missed.append(
                f"its effective sample size is {int(self.ess):,}, "
                f"and the target is {settings.target_ess:,}"
            )
        if self.error > settings.target_error:
            missed.append(
                f"sampling leaves its median status uncertain by {ceil(1e3 * self.error) / 10:g}%, "
                f"and the target is {100 * settings.target_error:g}%"
            )
        stopped = "budget" if missed else "target"
        checks: dict[str, float | bool | str] = {
            "ess": self.ess,
            "converged": not missed,
            "stopped": stopped,
        }
        return checks | {"missed": "; ".join(missed)} if missed else checks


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
