"""All that is drawn for some stocks, gathered from whichever tables a result has."""

from collections.abc import Sequence

import pandas as pd

from fishens.core.results import Result
from fishens.readers.words import unit_in_words
from fishens.report import wording
from fishens.report.palette import member_colours
from fishens.report.status.data.ensemble import add_ensemble
from fishens.report.status.data.indices import add_indices, add_priors
from fishens.report.status.data.kobe import add_kobe
from fishens.report.status.data.members import add_members, members_of
from fishens.report.status.data.series import Stocks, Tables, rounded, rows_of, series_of

_NOT_DRAWN = {"predictions", "distributions", "draws"}


def stock_data(result: Result, ids: Sequence[str]) -> Stocks:
    tables = result.tables.only(result.tables.keys() - _NOT_DRAWN).of_stocks(ids)
    names = stock_names(result)
    lists = ("indices", "members", "priors", "notes", "failed")
    stocks: Stocks = {one: {"name": names.get(one, one)} | {k: [] for k in lists} for one in ids}
    if "catch" in tables:
        _add_catch(stocks, tables)
        add_indices(stocks, tables)
    if "status" in tables:
        add_ensemble(stocks, tables)
    colours = member_colours(members_of(result))
    if "fits" in tables:
        add_members(stocks, tables, colours)
        add_priors(stocks, tables, colours)
    add_kobe(stocks, tables, colours)
    for stock, message in rows_of(tables.get("notes"), "stock", "message"):
        stocks[stock]["notes"].append(message)
    return stocks


def stock_names(result: Result) -> dict[str, str]:
    """The names of those stocks that have one, by id."""
    table = result["stocks" if "stocks" in result.tables else "status"]
    return {stock: name for stock, name in rows_of(table, "stock", "name") if pd.notna(name)}


def _add_catch(stocks: Stocks, tables: Tables) -> None:
    catch = tables["catch"]
    for (stock,), series in series_of(catch, ["stock"], ["catch"], rounded):
        stocks[stock]["catch"] = series | {"filled": []}
    if "filled" in catch:
        for stock, year in rows_of(catch[catch["filled"].fillna(False)], "stock", "year"):
            stocks[stock]["catch"]["filled"].append(year)
    for (stock,), series in series_of(catch, ["stock"], ["bbmsy"]):
        stocks[stock]["known"] = series
    for stock, unit in rows_of(tables.get("stocks"), "stock", "unit"):
        stocks[stock]["unit"] = unit_in_words(wording.words(unit))
