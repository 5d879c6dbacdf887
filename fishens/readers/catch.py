"""A catch file, in whatever layout, as rows of stock, year and catch."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.errors import InputError, listed
from fishens.core.results import Result
from fishens.core.sources import STANDARD_INPUT, Source, source_name
from fishens.readers.beside import set_aside
from fishens.readers.declared import table_among
from fishens.readers.earlier_result import retyped
from fishens.readers.notes import Notes
from fishens.readers.opening import files
from fishens.readers.opening.sheet import MissingColumnError, Sheet
from fishens.readers.opening.sources import named_sheets, open_sheets
from fishens.readers.recognising.combining import Combiner
from fishens.readers.recognising.header import with_header
from fishens.readers.recognising.identity import JOIN, Identity, identify
from fishens.readers.recognising.layout import make_plan
from fishens.readers.recognising.records import read_records
from fishens.readers.recognising.vocabulary import role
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
    understood: dict[str, Any] = {"source": name, "layout": "result", "columns": {}, "unit": None}
    return Catches(rows, stocks.drop_duplicates("stock"), understood)


def read_catches(source: Source, settings: ImportSettings, notes: Notes) -> Catches:
    name = source_name(source)
    everything = open_sheets(source, settings.encoding, settings.separator)
    others, beside = set_aside(everything, named=bool(settings.sheet))
    sheets = named_sheets(everything, settings.sheet, name) or others
    of_stocks = [s for s in everything if key(s.title) == "stocks" and len(everything) > 1]
    identities = _identify_all(sheets, settings, notes)
    _name_series(identities, source)

    rows, tables, combiners = [], [], []
    for identity in identities:
        combiners.append(Combiner(identity, settings, notes))
        rows.append(combiners[-1].rows())
        tables.append(stock_level_columns(identity, settings, notes))
        rows[-1]["stock"] = tables[-1]["stock"].array.take(rows[-1]["stock"].to_numpy())
        if any(combiners[-1].units):
            tables[-1]["unit"] = pd.Series(combiners[-1].units, dtype="str")
        plan = identity.records.plan
        notes.add_remarks(identity.records.sheet)
        if plan.layout == "stocks_across" and len(plan.catch) > 1 and settings.sum is None:
            message = (
                "Each column is read as a stock. If they are fleets of one, add them with --sum."
            )
            notes.add_general(identity.records.sheet, "stocks_across", message)
    stocks = pd.concat(tables, ignore_index=True).apply(one_type).drop_duplicates("stock")

    places = {identity.records.sheet.place for identity in identities}
    if of_stocks and of_stocks[0].place not in places:
        _, sheet = table_among(of_stocks, [STOCKS], settings, match_stock_headers, name)
        given = stocks_in(sheet, settings, notes)
        stocks = update_stocks(stocks, given, sheet.place, notes, partial=bool(settings.where))
    filtered = {c for c in settings.where if all(i.records.sheet.find(c) for i in identities)}
    understood = _understood(name, combiners, stocks, several=len(everything) > 1)
    return Catches(pd.concat(rows, ignore_index=True), stocks, understood, filtered, beside=beside)


def _identify_all(sheets: list[Sheet], settings: ImportSettings, notes: Notes) -> list[Identity]:
    """The series of every sheet that holds catches."""
    choosing = len(sheets) > 1 and not settings.sheet
    identities, failures = [], []
    filtered_out = False
    for sheet in sheets:
        try:
            if choosing and (sheet.hidden or role(sheet.title).name in ("other", "index", "bbmsy")):
                why = "is hidden" if sheet.hidden else "is not named as catches are"
                raise MissingColumnError(f"{sheet.place} {why}. To read it, use --sheet.")
            table = with_header(sheet, settings)
            plan = make_plan(table, settings, notes)
        except MissingColumnError as error:
            if not choosing:
                raise
            failures.append(error)
            if key(sheet.title) != "stocks":
                why = str(error).partition("\n")[0].removeprefix(sheet.place)
                notes.add_general(sheet, "sheet_left_out", f"Not read. It{why}")
            continue
        if records := read_records(table, plan, settings, notes):
            identities.append(identify(records, settings, notes))
        else:
            filtered_out = True
            columns = [c for name in settings.where for c in table.find(name)]
            values = (f"{table.name(c)} has {listed(table.encoded(c)[1])}" for c in columns)
            message = f"No row of {table.place} passes --where.\n{'; '.join(values)}."
            failures.insert(0, MissingColumnError(message))
    if not identities:
        others = "" if filtered_out or len(sheets) == 1 else " No other sheet holds catches either."
        raise InputError(f"{failures[0]}{others}")
    return identities


def _name_series(identities: list[Identity], source: Source) -> None:
    """Name a lone series after its file, and tell apart the series of different sheets."""
    if len(identities) == 1:
        nameless = isinstance(source, pd.DataFrame) or source == STANDARD_INPUT
        default = "stock" if nameless else files.stem(source_name(source))
        identities[0].names = [name or default for name in identities[0].names]
    else:
        titles = [identity.records.sheet.title for identity in identities]
        owners = [name for identity in identities for name in identity.names]
        own_ids = all(i.stated for i in identities) and len(set(owners)) == len(owners)
        years = [year for i in identities for year in np.unique(i.records.year).tolist()]
        by_period = all(re.search(r"\d{4}", t) for t in titles) and len(set(years)) == len(years)
        for identity, title in zip(identities, titles, strict=True):
            prefix = "" if own_ids or by_period else title
            default = files.stem(source_name(source))
            identity.names = [
                JOIN.join(filter(None, [prefix, n])) or default for n in identity.names
            ]
        if by_period:
            return
    ids = pd.Series([name for identity in identities for name in identity.names])
    if len(twice := ids[ids.duplicated()]):
        raise InputError(
            f"Two series of {source_name(source)} would both be called {twice.iloc[0]}. "
            "Choose what names them with --stock-column or --sheet."
        )


def _understood(
    name: str, combiners: list[Combiner], stocks: pd.DataFrame, *, several: bool
) -> dict[str, Any]:
    columns: dict[str, dict[str, None]] = {}
    kept = set(map(key, stocks.columns))
    for combiner in combiners:
        sheet, plan = combiner.sheet, combiner.plan
        catch = combiner.columns_used
        taken = {
            "stock": [label.header for label in combiner.identity.labels],
            "year": ["the headers" if plan.year is None else sheet.name(plan.year)],
            "catch": [f"{catch[0]} to {catch[-1]}"] if len(catch) > 4 else catch,
            **{what: [sheet.name(column)] for what, column in plan.matched.items()},
            "unused": [
                label.header
                for label in combiner.records.labels
                if label.numeric and label.role.name in ("", "catch", "index", "other")
                if key(label.header) not in kept
            ],
        }
        for what, headers in taken.items():
            columns.setdefault(what, {}).update(dict.fromkeys(headers))
    units = stocks["unit"].dropna().unique() if "unit" in stocks else []
    return {
        "source": name,
        "layout": " and ".join(dict.fromkeys(combiner.plan.layout for combiner in combiners)),
        "sheets": [combiner.sheet.title for combiner in combiners] if several else [],
        "columns": {what: list(headers) for what, headers in columns.items()},
        "unit": listed(units, 3) or None,
    }
