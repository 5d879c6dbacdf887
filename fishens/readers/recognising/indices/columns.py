"""Which columns of a catch table hold indices, and which give their errors, years and timing."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from fishens.core.errors import listed
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.measures import is_effort
from fishens.readers.recognising.numbers import numeric_share
from fishens.readers.recognising.vocabulary import ERRORS, INDEX, TIME, role
from fishens.readers.recognising.years import year_share
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key, stems, words

_LIKE_INDEX = re.compile(r"cpue|lpue|index|survey|abundance", re.I)
_TIMING = frozenset({"timing"})
# Words that say what a column is to its index, and so not which index that is.
_RELATION = ERRORS | TIME | _TIMING | {"log", "obs", "of", "percent", "standard", "error"}


@dataclass
class IndexColumn:
    """Columns by position."""

    values: int
    is_effort: bool = False
    error: int | None = None
    year: int | None = None  # None where it shares the years of the catch
    timing: int | None = None

    @property
    def columns(self) -> list[int]:
        return [c for c in (self.values, self.error, self.year, self.timing) if c is not None]


def index_columns(
    sheet: Sheet, taken: set[int | None], settings: ImportSettings, notes: Notes
) -> list[IndexColumn]:
    """The indices among the columns that are not yet taken or, if there are none, the effort."""
    if settings.reads_no_index:
        return []
    free = [c for c in range(len(sheet.names)) if c not in taken and sheet.filled(c).any()]
    chosen = [sheet.column(name, "--index-column") for name in settings.index_column]
    values = list(dict.fromkeys(chosen)) or _recognised(sheet, free, notes)
    found = [IndexColumn(column, is_effort(sheet.names[column])) for column in values]
    if not found:
        return []
    # An error or a year may belong to an index that was not chosen.
    rivals = [c for c in free if role(sheet.names[c]).name == "index" and c not in values]
    owners = found + [IndexColumn(column) for column in rivals]
    figures = [c for c in free if c not in values and numeric_share(sheet, c) > 0.5]
    catches = [c for c in taken if c is not None and role(sheet.names[c]).name == "catch"]

    # A CV needs no converting, so it is preferred to a standard error.
    for column in sorted(figures, key=lambda c: "cv" not in stems(sheet.names[c])):
        if is_error(sheet.names[column]):
            for index in _described(sheet, column, owners, catches):
                index.error = column if index.error is None else index.error
        elif stems(sheet.names[column]) & _TIMING:
            for index in _described(sheet, column, owners, []):
                index.timing = column
    years = [c for c in free if c not in values and _holds_own_years(sheet, c)]
    for column in years:
        named = _named_alike(sheet, column, owners)
        end = min([c for c in years if c > column], default=len(sheet.names))
        following = [i for i in owners if column < i.values < end and i.year is None]
        for index in named or following or _described(sheet, column, owners, [], by_name=False):
            index.year = column
    return found


def is_error(header: str) -> bool:
    return bool(stems(header) & ERRORS) or "standarderror" in key(header)


def subject(header: str) -> str:
    """The index that a header is about: `CV of cpue 2` and `cpue2_year` give `cpue2`."""
    pieces = re.findall(r"\d+|\D+", " ".join(words(header)))
    return "".join(word for piece in pieces for word in piece.split() if word not in _RELATION)


def stands_before_index(sheet: Sheet, column: int) -> bool:
    following = sheet.names[column + 1 : column + 2]
    return any(role(header).name == "index" or is_effort(header) for header in following)


def counts_rows(sheet: Sheet, column: int) -> bool:
    """Whether a column holds row numbers, though its rows may have been sorted or thinned out."""
    cells = sheet.text(column)
    if not pc.all(pc.match_substring_regex(cells, r"^[0-9]{1,9}$")).as_py():
        return False
    steps = np.diff(np.sort(cells.cast("int64").to_numpy()))
    return bool(len(steps) and steps.all() and np.median(steps) == 1)


def _recognised(sheet: Sheet, free: list[int], notes: Notes) -> list[int]:
    # pandas calls its row numbers `index`, and puts them first.
    if key(sheet.names[0]) == "index" and 0 in free and counts_rows(sheet, 0):
        free = free[1:]
        message = "The column index holds row numbers. If it is abundance, use --index-column."
        notes.add_general(sheet, "index_not_read", message)
    named = [c for c in free if _LIKE_INDEX.search(sheet.names[c]) or role(sheet.names[c]).name]
    figures = [c for c in named if numeric_share(sheet, c) > 0.5 or key(sheet.names[c]) == "index"]
    found = [column for column in figures if role(sheet.names[column]).name == "index"]
    alike = [
        column
        for column in figures
        if column not in found and _LIKE_INDEX.search(sheet.names[column])
        if not (found and stems(sheet.names[column]) & _RELATION)
    ]
    efforts = [c for c in free if is_effort(sheet.names[c]) and numeric_share(sheet, c) > 0.5]
    if not found and len(efforts) == 1:
        found = efforts
    elif not found:
        alike += efforts
    if alike:
        headers = listed(map(sheet.name, alike))
        message = f"{headers} may hold the index. To use one, name it with --index-column."
        notes.add_general(sheet, "index_not_read", message)
    return found


def _holds_own_years(sheet: Sheet, column: int) -> bool:
    """A column of years that is an index's by its name, or by standing just before one."""
    header = sheet.names[column]
    if role(header).name == "index_year":
        return True
    dated = stems(header) & TIME or role(header).name == "year"
    if not dated or stems(header) & {"assessment", "start", "end"}:
        return False
    if not stands_before_index(sheet, column):
        return False
    return year_share(sheet, column, calendar=True) > 0.5 and len(sheet.encoded(column)[1]) > 2


def _named_alike(sheet: Sheet, column: int, owners: list[IndexColumn]) -> list[IndexColumn]:
    about = subject(sheet.names[column])
    return [index for index in owners if about == subject(sheet.names[index.values]) != ""]


def _described(
    sheet: Sheet, column: int, owners: list[IndexColumn], others: list[int], *, by_name: bool = True
) -> list[IndexColumn]:
    """The index that a column is about: that of its name or, if it has none, that to its left."""
    if named := _named_alike(sheet, column, owners):
        return named
    about = subject(sheet.names[column]).rstrip("0123456789")
    if by_name and about and about not in INDEX | {"i"}:
        return []
    to_the_left = [c for c in (*others, *(index.values for index in owners)) if c < column]
    if not to_the_left or (about and len(owners) == 1):
        return owners if len(owners) == 1 else []
    return [index for index in owners if index.values == max(to_the_left)]
