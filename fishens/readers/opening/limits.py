"""The largest inputs that are read. FAO's global file has about a million rows in 50 MB."""

from fishens.core.errors import InputError

FILE_BYTES = 1_000_000_000  # as stored, and again once unpacked
WORKBOOK_BYTES = 400_000_000  # unpacked; a workbook is held whole in memory
ROWS = 20_000_000
COLUMNS = 50_000
CELLS = 100_000_000
WORKBOOK_CELLS = 20_000_000  # in the rectangle that a sheet spans
LINE_BYTES = 4_000_000
SHEETS = 1_000
SERIES_YEARS = 1_000
CONFIG_BYTES = 1_000_000
CONFIG_DEPTH = 20
CONFIG_VALUES = 50_000  # with aliases written out


def check(name: str, amount: int, limit: int, what: str) -> None:
    """Refuse an input that is past a limit."""
    if amount > limit:
        raise InputError(
            f"{name} is past the limit of {limit:,} {what}. Cut it down, or split it into parts."
        )


def check_shape(name: str, rows: int, columns: int, cells: int | None = None) -> None:
    check(name, columns, COLUMNS, "columns")
    check(name, rows, ROWS, "rows")
    check(name, rows * columns, cells or CELLS, "cells")
