"""Rows that hold no catch, and names that are given only once."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fishens.core.errors import listed
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import TEXT, Array, Sheet, flags
from fishens.readers.recognising.labels import NAMING
from fishens.readers.recognising.layout import Plan
from fishens.readers.recognising.vocabulary import is_total, role
from fishens.readers.recognising.years import NO_YEAR, read_years, refuse_non_year

_REMARK = re.compile(r"##|# \D|(sources?|notes?) ?:", re.I)
_SYMBOL = re.compile(r"[:.*…-]{1,3}|\(?[a-z]{1,2}\)?|[A-Z]")
_SUMMARY_ROW = re.compile(r"(mean|average|avg|median|min|max|minimum|maximum|all( years)?)\b", re.I)
# Stock Synthesis's years for the catch before the series, and for the end of a table.
_NOT_YEARS = re.compile(r"-9999?(\.0*)?|INIT|VIRG")


def without_remarks(sheet: Sheet, plan: Plan, notes: Notes) -> Sheet:
    """Leave out citations, footnotes, rows of units and rows that sum up the years."""
    suspect = np.ones(len(sheet), bool)
    if plan.year is not None:
        suspect = read_years(sheet, plan.year)[0] == NO_YEAR
        for column in {index.year for index in plan.indices if index.year is not None}:
            suspect &= read_years(sheet, column)[0] == NO_YEAR
    else:
        # A series with no figures is kept, to be listed as skipped. A remark stands alone.
        suspect = sheet.filled_counts() == 1
        for column in plan.catch:
            suspect &= ~sheet.filled(column)
    codes, texts = sheet.encoded(0)
    if plan.year is None:
        # A key to the table's symbols has one in the first column, and its meaning beside it.
        symbols = np.array([bool(_SYMBOL.fullmatch(text)) for text in texts])[codes]
        suspect |= symbols & (sheet.filled_counts() == 2) & _worded(sheet, plan.catch)
    prose = np.array([bool(_REMARK.match(text)) for text in texts])[codes]
    suspect |= prose
    rows = np.flatnonzero(suspect)[:2000]
    remarks = sheet.take(rows).top(len(rows))
    told = []
    for row, cells in zip(rows, remarks, strict=True):
        figures = any(re.match(r"[-+]?[.,]?\d[\d., ]*$", cells[c]) for c in plan.catch)
        if plan.year is not None and figures and not prose[row]:
            sums = any(is_total(cell) for cell in cells) or _SUMMARY_ROW.match(cells[plan.year])
            if not sums and not _NOT_YEARS.fullmatch(cells[plan.year]):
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


def _worded(sheet: Sheet, columns: list[int]) -> Array:
    """The rows that have a word in the first of some columns."""
    return flags(pc.match_substring_regex(sheet.text(min(columns)), r"^\pL{3}"))


def filled_down(sheet: Sheet, plan: Plan, notes: Notes) -> Sheet:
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
