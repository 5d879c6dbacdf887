"""What each column of a table of indices holds."""

import re
from dataclasses import dataclass, field

from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.numbers import numeric_share
from fishens.readers.recognising.vocabulary import DESCRIBING, QUALIFIED, role
from fishens.readers.recognising.years import year_headers
from fishens.readers.words import key, words

ERROR_WORDS = frozenset({"cv", "cvs", "se", "sd", "stderr", "stdev", "sdlog", "logse", "logsd"})
LIKE_INDEX = re.compile(r"cpue|lpue|index|indice|survey|abundance", re.I)
# Whole headers, best first.
_SERIES = (
    *("series", "seriesname", "seriesid", "indexname", "indexid", "survey", "surveyname"),
    *("surveyid", "fleet", "fleetname", "name", "index", "cpue", "indice", "variable"),
)
_KIND = ("kind", "type", "indextype", "seriestype")
_TIMING = ("timing", "timeofyear", "month")
_VALUE = ("obs", "observation", "value", "estimate", "est", "data", "mean", "biomass")
# Words in the headers of the figures that stand beside an index.
_BESIDE = re.compile(
    r"effort|n|tows|hauls|sets|stations|lower|upper|lwr|upr|[lu]?c[il]\d*|low|high|min|max|log|ln"
    r"|var|variance|age|seas|depth|lat|lon|sst|temperature|bbmsy|ffmsy"
)
_ROW_NUMBERS = re.compile(r"|Unnamed: \d+|X|\.\.\.\d+")


@dataclass
class IndexColumns:
    """Columns by position."""

    year: int | None = None  # None where each column of `values` is a year
    stock: list[int] = field(default_factory=list)
    series: int | None = None
    kind: int | None = None
    timing: int | None = None
    labels: list[int] = field(default_factory=list)  # may tell series apart: gear, area, quarter
    values: list[int] = field(default_factory=list)
    errors: dict[int, int] = field(default_factory=dict)  # by the column of values
    unused: list[int] = field(default_factory=list)


def index_columns(sheet: Sheet, id_headers: list[str], *, of_errors: bool) -> IndexColumns:
    """Sort out a sheet's columns. `id_headers` are those that name a stock in the catch file."""
    found = IndexColumns()
    free = [column for column in range(len(sheet.names)) if sheet.filled(column).any()]

    def take(columns: list[int]) -> int | None:
        """The first of some columns that is not yet spoken for."""
        column = next((column for column in columns if column in free), None)
        if column is not None:
            free.remove(column)
        return column

    def named(keys: tuple[str, ...]) -> list[int]:
        return [c for name in keys for c in free if key(sheet.names[c]) == name]

    across = year_headers(sheet.names)
    if across:
        found.values = [column for column in across if take([column]) is not None]
    else:
        dated = [c for c in free if "year" in words(sheet.names[c])]
        found.year = take(_of_role(sheet, "year") + _of_role(sheet, "index_year") + dated)
        if found.year is None:
            sheet.lacks("column of years", "Call it year.")
    found.stock = [c for c in _stock_columns(sheet, id_headers) if take([c]) is not None]
    found.series = take([c for c in named(_SERIES) if _names_series(sheet, c)])
    found.kind, found.timing = take(named(_KIND)), take(named(_TIMING))

    figures = [c for c in free if numeric_share(sheet, c) > 0.5 and not _describes(sheet, c)]
    found.labels = [column for column in free if column not in figures]
    if across and not found.values:
        sheet.lacks("figures", "Put the indices under their years.")
    if not across:
        figures = [c for c in figures if not _ROW_NUMBERS.fullmatch(sheet.names[c]) or c]
        _sort_figures(sheet, figures, found, of_errors=of_errors)
    return found


def _of_role(sheet: Sheet, name: str) -> list[int]:
    columns = [c for c, header in enumerate(sheet.names) if role(header).name == name]
    return sorted(columns, key=lambda column: role(sheet.names[column]).rank)


def _stock_columns(sheet: Sheet, id_headers: list[str]) -> list[int]:
    if stated := _of_role(sheet, "stock"):
        return stated[:1]
    as_in_catch = [sheet.find(header)[:1] for header in id_headers]
    if as_in_catch and all(as_in_catch):
        return [found[0] for found in as_in_catch]
    return _of_role(sheet, "species")[:1]


def _names_series(sheet: Sheet, column: int) -> bool:
    """A column called `survey` or `index` may hold the names of series, or one series' values."""
    header = sheet.names[column]
    if role(header).name != "index" or numeric_share(sheet, column) <= 0.5:
        return True
    # Stock Synthesis numbers its fleets under `index`, and puts their values under `obs`.
    return key(header) == "index" and bool(sheet.find("obs"))


def _describes(sheet: Sheet, column: int) -> bool:
    """Whether a column of numbers holds codes, as of a quarter or an area."""
    texts = sheet.encoded(column)[1]
    coded = len(texts) <= len(sheet) / 2
    return coded and role(sheet.names[column]).name in (*DESCRIBING, "year")


def _sort_figures(
    sheet: Sheet, figures: list[int], found: IndexColumns, *, of_errors: bool
) -> None:
    """Tell the series from their errors, and from whatever else stands beside them."""
    errors = [column for column in figures if _is_error(sheet, column, found)]
    rest = [c for c in figures if c not in errors and not _is_beside(sheet.names[c])]
    if of_errors:
        found.values = errors or rest
        if not found.values:
            sheet.lacks("column of standard errors", "Lay them out as the indices are.")
        return
    plain = [c for c in rest if role(sheet.names[c]).name == "index"]
    plain.sort(key=lambda column: role(sheet.names[column]).rank)
    plain += [c for name in _VALUE for c in rest if key(sheet.names[c]) == name]
    alike = [c for c in rest if c in plain[:1] or LIKE_INDEX.search(sheet.names[c])]
    if found.series is not None and plain:
        found.values = plain[:1]
    else:
        found.values = alike if plain else rest
    if not found.values:
        sheet.lacks("column of an index", "Call it index.")
    # A CV needs no converting, so it is preferred to a standard error.
    for column in sorted(errors, key=lambda c: "cv" not in words(sheet.names[c])):
        own = [c for c in found.values if key(sheet.names[c]) == subject(sheet.names[column])]
        to_the_left = [c for c in found.values if c < column][-1:]
        found.errors.setdefault((own or to_the_left or found.values)[0], column)
    found.unused = [c for c in figures if c not in (*found.values, *found.errors.values())]


def subject(header: str) -> str:
    """What a column of errors is about: `LL_north_cv` gives the key of `LL_north`."""
    spelt = "".join(word for word in words(header) if word not in ERROR_WORDS | {"log"})
    return re.sub(r"^(standarderror|stderror)$", "", spelt)


def _is_error(sheet: Sheet, column: int, found: IndexColumns) -> bool:
    """`SE` may also be the south-east, so among series in columns its subject must be there."""
    header = sheet.names[column]
    about = subject(header)
    if re.fullmatch(r"(cv|se|sd)\d+", key(header)) or "cv" in words(header):
        return True
    others = map(key, sheet.names)
    plain = not about or about.isdigit() or about in others or role(about).name == "index"
    return (plain or found.series is not None) and about != key(header).replace("log", "")


def _is_beside(header: str) -> bool:
    parts = words(header)
    if "per" in parts:
        return False
    is_catch = role(header).name == "catch" and role(header).rank <= QUALIFIED
    # A single letter is a count only when it stands alone: `LL_N` is a northern fleet.
    telling = parts if len(parts) == 1 else [word for word in parts if len(word) > 1]
    return is_catch or any(_BESIDE.fullmatch(word) for word in telling)
