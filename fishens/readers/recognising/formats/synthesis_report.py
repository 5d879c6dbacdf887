"""Stock Synthesis's Report.sso, and the tables that r4ss takes from it."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from fishens.readers.opening.sheet import Sheet, flags
from fishens.readers.recognising.numbers import read_numbers
from fishens.readers.recognising.table import Table, assuming, headers_by_key
from fishens.readers.recognising.years import NO_YEAR, read_years
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key

_CATCH_HEADERS = {"fleet", "yr", "obs", "exp", "retbio"}
_FORMAT = "Stock Synthesis"


def whole_report(sheet: Sheet, settings: ImportSettings) -> Table | None:
    """The table CATCH among the others. It ends where its rows no longer open with a fleet."""
    if sheet.separator != " ":
        return None
    for header in np.flatnonzero(flags(pc.equal(sheet.text(0), "Fleet")))[:100]:
        if set(map(key, sheet.take(np.array([header])).top()[0])) >= _CATCH_HEADERS:
            numbered = flags(pc.utf8_is_digit(sheet.text(0)))[header + 1 :]
            if count := np.append(numbered, False).argmin():
                table = sheet.take(np.arange(header, header + count + 1)).below(0)
                return catch_table(table, settings)
    return None


def catch_table(sheet: Sheet, settings: ImportSettings) -> Table | None:
    """The table CATCH, in which `Obs` is the catch that was given, in its fleet's unit."""
    headers = headers_by_key(sheet)
    if not headers.keys() >= _CATCH_HEADERS:
        return None
    column = {name: sheet.names.index(header) for name, header in headers.items()}
    if not settings.catch_column and "retnum" in headers:
        sheet = _in_weight(sheet, column, settings)
    years = read_years(sheet, column["yr"])[0]
    if len(sheet) and NO_YEAR not in years and not settings.first_year:
        first = read_numbers(sheet.take(years == years.min()), [column["obs"]], settings).values
        message = (
            f"r4ss dates the equilibrium catch (INIT) a year before the model starts. If "
            f"{years.min()} is that year, leave it out with --first-year {years.min() + 1}."
        )
        sheet = sheet.remarked("first_year_doubt", message) if (first > 0).any() else sheet
    settings = assuming(settings, year_column=headers["yr"], catch_column=(headers["obs"],))
    roles = dict.fromkeys(("area", "name"), "part")
    return Table(sheet, settings, _FORMAT, roles=roles, disjoint=True)


def time_series(sheet: Sheet, settings: ImportSettings) -> Table | None:
    """The table TIME_SERIES, which has each fleet's retained weight among the model's estimates."""
    headers = headers_by_key(sheet)
    retained = tuple(header for header in sheet.names if re.fullmatch(r"retainb\d+", key(header)))
    if not retained or not {"yr", "era"} <= headers.keys():
        return None
    fished = flags(pc.equal(sheet.text(sheet.names.index(headers["era"])), "TIME"))
    message = "Only rows whose Era is TIME are read, and not the equilibria or the forecast."
    sheet = sheet if fished.all() else sheet.take(fished).remarked("measures_left_out", message)
    settings = assuming(settings, year_column=headers["yr"], catch_column=retained)
    return Table(sheet, settings, _FORMAT, roles={"area": "part"}, disjoint=True)


def _in_weight(sheet: Sheet, column: dict[str, int], settings: ImportSettings) -> Sheet:
    """Where some fleets are given in numbers and others in weight, the model's weight of those."""
    fitted = [column[name] for name in ("exp", "retbio", "retnum")]
    expected, weight, number = read_numbers(sheet, fitted, settings).values.T
    counted = (expected == number) & (expected != weight)
    if not counted.any() or not ((expected == weight) & (expected != number)).any():
        return sheet
    columns = list(sheet.columns)
    columns[column["obs"]] = pc.if_else(counted, *map(sheet.text, (fitted[1], column["obs"])))
    message = "Some fleets' catch is given in numbers, so its weight is taken from ret_bio."
    return replace(sheet, columns=columns).remarked("mixed_units", message)
