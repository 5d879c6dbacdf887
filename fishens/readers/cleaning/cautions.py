"""Notes on the series that the members are likely to get wrong."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from fishens.readers.notes import Notes

_GROUP = (
    r"(?i)\b(?:nei|n\.e\.i|spp|unspecified|unidentified|not identified|unclassified|"
    r"miscellaneous|others?|all species)\b|\*\*"
)
WINDOW = 3  # years compared on either side
UNIT_JUMP = 200  # kilograms to tonnes is 1,000; a fishery may well change fivefold meanwhile
LAST_YEAR_DROP = 0.4
SPIKE = 10  # the largest catch over the second largest


def add_cautions(catch: pd.DataFrame, stocks: pd.DataFrame, notes: Notes) -> None:
    usable = stocks[stocks["skipped"].isna()]
    names = usable["stock"] + " " + (usable["species"].fillna("") if "species" in usable else "")
    for stock in usable["stock"][names.str.contains(_GROUP)]:
        message = "Its name suggests a group of species. Their sum can hide the collapse of one."
        notes.add(stock, "aggregated", message)
    alike = stocks["stock"].str.casefold().str.replace(r"\s+", " ", regex=True)
    for stock in stocks["stock"][alike.duplicated(keep=False)]:
        message = "Another id differs from it only in case or spacing. They are kept apart."
        notes.add(stock, "similar_id", message)

    caught = catch[catch["catch"].notna()]
    if len(caught) < 2 * WINDOW:
        return
    ids, years, values = caught["stock"], caught["year"].to_numpy(), caught["catch"].to_numpy()
    position = pd.factorize(ids)[0]
    windows = sliding_window_view(values, WINDOW)
    low, high = windows.min(axis=1), windows.max(axis=1)

    one_stock = position[: 1 - 2 * WINDOW] == position[2 * WINDOW - 1 :]
    up = (low[WINDOW:] / UNIT_JUMP > high[:-WINDOW]) & (low[:-WINDOW] > 0)
    down = (low[:-WINDOW] / UNIT_JUMP > high[WINDOW:]) & (low[WINDOW:] > 0)
    for row in np.flatnonzero(one_stock & (up | down)) + WINDOW:
        message = (
            f"The catch steps from {values[row - 1]:,g} to {values[row]:,g} in {years[row]} "
            "and stays there. Does its unit change?"
        )
        notes.add(ids.iloc[row], "unit_change", message)

    last = np.flatnonzero(np.diff(position, append=-1))
    first = np.append(0, last[:-1] + 1)
    peak = np.maximum.reduceat(values, first)[position]
    near_peak = np.bincount(position[values > peak / SPIKE], minlength=len(first))
    for row in np.flatnonzero((values == peak) & (near_peak[position] == 1)):
        message = (
            f"The catch of {years[row]} ({values[row]:,g}) is at least {SPIKE} times that of any "
            "other year. The members judge every year against the largest: is it mistyped?"
        )
        notes.add(ids.iloc[row], "spike", message)

    last = last[last >= WINDOW]
    for row in last[values[last] < LAST_YEAR_DROP * low[last - WINDOW]]:
        message = (
            f"The catch of {years[row]} is far below that of the {WINDOW} years before. "
            "If the year is incomplete, leave it out with --last-year."
        )
        notes.add(ids.iloc[row], "incomplete_last_year", message)
