"""The tables of a sheet, and whether their names and titles let them be taken for catch."""

from dataclasses import replace

import numpy as np

from fishens.core.errors import InputError, listed
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising import formats
from fishens.readers.recognising.finding.stacked import Block, blocks, without_other_sections
from fishens.readers.recognising.header import find_header, table_under
from fishens.readers.recognising.measures import is_money, names_catch, other_subject
from fishens.readers.recognising.records import Records
from fishens.readers.recognising.table import Table
from fishens.readers.recognising.vocabulary import ERRORS, role, unit_in
from fishens.readers.settings import ImportSettings
from fishens.readers.words import words

_FIRST_ROWS = 10
_LARGEST_ERROR = 3  # no CV, or standard error of a log, is larger


def tables_in(sheet: Sheet, settings: ImportSettings, notes: Notes) -> list[Table]:
    """The tables of a sheet that may hold catches."""
    if sheet.headers is not None:
        return [_in_its_format(sheet, settings)]
    if not settings.header_row:
        for recognise in formats.WITHOUT_HEADERS:
            if table := recognise(sheet, settings):
                return [table]
    found = blocks(sheet, find_header(sheet, settings))
    several = len(found) > 1 and not settings.header_row
    tables = []
    for block in _of_catch(found, notes) if several else found[:1]:
        headed = without_other_sections(table_under(block.sheet, block.header, settings))
        if several:
            headed = replace(headed, place=f"{sheet.place}, table at row {_line(block)}")
        elif (word := other_subject(block.heading)) and not _also_of_catch(block.heading, headed):
            message = f"Its title speaks of {word}. Check that it is wild catch: {block.heading}"
            notes.add_general(sheet, "not_like_catch", message)
        heading = block.heading if several else ""
        tables.append(replace(_in_its_format(headed, settings), heading=heading))
    return tables


def why_not_catch(sheet: Sheet) -> str:
    """Why one of several sheets is not read unless it is asked for; "" if it is read."""
    if sheet.hidden:
        return "is hidden"
    if names_catch(sheet.title):
        return ""
    if word := other_subject(sheet.title):
        return f"is named for {word}, not catch"
    if role(sheet.title).name in ("other", "index", "bbmsy", "ffmsy"):
        return "is named for something other than catch"
    return ""


def contrary_name(name: str, records: Records) -> str:
    """What a file's or sheet's name says its figures are, if not catch and no header says catch."""
    table = records.table
    measured = any(m.kind == "catch" for label in records.labels for m in label.measures)
    if records.plan.names_catch or measured or table.format or table.settings.layout:
        return ""
    if table.settings.catch_column:
        return ""
    # `SE` may be Sweden or the south-east.
    small = not (np.abs(records.values["catch"]) > _LARGEST_ERROR).any()
    of_errors = ERRORS & set(words(name)) or "standard error" in " ".join(words(name))
    if small and of_errors:
        return "standard errors"
    # In `catch_and_effort`, the columns that are not named as effort are the catch.
    both = names_catch(name) and (records.beside or records.plan.unused)
    return "" if both else other_subject(name)


def _also_of_catch(title: str, table: Sheet) -> bool:
    """Whether a title names catch too. `Value of landings` does only if a weight is in sight."""
    if not is_money(other_subject(title)):
        return names_catch(title)
    cells = (cell for row in (table.names, *table.top(_FIRST_ROWS)) for cell in row)
    weighed = bool(unit_in(title)) or any(unit_in(cell) or names_catch(cell) for cell in cells)
    return names_catch(title) and weighed


def _in_its_format(sheet: Sheet, settings: ImportSettings) -> Table:
    tables = (recognise(sheet, settings) for recognise in formats.WITH_HEADERS)
    return next(filter(None, tables), Table(sheet, settings))


def _line(block: Block) -> int:
    return int(block.sheet.rows[block.header])


def _title(block: Block) -> str:
    """The words above a table, and those in its corner."""
    return f"{block.heading} {block.sheet.cell(block.header, 0)}".strip()


def _of_catch(found: list[Block], notes: Notes) -> list[Block]:
    """Of several tables, those of catch. Titles must settle it, for all of them or for none."""
    kept = [block for block in found if not other_subject(_title(block))]
    named = [block for block in kept if names_catch(_title(block))]
    sheet = found[0].sheet
    if not kept or 0 < len(named) < len(kept):
        titles = (f"row {_line(block)} ({_title(block):.50})" for block in found)
        example = f", such as {_line(named[0])}" if named else ""
        raise InputError(
            f"{sheet.place} holds several tables, whose titles do not settle which are of catch: "
            f"{listed(titles, 12)}.\nPick one by its row with --set import.header_row=ROW{example}."
        )
    if left := [block for block in found if other_subject(_title(block))]:
        titles = (f"row {_line(block)} ({_title(block):.70})" for block in left)
        message = f"Left out tables whose titles are not of wild catch: {listed(titles, 12)}."
        notes.add_general(sheet, "tables_left_out", message)
    return kept
