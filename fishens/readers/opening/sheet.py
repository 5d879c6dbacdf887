"""A rectangle of cells, from whatever kind of file, that knows where each cell came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from numbers import Real
from typing import Any, NoReturn, Self
from unicodedata import normalize

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fishens.core.errors import InputError, listed, suggest
from fishens.readers.opening import limits
from fishens.readers.opening.stray import first_unsure_column
from fishens.readers.words import FULL_WIDTH, key

Array = NDArray[Any]
TEXT = pa.large_string()
# Opens a cell that was stored as a number among text, so that its point is known to be decimal.
STORED_NUMBER = "\ue000"
TOP_ROWS = 100  # the header is looked for among these
_PADDING = " \t\r\n\x0b\x0c\x1a\xa0\u2007\u2009\u200b\u202f\u3000\ufeff"


@dataclass(frozen=True)
class Sheet:
    place: str  # how messages name it
    columns: list[pa.Array]  # trimmed text, "" where blank; or numbers, null where blank
    rows: Array  # each row's number in the file
    headers: list[str] | None = None  # None while they are still among the rows
    title: str = ""  # its name in a workbook or zip
    hidden: bool = False
    separator: str | None = None
    widths: Array | None = None  # the cells in each row of a text file
    remarks: list[tuple[str, str]] = field(default_factory=list)  # notes: code and message

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def names(self) -> list[str]:
        return self.headers or [""] * len(self.columns)

    def name(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    def text(self, column: int, most: int | None = None) -> pa.Array:
        cells = self.columns[column][:most]
        if cells.type != TEXT:
            return cells.cast(TEXT).fill_null("")
        return pc.utf8_ltrim(cells, STORED_NUMBER)

    def encoded(self, column: int) -> tuple[Array, list[str]]:
        """A column as positions in the list of its distinct texts."""
        coded = self.text(column).dictionary_encode()
        return coded.indices.to_numpy(), coded.dictionary.to_pylist()

    def cell(self, row: int, column: int) -> str:
        return str(self.take(np.array([row]), [column]).text(0)[0].as_py())

    def filled(self, column: int) -> Array:
        cells = self.columns[column]
        return flags(pc.not_equal(cells, "") if cells.type == TEXT else cells.is_valid())

    def filled_counts(self) -> Array:
        counts = np.zeros(len(self), np.int32)
        for column in range(len(self.columns)):
            counts += self.filled(column)
        return counts

    def top(self, rows: int = TOP_ROWS) -> list[tuple[str, ...]]:
        columns = [self.text(column, rows).to_pylist() for column in range(len(self.columns))]
        return list(zip(*columns, strict=True))

    def take(self, rows: Array, columns: Sequence[int] | None = None) -> Self:
        """Some rows, by position or by mask, of some columns."""
        if rows.dtype == bool:
            if rows.all() and columns is None:
                return self
            rows = np.flatnonzero(rows)
        chosen = range(len(self.columns)) if columns is None else columns
        positions = pa.array(rows)
        return replace(
            self,
            columns=[self.columns[column].take(positions) for column in chosen],
            headers=self.headers and [self.headers[column] for column in chosen],
            rows=self.rows[rows],
            widths=None if self.widths is None else self.widths[rows],
        )

    def remarked(self, code: str, message: str) -> Self:
        return replace(self, remarks=[*self.remarks, (code, message)])

    def find(self, name: str) -> list[int]:
        """The columns of this name: as it is spelt if any is, or else in any case and spacing."""
        exact = [column for column in range(len(self.columns)) if self.name(column) == name]
        loose = [c for c, header in enumerate(self.names) if key(header) == key(name) != ""]
        return exact or loose

    def column(self, name: str, option: str) -> int:
        """The column that an option names."""
        found = self.find(name)
        if not found:
            nearest = suggest(name, [header for header in self.names if header][:40])
            raise MissingColumnError(f"{self.place} has no column {name} ({option}). {nearest}")
        if len(found) > 1:
            raise InputError(f"{self.place} has {len(found)} columns named {name}. Rename one.")
        return found[0]

    def lacks(self, what: str, advice: str) -> NoReturn:
        has = listed((f"{header:.40}" for header in self.names if header), 12) or "none"
        raise MissingColumnError(f"{self.place} has no {what}; its headers are {has}.\n{advice}")

    def refuse(self, row: int, column: int, problem: str) -> NoReturn:
        """Stop at a cell. `{}` in the problem stands for its text."""
        name = self.names[column] or column + 1
        problem = problem.replace("{}", repr(self.cell(row, column)[:60]), 1)
        raise InputError(f"{self.place}, row {self.rows[row]}, column {name}: {problem}")

    def below(self, header: int) -> Self:
        """The table under a header row, without empty rows and repeats of the header."""
        names = [self.cell(header, column) for column in range(len(self.columns))]
        body = replace(
            self,
            columns=[cells[header + 1 :] for cells in self.columns],
            headers=[" ".join(name.split()) for name in names],
            rows=self.rows[header + 1 :],
            widths=None if self.widths is None else self.widths[header + 1 :],
        )
        repeats = np.ones(len(body), bool)
        for column, name in enumerate(names):
            if repeats.any():
                repeats &= flags(pc.equal(body.text(column), name))
        body = body.take((body.filled_counts() > 0) & ~repeats)
        return body if self.widths is None else body._aligned(int(self.widths[header]))

    def _aligned(self, width: int) -> Self:
        """Refuse a row that an unquoted separator has pushed out of its columns."""
        assert self.widths is not None
        longer = self.widths > width
        if not longer.any():
            return self
        if (
            self.separator in ("\t", " ")
            and (self.widths == width + 1).all()
            and self.filled(width).any()
        ):
            # R writes no header above its row names.
            return replace(self, headers=["", *self.names[:-1]])
        pushed = np.any([self.filled(c) for c in range(width, len(self.columns))], axis=0)
        # A surplus blank is harmless unless it may be the row's own last cell.
        if (~self.filled(width - 1) & (self.widths == width)).any():
            pushed |= longer & self.filled(width - 1)
        if pushed.any():
            texts = [self.text(column) for column in range(width)]
            unsure = first_unsure_column(self.names[:width], texts, self.widths - width, pushed)
            if unsure is not None:
                return self._blanked(pushed, unsure)
            row = pushed.argmax()
            raise InputError(
                f"{self.place}, row {self.rows[row]}: {self.widths[row]} cells under a header of "
                f"{width}. Put quotes around any name or number that holds {self.separator!r}."
            )
        return self

    def _blanked(self, rows: Array, first: int) -> Self:
        """Some rows without their cells from the `first` column on, with a remark."""
        blanked = [pc.if_else(rows, pa.scalar("", TEXT), cells) for cells in self.columns[first:]]
        message = (
            f"A stray {self.separator!r} pushes cells out of line in rows "
            f"{listed(self.rows[rows], 20)}. They are read only up to {self.name(first - 1)}."
        )
        sheet = replace(self, columns=self.columns[:first] + blanked)
        return sheet.remarked("stray_separator", message)


class MissingColumnError(InputError):
    """A sheet is not the table that is wanted, though another in the same file may be."""


def flags(mask: pa.Array) -> Array:
    return np.array(mask.to_numpy(zero_copy_only=False), bool)


def trimmed(cells: Iterable[str] | pa.Array) -> pa.Array:
    """Text without padding, in which names that look the same are the same."""
    text = pa.array(cells, TEXT).fill_null("")
    if pc.all(pc.string_is_ascii(text)).as_py() is False:
        coded = text.dictionary_encode()
        spelt = [_as_typed(t) for t in coded.dictionary.to_pylist()]
        text = pa.array(spelt, TEXT).take(coded.indices)
    return pc.utf8_trim(text, _PADDING)


def _as_typed(text: str) -> str:
    # Wide digits in a name are left alone, since the name may be an id.
    narrow = text.translate(FULL_WIDTH)
    is_figure = narrow.strip(_PADDING).isascii() and not any(map(str.islower, narrow))
    return normalize("NFC", narrow if is_figure else text).replace("\xa0", " ")


def cell_text(value: Any) -> str:
    """A cell of a workbook, or of a data frame's column of mixed types."""
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if number.is_integer():
            return str(int(value))  # type: ignore[call-overload]
        return "" if np.isnan(number) else f"{STORED_NUMBER}{number!r}"
    return value.isoformat()[:10] if isinstance(value, date) else str(value)


def from_frame(frame: pd.DataFrame, place: str) -> Sheet:
    limits.check_shape(place, *frame.shape)
    index = frame.index
    parts = list(frame.items())
    taken = {key(str(name)) for name in frame.columns}
    # Numbers in an unnamed index only count the rows, unless they are the frame's only years.
    counts_rows = index.name is None and pd.api.types.is_integer_dtype(index.dtype)
    if not counts_rows or (len(index) and index.min() > 1800 and "year" not in taken):
        levels = [(name or "", index.get_level_values(n)) for n, name in enumerate(index.names)]
        parts = [level for level in levels if key(str(level[0])) not in taken] + parts
    # A pivot table's headers have several levels, and the last tells its columns apart.
    names = [cell_text(name[-1] if isinstance(name, tuple) else name) for name, _ in parts]
    sheet = Sheet(
        place,
        [_frame_column(values) for _, values in parts],
        np.arange(1, len(frame) + 1),
        headers=[" ".join(name.lstrip(STORED_NUMBER).split()) for name in names],
    )
    return sheet.take(sheet.filled_counts() > 0)


def _frame_column(values: Any) -> pa.Array:
    if values.dtype.kind in "iuf" or isinstance(values.dtype, pd.StringDtype):
        cells = pa.array(values, from_pandas=True)
        cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
        return cells if values.dtype.kind in "iuf" else trimmed(cells.cast(TEXT))
    return trimmed([cell_text(value) for value in values])
