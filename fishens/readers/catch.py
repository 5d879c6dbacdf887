"""A catch file, in whatever layout, as rows of stock, year and catch."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fishens.core.errors import InputError, listed
from fishens.core.memory import give_back
from fishens.core.results import Result
from fishens.core.sources import STANDARD_INPUT, Source, source_name
from fishens.readers.beside import set_aside
from fishens.readers.declared import table_among
from fishens.readers.earlier_result import retyped
from fishens.readers.notes import Notes
from fishens.readers.opening import files
from fishens.readers.opening.sheet import Sheet
from fishens.readers.opening.sources import named_sheets, open_sheets
from fishens.readers.recognising.combining import Combiner
from fishens.readers.recognising.finding.sheets import identify_all
from fishens.readers.recognising.indices.series import index_rows, known_status
from fishens.readers.recognising.naming import name_series
from fishens.readers.recognising.totals.among_series import total_series
from fishens.readers.recognising.totals.among_tables import repeated_tables
from fishens.readers.recognising.understood import understood
from fishens.readers.settings import ImportSettings
from fishens.readers.stocks import (
    among,
    match_stock_headers,
    one_type,
    stock_level_columns,
    stocks_in,
    update_stocks,
)
from fishens.readers.tables import CATCH, STOCKS
from fishens.readers.words import key


@dataclass
class Catches:
    """What a source holds, before cleaning."""

    rows: pd.DataFrame  # one for each stock and year
    stocks: pd.DataFrame
    understood: dict[str, Any]
    filtered: set[str] = field(default_factory=set)  # the keys of `where` that have been applied
    # Rows of stock, series, year and index, and any of cv, kind and timing.
    indices: pd.DataFrame | None = None
    beside: list[Sheet] = field(default_factory=list)  # sheets of indices, errors and code lists


def carried_catches(result: Result, name: str) -> Catches:
    """The catches of an earlier step."""
    if "catch" not in result.tables:
        raise InputError(
            f"{name} has no catch table; it has {listed(result.tables)}. "
            "Give a catch file, or the result of import, simulate, fit-dlm or assess."
        )
    rows = retyped(result["catch"], CATCH, name)
    if rows.duplicated(["stock", "year"]).any() or not rows["year"].between(0, 9999).all():
        raise InputError(f"The catch table of {name} has been changed. Give it as a file or frame.")
    stocks = retyped(result.tables.get("stocks", STOCKS.empty()), STOCKS, name)
    unlisted = rows["stock"].drop_duplicates().loc[lambda ids: ~among(ids, stocks["stock"])]
    stocks = pd.concat([stocks, unlisted.to_frame()]) if len(unlisted) else stocks
    summary: dict[str, Any] = {"source": name, "layout": "result", "columns": {}, "unit": None}
    return Catches(rows, stocks.drop_duplicates("stock"), summary)


def read_catches(source: Source, settings: ImportSettings, notes: Notes) -> Catches:
    name = source_name(source)
    everything = open_sheets(source, settings.encoding, settings.separator)
    others, beside = set_aside(everything, named=bool(settings.sheet))
    sheets = named_sheets(everything, settings.sheet, name) or others
    of_stocks = [s for s in everything if key(s.title) == "stocks" and len(everything) > 1]
    identities = identify_all(sheets, name, settings, notes)
    nameless = isinstance(source, pd.DataFrame) or source == STANDARD_INPUT
    name_series(identities, "stock" if nameless else files.stem(name), name)

    give_back()
    combiners = [Combiner(identity, notes) for identity in identities]
    tables = [_catches_of(combiner, settings, notes) for combiner in combiners]
    repeated = repeated_tables(identities, [table.rows for table in tables], notes)
    tables = [table for position, table in enumerate(tables) if position not in repeated]
    rows = pd.concat([table.rows for table in tables], ignore_index=True)
    stocks = pd.concat([table.stocks for table in tables], ignore_index=True)
    stocks = stocks.apply(one_type).drop_duplicates("stock")
    given = [table.indices for table in tables if table.indices is not None and len(table.indices)]
    indices = pd.concat(given, ignore_index=True) if given else None

    places = {identity.records.sheet.place for identity in identities}
    if of_stocks and of_stocks[0].place not in places:
        _, sheet = table_among(of_stocks, [STOCKS], settings, match_stock_headers, name)
        facts = stocks_in(sheet, settings, notes)
        stocks = update_stocks(stocks, facts, sheet.place, notes, partial=bool(settings.where))
    filtered = {c for c in settings.where if all(i.records.sheet.find(c) for i in identities)}
    summary = understood(name, combiners, stocks, several=len(everything) > 1)
    return Catches(rows, stocks, summary, filtered, indices, beside)


def _catches_of(combiner: Combiner, settings: ImportSettings, notes: Notes) -> Catches:
    """One table's catches, indices and stocks, without the series that sum up the others."""
    identity, plan = combiner.identity, combiner.plan
    rows = combiner.rows()
    is_total = total_series(identity, rows, notes)
    rows = known_status(identity, rows, notes)
    indices = index_rows(identity, combiner.counted, notes)
    stocks = stock_level_columns(identity, settings, notes)
    if any(combiner.units):
        stocks["unit"] = pd.Series(combiner.units, dtype="str")
    notes.add_remarks(combiner.sheet)
    if plan.layout == "stocks_across" and len(plan.catch) > 1 and settings.sum is None:
        message = "Each column is read as a stock. If they are fleets of one, add them with --sum."
        notes.add_general(combiner.sheet, "stocks_across", message)

    def with_ids(frame: pd.DataFrame) -> pd.DataFrame:
        position = frame["stock"].to_numpy(int)
        return frame.assign(stock=stocks["stock"].array.take(position))[~is_total[position]]

    return Catches(with_ids(rows), stocks[~is_total], {}, indices=with_ids(indices))
