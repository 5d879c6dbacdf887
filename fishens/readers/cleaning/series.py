"""From the years that a file gives to one unbroken series for each usable stock.

Everything works on whole columns, sorted by stock and year, with stocks as positions in `names`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishens.core.errors import counted
from fishens.readers.notes import Notes, years_by_stock
from fishens.readers.opening import limits
from fishens.readers.settings import ImportSettings

Array = NDArray[Any]
TARGETS = {"bbmsy": "B/Bmsy", "ffmsy": "F/Fmsy"}
SPARSE = 0.25  # the share of filled years past which a series is more line than data
YEARS = 10_000  # no year reaches it, so stock * YEARS + year orders rows by stock and year


def clean_series(
    rows: pd.DataFrame, stocks: pd.DataFrame, settings: ImportSettings, notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Clean `rows`, which hold each stock and year once. `stock` is a position in `stocks`.

    Gives the catches, and each stock's extent: the `first` and `last` year used and the `largest`
    catch (NaN if it is skipped), and whether catches were cut off the start or the end.
    """
    names = stocks["stock"].tolist()
    rows = _within_own_years(rows, stocks, notes)
    landed = rows[rows["catch"] > 0].groupby("stock")["year"].agg(["min", "max"])
    rows = rows[rows["year"].between(settings.first_year or 0, settings.last_year or YEARS)]
    stock, year, catch = (rows[name].to_numpy() for name in ("stock", "year", "catch"))

    if settings.zero == "missing":
        message = "The zero in {} is read as a missing figure (import.zero)."
        notes.add_years(names, stock[catch == 0], year[catch == 0], "zero_as_missing", message)
        catch = np.where(catch == 0, np.nan, catch)
    _skip_impossible(names, stock, year, catch, notes)
    first, last = _choose_stretches(names, stock, year, catch, settings, notes)
    usable = last >= first
    _note_left_out(names, stock, year, catch, first, last, settings, notes)

    matched = {
        name: _usable_target(names, rows, name, first, last, notes)
        for name in TARGETS
        if name in rows
    }
    lengths = np.where(usable, last - first + 1, 0)
    offset = np.cumsum(lengths) - lengths - first
    new_stock = np.repeat(np.arange(len(names)), lengths)
    new_year = np.arange(lengths.sum()) - offset[new_stock]
    kept = (year >= first[stock]) & (year <= last[stock])
    places = (offset[stock] + year)[kept]
    columns: dict[str, Array] = {}
    for name, values in {"catch": catch, **matched}.items():
        columns[name] = np.full(len(new_year), np.nan)
        columns[name][places] = values[kept]

    known = ~np.isnan(columns["catch"])
    gaps = np.flatnonzero(~known)
    if len(gaps):
        columns["catch"][gaps] = np.interp(gaps, np.flatnonzero(known), columns["catch"][known])
        message = "No catch is given for {}: filled in along a straight line."
        notes.add_years(names, new_stock[gaps], new_year[gaps], "interpolated", message)
        filled, span = np.bincount(new_stock[gaps], minlength=len(names)), last - first + 1
        for position in np.flatnonzero(filled > SPARSE * span):
            message = f"Of its {span[position]} years of catch, {filled[position]} are filled in."
            notes.add(names[position], "sparse", message)

    filled_in = ~known
    if "filled" in rows:  # by an earlier import
        filled_in[places] |= rows["filled"].to_numpy(bool, na_value=False)[kept]
    if filled_in.any():
        columns["filled"] = filled_in

    landed = landed.reindex(range(len(names)))
    extent = pd.DataFrame(
        {
            "first": np.where(usable, first, np.nan),
            "last": np.where(usable, last, np.nan),
            "largest": pd.Series(columns["catch"]).groupby(new_stock).max().reindex(landed.index),
            "cut_start": usable & (landed["min"] < first),
            "cut_end": usable & (landed["max"] > last),
        }
    )
    ids = stocks["stock"].array.take(new_stock)
    return pd.DataFrame({"stock": ids, "year": new_year, **columns}), extent


def _within_own_years(rows: pd.DataFrame, stocks: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Apply each stock's `start_year` and `end_year`."""
    for column, outside in (("start_year", np.less), ("end_year", np.greater)):
        if column in stocks:
            stock, year = rows["stock"].to_numpy(), rows["year"].to_numpy()
            out = outside(year, stocks[column].to_numpy(float, na_value=np.nan)[stock])
            message = f"Left out {{}}, outside the stock's {column}."
            notes.add_years(stocks["stock"].tolist(), stock[out], year[out], "year_range", message)
            rows = rows[~out]
    return rows


def _skip_impossible(
    names: Sequence[str], stock: Array, year: Array, catch: Array, notes: Notes
) -> None:
    for wrong, what in ((catch < 0, "negative"), (np.isinf(catch), "infinite")):
        for position, years in years_by_stock(stock[wrong], year[wrong]):
            notes.skip(names[position], f"The catch is {what} in {years}.")
    starts, ends = _runs(np.diff(stock, prepend=-1) != 0)
    for run in np.flatnonzero(year[ends] - year[starts] >= limits.SERIES_YEARS):
        notes.skip(
            names[stock[starts[run]]],
            f"Its years run from {year[starts[run]]} to {year[ends[run]]}, past the limit of "
            f"{limits.SERIES_YEARS:,} years in a series. Is one mistyped?",
        )


def _runs(begins: Array) -> tuple[Array, Array]:
    """The first and last position of each run of rows."""
    starts = np.flatnonzero(begins)
    return starts, np.append(starts, len(begins))[1:] - 1


def _choose_stretches(
    names: Sequence[str],
    stock: Array,
    year: Array,
    catch: Array,
    settings: ImportSettings,
    notes: Notes,
) -> tuple[Array, Array]:
    """The first and last year of each stock's latest long-enough stretch; last < first if none."""
    given = ~np.isnan(catch)
    stock, year, catch = stock[given], year[given], catch[given]
    breaks = (np.diff(stock, prepend=-1) != 0) | (np.diff(year, prepend=0) > settings.max_gap + 1)
    starts, ends = _runs(breaks)
    opening = np.minimum.reduceat(np.where(catch > 0, year, YEARS), starts)
    length = year[ends] - opening + 1
    owner = stock[starts]

    longest = np.zeros(len(names), int)
    np.maximum.at(longest, owner, length)
    stretches = np.bincount(owner[length > 0], minlength=len(names))
    chosen = " in the years chosen" if settings.first_year or settings.last_year else ""
    for position in np.flatnonzero(longest < settings.min_years).tolist():
        reason = f"It has no catch above zero{chosen}."
        if longest[position]:
            unbroken = " without a long gap" if stretches[position] > 1 else ""
            reason = (
                f"It has only {counted(longest[position], 'year')} of catch{chosen}{unbroken}; "
                f"at least {settings.min_years} are needed."
            )
        notes.skip(names[position], reason)

    allowed = np.array([name not in notes.skipped for name in names], bool)
    fit = (length >= settings.min_years) & allowed[owner]
    first, last = np.full(len(names), -1), np.full(len(names), -2)
    np.maximum.at(first, owner[fit], opening[fit])
    np.maximum.at(last, owner[fit], year[ends][fit])
    return first, last


def _note_left_out(
    names: Sequence[str],
    stock: Array,
    year: Array,
    catch: Array,
    first: Array,
    last: Array,
    settings: ImportSettings,
    notes: Notes,
) -> None:
    usable = (last >= first)[stock]
    before, after = usable & (year < first[stock]), usable & (year > last[stock])
    gap = f"a gap of more than {counted(settings.max_gap, 'year')}"
    for rows, code, message in (
        (before & ~(catch > 0), "trimmed", "Left out {}: zero or blank, before the series starts."),
        (before & (catch > 0), "long_gap", f"Left out the catch of {{}}, before {gap}."),
        (after & np.isnan(catch), "no_last_catch", "No catch is given for {}, after the series."),
        (
            after & ~np.isnan(catch),
            "ends_early",
            f"Left out the catch of {{}}: too little follows {gap}. Status is for earlier years.",
        ),
    ):
        notes.add_years(names, stock[rows], year[rows], code, message)


def _usable_target(
    names: Sequence[str], rows: pd.DataFrame, target: str, first: Array, last: Array, notes: Notes
) -> Array:
    stock, year, known = (rows[name].to_numpy() for name in ("stock", "year", target))
    used = (year >= first[stock]) & (year <= last[stock])
    impossible = used & ((known < 0) | np.isinf(known))
    message = f"Left out the known {TARGETS[target]} of {{}}: it is negative or infinite."
    notes.add_years(names, stock[impossible], year[impossible], f"{target}_left_out", message)
    return np.where(used & ~impossible, known, np.nan)
