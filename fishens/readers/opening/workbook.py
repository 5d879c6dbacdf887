"""Excel and OpenDocument workbooks, through calamine."""

import io

import numpy as np

from fishens.core.errors import InputError
from fishens.readers.opening import limits
from fishens.readers.opening.files import File
from fishens.readers.opening.sheet import Sheet, cell_text, trimmed


def read_workbook(file: File) -> list[Sheet]:
    """Every sheet of cells."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    data = file.contents(limits.WORKBOOK_BYTES)
    sheets, cells = [], 0
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        limits.check(file.name, len(book.sheet_names), limits.SHEETS, "sheets")
        for about in book.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            cells += (last_row + 1) * (last_column + 1)
            limits.check(file.name, cells, limits.WORKBOOK_CELLS, "cells")
            rows = sheet.to_python(skip_empty_area=False)
            columns = [trimmed(list(map(cell_text, column))) for column in zip(*rows, strict=True)]
            place = f"{file.name}, sheet {about.name}"
            numbers = np.arange(1, len(rows) + 1)
            hidden = about.visible != SheetVisibleEnum.Visible
            sheets.append(Sheet(place, columns, numbers, title=about.name.strip(), hidden=hidden))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is not an Exception
        raise InputError(
            f"{file.name} is a damaged or locked workbook ({error!s:.100}). "
            "Save it again, with no password."
        ) from None
    return sheets
