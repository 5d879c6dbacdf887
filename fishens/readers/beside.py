"""The sheets that come with the catches, in one workbook or zip, and are read apart from them."""

from fishens.readers.indices.sheets import index_sheets
from fishens.readers.opening.sheet import Sheet
from fishens.readers.words import words


def is_code_list(sheet: Sheet) -> bool:
    """FAO names its lists as `CL_FI_SPECIES_GROUPS`, and its list of units `FSJ_UNIT`."""
    return words(sheet.title)[:2] in (("cl", "fi"), ("fsj", "unit"))


def set_aside(sheets: list[Sheet], *, named: bool) -> tuple[list[Sheet], list[Sheet]]:
    """The sheets that may hold catches, and those of code lists, indices and their errors.

    A user who has `named` the sheets to read gets no indices from the others.
    """
    beside = [*filter(is_code_list, sheets), *([] if named else index_sheets(sheets))]
    places = {sheet.place for sheet in beside}
    others = [sheet for sheet in sheets if sheet.place not in places]
    return (others, beside) if others else (sheets, [])
