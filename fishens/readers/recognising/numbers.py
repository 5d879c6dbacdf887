"""Numbers as people write them. Where a mark could change a number, nothing is guessed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fishens.core.errors import listed
from fishens.readers.opening.sheet import STORED_NUMBER, TEXT, Array, Sheet, flags
from fishens.readers.recognising.vocabulary import DESCRIBING, role
from fishens.readers.recognising.years import is_calendar_year
from fishens.readers.settings import ImportSettings

MISSING = (
    *("", "na", "n/a", "n.a.", "n.a", "#n/a", "<na>", "nan", "null", "none", "\\n", "missing"),
    *("nd", "n.d.", "n/d", "s/d", "s.d.", "no data", "unknown", "confidential", "?"),
    *(".", "..", "...", "…", ":"),
)
DASHES = ("-", "--", "–", "—")
_DOTS = ("..", "...", "…", ".")
_NO_FIGURE = frozenset(MISSING + DASHES)
_FIGURE = re.compile(r"[<+−-]? ?[.,]?\d[\d.,eE+'’\s-]*( \S{1,3}|\*+)?")
_SAMPLE = 500


def _notation(decimal: str, thousands: str) -> str:
    grouped = (
        rf"[1-9]\d{{0,2}}(\{thousands}\d{{3}})+|[1-9]\d?(\{thousands}\d\d)+\{thousands}\d{{3}}"
    )
    return rf"^[+-]?((\d+|{grouped})(\{decimal}\d*)?|\{decimal}\d+)([eE][+-]?\d+)?$"


_POINT, _COMMA = _notation(".", ","), _notation(",", ".")
_PLAIN = r"^(-?\d+(\.\d+)?)?$"
_SPACE = r"[ '’\x{a0}\x{2009}\x{202f}]"
_SPACED = rf"^[+-]?[1-9]\d{{0,2}}(({_SPACE}+|{_SPACE}+[.,])\d{{3}})+([.,]\d*)?$"
# The letters with which FAO, Eurostat and ICES qualify a figure.
_FLAGGED = r"^(.*[\d:.-])( +\(?([ABEFGINPRSUVX]|[cnz]|b?d?e?f?i?p?r?s?u?)\)?| ?\*+)$"
_WITHHELD = r"^(0([.,]0*)? +(\.\.\.|[OMLQc])|[OMLQcC]|:.{1,3})$"
_TRACE = r"^(0 0|0 N|< ?(0[.,]\d+|1))$"


@dataclass
class Numbers:
    """Arrays with a row for each row of the sheet, and a column for each column asked for."""

    values: Array
    trace: Array  # too small to be printed, and taken as zero
    dashes: Array  # `-` taken as zero


def read_numbers(
    sheet: Sheet, columns: Sequence[int], settings: ImportSettings, *, catches: bool = False
) -> Numbers:
    """Columns that share one notation. Cells of `catches` may hold the symbols of yearbooks."""
    shape = (len(sheet), len(columns))
    result = Numbers(np.full(shape, np.nan), np.zeros(shape, bool), np.zeros(shape, bool))
    written = []
    for place, column in enumerate(columns):
        if sheet.columns[column].type == TEXT:
            written.append(place)
        else:
            result.values[:, place] = sheet.columns[column].to_numpy(zero_copy_only=False)
    if written and len(sheet):
        cells = _Cells(sheet, [columns[place] for place in written])
        parts = cells.parse(settings, catches)
        for whole, part in zip((result.values, result.trace, result.dashes), parts, strict=True):
            whole[:, written] = part.reshape(len(written), -1).T
    return result


def numeric_share(sheet: Sheet, column: int) -> float:
    """The share of a column's first cells that look like numbers; NaN if all are missing."""
    cells = sheet.text(column)
    if len(cells) > _SAMPLE and _among(cells[:_SAMPLE], MISSING).mean() > 0.5:
        cells = cells.filter(~_among(cells, MISSING))
    given = [cell for cell in cells[:_SAMPLE].to_pylist() if cell.lower() not in _NO_FIGURE]
    return sum(bool(_FIGURE.fullmatch(cell)) for cell in given) / len(given) if given else np.nan


def _matches(cells: pa.Array, pattern: str) -> Array:
    return flags(pc.match_substring_regex(cells, pattern))


def _among(cells: pa.Array, texts: Sequence[str]) -> Array:
    return flags(pc.is_in(pc.utf8_lower(cells), pa.array(texts, TEXT)))


def _floats(cells: pa.Array, valid: Array) -> Array:
    numbers = pc.if_else(valid, cells, pa.scalar(None, TEXT)).cast(pa.float64())
    return np.array(numbers.to_numpy(zero_copy_only=False))


class _Cells:
    """The text of some columns, end to end."""

    def __init__(self, sheet: Sheet, columns: list[int]) -> None:
        self.sheet, self.columns = sheet, columns
        self.text = pa.concat_arrays([sheet.columns[column] for column in columns])

    def refuse(self, wrong: Array, problem: str) -> NoReturn:
        row, place = np.argwhere(wrong.reshape(len(self.columns), -1).T)[0]
        self.sheet.refuse(row, self.columns[place], problem)

    def parse(self, settings: ImportSettings, catches: bool) -> tuple[Array, Array, Array]:
        text = self.text
        nothing = np.zeros(len(text), bool)
        if (
            self.sheet.separator == ","
            and settings.decimal != "comma"
            and _matches(text, _PLAIN).all()
        ):
            return _floats(text, flags(pc.not_equal(text, ""))), nothing, nothing

        stored = flags(pc.starts_with(text, STORED_NUMBER)) | _among(text, ("inf", "-inf", "+inf"))
        text = pc.replace_substring(pc.utf8_ltrim(text, STORED_NUMBER), "−", "-")
        trace = withheld = nothing
        if catches:
            trace, withheld = _matches(text, _TRACE), _matches(text, _WITHHELD)
            text = pc.replace_substring_regex(text, _FLAGGED, r"\1")
        if (spaced := _matches(text, _SPACED)).any():
            text = pc.if_else(spaced, pc.replace_substring_regex(text, _SPACE, ""), text)
        dashes = _among(text, DASHES)
        written = ~(stored | trace | withheld | dashes | _among(text, MISSING))
        point, comma = (written & _matches(text, notation) for notation in (_POINT, _COMMA))
        if (wrong := written & ~point & ~comma).any():
            self.refuse(
                wrong, "{} is not a number. Correct it, or leave it blank if it is missing."
            )

        values = _floats(text, stored)
        if self._decimal(text, point, comma, settings) == "comma":
            text = pc.replace_substring(pc.replace_substring(text, ".", ""), ",", ".")
        else:
            text = pc.replace_substring(text, ",", "")
        values[written] = _floats(text, written)[written]
        zeros = dashes if catches and self._dash_is_zero(dashes, trace, settings) else nothing
        values[trace | zeros] = 0
        return values, trace, zeros

    def _decimal(self, text: pa.Array, point: Array, comma: Array, settings: ImportSettings) -> str:
        """The decimal mark, given which cells can be read with each."""
        either = point & comma & _matches(text, r"[.,]")
        only = {"point": point & ~comma, "comma": comma & ~point}
        shown = [mark for mark in only if only[mark].any()]
        if shown and either.any() and not settings.decimal and self._groups_years(shown[0]):
            self.refuse(
                either,
                f"{{}} is ambiguous: the {shown[0]} marks decimals in other figures, but thousands "
                "in the years.\nSave the file without thousands separators.",
            )
        if len(shown) == 2 or (either.any() and settings.decimal):
            mark: str = settings.decimal or max(only, key=lambda mark: only[mark].sum())
            if (wrong := only["comma" if mark == "point" else "point"]).any():
                self.refuse(wrong, f"{{}} is not a number with a decimal {mark}, as others are.")
            return mark
        if shown or not either.any():
            return shown[0] if shown else "point"
        if implied := self._decimal_elsewhere() or self._decimal_by_size(text, point, either):
            return implied
        if self._point_is_decimal(text, point) and not _matches(text, ",")[either].any():
            return "point"
        self.refuse(
            either,
            "{} is ambiguous: its mark may be a decimal mark or a thousands separator.\n"
            "Say which the file's decimal mark is: --set import.decimal=point or comma.",
        )

    def _groups_years(self, mark: str) -> bool:
        """Whether the first column counts its years as 1.998, 1.999, 2.000."""
        sign = r"\." if mark == "point" else ","
        cells = self.sheet.text(0, _SAMPLE)
        return 0 not in self.columns and bool(_matches(cells, rf"^(1{sign}9|2{sign}0)\d\d$").all())

    def _decimal_elsewhere(self) -> str | None:
        """The decimal mark that the sheet's other columns of figures agree on."""
        shown = set()
        for column, header in enumerate(self.sheet.names):
            cells = self.sheet.columns[column][: 40 * _SAMPLE]
            # A code such as 27.4 has a point in any language.
            if cells.type != TEXT or role(header).name in (*DESCRIBING, "year"):
                continue
            point, comma = _matches(cells, _POINT), _matches(cells, _COMMA)
            if (point | comma | _among(cells, MISSING + DASHES)).all():
                shown |= {"point"} if (point & ~comma).any() else set()
                shown |= {"comma"} if (comma & ~point).any() else set()
        return shown.pop() if len(shown) == 1 else None

    def _decimal_by_size(self, text: pa.Array, numbers: Array, either: Array) -> str | None:
        """A figure typed as text among a workbook's numbers is of its neighbours' size."""
        if self.sheet.separator or either.sum() > numbers.sum() / 10:
            return None
        sure = _floats(text, numbers & ~either & ~_matches(text, ","))
        along_rows = is_calendar_year(self.sheet.names[self.columns[0]])
        grid = sure.reshape(len(self.columns), -1)
        marks, told = set(), []
        for place, row in np.argwhere(either.reshape(grid.shape)):
            line, position = (grid[:, row], place) if along_rows else (grid[place], row)
            near = line[max(position - 2, 0) : position + 3]
            cell = text[place * grid.shape[1] + row].as_py()
            grouped = float(re.sub("[.,]", "", cell))
            ratios = grouped / near[near > 0]
            if len(ratios) < 2 or not ((ratios > 0.1) & (ratios < 10)).all():
                return None
            marks.add("point" if "," in cell else "comma")
            told.append(f"{cell} in row {self.sheet.rows[row]} as {grouped:.0f}")
        if len(marks) > 1:
            return None
        message = f"Read {listed(told)}, in line with the figures around it."
        self.sheet.remarks.append(("number_as_text", message))
        return marks.pop()

    def _point_is_decimal(self, text: pa.Array, numbers: Array) -> bool:
        """Whether 1.234 may be taken at face value. Those who group with points use semicolons."""
        if self.sheet.separator == "," or _matches(text, r"^\d{4}")[numbers].any():
            return True
        return self.sheet.separator != ";" and not _matches(text, r"^[1-9]\d*$")[numbers].any()

    def _dash_is_zero(self, dashes: Array, trace: Array, settings: ImportSettings) -> bool:
        if settings.dash or not dashes.any():
            return settings.dash == "zero"
        # A table that has its own sign for missing figures keeps the dash for nil.
        if trace.any() or _among(self.text, _DOTS).any() or _matches(self.text, r"\d F$").any():
            return True
        self.refuse(
            dashes,
            "{} may mean no catch or a missing figure.\n"
            "Say which: --set import.dash=zero or --set import.dash=missing.",
        )
