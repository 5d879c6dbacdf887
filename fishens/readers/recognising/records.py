"""Any layout as one list of records: a year, a catch, and the labels that say whose it is."""

import re
from dataclasses import dataclass, replace
from typing import Self
from unicodedata import normalize

import numpy as np
import pyarrow as pa

from fishens.core.errors import InputError, listed
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import TEXT, Array, Sheet
from fishens.readers.recognising.layout import Plan
from fishens.readers.recognising.numbers import MISSING, numeric_share, read_numbers
from fishens.readers.recognising.vocabulary import Role, is_total, role
from fishens.readers.recognising.years import NO_YEAR, parse_year, read_years, refuse_non_year
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key

NAMING = ("stock", "name", "species", "country", "area")
# Flags under which FAO, Eurostat and ICES print 0 for a figure that is missing or withheld.
_MISSING_FLAGS = ("...", "…", "..", ".", ":", "O", "M", "L", "Q", "c", "C")
_MISSING_WORDS = ("missing", "nodata", "confidential", "notavailable", "unknown")
_REMARK = re.compile(r"# \D|(sources?|notes?) ?:", re.I)
_SUMMARY_ROW = re.compile(r"(mean|average|avg|median|min|max|minimum|maximum|all( years)?)\b", re.I)


@dataclass(frozen=True)
class Label:
    """What one column says of each record."""

    header: str
    role: Role
    codes: Array
    texts: list[str]
    column: int | None = None  # None where the labels are the headers themselves
    numeric: bool = False

    def where(self, chosen: list[bool]) -> Array:
        """Spread a verdict on each distinct text over the records."""
        return np.array(chosen, bool)[self.codes]


@dataclass(frozen=True)
class Records:
    sheet: Sheet
    plan: Plan
    row: Array  # each record's position in the sheet
    year: Array
    # `catch` has a column for each rival column of the sheet; `trace`, `dashes` and `withheld`
    # mark catches that were given as symbols.
    values: dict[str, Array]
    labels: list[Label]

    def take(self, chosen: Array) -> Self:
        if chosen.dtype == bool and chosen.all():
            return self
        return replace(
            self,
            row=self.row[chosen],
            year=self.year[chosen],
            values={name: values[chosen] for name, values in self.values.items()},
            labels=[replace(label, codes=label.codes[chosen]) for label in self.labels],
        )


def wanted(texts: list[str], patterns: tuple[str, ...]) -> Array:
    """Which texts a filter keeps. Case is ignored, and `*` matches anything."""
    keep = np.zeros(len(texts), bool)
    folded = [text.casefold() for text in texts]
    for pattern in patterns:
        first, *rest = normalize("NFC", pattern).strip().casefold().split("*")
        keep |= np.array([_fits(text, first, rest) for text in folded], bool)
    return keep


def _fits(text: str, first: str, rest: list[str]) -> bool:
    if not rest or not text.startswith(first):
        return text == first
    position = len(first)
    for part in rest[:-1]:
        if (position := text.find(part, position)) < 0:
            return False
        position += len(part)
    return text[position:].endswith(rest[-1])


def read_records(
    sheet: Sheet, plan: Plan, settings: ImportSettings, notes: Notes
) -> Records | None:
    """The records of a sheet that pass the filters on its columns; None if none does."""
    sheet = _without_remarks(sheet, plan, notes)
    if not len(sheet):
        raise InputError(f"{sheet.place} has headers but no rows of catches.")
    sheet = _filled_down(sheet, plan, notes)
    for name, patterns in settings.where.items():
        if sheet.find(name):
            codes, texts = sheet.encoded(sheet.column(name, "--where"))
            sheet = sheet.take(wanted(texts, patterns)[codes])
    if not len(sheet):
        return None

    values = _read_catches(sheet, plan, settings)
    labels = [
        Label(sheet.name(c), role(header), *sheet.encoded(c), c, numeric_share(sheet, c) > 0.5)
        for c, header in enumerate(sheet.names)
        if c not in plan.taken and sheet.filled(c).any()
    ]
    year = np.zeros(len(sheet), np.int64)
    if plan.year is not None:
        year, dated = read_years(sheet, plan.year)
        if dated:
            labels.append(Label(sheet.name(plan.year), Role("period"), *sheet.encoded(plan.year)))
    for name, column in plan.matched.items():
        values[name] = read_numbers(sheet, [column], settings).values[:, 0]
    records = Records(sheet, plan, np.arange(len(sheet)), year, values, labels)
    if plan.index_year is not None:
        records = _index_by_own_years(records, plan.index_year)
    if plan.layout != "long" or plan.added:
        records = _one_for_each_cell(records)
    return records.take(records.year != NO_YEAR)


def _without_remarks(sheet: Sheet, plan: Plan, notes: Notes) -> Sheet:
    """Leave out citations, footnotes, rows of units and rows that sum up the years."""
    suspect = np.ones(len(sheet), bool)
    if plan.year is not None:
        suspect = read_years(sheet, plan.year)[0] == NO_YEAR
        if plan.index_year is not None:
            suspect &= read_years(sheet, plan.index_year)[0] == NO_YEAR
    else:
        # A series with no figures is kept, to be listed as skipped. A remark stands alone.
        suspect = sheet.filled_counts() == 1
        for column in plan.catch:
            suspect &= ~sheet.filled(column)
    codes, texts = sheet.encoded(0)
    prose = np.array([bool(_REMARK.match(text)) for text in texts])[codes]
    suspect |= prose
    rows = np.flatnonzero(suspect)[:2000]
    remarks = sheet.take(rows).top(len(rows))
    told = []
    for row, cells in zip(rows, remarks, strict=True):
        figures = any(re.match(r"[-+]?[.,]?\d[\d., ]*$", cells[c]) for c in plan.catch)
        if plan.year is not None and figures and not prose[row]:
            sums = any(is_total(cell) for cell in cells) or _SUMMARY_ROW.match(cells[plan.year])
            if not sums:
                refuse_non_year(sheet, row, plan.year)
        told.append(f"{sheet.rows[row]} ({next(filter(None, cells), '')[:40]})")
    if plan.year is not None and suspect.sum() > len(rows):
        refuse_non_year(sheet, rows[0], plan.year)
    if told:
        message = f"Left out rows that give no year's catch: {listed(told, 10)}."
        notes.add_general(sheet, "rows_left_out", message)
    keep = np.ones(len(sheet), bool)
    keep[rows] = False
    return sheet.take(keep)


def _filled_down(sheet: Sheet, plan: Plan, notes: Notes) -> Sheet:
    """Merged cells and pivot tables give a name only in the first of its rows."""
    columns = list(sheet.columns)
    roles = [role(header).name for header in sheet.names]
    naming = [column for column, name in enumerate(roles) if name in NAMING or column == 0]
    for column in [column for column in naming if roles[column] == "stock"] or naming:
        if column in plan.taken:
            continue
        filled = sheet.filled(column)
        if not filled[0] or filled.mean() > 0.75:
            continue
        codes, texts = sheet.encoded(column)
        if np.diff(codes[filled]).all():
            latest = np.maximum.accumulate(np.where(filled, np.arange(len(sheet)), 0))
            columns[column] = pa.array(texts, TEXT).take(codes[latest])
            message = f"Blanks in {sheet.name(column)} are taken to repeat the name above them."
            notes.add_general(sheet, "filled_down", message)
    return replace(sheet, columns=columns)


def _read_catches(sheet: Sheet, plan: Plan, settings: ImportSettings) -> dict[str, Array]:
    numbers = read_numbers(sheet, plan.catch, settings, catches=True)
    withheld = np.zeros(numbers.values.shape, bool)
    for place, column in enumerate(plan.catch):
        if column in plan.flags:
            codes, texts = sheet.encoded(plan.flags[column])
            zero = numbers.values[:, place] == 0
            missing = [text in _MISSING_FLAGS or key(text) in _MISSING_WORDS for text in texts]
            withheld[:, place] = zero & np.array(missing)[codes]
            numbers.trace[:, place] |= zero & np.array([text == "N" for text in texts])[codes]
    numbers.values[withheld] = np.nan
    symbols = {"trace": numbers.trace, "dashes": numbers.dashes, "withheld": withheld}
    return {"catch": numbers.values} | {
        name: cells for name, cells in symbols.items() if cells.any()
    }


def _index_by_own_years(records: Records, column: int) -> Records:
    """SPiCT keeps the index beside the catch, but with times of its own."""
    years, _ = read_years(records.sheet, column)
    surveyed = np.flatnonzero(~np.isnan(records.values["index"]))
    if (wrong := years[surveyed] == NO_YEAR).any():
        refuse_non_year(records.sheet, surveyed[wrong][0], column)
    count = len(records.year)
    both = records.take(np.concatenate([np.arange(count), surveyed]))
    both.year[count:] = years[surveyed]
    for name, values in both.values.items():
        others = slice(count) if name == "index" else slice(count, None)
        values[others] = False if values.dtype == bool else np.nan
    return both


def _one_for_each_cell(records: Records) -> Records:
    """Give each catch column its own records."""
    plan, sheet = records.plan, records.sheet
    count, width = len(records.row), len(plan.catch)
    cells = {name: v.reshape(-1, 1) for name, v in records.values.items() if v.ndim == 2}
    rest = {name: values for name, values in records.values.items() if values.ndim == 1}
    spread = replace(records, values=rest).take(np.repeat(np.arange(count), width))
    spread = replace(spread, values=spread.values | cells)
    headers = [sheet.name(column) for column in plan.catch]
    texts = list(dict.fromkeys(headers))
    places = {text: place for place, text in enumerate(texts)}
    codes = np.tile(np.array([places[header] for header in headers], np.int32), count)
    if plan.layout == "years_across":
        spread = replace(spread, year=np.tile(plan.years, count))
        if not any(parse_year(header)[1] for header in headers):
            return spread
    kind = "period" if plan.years else "added" if plan.added else "header"
    label = Label("the columns" if plan.added else "the headers", Role(kind), codes, texts)
    return replace(spread, labels=[*spread.labels, label])


def is_blank(text: str) -> bool:
    return text.lower() in MISSING or not key(text)
