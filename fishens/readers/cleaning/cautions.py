"""Notes on the series that the members are likely to get wrong."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from fishens.readers.notes import Notes
from fishens.readers.recognising.vocabulary import Role, role

_GROUP = (
    r"(?i)\b(?:nei|n\.e\.i|spp|unspecified|unidentified|not identified|unclassified|"
    r"miscellaneous|others?|all species|\w+(?:idae|iformes))\b|\*\*"
)
_FAO_CODE = r"(^|\| )(NEI|SPP)( \||$)"
_MARKS = r"""[\s.'"‘’“”–—-]+"""  # those that typists and word processors vary
WINDOW = 3  # years compared on either side
UNIT_JUMP = 200  # kilograms to tonnes is 1,000; a fishery may well change fivefold meanwhile
LAST_YEAR_DROP = 0.4


def add_cautions(catch: pd.DataFrame, stocks: pd.DataFrame, notes: Notes) -> None:
    usable = stocks[stocks["skipped"].isna()]
    for stock in usable["stock"][_is_group(usable)]:
        message = "Its name suggests a group of species. Their sum can hide the collapse of one."
        notes.add(stock, "aggregated", message)
    alike = stocks["stock"].str.normalize("NFKC").str.casefold()
    alike = alike.str.replace(_MARKS, " ", regex=True).str.strip()
    for stock in stocks["stock"][alike.duplicated(keep=False)]:
        message = (
            "Another id differs from it only in case, spacing or punctuation. They are kept apart."
        )
        notes.add(stock, "similar_id", message)

    if len(catch) < 2 * WINDOW:
        return
    ids, years, values = catch["stock"], catch["year"].to_numpy(), catch["catch"].to_numpy()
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
    last = last[last >= WINDOW]
    for row in last[values[last] < LAST_YEAR_DROP * low[last - WINDOW]]:
        message = (
            f"The catch of {years[row]} is far below that of the {WINDOW} years before. "
            "If the year is incomplete, leave it out with --last-year."
        )
        notes.add(ids.iloc[row], "incomplete_last_year", message)


def _is_group(stocks: pd.DataFrame) -> pd.Series:
    group = pd.Series(False, stocks.index)
    for header in stocks:
        if header in ("stock", "species", "common_name"):
            # FAO has species whose three-letter codes are NEI and SPP.
            names = stocks[header].astype("str").str.replace(_FAO_CODE, "", regex=True)
            group |= names.str.contains(_GROUP, na=False)
        elif role(header) == Role("species", 0):
            # A scientific name that is not one genus and one species.
            names = stocks[header].astype("str").str.replace(r"^Ex | ?\(.*\)", "", regex=True)
            group |= names.str.contains(r"^\S+$|,| spp", na=False)
    return group
