"""What a stock's index says that its estimate does not."""

from collections.abc import Iterator

import numpy as np

from fishens.core.arrays import Bools, Floats, Ints
from fishens.dlm.member import STATUS_YEARS, Index
from fishens.ensemble.cases import INDEX_MEMBER, Cases

# An index this far below its peak would put a stock that was once unfished under half of Bmsy.
COLLAPSE = 0.2
DEPLETED = 0.5
# Factors that noise in an index, or the usual pull towards the middle, seldom reach.
DISAGREEMENT = 3
LATER_CHANGE = 2
_LATEST_YEARS = 3
_FRESH = 0.8  # the index ends within two years of the catch

Notes = Iterator[tuple[int, str]]  # a case's position, and a sentence about it


def unused(cases: Cases, with_index: bool) -> Notes:
    for row, (series, indexed) in enumerate(zip(cases.about["series"], cases.indexed, strict=True)):
        if series.indices and not with_index:
            yield row, "Its index is not used by this ensemble."
        elif series.indices and not indexed:
            yield row, f"Its index is not used: {INDEX_MEMBER} was not run, or could not use it."


def bounded(held_down: Bools) -> Notes:
    for row in np.flatnonzero(held_down).tolist():
        doubt = "too low if the peak was a passing boom or an error"
        yield row, f"The fall of its index from its peak decides this estimate, which is {doubt}."


def conflicts(cases: Cases, status: Floats) -> Notes:
    """Where the index points well away from `status`, the estimate that is reported."""
    names = [f"status:{INDEX_MEMBER}", "abundance:to_peak", "abundance:fresh"]
    own, fall, fresh = cases.matrix(names).T
    # An old index says nothing of the fall today.
    own, to_peak = np.exp(own), np.where(fresh > _FRESH, np.exp(fall), 1)
    lower = (own < status / DISAGREEMENT) & (own < 1)
    for row in np.flatnonzero(lower).tolist():
        said = f"{INDEX_MEMBER} alone puts B/Bmsy at {own[row]:.2g}"
        yield row, f"It may be far more depleted than this: {said}."
    for row in np.flatnonzero(~lower & (to_peak < COLLAPSE) & (status > DEPLETED)).tolist():
        said = f"in its last five years, its index is {to_peak[row]:.0%} of its peak"
        yield row, f"It may be more depleted than this: {said}."
    for row, series in enumerate(cases.about["series"]):
        years, last = len(series.catch), series.first_year + len(series.catch) - 1
        for name, index in series.indices.items():
            which = "index" if len(series.indices) == 1 else f"index {name}"
            if (change := _recent_change(index, years)) < COLLAPSE:
                moved = f"its {which} fell by {1 - change:.0%}"
                yield row, f"This status is a mean of five years, in which {moved}."
            if since := _later_change(index, years, series.first_year):
                yield row, f"This status is for the years to {last}. Its {which} {since}."


def _recent_change(index: Index, years: int) -> float:
    """The last two index values of the status years, over the first two. No smoother blunts it."""
    back = years - index.positions
    logs = np.log(index.values[(back > 0) & (back <= STATUS_YEARS)])
    return float(np.exp(logs[-2:].mean() - logs[:2].mean())) if len(logs) else 1.0


def _later_change(index: Index, years: int, first_year: int) -> str | None:
    """The latest index values past the catch against the last ones within it, if they differ."""
    later = index.positions >= years
    if later.all() or not later.any():
        return None
    after, before = np.flatnonzero(later)[-_LATEST_YEARS:], np.flatnonzero(~later)[-STATUS_YEARS:]
    change = np.exp(np.log(index.values[after]).mean() - np.log(index.values[before]).mean())
    if 1 / LATER_CHANGE <= change <= LATER_CHANGE:
        return None
    dates = first_year + index.positions
    moved = f"{1 - change:.0%} below" if change < 1 else f"{change:.1f} times"
    return f"for {_period(dates[after])} is {moved} that for {_period(dates[before])}"


def _period(years: Ints) -> str:
    return f"{years[0]}" if len(years) == 1 else f"{years[0]}–{years[-1]}"
