"""Where the header of a catch table is, under any title."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow.compute as pc

from fishens.core.errors import InputError
from fishens.readers.opening.sheet import MissingColumnError, Sheet, trimmed
from fishens.readers.recognising.finding.levels import Row, has_figures, with_levels
from fishens.readers.recognising.vocabulary import role
from fishens.readers.recognising.years import NO_YEAR, is_calendar_year, parse_year, year_headers
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key

_LOOK_BELOW = 8


def with_header(sheet: Sheet, settings: ImportSettings) -> Sheet:
    """The table of a sheet, with its headers."""
    if sheet.headers is not None:
        return sheet
    return table_under(sheet, find_header(sheet, settings), settings)


def table_under(sheet: Sheet, header: int, settings: ImportSettings) -> Sheet:
    """The table under a row of headers, and under any further rows that complete them."""
    table = sheet.below(header)
    if not settings.header_row:
        table = with_levels(table, sheet.top(header), settings)
    return _unpacked(table)


def find_header(sheet: Sheet, settings: ImportSettings) -> int:
    """The position of the row that names the years."""
    if settings.header_row:
        limit = len(sheet)
        if settings.header_row > limit:
            raise InputError(f"import.header_row is past the last row of {sheet.place}, {limit}.")
        return settings.header_row - 1
    rows = sheet.top()
    numbered = [(number, row) for number, row in enumerate(rows) if sum(map(bool, row)) > 1]
    # Split at its spaces, a comment such as `## catch data` may pass for headers.
    plain = [(number, row) for number, row in numbered if row[0] not in ("#", "##")]
    for looks_right, among in (
        (_names_years, plain if sheet.separator == " " else []),
        (_names_years, numbered),
        (_stands_over_years, numbered),
    ):
        for position, (number, row) in enumerate(among):
            below = [row for _, row in among[position + 1 : position + 1 + _LOOK_BELOW]]
            if looks_right(row, below, settings):
                return number
    # With no years in sight, the likeliest header serves to say what is missing.
    worded = [n for n, row in enumerate(rows) if any(row) and not has_figures(row)]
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
    return best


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
        calendar = has_figures(row)
        if (named or role(cell).name == "year") and _years_below(column, below, calendar=calendar):
            return True
    years = year_headers(row)
    if not years or has_figures([cell for n, cell in enumerate(row) if n not in years]):
        return False
    widest = max((n for cells in below for n, cell in enumerate(cells) if cell), default=0)
    return len(years) > 2 or (bool(below) and any(row[widest:]))


def _stands_over_years(row: Row, below: Sequence[Row], settings: ImportSettings) -> bool:
    """Whether a row of words is the last before rows that hold a year."""
    if not below or any(map(is_calendar_year, row)) or not has_figures(below[0]):
        return False
    wide_enough = 2 * sum(map(bool, row)) >= sum(map(bool, below[0]))
    return wide_enough and any(
        is_calendar_year(cell) and _years_below(column, below, calendar=True)
        for column, cell in enumerate(below[0])
    )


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
