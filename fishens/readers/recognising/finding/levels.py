"""Headers of several rows, in which merged cells name groups of columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.measures import is_money, measure_of
from fishens.readers.recognising.numbers import DASHES, MISSING, numeric_share
from fishens.readers.recognising.table import melted
from fishens.readers.recognising.vocabulary import is_total, role, unit_in
from fishens.readers.recognising.years import is_calendar_year, year_headers, year_share
from fishens.readers.settings import ImportSettings

Row = Sequence[str]
_FIGURE = re.compile(r"[+-]?[.,]?\d[\d.,eE+ -]*")
_PERIOD = re.compile(r"[QT][1-4]|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*", re.I)
_QUANTITY_VALUE = {"Q": "Quantity", "V": "Value"}  # as yearbooks shorten them
_MOST_LEVELS = 3  # above the header, and as many below it


def has_figures(row: Row) -> bool:
    return any(_FIGURE.fullmatch(cell) for cell in row)


def with_levels(table: Sheet, above: Sequence[Row], settings: ImportSettings) -> Sheet:
    """A table whose headers are completed from the rows above and below them."""
    upper: list[Row] = []
    for row in reversed(above[-_MOST_LEVELS:]):
        if sum(map(bool, row)) < 2 or has_figures(row):
            break
        upper.insert(0, row)
    lower: list[Row] = []
    for row in table.top(_MOST_LEVELS):
        if has_figures(row) or not any(map(_is_word, row[1:])):
            break
        lower.append(row)
    if year_headers(table.names):
        return _over_years(table, upper, lower)
    return _beside_years(table, upper, lower, settings) if upper or lower else table


def _is_word(cell: str) -> bool:
    return cell.lower() not in MISSING + DASHES


def _spread(rows: Sequence[Row], columns: list[int]) -> list[list[str]]:
    """The levels over some columns, with a merged cell repeated until a level above it changes."""
    levels = [[row[column] for column in columns] for row in rows]
    for place in range(1, len(columns)):
        for level in levels[:-1]:
            if level[place]:
                break
            level[place] = level[place - 1]
    return levels


def _are_distinct(levels: Sequence[Row]) -> bool:
    headers = list(zip(*levels, strict=True))
    return len(set(headers)) == len(headers) and all(map(any, headers))


def _mixes_measures(level: Row) -> bool:
    kinds = {"money" if is_money(text) else measure_of(text).kind for text in level} - {""}
    return "catch" in kinds and len(kinds) > 1


def _named(levels: Sequence[Row]) -> dict[str, Row]:
    """Levels under the headers that they have once they are columns."""
    named: dict[str, Row] = {}
    for number, level in enumerate(levels, 1):
        name = f"header {number}"
        if any(map(is_calendar_year, level)):
            name = "year"
        elif all(_PERIOD.fullmatch(text) or is_total(text) for text in level):
            name = "month"
        elif any(unit_in(text) and len(text.split()) == 1 for text in level):
            name = "unit"
        spelt = [_QUANTITY_VALUE[text] for text in level] if {*level} == {"Q", "V"} else level
        named[f"{name} {number}" if name in named else name] = spelt
    return named


def _over_years(table: Sheet, upper: list[Row], lower: list[Row]) -> Sheet:
    """Several columns for each year, told apart by the rows above or below the years."""
    years = year_headers(table.names)
    first, names = min(years), list(table.names)
    for row in (*reversed(upper[-1:]), *lower):
        names[:first] = [own or other for own, other in zip(names[:first], row, strict=False)]
    repeated = len(set(years.values())) < len(years)
    merged = not all(names[first : max(years)])
    rows = [*(upper if repeated else []), table.names, *(lower if repeated or merged else [])]
    plain = replace(table, headers=names)
    if len(rows) == 1:
        return plain if upper else table
    columns = [c for c in range(first, len(names)) if any(row[c] for row in rows)]
    levels = _spread(rows, columns)
    dated = next(level for level in levels if is_calendar_year(level[0]))
    kept = [place for place, year in enumerate(dated) if is_calendar_year(year)]
    body = plain.take(np.arange(len(lower) if rows[-1] in lower else 0, len(table)))
    if any(numeric_share(body, columns[place]) <= 0.5 for place in kept):
        return plain  # flags stand beside the figures
    filled = np.any([body.filled(columns[place]) for place in kept], axis=0)
    body = body.take(filled, [*range(first), *(columns[place] for place in kept)])
    levels = [[level[place] for place in kept] for level in levels]
    return melted(body, list(range(first, first + len(kept))), _named(levels))


def _beside_years(
    table: Sheet, upper: list[Row], lower: list[Row], settings: ImportSettings
) -> Sheet:
    """A row for each year, and columns that take several rows to name."""
    body = table.take(np.arange(len(lower), len(table)))
    everything = range(len(table.names))
    dated = [c for c in everything if role(table.names[c]).name == "year"]
    dated = dated or [c for c in everything[:5] if year_share(body, c, calendar=True) > 0.7]
    columns = [c for c in everything if dated and c > dated[0] and numeric_share(body, c) > 0.5]
    if not columns:
        return table

    def needs(rows: list[Row], further: Row) -> bool:
        """Whether a further row tells the columns apart, or says what they measure."""
        says_measures = _mixes_measures([further[column] for column in columns])
        unsaid = says_measures and not any(map(_mixes_measures, rows))
        return unsaid or not _are_distinct(_spread(rows, columns))

    rows: list[Row] = [table.names]
    if lower and needs(rows, lower[0]):
        rows += lower
    else:
        body = table
    for row in reversed(upper):
        if not needs(rows, row):
            break
        rows.insert(0, row)
    if len(rows) == 1:
        return table

    levels = _spread(rows, columns)
    names = [next(filter(None, cells), "") for cells in zip(table.names, *rows[::-1], strict=True)]
    chosen = settings.catch_column or settings.index_column or settings.layout or settings.sum
    if any(map(_mixes_measures, levels)) and not chosen:
        names[dated[0]] = names[dated[0]] if role(names[dated[0]]).name == "year" else "year"
        return melted(replace(body, headers=names), columns, _named(levels))
    for column, *cells in zip(columns, *levels, strict=True):
        names[column] = " | ".join(dict.fromkeys(filter(None, cells)))
    return replace(body, headers=names)
