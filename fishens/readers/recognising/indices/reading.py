"""The figures that stand beside a table's catches, as records of their own."""

from dataclasses import replace

import numpy as np

from fishens.readers.opening.sheet import Array
from fishens.readers.recognising.indices.columns import IndexColumn, is_error
from fishens.readers.recognising.measured_rows import BESIDE
from fishens.readers.recognising.measures import names_catch
from fishens.readers.recognising.numbers import read_numbers
from fishens.readers.recognising.records import Beside, Records
from fishens.readers.recognising.years import NO_YEAR, read_years, refuse_non_year, time_of_year
from fishens.readers.words import key


def in_columns(records: Records) -> list[Beside]:
    """The known status and the indices in the columns of some rows of catch."""
    found = [
        Beside(
            name, records.sheet.name(column), _dated(records, {"value": _numbers(records, column)})
        )
        for name, column in records.plan.known.items()
    ]
    return found + [_index_column(records, index) for index in records.plan.indices]


def in_rows(records: Records) -> list[Beside]:
    """One series for each measure among records that are not of catch."""
    values = {"value": records.values["catch"][:, 0]}
    error = ""
    if len(records.row):
        for column, header in enumerate(records.sheet.names):
            if is_error(header) and not names_catch(header) and column not in records.plan.catch:
                values["error"], error = _numbers(records, column), header
            elif key(header) == "timing":
                values["timing"] = _numbers(records, column)
    records = replace(records, values=values)
    wanted = ("bbmsy", "ffmsy") if records.table.settings.reads_no_index else BESIDE
    found = []
    for label in records.labels:
        for code in np.unique(label.codes) if label.measures else []:
            text, kind = label.texts[code], label.measures[code].kind
            if kind in wanted:
                name = f"{label.header} {text}" if text.isdigit() else text
                found.append(Beside(kind, name, records.take(label.codes == code), error))
    return found


def _numbers(records: Records, column: int) -> Array:
    return read_numbers(records.sheet, [column], records.table.settings).values[records.row, 0]


def _dated(records: Records, values: dict[str, Array]) -> Records:
    return replace(records, values=values).take(records.year != NO_YEAR)


def _index_column(records: Records, index: IndexColumn) -> Beside:
    sheet = records.sheet
    columns = {"value": index.values, "error": index.error, "timing": index.timing}
    values = {name: _numbers(records, c) for name, c in columns.items() if c is not None}
    if index.year is not None:
        years = read_years(sheet, index.year)[0][records.row]
        if (undated := (years == NO_YEAR) & ~np.isnan(values["value"])).any():
            refuse_non_year(sheet, records.row[undated.argmax()], index.year)
        records = replace(records, year=years)
        codes, texts = sheet.encoded(index.year)
        timing = np.array([time_of_year(text) for text in texts])[codes[records.row]]
        # To SPiCT, whose columns are called `time`, a whole number is the start of that year.
        if (timing > 0).any() or key(sheet.names[index.year]).startswith("time"):
            values.setdefault("timing", np.nan_to_num(timing))
    elif index.is_effort:
        values["caught"] = np.nansum(records.values["catch"], axis=1)
    error = "" if index.error is None else sheet.name(index.error)
    kind = "effort" if index.is_effort else "index"
    return Beside(kind, sheet.name(index.values), _dated(records, values), error)
