"""Every index that a run is given, under the ids of the catch file."""

import numpy as np
import pandas as pd

from fishens.core.errors import InputError, counted, listed
from fishens.core.sources import Source, source_name
from fishens.readers.catch import Catches
from fishens.readers.indices.files import read_indices
from fishens.readers.indices.sheets import holds_errors, holds_indices
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import Sheet, from_frame
from fishens.readers.opening.sources import as_result, open_sheets
from fishens.readers.recognising.vocabulary import role
from fishens.readers.settings import ImportSettings
from fishens.readers.stocks import among, matching_ids
from fishens.readers.tables import INDICES, LONE_SERIES, indices_of

ROUNDING = 0.01  # two copies of a series keep one ratio to within this share


def gather_indices(
    catches: Catches,
    chosen: pd.Series,
    index: Source | None,
    index_se: Source | None,
    settings: ImportSettings,
    notes: Notes,
) -> pd.DataFrame:
    """The series of the `chosen` stocks: in the catch table, on sheets beside it, in `index`."""
    id_headers = catches.understood["columns"].get("stock", [])

    def read(sheets: list[Sheet], errors: list[Sheet]) -> pd.DataFrame:
        rows = read_indices(sheets, errors, id_headers, settings, notes)
        partial = bool(settings.where)
        return _with_ids(rows, chosen, catches, sheets[0].place, notes, partial=partial)

    rows = catches.indices
    if rows is None:
        column = catches.rows.reindex(columns=["stock", "year", "index"])
        rows = column.dropna(subset="index").assign(series=LONE_SERIES)
    rows = rows.reindex(columns=[column.name for column in INDICES.columns]).dropna(subset="index")

    beside = [sheet for sheet in catches.beside if holds_indices(sheet)]
    if beside and not settings.reads_no_index:
        try:
            given = read(beside, [sheet for sheet in catches.beside if holds_errors(sheet)])
            rows = _laid_over(rows, given, notes)
        except InputError as error:  # nobody asked for these sheets, so they must not stop the run
            reason = " ".join(str(error).splitlines())
            notes.add(None, "sheet_left_out", f"Not read as an index: {reason}")
    if index is not None:
        sheets, errors = _opened(index, settings)
        errors = errors if index_se is None else _opened_errors(index_se, settings)
        rows = _laid_over(rows, read(sheets, errors), notes)
    elif index_se is not None:
        raise InputError("--index-se gives the errors of the file of --index. Give that file too.")
    return rows[among(rows["stock"], chosen)]


def _opened(source: Source, settings: ImportSettings) -> tuple[list[Sheet], list[Sheet]]:
    """A source's sheets of indices, and of their errors."""
    name = source_name(source)
    if result := as_result(source):
        if not {"indices", "catch"} & result.tables.keys():
            raise InputError(f"{name} has no table of indices; it has {listed(result.tables)}.")
        return [from_frame(indices_of(result.tables), name)], []
    sheets = open_sheets(source, settings.encoding)
    if len(sheets) == 1:
        return sheets, []
    errors = [sheet for sheet in sheets if holds_errors(sheet)]
    others = [sheet for sheet in sheets if not (sheet.hidden or holds_errors(sheet))]
    unnamed = [sheet for sheet in others if role(sheet.title).name not in ("catch", "stock")]
    if not (found := [sheet for sheet in others if holds_indices(sheet)] or unnamed):
        raise InputError(f"{name} has no sheet of indices. Name it index.")
    return found, errors


def _opened_errors(source: Source, settings: ImportSettings) -> list[Sheet]:
    if as_result(source):
        raise InputError(f"--index-se takes a table, and {source_name(source)} is a whole result.")
    sheets = open_sheets(source, settings.encoding)
    return [sheet for sheet in sheets if holds_errors(sheet)] or sheets


def _with_ids(
    rows: pd.DataFrame,
    chosen: pd.Series,
    catches: Catches,
    place: str,
    notes: Notes,
    *,
    partial: bool,
) -> pd.DataFrame:
    """Rows with the catch file's ids. If filters have left it `partial`, strays are no surprise."""
    unnamed = (rows["stock"] == "").all()
    if unnamed and len(catches.stocks) == 1:
        return rows.assign(stock=chosen.iloc[0])
    column = "series" if unnamed else "stock"  # each column may be named after its stock
    given = rows[column].drop_duplicates()
    ids = matching_ids(given, catches.stocks["stock"], notes, place)
    if ids.isna().all():
        nameless = len(catches.stocks) == 1 and not catches.understood["columns"].get("stock")
        if len(chosen) == 1 and (unnamed or (nameless and len(given) == 1)):
            if not unnamed:
                message = f"It is taken to be {given.iloc[0]} in {place}."
                notes.add(chosen.iloc[0], "matched_as_only", message)
            return rows.assign(stock=chosen.iloc[0])
        if unnamed:
            raise InputError(
                f"{place} has no column of stocks, and the catch file has "
                f"{counted(len(chosen), 'stock')}: {listed(chosen, 3)}.\n"
                "Add a stock column, or choose one stock with --where stock=NAME."
            )
        if not partial:
            raise InputError(
                f"No stock in {place} is in the catch file: it has {listed(given, 2)}, and the "
                f"catch file {listed(chosen, 2)}.\nUse the same ids in both."
            )
    if ids.isna().any() and (not partial or ids.isna().all()):
        strays = listed((name or "a blank" for name in given[ids.isna()]), 20)
        message = f"The indices of these stocks have no catch series, and are left out: {strays}."
        notes.add(None, "index_without_catch", message)
    known = rows[column].map(dict(zip(given, ids, strict=True))).astype("str")
    return rows.assign(stock=known).dropna(subset="stock")


def _laid_over(old: pd.DataFrame, new: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Both sets of series, but for an old one whose name or figures a new one has too."""
    if old.empty:
        return new
    pairs = old.merge(new, on=["stock", "year"], suffixes=("", "_new"))
    ratios = (pairs["index"] / pairs["index_new"]).where(lambda ratio: ratio > 0)
    spread = np.log(ratios).groupby([pairs[name] for name in ("stock", "series", "series_new")])
    copies = (spread.count() >= 3) & (spread.max() - spread.min() < ROUNDING)
    replacing = {(stock, series): other for stock, series, other in copies.index[copies]}
    replacing |= {pair: pair[1] for pair in zip(new["stock"], new["series"], strict=True)}
    series = pd.MultiIndex.from_frame(old[["stock", "series"]])
    replaced = series.isin(list(replacing))
    for stock, name in series[replaced].unique():
        message = f"The index {name} is given again, as {replacing[stock, name]}, which is used."
        notes.add(stock, "index_replaced", message)
    return pd.concat([old[~replaced], new], ignore_index=True)
