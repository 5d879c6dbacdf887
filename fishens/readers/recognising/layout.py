"""Which way a catch table is laid out, and what each of its columns is for."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from fishens.core.errors import InputError, listed
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import MissingColumnError, Sheet
from fishens.readers.recognising.figures import Figures, constant, with_role
from fishens.readers.recognising.indices.columns import (
    IndexColumn,
    index_columns,
    stands_before_index,
)
from fishens.readers.recognising.measures import names_catch
from fishens.readers.recognising.numbers import numeric_share
from fishens.readers.recognising.vocabulary import DESCRIBING, PLAIN, is_total, role
from fishens.readers.recognising.years import (
    NO_YEAR,
    parse_year,
    read_years,
    year_headers,
    year_share,
)
from fishens.readers.settings import ImportSettings, Layout
from fishens.readers.words import key, words

_NAME_CATCH = "If one of them is the catch, name it with --catch-column."


@dataclass
class Plan:
    """Columns by position. Those that it does not name describe the rows."""

    layout: Layout
    catch: list[int]
    year: int | None = None
    years: list[int] = field(default_factory=list)  # of each catch column, in `years_across`
    added: bool = False  # the catch columns are parts of one catch
    names_catch: bool = False  # a header says that they are catch
    flags: dict[int, int] = field(default_factory=dict)  # beside each catch column
    known: dict[str, int] = field(default_factory=dict)  # `bbmsy` and `ffmsy`
    indices: list[IndexColumn] = field(default_factory=list)
    unused: list[int] = field(default_factory=list)

    @property
    def taken(self) -> set[int | None]:
        # In a long table `Flag` may as well be a vessel's, so it stays among the labels.
        flags = [] if self.layout == "long" else self.flags.values()
        of_indices = [column for index in self.indices for column in index.columns]
        return {*self.catch, self.year, *flags, *self.known.values(), *of_indices, *self.unused}


def make_plan(sheet: Sheet, settings: ImportSettings, notes: Notes) -> Plan:
    if not len(sheet):
        sheet.lacks("rows", "Put the catches under them.")
    year = _year_column(sheet, settings) if settings.layout != "years_across" else None
    if year is None:
        return _years_across(sheet, settings)

    figures = Figures(sheet, year, settings)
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
            advice += " If each is a stock's catch, use --set import.layout=stocks_across."
        sheet.lacks("column of catch", advice)

    plan.names_catch = _names_catch(sheet, plan)
    guessed = not (plan.names_catch or settings.catch_column)
    # A vessel's tonnage never changes, and the catch is then in a column whose name is not known.
    if guessed and constant(sheet, plan.catch[0]) and figures.changing:
        sheet.lacks(f"column of catch, for {sheet.name(plan.catch[0])} never changes", _NAME_CATCH)
    if flags := with_role(sheet, "flag"):
        plan.flags = dict.fromkeys(plan.catch, flags[0])
    _add_columns_beside(sheet, plan, settings, notes)
    return plan


def _names_catch(sheet: Sheet, plan: Plan) -> bool:
    headers = [sheet.names[column] for column in plan.catch]
    abbreviated = plan.layout == "long" and len(headers[0]) < 7  # as ct and TCbest
    return any(map(names_catch, headers)) or (abbreviated and role(headers[0]) == ("catch", PLAIN))


def _year_column(sheet: Sheet, settings: ImportSettings) -> int | None:
    if settings.year_column:
        return sheet.column(settings.year_column, "--year-column")
    across = bool(year_headers(sheet.names)) and not settings.layout
    named = [c for c, header in enumerate(sheet.names) if role(header).name == "year"]
    # `Season` may hold `spring`, and `Year` may stand in the corner of a table of years across.
    holding = [c for c in named if year_share(sheet, c, calendar=True) > 0.5]
    if not holding and not across:
        holding = [c for c in named if year_share(sheet, c, calendar=False) > 0.5]
    if best := with_role(sheet, "year", holding):
        rivals = [column for column in best[1:] if not stands_before_index(sheet, column)]
        if any(not sheet.text(column).equals(sheet.text(best[0])) for column in rivals):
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
            if runs and year_share(sheet, column, calendar=True) > 0.7:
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
        if getattr(settings, option) not in (None, (), "none", ("none",)):
            raise InputError(
                f"{sheet.place} has a column for each year, so import.{option} does not apply. "
                "Choose rows with --where."
            )

    # Flags follow their figures, unless the same header of flags opens the run and none closes it.
    before, between, after = (
        ["", *sheet.names, ""][c] for c in (min(years), min(years) + 2, max(years) + 2)
    )
    side = -1 if after != before == between != "" else 1

    def is_flag(column: int) -> bool:
        return column - side in years and not numeric_share(sheet, column) > 0.5

    for column in sorted(years):
        if years.get(column - 1) == years[column] and is_flag(column):
            del years[column]
    plan = Plan("years_across", list(years), years=list(years.values()))
    for column in range(min(years) + side, min(max(years) + 1 + side, len(sheet.names))):
        header = sheet.names[column]
        if column in years:
            continue
        if is_flag(column) and (column < max(years) or plan.flags):
            plan.flags[column - side] = column
        elif min(years) < column < max(years) and numeric_share(sheet, column) > 0.5:
            # A mistyped year would become a gap, and be filled in.
            around = [b - a for (c, a), (d, b) in pairwise(years.items()) if c < column < d]
            if abs(around[0]) > 1:
                raise InputError(
                    f"{sheet.place}: column {column + 1} stands among the years, but its header "
                    f"{header[:40]!r} is not a year. Correct it, or remove the column."
                )
            plan.unused.append(column)
    return plan


def _stocks_across(
    sheet: Sheet, year: int, figures: Figures, settings: ImportSettings, notes: Notes
) -> Plan:
    plan = Plan("stocks_across", [], year, added=bool(settings.sum))
    chosen = [*settings.index_column, settings.bbmsy_column or "none"]
    chosen_columns = {c for name in chosen if key(name) != "none" for c in sheet.find(name)}
    left_out: dict[int, str] = {}
    for column in figures.columns:
        header, kind = sheet.names[column], figures.role(column).name
        if figures.share(column) <= 0.5 or kind in (*DESCRIBING, "year", "version"):
            if kind == "flag" and column - 1 in plan.catch:
                plan.flags[column - 1] = column
        elif np.isnan(figures.share(column)):
            left_out[column] = "no figures"
        elif is_total(header):
            left_out[column] = "a total"
        elif column in chosen_columns or not (settings.layout or figures.may_be_catch(column)):
            left_out[column] = "something other than catch"
        elif not header and plan.catch:
            # Under a merged header, it may as well be the effort or CPUE of the stock to its left.
            raise InputError(
                f"{sheet.place}: column {column + 1} holds figures but has no header. "
                "Give each series one header of its own, in one row."
            )
        else:
            plan.catch.append(column)
    if not plan.catch:
        told = (f"{sheet.name(column)} holds {why}" for column, why in left_out.items())
        raise MissingColumnError(f"{sheet.place} has no column of catch: {listed(told, 3)}.")
    if plan.added:
        figures.refuse_rivals_of_total(plan.catch)
    plan.names_catch = _names_catch(sheet, plan)
    if len(plan.catch) == 1 or plan.added:
        _add_columns_beside(sheet, plan, settings, notes)
    elif {key(name) for name in chosen} - {"none"}:
        raise InputError(
            f"{sheet.place} has a column for each stock, so one index cannot belong to them all. "
            "Name one stock with --catch-column or, if they are fleets, add them up with --sum."
        )
    plan.unused = sorted(left_out.keys() - plan.taken)
    for why in dict.fromkeys(left_out.values()):
        if headers := [
            sheet.names[c] for c in plan.unused if left_out[c] == why and sheet.names[c]
        ]:
            message = f"Left out columns that hold {why}: {listed(headers, 50)}."
            notes.add_general(sheet, "columns_left_out", message)
    return plan


def _add_columns_beside(sheet: Sheet, plan: Plan, settings: ImportSettings, notes: Notes) -> None:
    """Find the known status and the indices of a table with one stock to a row."""
    for name, chosen in (("bbmsy", settings.bbmsy_column), ("ffmsy", None)):
        if chosen:
            if key(chosen) != "none":
                plan.known[name] = sheet.column(chosen, f"import.{name}_column")
            continue
        taken = plan.taken
        free = [c for c in range(len(sheet.names)) if c not in taken and sheet.filled(c).any()]
        found = with_role(sheet, name, free)
        found = [c for c in found if key(sheet.names[c]) == name or numeric_share(sheet, c) > 0.5]
        if len(found) == 1:
            plan.known[name] = found[0]
        elif found:
            advice = "name it with --set import.bbmsy_column=NAME" if name == "bbmsy" else ""
            message = f"{listed(map(sheet.name, found))} may each hold the {name}. To use one,"
            notes.add_general(sheet, f"{name}_not_read", f"{message} {advice or 'call it ffmsy'}.")
    plan.indices = index_columns(sheet, plan.taken, settings, notes)
