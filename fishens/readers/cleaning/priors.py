"""What the analyst knows of each stock: kinds are spelt one way, and unusable priors dropped."""

import numpy as np
import pandas as pd

from fishens.readers.notes import Notes
from fishens.readers.tables import STOCKS
from fishens.readers.words import key

# The largest upper bound of each range. A stock may stand somewhat above K, but a depletion of
# 40 is a percentage.
CEILINGS = {"r": 5.0, "start_depletion": 1.5, "mid_depletion": 1.5, "end_depletion": 1.5}
_SYNONYMS = {"vlow": "very_low", "med": "medium", "moderate": "medium"}


def tidy_kinds(stocks: pd.DataFrame, notes: Notes) -> None:
    """Spell `resilience` and `life_history` as they are declared."""
    for column in STOCKS.columns:
        if not column.choices or column.name not in stocks:
            continue
        known = {key(choice): choice for choice in column.choices}
        known |= {word: choice for word, choice in _SYNONYMS.items() if choice in column.choices}
        given = stocks[column.name]
        spelt = {text: known.get(key(text).removesuffix("s")) for text in given.dropna().unique()}
        stocks[column.name] = given.map(spelt).astype("str")
        unknown = given.notna() & stocks[column.name].isna()
        for stock, text in zip(stocks["stock"][unknown], given[unknown], strict=True):
            choices = ", ".join(column.choices)
            message = f"The {column.name} {text!r:.60} is not one of {choices}, and is not used."
            notes.add(stock, f"unknown_{column.name}", message)


def check_year_ranges(stocks: pd.DataFrame, notes: Notes) -> None:
    if "start_year" in stocks and "end_year" in stocks:
        backwards = (stocks["start_year"] > stocks["end_year"]).fillna(False).to_numpy(bool)
        for stock in stocks["stock"][backwards]:
            notes.add(stock, "year_range", "Its start_year is after its end_year: neither is used.")
        for name in ("start_year", "end_year"):
            stocks[name] = stocks[name].mask(backwards)


def check_priors(stocks: pd.DataFrame, extent: pd.DataFrame | None, notes: Notes) -> None:
    """Set to null each range that cannot be used, with a note.

    `extent` comes from `clean`. Without it, the priors are not held against the series.
    """
    for prior, ceiling in CEILINGS.items():
        names = [f"{prior}_low", f"{prior}_high"]
        if prior == "mid_depletion":
            names.append("mid_depletion_year")
        if not any(name in stocks for name in names):
            continue
        given = stocks.reindex(columns=names).astype(float)
        low, high = given[names[0]], given[names[1]]
        faults = {
            "it needs both a lower and an upper bound": low.isna() | high.isna(),
            "the lower bound must be below the upper one": low >= high,
            f"it must lie between 0 and {ceiling:g}": (low < 0) | (high > ceiling),
        }
        if prior == "r":
            faults["r must be above zero"] = low == 0
        elif prior == "mid_depletion":
            year = given["mid_depletion_year"]
            faults["it has no mid_depletion_year"] = year.isna()
            if extent is not None:
                outside = (year < extent["first"]) | (year > extent["last"])
                faults["its year is outside the series"] = outside
        elif extent is not None:
            side = prior.removesuffix("_depletion")
            faults[f"the {side} of the series was left out"] = extent[f"cut_{side}"]
        fault = np.select(list(faults.values()), list(faults), "")
        dropped = (fault != "") & given.notna().any(axis=1)
        for row in np.flatnonzero(dropped):
            bounds = " to ".join("blank" if np.isnan(x) else f"{x:g}" for x in given.iloc[row, :2])
            message = f"The prior on {prior} ({bounds}) is not used: {fault[row]}."
            notes.add(stocks["stock"].iloc[row], "prior_left_out", message)
        stocks[names] = given.mask(dropped, axis=0)
    if extent is not None:
        _note_other_years(stocks, extent, notes)


def _note_other_years(stocks: pd.DataFrame, extent: pd.DataFrame, notes: Notes) -> None:
    """In a CMSY++ id file, the priors at the start and end are for `StartYear` and `EndYear`."""
    for side, edge in (("start", "first"), ("end", "last")):
        given = stocks.reindex(columns=[f"{side}_depletion_low", f"{side}_year"]).astype(float)
        bound, stated = given.to_numpy().T
        used = extent[edge].to_numpy()
        for row in np.flatnonzero(np.isfinite(bound + stated + used) & (stated != used)):
            message = (
                f"Its {side}_year is {stated[row]:.0f}, but the prior on {side}_depletion is "
                f"applied to {used[row]:.0f}, the {edge} year of catch."
            )
            notes.add(stocks["stock"].iloc[row], "prior_year", message)


def without_unused_index(rows: pd.DataFrame, stocks: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A CMSY++ id file turns a stock's index off with the `btype` None."""
    btype = [name for name in stocks if key(name) == "btype"]
    if not btype or "index" not in rows:
        return rows
    off = (stocks[btype[0]].astype("str").str.lower() == "none").to_numpy()[rows["stock"]]
    for position in rows["stock"][off & rows["index"].notna()].unique():
        message = "Its index is not used, because its btype is None."
        notes.add(stocks["stock"].iloc[position], "index_left_out", message)
    return rows.assign(index=rows["index"].mask(off))
