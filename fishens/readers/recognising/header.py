"""Where the header of a catch table is, under any title."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from fishens.core.errors import InputError
from fishens.readers.opening.sheet import MissingColumnError, Sheet, trimmed
from fishens.readers.recognising.vocabulary import role
from fishens.readers.recognising.years import CALENDAR, NO_YEAR, is_calendar_year, parse_year
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key

Row = Sequence[str]
_FIGURE = re.compile(r"[+-]?[.,]?\d[\d.,eE+ -]*")
_LOOK_BELOW = 8


def with_header(sheet: Sheet, settings: ImportSettings) -> Sheet:
    """The table of a sheet, with its headers."""
    if sheet.headers is not None:
        return sheet
    if settings.header_row:
        limit = len(sheet)
        if settings.header_row > limit:
            raise InputError(f"import.header_row is past the last row of {sheet.place}, {limit}.")
        return _unpacked(sheet.below(settings.header_row - 1))
    rows = sheet.top()
    numbered = [(number, row) for number, row in enumerate(rows) if sum(map(bool, row)) > 1]
    for looks_right in (_names_years, _stands_over_years):
        for position, (number, row) in enumerate(numbered):
            below = [row for _, row in numbered[position + 1 : position + 1 + _LOOK_BELOW]]
            if looks_right(row, below, settings):
                return _unpacked(_with_upper_level(sheet.below(number), rows[:number]))
    # With no years in sight, the likeliest header serves to say what is missing.
    worded = [n for n, row in enumerate(rows) if any(row) and not _has_figures(row)]
    if not worded or (numbered and numbered[0][0] < worded[0]):
        raise MissingColumnError(
            f"{sheet.place} has no row of headers that names the years. "
            "Add one, such as stock,year,catch."
        )
    best = max(worded, key=lambda n: (sum(bool(role(cell).name) for cell in rows[n]), -n))
    if sum(map(bool, rows[best])) < 2:
        raise MissingColumnError(
            f"{sheet.place} does not split into columns such as stock,year,catch. "
            "If it is text, name its separator with --set import.separator=NAME."
        )
    headers = replace(sheet, headers=list(rows[best]))
    if not any(role(cell).name == "year" for cell in rows[best]) and not settings.layout:
        headers.lacks("column of years", "Name it with --year-column.")
    return sheet.below(best)


def year_headers(headers: Row) -> dict[int, int]:
    """The year at the head of each column, if the headers run through the years."""
    years = {n: parse_year(header)[0] for n, header in enumerate(headers)}
    years = {n: year for n, year in years.items() if year in CALENDAR}
    steps = [abs(later - earlier) for earlier, later in pairwise(sorted(years.values()))]
    return years if steps and 1 in steps and np.median(steps) <= 2 else {}


def _has_figures(row: Row) -> bool:
    return any(_FIGURE.fullmatch(cell) for cell in row)


def _years_below(column: int, below: Sequence[Row], *, calendar: bool) -> bool:
    cells = [row[column] for row in below if row[column]]
    years = [is_calendar_year(c) if calendar else parse_year(c)[0] != NO_YEAR for c in cells]
    return sum(years) > len(cells) / 2


def _names_years(row: Row, below: Sequence[Row], settings: ImportSettings) -> bool:
    """Whether a row has `Year` over a column of years, or is itself a run of years."""
    if below and len(year_headers(below[0])) > max(sum(map(bool, row)), 2):
        return False  # a banner over the years
    for column, cell in enumerate(row):
        named = key(cell) == key(settings.year_column or "") != ""
        # `Year: 2020` in a preamble, or `Year` in the corner, may stand over other whole numbers.
        calendar = _has_figures(row)
        if (named or role(cell).name == "year") and _years_below(column, below, calendar=calendar):
            return True
    years = year_headers(row)
    if not years or _has_figures([cell for n, cell in enumerate(row) if n not in years]):
        return False
    widest = max((n for cells in below for n, cell in enumerate(cells) if cell), default=0)
    return len(years) > 2 or (bool(below) and any(row[widest:]))


def _stands_over_years(row: Row, below: Sequence[Row], settings: ImportSettings) -> bool:
    """Whether a row of words is the last before rows that hold a year."""
    if not below or any(map(is_calendar_year, row)) or not _has_figures(below[0]):
        return False
    wide_enough = 2 * sum(map(bool, row)) >= sum(map(bool, below[0]))
    return wide_enough and any(
        is_calendar_year(cell) and _years_below(column, below, calendar=True)
        for column, cell in enumerate(below[0])
    )


def _with_upper_level(sheet: Sheet, above: Sequence[Row]) -> Sheet:
    """Complete headers from the row above, where merged cells name groups of columns."""
    if not above or sum(map(bool, above[-1])) < 2 or _has_figures(above[-1]):
        return sheet
    names, upper = list(sheet.names), above[-1]
    if years := year_headers(names):
        names[: min(years)] = [
            own or over for own, over in zip(names[: min(years)], upper, strict=False)
        ]
    elif len(set(filter(None, names))) < sum(map(bool, names)):
        group = ""
        for column, own in enumerate(names):
            group = upper[column] or group
            if own and group and role(own).name != "year":
                names[column] = f"{group} | {own}"
    return replace(sheet, headers=names)


def _unpacked(sheet: Sheet) -> Sheet:
    r"""Eurostat packs a row's labels into its first cell, under `species,unit,geo\TIME_PERIOD`."""
    packed, slash, _ = sheet.names[0].partition("\\")
    names = packed.split(",")
    if not slash or len(names) < 2 or not len(sheet):
        return sheet
    parts = pc.split_pattern(sheet.text(0), ",").to_pylist()
    if any(len(cells) != len(names) for cells in parts):
        return sheet
    columns = [trimmed(cells) for cells in zip(*parts, strict=True)]
    return replace(sheet, columns=columns + sheet.columns[1:], headers=names + sheet.names[1:])
