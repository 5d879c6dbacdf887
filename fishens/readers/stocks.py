"""The `stocks` table: from a file of its own, and from the columns of a catch file."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishens.core.errors import InputError, listed
from fishens.core.sources import Source
from fishens.core.tables import Table
from fishens.readers.declared import find_table, match_headers, typed
from fishens.readers.facts.spellings import LENIENT, declared_name, note_unused, with_declared_names
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.identity import Identity
from fishens.readers.recognising.labels import first_of_each
from fishens.readers.recognising.records import is_blank
from fishens.readers.recognising.vocabulary import Role, role
from fishens.readers.settings import ImportSettings
from fishens.readers.tables import STOCKS
from fishens.readers.words import key

# The columns of a CMSY++ id file that we spell otherwise.
_CMSY = {
    "r_high": "r.hi",
    "start_depletion_low": "stb.low",
    "start_depletion_high": "stb.hi",
    "mid_depletion_year": "int.yr",
    "mid_depletion_low": "intb.low",
    "mid_depletion_high": "intb.hi",
    "end_depletion_low": "endb.low",
    "end_depletion_high": "endb.hi",
}


def match_stock_headers(headers: Sequence[str], table: Table) -> dict[str, int]:
    """The declared columns, but for the lenient ones, which are read as any further column is."""
    found = {n: column for n, column in match_headers(headers, table).items() if n not in LENIENT}
    keys = [key(header) for header in headers]
    borrowed = {name: keys.index(key(cmsy)) for name, cmsy in _CMSY.items() if key(cmsy) in keys}
    if "stblow" in keys and "group" in found:
        del found["group"]  # CMSY++'s is a kind of fish, not a fold of cross-validation
    for position, header in enumerate(headers):
        if role(header) == Role("species", 0):
            borrowed.setdefault("species", position)
    if "stock" not in found:
        # A catch file whose series are named by species or by `name` has stocks named likewise.
        named = [n for n, header in enumerate(headers) if role(header).name in ("species", "name")]
        facts = {*found, *borrowed, *map(declared_name, headers)} - {"species", "name", None}
        if named[:1] == [0] and facts:
            found["stock"] = 0
    return borrowed | found


def read_stocks(source: Source, settings: ImportSettings, notes: Notes) -> pd.DataFrame:
    _, sheet = find_table(source, [STOCKS], settings, match_stock_headers)
    return stocks_in(sheet, settings, notes)


def stocks_in(sheet: Sheet, settings: ImportSettings, notes: Notes) -> pd.DataFrame:
    """A sheet of stocks, with one row for each."""
    positions = match_stock_headers(sheet.names, STOCKS)
    stocks = typed(sheet, STOCKS, positions, settings).drop(columns="skipped", errors="ignore")
    notes.add_remarks(sheet)
    absent = [column.name for column in STOCKS.columns if column.name not in positions]
    further = [header for n, header in enumerate(sheet.names) if n not in positions.values()]
    note_unused(further, absent, notes)
    if "group" not in positions:
        stocks = stocks.rename(
            columns=lambda name: "functional_group" if key(name) == "group" else name
        )
    stocks = stocks.loc[:, ~stocks.columns.duplicated()]
    for name in stocks.columns:
        if key(name) == "btype":  # `None` is CMSY++'s word for an index that must not be used
            stocks[name] = pd.Series(sheet.text(sheet.find(name)[0]), dtype="str").replace("", None)

    twice = stocks[stocks["stock"].duplicated(keep=False)].groupby("stock")
    if not twice.ngroups or len(stocks.columns) == 1:
        return stocks.drop_duplicates("stock")
    merged = stocks.groupby("stock").first()
    for stock, clashes in (twice.nunique() > 1).iterrows():
        if names := list(clashes.index[clashes]):
            message = f"It is given twice in the table of stocks, with different {listed(names)}"
            notes.add(stock, "duplicate", f"{message}: neither is used.")
    clashing = (twice.nunique() > 1).reindex(merged.index, fill_value=False)
    return merged.mask(clashing).reset_index()


def update_stocks(
    stocks: pd.DataFrame, given: pd.DataFrame, place: str, notes: Notes, *, partial: bool = False
) -> pd.DataFrame:
    """Lay a table of stocks over another. The rows and columns that it lacks stay as they are.

    If filters have left only a `partial` list of stocks, rows that match none are no surprise.
    """
    if given.empty:
        raise InputError(f"{place} has headers but no stocks.")
    stocks, given = with_declared_names(stocks), with_declared_names(given)
    ids = matching_ids(given["stock"], stocks["stock"], notes, "the table of stocks")
    if ids.isna().all():
        raise InputError(
            f"No stock in {place} is in the catch file: it has "
            f"{listed(given['stock'], 2)}, and the catch file {listed(stocks['stock'], 2)}.\n"
            "Use the same ids in both. --stock-column sets those of the catch file."
        )
    if ids.isna().any() and not partial:
        unmatched = listed(given["stock"][ids.isna()], 20)
        notes.add(None, "no_catch_series", f"These stocks have no catch series: {unmatched}.")
    rows = given[ids.notna()].set_index(ids.dropna()).drop(columns="stock")
    listed_here = among(stocks["stock"], ids.dropna())
    for stock in stocks["stock"][~listed_here]:
        notes.add(stock, "not_in_stocks", "It has no row in the table of stocks.")
    rows = rows.reindex(stocks["stock"]).set_axis(stocks.index)
    updated = {
        name: _laid_over(rows[name], stocks[name], listed_here) if name in stocks else rows[name]
        for name in rows
    }
    return stocks.assign(**updated)


def _laid_over(new: pd.Series, old: pd.Series, listed_here: pd.Series) -> pd.Series:
    if listed_here.all() or old.isna().all():
        return new
    both = new.astype(object).where(listed_here, old.astype(object))
    return one_type(both)


def among(ids: pd.Series, others: pd.Series) -> pd.Series:
    """As `Series.isin`, which is slow for many texts."""
    return pd.Series(pd.Index(others.unique()).get_indexer(ids) >= 0, ids.index)


def one_type(column: pd.Series) -> pd.Series:
    """A column from several sources as one type that Parquet can hold."""
    if column.dtype != object:
        return column
    kind = pd.api.types.infer_dtype(column.dropna().tolist())
    if kind in ("integer", "floating", "mixed-integer-float"):
        return pd.to_numeric(column.where(column.notna(), np.nan))
    return column.astype("boolean" if kind == "boolean" else "str")


def matching_ids(given: pd.Series, known: pd.Series, notes: Notes, place: str) -> pd.Series:
    """Each given id as the catch file spells it: the same, or else the same but for case."""
    exact = among(given, known)
    free = known[~among(known, given)]
    by_case = free.set_axis(free.str.casefold()).loc[lambda ids: ~ids.index.duplicated(keep=False)]
    folded = given[~exact].str.casefold().drop_duplicates(keep=False)
    loose = folded.map(by_case.to_dict()).dropna()
    for row, stock in loose.items():
        notes.add(stock, "matched_by_case", f"It is taken to be {given[row]} in {place}.")
    return given.where(exact, loose.reindex(given.index).astype("str"))


def stock_level_columns(identity: Identity, settings: ImportSettings, notes: Notes) -> pd.DataFrame:
    """The columns of a catch table that say the same in all of a stock's rows."""
    records, stock = identity.records, identity.stock
    sheet = records.sheet
    declared = {c: name for name, c in match_stock_headers(sheet.names, STOCKS).items()}
    reserved = {column.name for column in STOCKS.columns} - LENIENT.keys()
    columns = {"stock": pd.Series(identity.names, dtype="str")}
    firsts = first_of_each(stock)
    species = []
    for label in records.labels:
        if label.column is None or label.role.name in ("unit", "flag", "year", "catch", "period"):
            continue
        name = declared.get(label.column, "")
        if name in ("stock", "skipped"):
            name = ""
        if not name and (not sheet.names[label.column] or key(label.header) in map(key, reserved)):
            continue
        given = np.flatnonzero(~label.where([is_blank(text) for text in label.texts]))
        chosen = firsts.copy()
        chosen[stock[given]] = given
        varying = np.unique(stock[given][label.codes[given] != label.codes[chosen][stock[given]]])
        if not len(given) or (len(varying) and name in ("", "species")):
            continue
        cells = sheet.take(records.row[chosen], [label.column])
        values = typed(cells, STOCKS, {name: 0} if name else {}, settings).iloc[:, 0]
        for position in varying:
            message = f"Its rows differ in {name}, which is therefore not used."
            notes.add(identity.names[position], "duplicate", message)
        columns.setdefault(name or label.header, values.mask(values.index.isin(varying)))
        if label.role.name == "species" and not label.numeric:
            species.append(values)
    if species:
        columns.setdefault("species", species[0])
    note_unused((header for header in columns if header not in reserved), [], notes)
    return pd.DataFrame(columns)
