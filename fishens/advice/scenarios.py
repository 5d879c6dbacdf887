"""The catches that are projected: the usual ones, and a user's own."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from fishens.advice.settings import AdviseSettings
from fishens.advice.tables import ADVICE, CATCHES, GIVEN, NO_CATCH, RECENT_CATCH, level_name
from fishens.core.errors import InputError, named_stocks, suggest
from fishens.core.sources import Source, source_name
from fishens.readers.declared import read_table

# A table of `CATCHES`; a catch for each stock by its id; or one or more for a single stock.
Catches = Source | Mapping[str, float] | Sequence[float] | float


def as_source(catches: Catches) -> Source:
    if isinstance(catches, Mapping):
        return pd.DataFrame({"stock": list(catches), "catch": list(catches.values())})
    if isinstance(catches, int | float | np.number | list | tuple | np.ndarray):
        amounts = pd.Series(np.atleast_1d(catches)).drop_duplicates()
        names = [f"{GIVEN}_{amount}".removesuffix(".0") for amount in amounts]
        return pd.DataFrame({"scenario": names, "catch": amounts})
    return catches


def read_catches(source: Source, stocks: pd.Series) -> pd.DataFrame:
    """Every column of `CATCHES`, for a result that has these stocks."""
    given, where = read_table(source, CATCHES), source_name(source)
    where = "The table of catches" if isinstance(source, pd.DataFrame) else where
    if "stock" not in given and len(stocks) == 1:
        given["stock"] = stocks.iloc[0]
    given = CATCHES.typed(given.reindex(columns=[column.name for column in CATCHES.columns]))
    given["scenario"] = given["scenario"].fillna(GIVEN)
    if given["stock"].hasnans:
        raise InputError(
            f"{where} has a catch with no stock, and the result has {named_stocks(stocks)}.\n"
            "Give --catches a file with the columns stock and catch."
        )
    if not given["stock"].isin(stocks).any():
        first = given["stock"].iloc[0]
        hint = suggest(first, stocks[:40])
        raise InputError(f"{where} names no stock of this result: it has no {first}. {hint}")
    names = given["scenario"]
    for wrong, problem in (
        (~given["catch"].between(0, np.inf, "left"), "the catch must be a number, 0 or more"),
        (
            given.duplicated(list(CATCHES.key)),
            "two catches are given. Give each a year or scenario",
        ),
        (
            names.isin([NO_CATCH, ADVICE]) | names.str.startswith(RECENT_CATCH),
            "fishens has a scenario of that name. Choose another",
        ),
    ):
        if wrong.any():
            row = given[wrong].iloc[0].drop("catch").dropna()
            place = ", ".join(f"{name} {value}" for name, value in row.items())
            raise InputError(f"{where}, {place}: {problem}.")
    return given


def remarks(given: pd.DataFrame, advice: pd.DataFrame, years: int) -> Iterator[str]:
    """What was left out of a user's catches, or added to them."""
    stocks = advice.set_index("stock").reindex(given["stock"]).set_axis(given.index)
    known, advised = given["stock"].isin(advice["stock"]), stocks["advice"].notna()
    ahead = (given["year"] - stocks["year"]).astype("float64").fillna(0)
    starts = ahead.groupby([given["stock"], given["scenario"]]).transform("min")
    for rows, what in (
        (~known, "are not used, since the result has no stock of that id"),
        (known & ~advised, "are not projected, since there is no advice"),
        (
            advised & (starts > 0),
            "start after the first projected year: recent catch fills the gap",
        ),
        (advised & (ahead < 0), "include past years, which do not change the assessed catches"),
        (advised & (ahead >= years), "run past the last projected year: raise --years"),
    ):
        if rows.any():
            yield f"Your catches for {named_stocks(given['stock'][rows].unique())} {what}."


def plans(
    advice: pd.DataFrame, given: pd.DataFrame | None, settings: AdviseSettings
) -> pd.DataFrame:
    """Catches by stock and scenario, with a column for each year. `advice` is by stock."""
    recent = advice["recent_catch"]
    levels = {level_name(level): level * recent for level in sorted(settings.catch_levels)}
    steady = {NO_CATCH: 0 * recent, RECENT_CATCH: recent, ADVICE: advice["advice"], **levels}
    first = pd.DataFrame(steady).rename_axis(columns="scenario").stack()
    usual = pd.DataFrame(dict.fromkeys(range(settings.years), first))
    if given is None or not (own := given["stock"].isin(advice.index)).any():
        return usual
    given = given[own].sort_values("year", na_position="first", kind="stable")
    ahead = given["year"].astype("float64") - given["stock"].map(advice["year"]).astype("float64")
    given = given.assign(ahead=ahead.fillna(0).clip(lower=0).astype(int))
    by_year = given.groupby(["stock", "scenario", "ahead"])["catch"].last().unstack()
    by_year = by_year.reindex(columns=usual.columns)
    by_year[0] = by_year[0].fillna(recent.reindex(by_year.index, level="stock"))
    both = pd.concat([usual, by_year.ffill(axis=1)])
    return both.iloc[np.argsort(advice.index.get_indexer(both.index.droplevel(1)), kind="stable")]
