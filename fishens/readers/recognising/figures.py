"""The columns of figures beside a column of years: one catch, or a series each."""

import re
from functools import cache

import numpy as np

from fishens.core.errors import InputError, listed
from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.indices.columns import counts_rows, is_error, subject
from fishens.readers.recognising.measures import is_effort, measure_of, names_catch
from fishens.readers.recognising.numbers import numeric_share, read_numbers
from fishens.readers.recognising.vocabulary import (
    DESCRIBING,
    QUALIFIED,
    VALUE,
    Role,
    is_total,
    role,
    word_set,
)
from fishens.readers.recognising.years import NO_YEAR, parse_year, read_years, year_share
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key

_UNNAMED = re.compile(r"|Unnamed: \d+|X|\.\.\.\d+")  # as pandas and R call their row numbers
_CONSTANT_ROWS = 5
# Beside a biomass or an index these are an assessment's symbols, though alone they may be names.
_SYMBOLS = word_set("f r z m u b n rec obs exp high low lower upper")


def with_role(sheet: Sheet, name: str, among: list[int] | None = None) -> list[int]:
    """The columns of a role that share its best rank."""
    columns = range(len(sheet.names)) if among is None else among
    ranks = {c: role(sheet.names[c]).rank for c in columns if role(sheet.names[c]).name == name}
    best = min(ranks.values(), default=0)
    return [column for column, rank in ranks.items() if rank == best]


def constant(sheet: Sheet, column: int) -> str | None:
    """The figure that a column has in every row, if it has but one."""
    cells = sheet.text(column)
    alike = len(cells) >= _CONSTANT_ROWS and cells[0] == cells[1] and len(cells.unique()) == 1
    return str(cells[0].as_py()) if alike else None


class Figures:
    """The columns of a table with a column of years, sorted by what their headers and cells say."""

    def __init__(self, sheet: Sheet, year: int, settings: ImportSettings) -> None:
        self.sheet, self.year, self.settings = sheet, year, settings
        self.share = cache(lambda column: numeric_share(sheet, column))
        chosen = {sheet.column(name, "--stock-column") for name in settings.stock_column}
        self.columns = [c for c in range(len(sheet.names)) if c != year and c not in chosen]
        self.identified = bool(chosen)
        codes, texts = sheet.encoded(year)
        years = np.array([parse_year(text)[0] != NO_YEAR for text in texts])
        self.years_repeat = years[codes].sum() > 1.2 * years.sum()
        # Row numbers have no header, and come before the years.
        self.columns = [
            c for c in self.columns if c > year or not _UNNAMED.fullmatch(sheet.names[c])
        ]

        named = [c for c in self.columns if role(sheet.names[c]).name == "catch"]
        kinds = {measure_of(sheet.names[column]).kind for column in self.columns}
        self.of_assessment = bool(kinds & {"other", "index"})
        holding = [column for column in named if self.share(column) > 0]
        totals = [c for c in self.columns if is_total(sheet.names[c], bare=True)]
        if "farmed" in kinds:  # a total, or a production, takes in the farmed fish too
            holding, totals = [c for c in holding if names_catch(sheet.names[c])], []
            named = holding
        self.catches = with_role(sheet, "catch", holding or named) or totals
        if self.catches and any(
            key(name) in ("fishstock", "stockkeylabel") for name in sheet.names
        ):
            # ICES fills one or another for each stock.
            order = ("catches", "landings", "officiallandings")
            self.catches = [c for name in order for c in sheet.find(name)] or self.catches

    def role(self, column: int) -> Role:
        """With one row a year, a column of changing figures is a series, even if named `ID`."""
        found = role(self.sheet.names[column])
        if found.name == "year" and len(self.sheet.names[column]) == 2:  # as AR, for Argentina
            return found if year_share(self.sheet, column, calendar=True) > 0.5 else Role("")
        figures = found.name in DESCRIBING and not self.years_repeat and self.share(column) > 0.5
        if figures and found.name != "period" and len(self.sheet.encoded(column)[1]) > 1:
            return found if counts_rows(self.sheet, column) else Role("")
        return found

    def may_be_catch(self, column: int) -> bool:
        """Whether a column of figures may be one series of catch. A column of ones only counts."""
        header = self.sheet.names[column]
        if self.role(column).name not in ("", "catch") or is_effort(header):
            return False
        if self.of_assessment and key(header) in _SYMBOLS:
            return False
        about = subject(header)
        if is_error(header) and ("log" in key(header) or (about and self.sheet.find(about))):
            return False
        return constant(self.sheet, column) != "1"

    @property
    def unknown(self) -> list[int]:
        return [c for c in self.columns if not self.role(c).name and self.share(c) > 0.5]

    @property
    def changing(self) -> list[int]:
        return [column for column in self.unknown if not constant(self.sheet, column)]

    def are_series(self) -> bool:
        """Whether each column of figures is a stock or a fleet."""
        roles = {self.role(column).name for column in self.columns}
        if self.identified or roles & {"stock", "species", "name"}:
            return False
        unknown = [c for c in self.unknown if not is_total(self.sheet.names[c])]
        header = self.sheet.names[self.catches[0]] if self.catches else ""
        rank = role(header).rank if role(header).name else VALUE
        if not self.catches:
            # Unknown words beside unknown figures may as well be a stock and its price.
            worded = [c for c in self.columns if not self.role(c).name and self.share(c) <= 0.5]
            return bool(unknown) and not (worded and self.years_repeat)
        if rank == QUALIFIED and len(self.catches) > 1:
            return True
        if len(unknown) < 2 or self.years_repeat:
            return False
        if is_total(header):
            return not role(header).name or self._add_up_to(unknown, self.catches[0])
        # CT and MT are states as well as abbreviations of catch.
        return rank == QUALIFIED or (len(header) == 2 and "index" not in roles)

    def refuse_rivals_of_total(self, parts: list[int]) -> None:
        """Past the total of its countries, a table may go on to another estimate of the whole."""
        name = self.sheet.name
        for total in (c for c in self.columns if key(name(c)) == "total" and self.share(c) > 0.5):
            before, after = [c for c in parts if c < total], [c for c in parts if c > total]
            closes = len(before) > 1 and after and self._add_up_to(before, total)
            if closes and not self._add_up_to(parts, total):
                raise InputError(
                    f"{self.sheet.place}: {name(total)} adds up the columns before it, and "
                    f"{listed(map(name, after), 3)} may be more catch or the same again.\n"
                    "Name each column that is to be added with --catch-column."
                )

    def _add_up_to(self, parts: list[int], total: int) -> bool:
        lenient = self.settings.model_copy(update={"dash": "missing"})
        top = self.sheet.take(read_years(self.sheet, self.year)[0] != NO_YEAR)
        values = read_numbers(top, [total, *parts], lenient, catches=True).values
        agrees = np.isclose(np.nansum(values[:, 1:], axis=1), values[:, 0], 0.1)
        return bool(agrees.sum() > len(agrees) / 2)
