"""The data sheet of DLMtool and MSEtool: one stock, with a named row for each of its facts."""

import re
from dataclasses import replace

from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.measures import Measure, measure_of
from fishens.readers.recognising.numbers import MISSING
from fishens.readers.recognising.table import Table, assuming, sheet_of
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key

_MOST_ROWS = 2000
_OWN_ROWS = {
    *("abundanceindex", "durationt", "lhyear", "lasthistoricalyear", "cvcatch", "fmsym"),
    *("maxage", "maximumage", "bmsyb0"),
}
_INDEX = r"((spawning|vulnerable)?abundanceindex|index\d+)"
_YEARLY = re.compile(rf"catch|effort|(cv)?{_INDEX}")
# Rows that hold one word, and the columns that they become.
_FACTS = {"name": "stock", "species": "species", "units": "unit"}


def data_sheet(sheet: Sheet, settings: ImportSettings) -> Table | None:
    if len(sheet) > _MOST_ROWS:
        return None
    if sheet.columns[1:] and sheet.text(0, 3).to_pylist() == ["", "1", "2"]:  # R's row names
        sheet = replace(sheet, columns=sheet.columns[1:])
    names = [key(name) for name in sheet.text(0).to_pylist()]
    if names.count("year") != 1 or names.count("catch") != 1 or not _OWN_ROWS & set(names):
        return None
    rows = sheet.top(len(sheet))
    header = rows[names.index("year")]
    width = max(n for n, cell in enumerate(header) if _is_given(cell)) + 1
    facts = {
        _FACTS[name]: row[1]
        for name, row in zip(names, rows, strict=True)
        # The template opens with the headers `Name` and `Data`.
        if name in _FACTS and width > 1 and _is_given(row[1]) and row[1] != "Data"
    }
    yearly = []
    for position, (name, row) in enumerate(zip(names, rows, strict=True)):
        if not _YEARLY.fullmatch(name):
            continue
        if beyond := [n for n in range(width, len(row)) if _is_given(row[n])]:
            sheet.refuse(position, beyond[0], "{} stands past the last year. Add its year.")
        cells = [sheet.columns[column][position].as_py() for column in range(1, width)]
        if name.startswith("cv") and not any(map(_is_given, cells[1:])):
            cells = cells[:1] * len(cells)  # one CV stands for all the years
        yearly.append((position, [*facts.values(), row[0], *cells]))
    return Table(
        sheet_of(sheet, [*facts, *header[:width]], yearly),
        assuming(settings, layout="years_across"),
        "DLMtool",
        measures={"year": _measure},
    )


def _is_given(cell: str) -> bool:
    return cell.lower() not in MISSING


def _measure(name: str) -> Measure:
    return Measure("index") if re.fullmatch(_INDEX, key(name)) else measure_of(name)
