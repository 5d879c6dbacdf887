"""How far the cells of a zipped workbook reach, found before it is opened.

calamine fills the whole rectangle that a sheet's cells span, so one far cell could fill the memory.
"""

import re
from collections.abc import Iterator
from xml.parsers import expat

from fishens.core.errors import InputError
from fishens.readers.opening import limits
from fishens.readers.opening.files import BLOCK, File

Extents = Iterator[tuple[int, int]]  # the row and the column of some cells, counted from 1

# A cell of an xlsx that holds something. One that is only formatted closes its own tag.
_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>/]*>""")
# The kinds of record in an xlsb that start a row, and that hold a value.
_ROW_RECORD, _CELL_RECORDS = 0, range(2, 12)


def check_unpacked(file: File, parts: dict[str, File]) -> None:
    """Hold an xlsx, xlsb or ods to the limits."""
    size = 0
    for name, part in parts.items():
        for block in _blocks(part):
            size += len(block)
            limits.check(file.name, size, limits.WORKBOOK_BYTES, "bytes in a workbook, unpacked")
        if name == "content.xml":
            extents = _in_ods(part)
        elif "worksheets/" in name and name.endswith(".bin"):
            extents = _in_xlsb(b"".join(_blocks(part)))
        else:
            extents = _in_xlsx(part)
        rows = columns = 0
        for row, column in extents:
            rows, columns = max(rows, row), max(columns, column)
            limits.check_shape(file.name, rows, columns, limits.WORKBOOK_CELLS)


def _blocks(part: File) -> Iterator[bytes]:
    with part.reading() as stream:
        yield from iter(lambda: stream.read(BLOCK), b"")


def _in_xlsx(part: File) -> Extents:
    tail = b""
    for block in _blocks(part):
        if cells := _CELL.findall(tail + block):
            letters, numbers = map(set, zip(*cells, strict=True))
            yield max(map(int, numbers)), max(map(_column_number, letters))
        tail = block[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1]))


def _in_xlsb(data: bytes) -> Extents:
    """Each record opens with its kind and its length, both written seven bits to a byte."""
    position = row = last_row = column = 0

    def number(most_bytes: int) -> int:
        nonlocal position
        value = 0
        for place, byte in enumerate(data[position : position + most_bytes]):
            position += 1
            value |= (byte & 0x7F) << 7 * place
            if byte < 0x80:
                break
        return value

    while position < len(data):
        kind, length = number(2), number(4)
        opening = int.from_bytes(data[position : position + 4], "little") + 1
        if kind == _ROW_RECORD:
            row = opening
        elif kind in _CELL_RECORDS:
            last_row, column = max(last_row, row), max(column, opening)
        position += length
    yield last_row, column


def _in_ods(part: File) -> Extents:
    """Rows and cells may each stand for any number of copies. All sheets are in one part."""
    row = column = last_row = last_column = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, last_row, last_column
        if tag == "table:table":
            row = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") for name in attributes):
                last_row, last_column = max(last_row, row), max(last_column, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    for block in _blocks(part):
        try:
            parser.Parse(block)
        except (expat.ExpatError, ValueError):
            raise InputError(f"{part.name} is damaged. Save the workbook again.") from None
        yield last_row, last_column
