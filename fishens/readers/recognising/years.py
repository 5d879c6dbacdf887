"""Years as people write them."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from fishens.readers.opening.sheet import Array, Sheet
from fishens.readers.words import FULL_WIDTH

CALENDAR = range(1500, 2201)  # the numbers that may be taken for years without being called so
NO_YEAR = -1

_YEAR = r"(1[5-9]\d\d|2[01]\d\d)"
_MONTH = (
    r"(?:jan|ene|gen|f[eé][bv]|m[aä]r|mrt|a[pbv]r|m[ae][yijg]|ju[nli]|giu|lug|aug|ago|ao[uû]|se[pt]"
    r"|o[ckut]t|nov|d[eéi][czs])[^\W\d_]{0,7}\.?"
)
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_TIME = r"(?:[ T]\d\d?:\d\d.*)?"
_WHOLE = re.compile(r"(\d{1,4})(?:[.,]0+)?")
_GROUPED = re.compile(r"([12])[,.' \xa0\u202f](\d{3})(?:[eE]\+?0?3)?")
_SEASON = re.compile(rf"(?:FY ?)?{_YEAR} ?[/–_-] ?(\d\d|\d{{4}})\*?")
# FishStatJ, R, FAOSTAT and the World Bank wrap a year in a header; people add footnote marks.
_WRAPPED = re.compile(
    rf"(?:\[|x|y|yr|year|fy|cy)?[ _]?{_YEAR}(?:\]|年度?| ?\*+| ?[(\[][^()]{{1,20}}[)\]]| [a-z])?",
    re.I,
)
_WITHIN_YEAR = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"{_YEAR}[-/.]\d\d?[-/.]\d\d?{_TIME}",
        rf"\d\d?[-/.]\d\d?[-/.]{_YEAR}{_TIME}",
        rf"(?:{_DAY}[ -])?{_MONTH}[ -](?:{_DAY},? )?{_YEAR}{_TIME}",
        rf"{_YEAR}(?:[-/](?:0?[1-9]|1[0-2])|[ -]?[QM]\d\d?|[.,]\d+)",
        rf"(?:\d\d?[-/]|Q[1-4][ -]){_YEAR}",
        rf"{_YEAR}(?:0[1-9]|1[0-2])(?:[0-3]\d)?",
    )
]


@lru_cache(maxsize=4096)
def parse_year(text: str) -> tuple[int, bool]:
    """The year in a cell, and whether the cell is a date within it. A season is its first year."""
    text = text.translate(FULL_WIDTH)
    if match := _GROUPED.fullmatch(text):
        year = int(match[1] + match[2])
        if year in CALENDAR:
            return year, False
    if match := _WHOLE.fullmatch(text) or _WRAPPED.fullmatch(text):
        return int(match[1]), False
    if (match := _SEASON.fullmatch(text)) and str(int(match[1]) + 1).endswith(match[2]):
        return int(match[1]), False
    for pattern in _WITHIN_YEAR:
        if match := pattern.fullmatch(text):
            return int(match[1]), True
    return NO_YEAR, False


def is_calendar_year(text: str) -> bool:
    return len(text) > 3 and parse_year(text)[0] in CALENDAR


def year_headers(headers: Sequence[str]) -> dict[int, int]:
    """The year at the head of each column, if the headers run through the years."""
    years = {n: parse_year(header)[0] for n, header in enumerate(headers)}
    years = {n: year for n, year in years.items() if year in CALENDAR}
    steps = [abs(later - earlier) for earlier, later in pairwise(sorted(years.values()))]
    return years if steps and 1 in steps and np.median(steps) <= 2 else {}


def year_share(sheet: Sheet, column: int, *, calendar: bool) -> float:
    """The share of a column's first cells that are years."""
    cells = [cell for cell in sheet.text(column, 200).to_pylist() if cell]
    years = [is_calendar_year(c) if calendar else parse_year(c)[0] != NO_YEAR for c in cells]
    return sum(years) / max(len(years), 1)


def last_year_in(text: str) -> int:
    return max(map(int, re.findall(rf"(?<!\d){_YEAR}(?!\d)", text)), default=NO_YEAR)


def time_of_year(text: str) -> float:
    """How far into its year a time such as `2004.5` or `2004-07-01` is; NaN for a year alone."""
    if match := re.fullmatch(rf"{_YEAR}[.,](\d+)", text):
        return float(f"0.{match[2]}")
    if match := re.match(rf"{_YEAR}-(\d\d)-(\d\d)", text):
        return (int(match[2]) - 1) / 12 + (int(match[3]) - 1) / 365
    return np.nan


def read_years(sheet: Sheet, column: int) -> tuple[Array, bool]:
    """A column's years, `NO_YEAR` where there is none, and whether it holds dates."""
    codes, texts = sheet.encoded(column)
    parsed = [parse_year(text) for text in texts]
    years = np.array([year for year, _ in parsed], np.int64)
    if {0, 99} <= set(years.tolist()) and years.max() < 100 and len(set(years.tolist())) < 100:
        sheet.refuse(0, column, "years such as {} have no century. Write them in full.")
    return years[codes], any(dated for _, dated in parsed)


def refuse_non_year(sheet: Sheet, row: int, column: int) -> None:
    problem = "{} is not a year" if sheet.cell(row, column) else "the year is blank"
    sheet.refuse(row, column, f"{problem}. Write it as 1990, 1990/91 or 1990-12-31.")
