"""A table of indices, long or with a column for each series, as one list of rows."""

import re

import numpy as np
import pandas as pd

from fishens.core.errors import InputError, listed
from fishens.readers.declared import without_footnotes
from fishens.readers.indices.columns import IndexColumns, index_columns
from fishens.readers.indices.errors import as_cv, scale_of, with_errors
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.header import with_header
from fishens.readers.recognising.identity import JOIN
from fishens.readers.recognising.numbers import MISSING, read_numbers
from fishens.readers.recognising.vocabulary import role
from fishens.readers.recognising.years import NO_YEAR, read_years, refuse_non_year, year_headers
from fishens.readers.settings import ImportSettings
from fishens.readers.tables import LONE_SERIES
from fishens.readers.words import key


def read_indices(
    sheets: list[Sheet],
    error_sheets: list[Sheet],
    id_headers: list[str],
    settings: ImportSettings,
    notes: Notes,
) -> pd.DataFrame:
    """The columns of `indices`, not yet cleaned. `stock` is "" where the sheets name none."""
    # The other settings describe the catch file.
    notation = ImportSettings(decimal=settings.decimal)

    def rows_of(some: list[Sheet], *, of_errors: bool) -> pd.DataFrame:
        parts = []
        for sheet in some:
            table = without_footnotes(with_header(sheet, notation))
            if not len(table):
                raise InputError(f"{sheet.place} has headers but no rows.")
            columns = index_columns(table, id_headers, of_errors=of_errors)
            rows = _rows(table, columns, notation)
            if len(some) > 1:
                rows["series"] = sheet.title + JOIN + rows["series"]
            parts.append(rows)
            _note_unused(table, columns, notes)
        rows = pd.concat(parts, ignore_index=True)
        # The order of the series is kept, for errors that are matched by position.
        rows["series"] = pd.Categorical(rows["series"], rows["series"].unique())
        return rows.dropna(subset="index")

    rows = rows_of(sheets, of_errors=False)
    if rows.empty:
        raise InputError(f"{sheets[0].place} has no value of an index.")
    if error_sheets:
        errors = rows_of(error_sheets, of_errors=True)
        rows = with_errors(rows, errors, error_sheets[0].place, notes)
    rows = rows.assign(cv=as_cv(rows, notes)).drop(columns=["error", "scale"])
    return rows.astype({"series": "str"})


def _note_unused(sheet: Sheet, columns: IndexColumns, notes: Notes) -> None:
    notes.add_remarks(sheet)
    if columns.unused:
        message = (
            f"These columns of {sheet.place} are not read as indices: "
            f"{listed(map(sheet.name, columns.unused), 10)}."
        )
        if columns.series is None:
            message += " To use one, put the word index in its header."
        notes.add(None, "index_not_read", message)


def _rows(sheet: Sheet, columns: IndexColumns, settings: ImportSettings) -> pd.DataFrame:
    def numbers(column: int | None) -> pd.Series:
        values = np.nan if column is None else read_numbers(sheet, [column], settings).values[:, 0]
        return pd.Series(values, range(len(sheet)), float)

    shared = pd.DataFrame({"stock": _joined(sheet, columns.stock)})
    shared["kind"] = _joined(sheet, [] if columns.kind is None else [columns.kind])
    shared["timing"] = numbers(columns.timing)
    if columns.timing is not None and key(sheet.names[columns.timing]) == "month":
        shared["timing"] = (shared["timing"] - 0.5) / 12
    values = read_numbers(sheet, columns.values, settings).values
    shared["year"] = NO_YEAR
    if columns.year is not None:
        shared["year"] = read_years(sheet, columns.year)[0]
        if (undated := (shared["year"] == NO_YEAR) & ~np.isnan(values).all(axis=1)).any():
            refuse_non_year(sheet, undated.argmax(), columns.year)
        shared["timing"] = shared["timing"].fillna(_fraction_of_year(sheet, columns.year))
    names = _series_names(sheet, columns, shared)

    parts = []
    for place, column in enumerate(columns.values):
        header, error = sheet.name(column), columns.errors.get(column)
        part = shared.assign(index=values[:, place], error=numbers(error))
        part["scale"] = scale_of(header if error is None else sheet.name(error))
        if columns.year is None:
            part["year"], header = year_headers(sheet.names)[column], LONE_SERIES
        told_apart = columns.year is not None and len(columns.values) > 1
        part["series"] = (names + JOIN + header if told_apart else names).where(names != "", header)
        parts.append(part)
    return pd.concat(parts, ignore_index=True)


def _joined(sheet: Sheet, columns: list[int]) -> pd.Series:
    texts = [sheet.text(column).to_pylist() for column in columns]
    joined = [JOIN.join(filter(None, cells)) for cells in zip(*texts, strict=True)]
    return pd.Series(joined or [""] * len(sheet), dtype="str")


def _fraction_of_year(sheet: Sheet, column: int) -> pd.Series:
    """SPiCT writes a survey in April as 1990.25."""
    codes, texts = sheet.encoded(column)
    matches = [re.fullmatch(r"\d{4}[.,](\d+)", text) for text in texts]
    fractions = np.array([float(f"0.{match[1]}") if match else 0.0 for match in matches])
    return pd.Series(fractions[codes] if fractions.any() else np.nan, range(len(sheet)), float)


def _series_names(sheet: Sheet, columns: IndexColumns, rows: pd.DataFrame) -> pd.Series:
    """Each row's series: the name given, and whatever else keeps two series from being spliced."""
    names = _joined(sheet, [] if columns.series is None else [columns.series])
    labels = [(role(sheet.names[c]).name, _joined(sheet, [c])) for c in columns.labels]
    labels += [("part", rows["kind"]), ("period", rows["timing"].round(2).astype("str").fillna(""))]
    for meaning, label in labels:
        given = label.mask(label.str.lower().isin(MISSING))
        within = [rows["stock"], names]
        # A new gear or unit starts a new series, unless the file names its series itself.
        starts_anew = meaning == "unit" or (meaning in ("part", "area") and columns.series is None)
        differs = given.groupby(within if starts_anew else [*within, rows["year"]])
        # One year given twice is a slip, and no reason to split a series.
        split = (differs.transform("nunique") > 1).groupby(within).transform("mean") > 0.5
        longer = (names + JOIN + label).where(names != "", label)
        names = names.mask(split & given.notna(), longer)
    return names
