"""Which way a catch table is laid out, and what each of its columns is for."""

import re
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from fishens.core.errors import InputError, listed
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.header import year_headers
from fishens.readers.recognising.numbers import numeric_share, read_numbers
from fishens.readers.recognising.vocabulary import (
    DESCRIBING,
    QUALIFIED,
    VALUE,
    Role,
    is_total,
    role,
)
from fishens.readers.recognising.years import NO_YEAR, is_calendar_year, parse_year, read_years
from fishens.readers.settings import ImportSettings, Layout
from fishens.readers.words import key, words

_NAME_CATCH = "Name it with --catch-column."
_UNNAMED = re.compile(r"|Unnamed: \d+|X|\.\.\.\d+")  # as pandas and R call their row numbers
_LIKE_INDEX = re.compile(r"cpue|lpue|index|survey|abundance", re.I)


@dataclass
class Plan:
    """Columns by position. Those that it does not name describe the rows."""

    layout: Layout
    catch: list[int]
    year: int | None = None
    years: list[int] = field(default_factory=list)  # of each catch column, in `years_across`
    added: bool = False  # the catch columns are parts of one catch
    flags: dict[int, int] = field(default_factory=dict)  # beside each catch column
    matched: dict[str, int] = field(default_factory=dict)  # `index` and `bbmsy`
    index_year: int | None = None
    unused: list[int] = field(default_factory=list)

    @property
    def taken(self) -> set[int | None]:
        # In a long table `Flag` may as well be a vessel's, so it stays among the labels.
        flags = [] if self.layout == "long" else self.flags.values()
        beside = [*flags, *self.matched.values(), *self.unused]
        return {*self.catch, self.year, self.index_year, *beside}


def make_plan(sheet: Sheet, settings: ImportSettings, notes: Notes) -> Plan:
    if not len(sheet):
        sheet.lacks("rows", "Put the catches under them.")
    year = _year_column(sheet, settings) if settings.layout != "years_across" else None
    if year is None:
        return _years_across(sheet, settings)

    figures = _Figures(sheet, year, settings)
    if settings.catch_column:
        chosen = [sheet.column(name, "--catch-column") for name in settings.catch_column]
        chosen = list(dict.fromkeys(chosen))
        if settings.layout == "stocks_across":
            return Plan("stocks_across", chosen, year, added=bool(settings.sum))
        plan = Plan("long", chosen, year, added=len(chosen) > 1)
    elif settings.layout == "stocks_across" or (not settings.layout and figures.are_series()):
        return _stocks_across(sheet, year, figures, settings, notes)
    elif figures.catches:
        plan = Plan("long", figures.catches, year)
    else:
        advice = _NAME_CATCH
        if len(figures.unknown) > 1:
            advice += " If each column is a series, use --set import.layout=stocks_across."
        sheet.lacks("column of catch", advice)

    if flags := _with_role(sheet, "flag"):
        plan.flags = dict.fromkeys(plan.catch, flags[0])
    for name, chosen_name in (("index", settings.index_column), ("bbmsy", settings.bbmsy_column)):
        if (column := _matched_column(sheet, name, chosen_name, plan, notes)) is not None:
            plan.matched[name] = column
    if "index" in plan.matched:
        plan.index_year = next(iter(_with_role(sheet, "index_year")), None)
    return plan


def _with_role(sheet: Sheet, name: str, among: list[int] | None = None) -> list[int]:
    """The columns of a role that share its best rank."""
    columns = range(len(sheet.names)) if among is None else among
    ranks = {c: role(sheet.names[c]).rank for c in columns if role(sheet.names[c]).name == name}
    best = min(ranks.values(), default=0)
    return [column for column, rank in ranks.items() if rank == best]


def _year_share(sheet: Sheet, column: int, *, calendar: bool) -> float:
    cells = [cell for cell in sheet.text(column, 200).to_pylist() if cell]
    years = [is_calendar_year(c) if calendar else parse_year(c)[0] != NO_YEAR for c in cells]
    return sum(years) / max(len(years), 1)


def _year_column(sheet: Sheet, settings: ImportSettings) -> int | None:
    if settings.year_column:
        return sheet.column(settings.year_column, "--year-column")
    across = bool(year_headers(sheet.names)) and not settings.layout
    named = [c for c, header in enumerate(sheet.names) if role(header).name == "year"]
    # `Season` may hold `spring`, and `Year` may stand in the corner of a table of years across.
    holding = [c for c in named if _year_share(sheet, c, calendar=True) > 0.5]
    if not holding and not across:
        holding = [c for c in named if _year_share(sheet, c, calendar=False) > 0.5]
    if best := _with_role(sheet, "year", holding):
        if any(not sheet.text(c).equals(sheet.text(best[0])) for c in best[1:]):
            raise InputError(
                f"{sheet.place} has several columns of years: {listed(map(sheet.name, best))}. "
                "Choose one with --year-column."
            )
        return best[0]
    if across:
        return None
    if plainly := [c for c in named if role(sheet.names[c]).rank == 0]:
        return plainly[0]  # its cells are refused one by one
    for column, header in enumerate(sheet.names[:5]):
        other_year = {"assessment", "start", "end", "first", "last", "birth"} & set(words(header))
        if role(header).name in ("", "name", "period", "index") and not other_year:
            years = np.unique(read_years(sheet.take(np.arange(min(len(sheet), 5000))), column)[0])
            runs = len(years) > 1 and np.median(np.diff(years)) == 1
            if runs and _year_share(sheet, column, calendar=True) > 0.7:
                return column
    return None


def _years_across(sheet: Sheet, settings: ImportSettings) -> Plan:
    years = year_headers(sheet.names)
    if settings.layout == "years_across":
        years = {c: parse_year(header)[0] for c, header in enumerate(sheet.names)}
        years = {column: year for column, year in years.items() if year != NO_YEAR}
    if not years or settings.layout not in (None, "years_across"):
        sheet.lacks("column of years", "Name it with --year-column.")
    for option in ("catch_column", "index_column", "bbmsy_column"):
        if getattr(settings, option) not in (None, (), "none"):
            raise InputError(
                f"{sheet.place} has a column for each year, so import.{option} does not apply. "
                "Choose rows with --where."
            )

    def is_flag(column: int) -> bool:
        """Flags stand to the right of their figures, and hold no figures themselves."""
        return column - 1 in years and not numeric_share(sheet, column) > 0.5

    for column in sorted(years):
        if years.get(column - 1) == years[column] and is_flag(column):
            del years[column]
    plan = Plan("years_across", list(years), years=list(years.values()))
    for column in range(min(years) + 1, min(max(years) + 2, len(sheet.names))):
        header = sheet.names[column]
        if column in years:
            continue
        if is_flag(column) and (column < max(years) or plan.flags):
            plan.flags[column - 1] = column
        elif column < max(years) and numeric_share(sheet, column) > 0.5:
            # A mistyped year would become a gap, and be filled in.
            around = [b - a for (c, a), (d, b) in pairwise(years.items()) if c < column < d]
            if abs(around[0]) > 1:
                raise InputError(
                    f"{sheet.place}: column {column + 1} stands among the years, but its header "
                    f"{header[:40]!r} is not a year. Correct it, or remove the column."
                )
            plan.unused.append(column)
    return plan


class _Figures:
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
        holding = [column for column in named if self.share(column) > 0]
        totals = [c for c in self.columns if is_total(sheet.names[c], bare=True)]
        self.catches = _with_role(sheet, "catch", holding or named) or totals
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
            return found if _year_share(self.sheet, column, calendar=True) > 0.5 else Role("")
        figures = found.name in DESCRIBING and not self.years_repeat and self.share(column) > 0.5
        if figures and found.name != "period" and len(self.sheet.encoded(column)[1]) > 1:
            return found if _counts_rows(self.sheet, column) else Role("")
        return found

    @property
    def unknown(self) -> list[int]:
        return [c for c in self.columns if not self.role(c).name and self.share(c) > 0.5]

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

    def _add_up_to(self, parts: list[int], total: int) -> bool:
        lenient = self.settings.model_copy(update={"dash": "missing"})
        top = self.sheet.take(read_years(self.sheet, self.year)[0] != NO_YEAR)
        values = read_numbers(top, [total, *parts], lenient, catches=True).values
        return bool(np.isclose(np.nansum(values[:, 1:], axis=1), values[:, 0], 0.1).mean() > 0.5)


def _stocks_across(
    sheet: Sheet, year: int, figures: _Figures, settings: ImportSettings, notes: Notes
) -> Plan:
    plan = Plan("stocks_across", [], year, added=bool(settings.sum))
    left_out: dict[str, list[str]] = {}
    for column in figures.columns:
        header, kind = sheet.names[column], figures.role(column).name
        if figures.share(column) <= 0.5 or kind in DESCRIBING or kind == "year":
            if kind == "flag" and column - 1 in plan.catch:
                plan.flags[column - 1] = column
            continue
        why = ""
        if np.isnan(figures.share(column)):
            why = "no figures"
        elif is_total(header):
            why = "a total"
        elif kind not in ("", "catch") and not settings.layout:
            why = "something other than catch"
        if not why and not header and plan.catch:
            # Under a merged header, it may as well be the effort or CPUE of the stock to its left.
            raise InputError(
                f"{sheet.place}: column {column + 1} holds figures but has no header. "
                "Give each series one header of its own, in one row."
            )
        (plan.unused if why else plan.catch).append(column)
        if why and header:
            left_out.setdefault(why, []).append(header)
    if not plan.catch:
        sheet.lacks("column of catch", _NAME_CATCH)
    for why, headers in left_out.items():
        message = f"Left out columns that hold {why}: {listed(headers, 50)}."
        notes.add_general(sheet, "columns_left_out", message)
    if len(plan.catch) == 1 or plan.added:
        for name, chosen in (("index", settings.index_column), ("bbmsy", settings.bbmsy_column)):
            if chosen and chosen != "none":
                plan.matched[name] = sheet.column(chosen, f"import.{name}_column")
        plan.catch = [column for column in plan.catch if column not in plan.matched.values()]
    elif {settings.index_column, settings.bbmsy_column} - {None, "none"}:
        raise InputError(
            f"{sheet.place} has a column for each stock, so one index cannot belong to them all. "
            "Add the columns up with --sum, or name one with --catch-column."
        )
    return plan


def _matched_column(
    sheet: Sheet, name: str, chosen: str | None, plan: Plan, notes: Notes
) -> int | None:
    """The column of `index` or `bbmsy`, if there is one."""
    if chosen:
        return None if key(chosen) == "none" else sheet.column(chosen, f"import.{name}_column")
    free = [column for column in range(len(sheet.names)) if column not in plan.taken]
    # pandas calls its row numbers `index`, and puts them first.
    if name == "index" == key(sheet.names[0]) and 0 in free and _counts_rows(sheet, 0):
        free.remove(0)
        message = "The column index holds row numbers. If it is abundance, use --index-column."
        notes.add_general(sheet, "index_not_read", message)
    found = _with_role(sheet, name, [c for c in free if sheet.filled(c).any()])
    found = [c for c in found if key(sheet.names[c]) == name or numeric_share(sheet, c) > 0.5]
    alike = [c for c in free if name == "index" and _LIKE_INDEX.search(sheet.names[c])]
    alike = [column for column in alike if numeric_share(sheet, column) > 0.5]
    if len(found) == 1:
        return found[0]
    if doubtful := found or alike:
        option = "--index-column" if name == "index" else "--set import.bbmsy_column=NAME"
        message = (
            f"{listed(map(sheet.name, doubtful))} may hold the {name}. To use one, name it with"
        )
        notes.add_general(sheet, f"{name}_not_read", f"{message} {option}.")
    return None


def _counts_rows(sheet: Sheet, column: int) -> bool:
    """Whether a column holds row numbers, though its rows may have been sorted or thinned out."""
    cells = sheet.text(column)
    if not pc.all(pc.match_substring_regex(cells, r"^[0-9]{1,9}$")).as_py():
        return False
    steps = np.diff(np.sort(cells.cast("int64").to_numpy()))
    return bool(len(steps) and steps.all() and np.median(steps) == 1)
