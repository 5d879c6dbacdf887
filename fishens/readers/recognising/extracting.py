"""From the cells of a table to its records."""

from dataclasses import replace

import numpy as np

from fishens.core.errors import InputError
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import Array, Sheet
from fishens.readers.recognising.indices.reading import in_columns, in_rows
from fishens.readers.recognising.labels import Label
from fishens.readers.recognising.layout import Plan
from fishens.readers.recognising.measured_rows import kinds_of, with_measures
from fishens.readers.recognising.numbers import numeric_share, read_numbers
from fishens.readers.recognising.records import Records, wanted
from fishens.readers.recognising.rivals import best_measure, latest_assessment
from fishens.readers.recognising.table import Table
from fishens.readers.recognising.tidying import filled_down, without_remarks
from fishens.readers.recognising.vocabulary import Role
from fishens.readers.recognising.years import NO_YEAR, parse_year, read_years
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key, stems

# Flags under which FAO, Eurostat and ICES print 0 for a figure that is missing or withheld.
_MISSING_FLAGS = ("...", "…", "..", ".", ":", "O", "M", "L", "Q", "c", "C")
_MISSING_WORDS = ("missing", "nodata", "confidential", "notavailable", "unknown")


def read_records(table: Table, plan: Plan, notes: Notes) -> Records | None:
    """The records of a table that pass the filters on its columns; None if none does."""
    sheet, settings = without_remarks(table.sheet, plan, notes), table.settings
    if not len(sheet):
        raise InputError(f"{sheet.place} has headers but no rows of catches.")
    sheet = filled_down(sheet, plan, notes)
    for name, patterns in settings.where.items():
        if sheet.find(name):
            codes, texts = sheet.encoded(sheet.column(name, "--where"))
            sheet = sheet.take(wanted(texts, patterns)[codes])
    if not len(sheet):
        return None

    labels = _labels(replace(table, sheet=sheet), plan)
    kinds = kinds_of(labels, replace(table, sheet=sheet), notes)
    if not (used := kinds != "").all():
        sheet, kinds = sheet.take(used), kinds[used]
        labels = [replace(label, codes=label.codes[used]) for label in labels]
    year = np.zeros(len(sheet), np.int64)
    if plan.year is not None:
        year, dated = read_years(sheet, plan.year)
        if dated:
            labels.append(Label(sheet.name(plan.year), Role("period"), *sheet.encoded(plan.year)))
    values = _read_catches(sheet, plan, settings)
    records = Records(
        replace(table, sheet=sheet), plan, np.arange(len(sheet)), year, values, labels
    )

    is_catch = kinds == "catch"
    records = records.take(latest_assessment(records, is_catch, notes))
    beside = in_columns(records.take(is_catch[records.row]))
    if plan.layout != "long" or plan.added:
        records = _one_for_each_cell(records)
    records = records.take(records.year != NO_YEAR)
    beside += in_rows(records.take(~is_catch[records.row]))
    records = records.take(is_catch[records.row])
    if not len(records.row):
        raise InputError(f"{sheet.place} has headers but no rows of catches.")
    return replace(records.take(best_measure(records, notes)), beside=tuple(beside))


def _labels(table: Table, plan: Plan) -> list[Label]:
    """The columns that describe the rows."""
    sheet, taken = table.sheet, plan.taken
    labels = []
    for column in range(len(sheet.names)):
        found = table.role(column)
        chosen = key(sheet.names[column]) in map(key, table.settings.stock_column)
        if column in taken or (found.name == "unused" and not chosen):
            continue
        if not sheet.filled(column).any():
            continue
        numeric = numeric_share(sheet, column) > 0.5
        names_surveys = stems(sheet.names[column]) >= {"survey", "name"}
        if found == Role("year", 2) and plan.year is not None:
            found = Role("period")  # a season or a date, beside the year
        elif names_surveys or (found.name == "index" and not numeric):
            found = Role("series")
        label = Label(sheet.name(column), found, *sheet.encoded(column), column, numeric)
        labels.append(with_measures(label, table, plan))
    if not any(label.role.name == "unit" for label in labels):
        units = [label for label in labels if any(measure.unit for measure in label.measures)]
        for label in units[:1]:
            texts = [measure.unit for measure in label.measures]
            labels.append(Label("unit", Role("unit"), label.codes, texts))
    return labels


def _read_catches(sheet: Sheet, plan: Plan, settings: ImportSettings) -> dict[str, Array]:
    numbers = read_numbers(sheet, plan.catch, settings, catches=True)
    withheld = np.zeros(numbers.values.shape, bool)
    for place, column in enumerate(plan.catch):
        if column in plan.flags:
            codes, texts = sheet.encoded(plan.flags[column])
            zero = numbers.values[:, place] == 0
            missing = [text in _MISSING_FLAGS or key(text) in _MISSING_WORDS for text in texts]
            withheld[:, place] = zero & np.array(missing)[codes]
            numbers.trace[:, place] |= zero & np.array([text == "N" for text in texts])[codes]
    numbers.values[withheld] = np.nan
    symbols = {"trace": numbers.trace, "dashes": numbers.dashes, "withheld": withheld}
    return {"catch": numbers.values} | {
        name: cells for name, cells in symbols.items() if cells.any()
    }


def _one_for_each_cell(records: Records) -> Records:
    """Give each catch column its own records."""
    plan, sheet = records.plan, records.sheet
    count, width = len(records.row), len(plan.catch)
    cells = {name: v.reshape(-1, 1) for name, v in records.values.items()}
    spread = replace(records, values={}).take(np.repeat(np.arange(count), width))
    spread = replace(spread, values=cells)
    headers = [sheet.name(column) for column in plan.catch]
    texts = list(dict.fromkeys(headers))
    places = {text: place for place, text in enumerate(texts)}
    codes = np.tile(np.array([places[header] for header in headers], np.int32), count)
    if plan.layout == "years_across":
        spread = replace(spread, year=np.tile(plan.years, count))
        if not any(parse_year(header)[1] for header in headers):
            return spread
    kind = "period" if plan.years else "added" if plan.added else "header"
    label = Label("the columns" if plan.added else "the headers", Role(kind), codes, texts)
    return replace(spread, labels=[*spread.labels, label])
