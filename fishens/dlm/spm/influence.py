"""Whether a prior, and not the indices, decides a stock's status."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fishens.core.arrays import Singles
from fishens.dlm.member import Index, Stock
from fishens.dlm.sampling.settings import PrecisionSettings
from fishens.dlm.spm.posterior import Posterior
from fishens.dlm.spm.sampler import sample
from fishens.dlm.spm.settings import SpmSettings

# An input matters if leaving it out moves median status, or widens its interval, by these factors.
INDEX_SHIFT, INDEX_WIDENING = 1.15, 1.25
RANGE_SHIFT, RANGE_WIDENING = 1.25, 2.0
# The refits that measure this need less precision than the answer.
ROUGH = PrecisionSettings(target_ess=300, target_error=0.05)
ROUGH_DRAWS, COMPARED_DRAWS = 30_000, 2048


def deciding_prior(
    stock: Stock,
    indices: Mapping[int, Index],
    settings: SpmSettings,
    status: Singles,
    rng: np.random.Generator,
    model: type[Posterior],
) -> str | None:
    """Refit without the analyst's depletion ranges, and without the index, to see which counts."""
    answer, answer_width = _spread(status)

    def differs(other: Posterior, shift: float, widening: float) -> tuple[bool, float] | None:
        weighted, _ = sample(other, ROUGH, ROUGH_DRAWS, rng)
        if weighted is None:
            return None
        median, width = _spread(weighted.status[weighted.resample(COMPARED_DRAWS, rng)])
        moved = abs(np.log(median / answer)) > np.log(shift)
        return bool(moved or width > widening * answer_width), median

    plain = replace(stock.priors, start_depletion=None, mid_depletion=None, end_depletion=None)
    if plain != stock.priors:
        no_ranges = model(replace(stock, priors=plain), indices, settings)
        outcome = differs(no_ranges, RANGE_SHIFT, RANGE_WIDENING)
        if outcome and outcome[0]:
            return (
                f"The stock's depletion ranges decide the status: B/Bmsy is {answer:.2f} with "
                f"them, and {outcome[1]:.2f} without."
            )
    outcome = differs(model(stock, {}, settings), INDEX_SHIFT, INDEX_WIDENING)
    if outcome and not outcome[0]:
        return (
            f"The priors decide the status, not the index: B/Bmsy is {answer:.2f} with the "
            f"index, and {outcome[1]:.2f}, about as uncertain, without."
        )
    return None


def _spread(status: Singles) -> tuple[float, float]:
    """The median, and the width of the 90% interval in logs."""
    low, median, high = np.quantile(status, [0.05, 0.5, 0.95])
    return float(median), float(np.log(high / low))
