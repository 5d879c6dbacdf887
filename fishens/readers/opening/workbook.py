"""Excel workbooks, through calamine."""

import io
import re

import numpy as np

from fishens.core.errors import InputError
from fishens.readers.opening import limits
from fishens.readers.opening.files import BLOCK, File
from fishens.readers.opening.sheet import Sheet, cell_text, trimmed

# A cell that holds something. One that is only formatted closes its own tag.
_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>/]*>""")


def check_unpacked(file: File, parts: dict[str, File]) -> None:
    """Hold an xlsx to the limits. calamine fills the whole rectangle that a sheet's cells span."""
    size = 0
    for part in parts.values():
        rows = columns = 0
        with part.reading() as stream:
            tail = b""
            while block := stream.read(BLOCK):
                size += len(block)
                limits.check(
                    file.name, size, limits.WORKBOOK_BYTES, "bytes in a workbook, unpacked"
                )
                if cells := _CELL.findall(tail + block):
                    letters, numbers = map(set, zip(*cells, strict=True))
                    rows = max(rows, *map(int, numbers))
                    columns = max(columns, *map(_column_number, letters))
                    limits.check_shape(file.name, rows, columns, limits.WORKBOOK_CELLS)
                tail = block[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1]))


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
