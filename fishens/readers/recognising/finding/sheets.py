"""The series of every table of catch in a file."""

from fishens.core.errors import InputError, listed
from fishens.readers.notes import Notes
from fishens.readers.opening import files
from fishens.readers.opening.sheet import MissingColumnError, Sheet
from fishens.readers.recognising.extracting import read_records
from fishens.readers.recognising.finding.tables import contrary_name, tables_in, why_not_catch
from fishens.readers.recognising.identity import Identity, identify
from fishens.readers.recognising.layout import make_plan
from fishens.readers.recognising.measures import names_catch
from fishens.readers.recognising.records import Records
from fishens.readers.recognising.table import Table
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key


class _FilteredOutError(MissingColumnError):
    """A table holds catches, but none that `--where` asks for."""


def identify_all(
    sheets: list[Sheet], source: str, settings: ImportSettings, notes: Notes
) -> list[Identity]:
    """Among several sheets that the user has not chosen, those without catches get a note."""
    choosing = len(sheets) > 1 and not settings.sheet
    found: list[Records] = []
    failures: list[MissingColumnError] = []
    for sheet in sheets:
        try:
            if choosing and (why := why_not_catch(sheet)):
                raise MissingColumnError(f"{sheet.place} {why}. To read it, use --sheet.")
            name = sheet.title if choosing else f"{files.stem(source)} {sheet.title}"
            found += _records_of(sheet, "" if settings.sheet else name, settings, notes)
        except _FilteredOutError as error:
            failures.insert(0, error)
        except MissingColumnError as error:
            if not choosing:
                raise
            failures.append(error)
            if key(sheet.title) != "stocks":
                why = str(error).partition("\n")[0].removeprefix(sheet.place)
                notes.add_general(sheet, "sheet_left_out", f"Not read. It{why}")
    if not found:
        alone = len(sheets) == 1 or isinstance(failures[0], _FilteredOutError)
        raise InputError(f"{failures[0]}{'' if alone else ' No other sheet holds catches either.'}")
    if choosing and (whole := [records for records in found if records.table.disjoint]):
        for records in (records for records in found if not records.table.disjoint):
            message = f"Not read. {whole[0].sheet.title} has the {whole[0].table.format} in full."
            notes.add_general(records.sheet, "sheet_left_out", message)
        found = whole
    return [identify(records, notes) for records in found]


def _records_of(sheet: Sheet, name: str, settings: ImportSettings, notes: Notes) -> list[Records]:
    """The records of each table of a sheet, unless its `name` says that they are not of catch."""
    found, failures = [], []
    for table in tables_in(sheet, settings, notes):
        try:
            found.append(_records(table, name, notes))
        except MissingColumnError as error:
            if names_catch(table.heading) and not isinstance(error, _FilteredOutError):
                raise
            failures.append(error)
    if not found:
        raise failures[0]
    for failure in failures:
        if not isinstance(failure, _FilteredOutError):
            notes.add(None, "tables_left_out", "Not read: " + str(failure).partition("\n")[0])
    return found


def _records(table: Table, name: str, notes: Notes) -> Records:
    sheet = table.sheet
    records = read_records(table, make_plan(sheet, table.settings, notes), notes)
    if records is None:
        columns = [column for header in table.settings.where for column in sheet.find(header)]
        values = (f"{sheet.name(c)} has {listed(sheet.encoded(c)[1])}" for c in columns)
        raise _FilteredOutError(f"No row of {sheet.place} passes --where.\n{'; '.join(values)}.")
    if subject := contrary_name(name, records):
        raise MissingColumnError(
            f"{sheet.place} is named for {subject}, and no header says that it holds catch.\n"
            "An index goes with --index, beside a catch file. If these are catches, rename it."
        )
    return records
