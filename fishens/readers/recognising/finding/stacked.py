"""Several tables down one sheet, each under its own title and headers."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from fishens.readers.opening.sheet import Array, Sheet, flags
from fishens.readers.recognising.finding.levels import Row, has_figures
from fishens.readers.recognising.measures import other_subject
from fishens.readers.recognising.vocabulary import role
from fishens.readers.recognising.years import CALENDAR, parse_year, year_headers
from fishens.readers.words import key

_TITLE_ROWS = 10
_MOST_TABLES = 1000
_LIKE_YEAR = r"^\D{0,4}(1\D?[89]|2\D?0)\d\d(\D|$)"
_FOOTNOTE = re.compile(r"[*#]|\(?\d\)|(sources?|notes?|fuente|notas?|kilde)\b", re.I)
_OF_A_PAGE = re.compile(r"\b(\d{4}|page \d+( of \d+)?|cont(inued|inuación|d)?|suite)\b", re.I)


@dataclass
class Block:
    """The rows of one table, from its title down."""

    sheet: Sheet
    header: int  # its position among them
    heading: str


def subject_of(heading: str) -> str:
    """What a title says, but for the years and the page that it covers."""
    return key(_OF_A_PAGE.sub("", heading))


def blocks(sheet: Sheet, header: int) -> list[Block]:
    """The tables of a sheet, given the position of the first one's header."""
    first = _row(sheet, header)
    starts, headers, headings = [0], [header], [_heading(sheet, 0, header)]
    keep = np.ones(len(sheet), bool)
    floor, current = header + 1, first
    for position in _later_headers(sheet, header, first)[:_MOST_TABLES].tolist():
        row = _row(sheet, position)
        start = _start_of_title(sheet, floor, position)
        heading, floor = _heading(sheet, start, position), position + 1
        same_title = subject_of(heading) in ("", subject_of(headings[-1]))
        if same_title and _same_header(row, current):
            keep[start if heading else position : floor] = False  # a page of the same table
        elif start > headers[-1] + 1:
            current = row
            starts.append(start)
            headers.append(position)
            headings.append(heading)
    found = []
    for start, end, position, heading in zip(
        starts, [*starts[1:], len(sheet)], headers, headings, strict=True
    ):
        own = keep & (np.arange(len(sheet)) >= start) & (np.arange(len(sheet)) < end)
        found.append(Block(sheet.take(own), position - start, heading))
    return found


def without_other_sections(table: Sheet) -> Sheet:
    """A table of years across, without the rows under a subtitle such as `Aquaculture`."""
    if not year_headers(table.names):
        return table
    subtitles = np.flatnonzero((table.filled_counts() == 1) & table.filled(0))[:_MOST_TABLES]
    keep = np.ones(len(table), bool)
    for start, end in zip(subtitles, [*subtitles[1:], len(table)], strict=False):
        title = table.cell(start, 0)
        if end > start + 1 and other_subject(title) and not _FOOTNOTE.match(title):
            keep[start:end] = False
            message = f"Left out the rows under {title:.60} (row {table.rows[start]})."
            table = table.remarked("measures_left_out", message)
    return table.take(keep)


def _row(sheet: Sheet, position: int) -> Row:
    return sheet.take(np.array([position])).top(1)[0]


def _same_header(row: Row, header: Row) -> bool:
    """Whether a row repeats a header. Under rows of names, a repeat may give the years alone."""
    years = year_headers(header)
    if years and year_headers(row) == years and not row[0]:
        return True
    return list(map(key, row)) == list(map(key, header))


def _later_headers(sheet: Sheet, header: int, first: Row) -> Array:
    if years := year_headers(first):
        like_years = [
            flags(pc.match_substring_regex(sheet.text(column), _LIKE_YEAR))
            for column in list(years)[:3]
        ]
        candidates, is_header = np.sum(like_years, axis=0) >= 2, _runs_through_years
    else:
        column = next((n for n, cell in enumerate(first) if role(cell).name == "year"), None)
        if column is None:
            return np.zeros(0, int)
        codes, texts = sheet.encoded(column)
        candidates = np.array([role(text).name == "year" for text in texts])[codes]
        is_header = _is_row_of_words
    positions = np.flatnonzero(candidates[header + 1 :]) + header + 1
    rows = sheet.take(positions).top(len(positions))
    return positions[np.array([is_header(row) for row in rows], bool)]


def _runs_through_years(row: Row) -> bool:
    """Catches may be near 2000 too, but do not rise by one each year."""
    figures = [cell for cell in row if re.search(r"\d", cell)]
    years = [year for cell in figures if (year := parse_year(cell)[0]) in CALENDAR]
    steps = np.diff(list(dict.fromkeys(years)))
    runs = max((steps == 1).sum(), (steps == -1).sum())
    return bool(runs >= max(2, 0.7 * len(steps)) and len(years) >= 0.7 * len(figures))


def _is_row_of_words(row: Row) -> bool:
    return sum(map(bool, row)) > 1 and not has_figures(row)


def _start_of_title(sheet: Sheet, floor: int, header: int) -> int:
    """Where the rows of words above a header begin."""
    start = header
    while start > max(floor, header - _TITLE_ROWS):
        cells = [cell for cell in _row(sheet, start - 1) if cell]
        if len(cells) > 1 and (has_figures(cells) or not all(map(key, cells))):
            break
        start -= 1
    # Words that touch the table above, and are set off from the rest, are that table's.
    filled = [any(_row(sheet, position)) for position in range(start, header)]
    if False in filled and any(filled[filled.index(False) :]):
        start += filled.index(False)
    return start


def _heading(sheet: Sheet, start: int, header: int) -> str:
    rows = (_row(sheet, position) for position in range(max(start, header - _TITLE_ROWS), header))
    lines = [" ".join(filter(None, row)) for row in rows if 0 < sum(map(bool, row)) <= 2]
    return " ".join(line for line in lines if not _FOOTNOTE.match(line))[:200]
