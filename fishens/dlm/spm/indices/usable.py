"""Which series, and which of their years, the model can be fitted to."""

from dataclasses import replace

import numpy as np

from fishens.core.errors import counted
from fishens.dlm.member import FitError, Index, Stock
from fishens.dlm.spm.settings import SpmSettings

Notes = list[tuple[str, str]]


def usable_indices(stock: Stock, settings: SpmSettings) -> tuple[dict[int, Index], list[Notes]]:
    """The usable part of each series that has one, by its number, and the notes on every series."""
    past = counted(settings.years_past_catch, "year")
    reach = f"before the first catch or over {past} past the last"
    end = len(stock.catch) + settings.years_past_catch
    within = [one.where((one.positions >= 0) & (one.positions < end)) for one in stock.indices]
    usable, notes, outside = {}, [], 0
    for number, (whole, index) in enumerate(zip(stock.indices, within, strict=True)):
        own: Notes = []
        if left_out := len(whole.values) - len(index.values):
            own.append(("index_unused", f"Left out {counted(left_out, 'index year')} {reach}."))
        if _varies(index):
            usable[number] = _completed(index, own)
            if (creep := creep_of(index, stock, settings)) != 0:
                own.append(("effort_creep", f"Catchability changes by {creep:+.1%} a year."))
        elif len(index.values):
            own.append(("index_unused", "Left out: a single value shows no change in abundance."))
        notes.append(own)
        outside += left_out

    years = {year for index in usable.values() or within for year in index.positions}
    if len(years) < settings.min_index_years:
        raise FitError(
            f"the index is too short: it has {counted(len(years), 'usable year')} and needs "
            f"{settings.min_index_years} (dlm.spm.min_index_years)"
            + (f"; {outside} more lie {reach}" if outside else "")
        )
    if not usable:
        raise FitError("the index is constant, so it cannot be a measure of abundance")
    return usable, notes


def creep_of(index: Index, stock: Stock, settings: SpmSettings) -> float:
    """A fleet gets better at finding fish. A survey is designed not to."""
    own = stock.priors.effort_creep
    return 0 if index.kind == "survey" else settings.effort_creep if own is None else own


def _varies(index: Index) -> bool:
    return len(index.values) > 1 and bool(index.values.max() > index.values.min() * (1 + 1e-6))


def _completed(index: Index, notes: Notes) -> Index:
    """A year without a CV or a timing takes the series' mean. If no year has one, it is 0."""
    filled = []
    for values, name in ((index.cv, "CV"), (index.timing, "timing")):
        missing = np.isnan(values)
        mean = 0.0 if missing.all() else values[~missing].mean()
        if missing.any() and not missing.all():
            years = counted(int(missing.sum()), "year")
            notes.append(("index_filled", f"The mean {name}, {mean:.2g}, stands in for {years}."))
        filled.append(np.where(missing, mean, values))
    return replace(index, cv=filled[0], timing=filled[1])
