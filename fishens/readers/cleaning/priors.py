"""What the analyst knows of each stock: priors that cannot be used are dropped, with a note."""

import numpy as np
import pandas as pd

from fishens.readers.notes import Notes

# The largest upper bound of each range. A stock may stand somewhat above K, but a depletion of
# 40 is a percentage.
CEILINGS = {"r": 5.0, "start_depletion": 1.5, "mid_depletion": 1.5, "end_depletion": 1.5}
# Ranges in the unit of catch, and the multiples of the largest catch that each must reach into.
# One that lies beyond them is in another unit or, for K, is the growth coefficient of that name.
SIZES = {"k": (1.0, 1000.0), "msy": (0.01, 100.0)}
# Single figures: their bounds, and what to say of a figure outside them.
FIGURES = {
    "bmsy_k": (0.1, 0.9, "it must lie between 0.1 and 0.9"),
    "effort_creep": (-0.2, 0.2, "it must lie between -0.2 and 0.2. Write 2% a year as 0.02"),
    "msy": (np.finfo(float).tiny, np.inf, "it must be above zero"),
}


def check_year_ranges(stocks: pd.DataFrame, notes: Notes) -> None:
    if "start_year" in stocks and "end_year" in stocks:
        backwards = (stocks["start_year"] > stocks["end_year"]).fillna(False).to_numpy(bool)
        for stock in stocks["stock"][backwards]:
            notes.add(stock, "year_range", "Its start_year is after its end_year: neither is used.")
        for name in ("start_year", "end_year"):
            stocks[name] = stocks[name].mask(backwards)


def check_priors(stocks: pd.DataFrame, extent: pd.DataFrame | None, notes: Notes) -> None:
    """Set to null each prior that cannot be used, with a note.

    `extent` comes from `clean_series`. Without it, the priors are not held against the series.
    """
    for prior in (*CEILINGS, *SIZES):
        names = [f"{prior}_low", f"{prior}_high"]
        if prior == "mid_depletion":
            names.append("mid_depletion_year")
        if not any(name in stocks for name in names):
            continue
        given = stocks.reindex(columns=names).astype(float)
        faults = _faults(prior, given, extent)
        fault = np.select(list(faults.values()), list(faults), "")
        dropped = (fault != "") & given.notna().any(axis=1)
        for row in np.flatnonzero(dropped):
            bounds = " to ".join("blank" if np.isnan(x) else f"{x:g}" for x in given.iloc[row, :2])
            message = f"The prior on {prior} ({bounds}) is not used: {fault[row]}."
            notes.add(stocks["stock"].iloc[row], "prior_left_out", message)
        stocks[names] = given.mask(dropped, axis=0)
    _check_figures(stocks, notes)
    if extent is not None:
        _note_other_years(stocks, extent, notes)


def _faults(prior: str, given: pd.DataFrame, extent: pd.DataFrame | None) -> dict[str, pd.Series]:
    """What may be wrong with a range, and for which stocks it is."""
    low, high = given[f"{prior}_low"], given[f"{prior}_high"]
    faults = {
        "it needs both a lower and an upper bound": low.isna() | high.isna(),
        "the lower bound must be below the upper one": low >= high,
    }
    if prior in CEILINGS:
        ceiling = CEILINGS[prior]
        faults[f"it must lie between 0 and {ceiling:g}"] = (low < 0) | (high > ceiling)
    if not prior.endswith("depletion"):
        faults[f"{prior} must be above zero"] = low <= 0
    if prior == "mid_depletion":
        faults["it has no mid_depletion_year"] = given["mid_depletion_year"].isna()
    if extent is None or prior == "r":
        return faults

    if prior in SIZES:
        least, most = (multiple * extent["largest"] for multiple in SIZES[prior])
        faults["it is too small for the catches. Give it in their unit"] = high < least
        faults["it is too large for the catches. Give it in their unit"] = low > most
    elif prior == "mid_depletion":
        year = given["mid_depletion_year"]
        faults["its year is outside the series"] = (year < extent["first"]) | (
            year > extent["last"]
        )
    else:
        side = prior.removesuffix("_depletion")
        faults[f"the {side} of the series was left out"] = extent[f"cut_{side}"]
    return faults


def _check_figures(stocks: pd.DataFrame, notes: Notes) -> None:
    for name, (low, high, why) in FIGURES.items():
        if name in stocks:
            wrong = (stocks[name] < low) | (stocks[name] > high)
            code = "unknown_msy" if name == "msy" else "prior_left_out"
            for stock, value in zip(stocks["stock"][wrong], stocks[name][wrong], strict=True):
                notes.add(stock, code, f"The {name} ({value:g}) is not used: {why}.")
            stocks[name] = stocks[name].mask(wrong)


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
