"""Which sheets of a workbook, or files of a zip, hold indices and their errors."""

from dataclasses import replace

from fishens.readers.indices.columns import ERROR_WORDS, LIKE_INDEX
from fishens.readers.opening.sheet import Sheet
from fishens.readers.recognising.vocabulary import role
from fishens.readers.words import key, words


def holds_errors(sheet: Sheet) -> bool:
    """JABBA's are named as `se` or `seSWO`."""
    parts = words(sheet.title)
    if sheet.hidden or role(sheet.title).name == "catch":
        return False
    if ERROR_WORDS & set(parts) and LIKE_INDEX.search(sheet.title):
        return True
    if not (ERROR_WORDS & set(parts[:1]) or key(sheet.title).startswith("standarderror")):
        return False
    # `SE` may also be a sheet of catches from the south-east.
    return not any(
        role(cell).name == "catch" for row in [sheet.names, *sheet.top(5)] for cell in row
    )


def holds_indices(sheet: Sheet) -> bool:
    named = bool(LIKE_INDEX.search(sheet.title)) and role(sheet.title).name != "catch"
    return named and not sheet.hidden and not holds_errors(sheet)


def index_sheets(sheets: list[Sheet]) -> list[Sheet]:
    """The sheets of indices among several, with those of their errors."""
    if not (titles := [key(sheet.title) for sheet in sheets if holds_indices(sheet)]):
        return []
    # JABBA's `cpueswo` goes with `seswo`, whose first word does not stand apart.
    partners = {"se" + title[4:] for title in titles if title.startswith("cpue") and title[4:]}
    sheets = [
        replace(sheet, title=f"se {sheet.title[2:]}") if key(sheet.title) in partners else sheet
        for sheet in sheets
    ]
    return [sheet for sheet in sheets if holds_indices(sheet) or holds_errors(sheet)]
