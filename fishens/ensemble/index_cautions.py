"""What a stock's index says that its estimate does not."""

from collections.abc import Iterator

import numpy as np

from fishens.core.arrays import Floats
from fishens.dlm.member import STATUS_YEARS, Stock
from fishens.ensemble.cases import INDEX_MEMBER, Cases

# An index this far below its peak would put a stock that was once unfished under half of Bmsy.
COLLAPSE = 0.2
DEPLETED = 0.5
# Factors that noise in an index, or the usual pull towards the middle, seldom reach.
DISAGREEMENT = 3
LATER_CHANGE = 2
_LATEST_YEARS = 3

Notes = Iterator[tuple[int, str]]  # a case's position, and a sentence about it


def unused(cases: Cases, with_index: bool) -> Notes:
    for row, (stock, indexed) in enumerate(zip(cases.about["series"], cases.indexed, strict=True)):
        if len(stock.index) and not with_index:
            yield row, "Its index is not used by this ensemble."
        elif len(stock.index) and not indexed:
            yield row, f"Its index is not used: {INDEX_MEMBER} was not run, or could not use it."


def conflicts(cases: Cases, status: Floats) -> Notes:
    """Where the index points well away from `status`, the estimate that is reported."""
    own, to_peak = np.exp(cases.matrix([f"status:{INDEX_MEMBER}", "index:smooth_to_peak"])).T
    lower = (own < status / DISAGREEMENT) & (own < 1)
    for row in np.flatnonzero(lower).tolist():
        said = f"{INDEX_MEMBER} alone puts B/Bmsy at {own[row]:.2g}"
        yield row, f"It may be far more depleted than this: {said}."
    for row in np.flatnonzero(~lower & (to_peak < COLLAPSE) & (status > DEPLETED)).tolist():
        said = f"its index has fallen to {to_peak[row]:.0%} of its peak"
        yield row, f"It may be more depleted than this: {said}."
    for row, (stock, last) in enumerate(cases.about[["series", "last_year"]].to_numpy()):
        if (change := _recent_change(stock)) < COLLAPSE:
            moved = f"its index fell by {1 - change:.0%}"
            yield row, f"This status is a mean of five years, in which {moved}."
        if abs(np.log(change := _later_change(stock))) > np.log(LATER_CHANGE):
            moved = f"fallen by {1 - change:.0%}" if change < 1 else f"risen {change:.1f}-fold"
            yield row, f"This status is for the years to {last}. Its index has since {moved}."


def _recent_change(stock: Stock) -> float:
    """The last two index values of the status years, over the first two. No smoother blunts it."""
    back = len(stock.catch) - stock.index_positions
    logs = np.log(stock.index[(back > 0) & (back <= STATUS_YEARS)])
    return float(np.exp(logs[-2:].mean() - logs[:2].mean())) if len(logs) else 1.0


def _later_change(stock: Stock) -> float:
    """The latest index values past the catch, over the last ones within it."""
    later, logs = stock.index_positions >= len(stock.catch), np.log(stock.index)
    if later.all() or not later.any():
        return 1.0
    return float(np.exp(logs[later][-_LATEST_YEARS:].mean() - logs[~later][-STATUS_YEARS:].mean()))
