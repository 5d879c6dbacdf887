"""Notes on single catches that look wrong beside their neighbours. None is changed."""

import numpy as np
import pandas as pd

from fishens.readers.notes import Notes

NEIGHBOURS = 2  # reported years compared on either side
# A spike or a dip stands this many times beyond all its neighbours. A slipped decimal point is
# tenfold, less the ordinary change from year to year.
LEAP = 4
# In logs, it is also this many times the series' median change: an erratic series often leaps.
USUAL_STEPS = 4
DWARFING = 10  # the largest catch over the second largest: a spike in any series
SPORADIC = 1 / 3  # with a larger share of zeros, a fishery comes and goes
FULL = 0.2  # of the largest other catch. Leaps and zeros among smaller catches matter little


def note_bad_values(catch: pd.DataFrame, notes: Notes, *, doubt_zeros: bool) -> None:
    """`catch` is sorted by stock and year."""
    rows = catch.loc[~catch["filled"], ["stock", "year", "catch"]] if "filled" in catch else catch
    position, ids = pd.factorize(rows["stock"])
    names = ids.tolist()
    values = pd.Series(rows["catch"].to_numpy())
    by_stock = values.groupby(position)
    peak = by_stock.transform("max")
    # The second largest catch sets the scale, as the largest may be the mistake.
    others = values.mask(values.index.isin(by_stock.idxmax()))
    scale = others.groupby(position).transform("max")

    def note(marked: pd.Series, code: str, message: str) -> None:
        at = marked.to_numpy()
        notes.add_years(names, position[at], rows["year"].to_numpy()[at], code, message)

    around = [by_stock.shift(side * n) for n in range(1, NEIGHBOURS + 1) for side in (1, -1)]
    low, high = np.fmin.reduce(around), np.fmax.reduce(around)
    inside = around[0].notna() & around[1].notna()
    steps = np.log(values.where(values > 0)).groupby(position).diff().abs()
    with np.errstate(over="ignore"):  # beside infinite steps, nothing is a leap
        leap = np.exp(USUAL_STEPS * steps.groupby(position).transform("median")).clip(LEAP)

    spike = (values > leap * high) & (low > 0) & (values >= FULL * scale)
    note(
        spike | (values == peak) & (values >= DWARFING * scale),
        "spike",
        "The catch of {} is far above that of the years around it. Is it mistyped? "
        "The members take it as real.",
    )
    note(
        inside & (values > 0) & (values * leap < low) & (low >= FULL * scale),
        "dip",
        "The catch of {} is far below that of the years around it. Is it mistyped, or incomplete? "
        "If it is unknown, leave it blank.",
    )
    if doubt_zeros:
        caught = values.where(values > 0).groupby(position)
        beside = np.minimum(caught.ffill(), caught.bfill())
        steady = (values == 0).groupby(position).transform("mean") <= SPORADIC
        note(
            (values == 0) & (beside >= FULL * scale) & steady,
            "zero_between",
            "The catch of {} is zero, between full catches. It is taken as real. If zeros stand "
            "for missing years, use --set import.zero=missing.",
        )
