"""Delimited text: its encoding, its separator and its cells."""

import codecs
import csv
import gc
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice, zip_longest
from pathlib import Path

import numpy as np
import pyarrow as pa

from fishens.core.errors import InputError
from fishens.readers.opening import limits
from fishens.readers.opening.files import BLOCK, File
from fishens.readers.opening.regular import regular_cells
from fishens.readers.opening.sheet import TEXT, Sheet, trimmed

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_END = "\uf8ff"  # a last line of our own, which a quote left open swallows
_BATCH_CELLS = 200_000
_REGULAR_COLUMNS = 1_000  # Arrow gains nothing on wider tables
WESTERN = "cp1252"
MIXED = "utf-8 with cp1252"  # files joined or edited on two systems


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(WESTERN, "replace"), error.end


codecs.register_error(MIXED, _as_western)


def read_text(file: File, encoding: str | None, separator: str | None) -> Sheet:
    """The cells of a text file. The encoding and the separator are worked out unless given."""
    remarks = []
    with file.reading() as stream:
        chosen = _unicode_encoding(stream.read(4096))
    try:
        sample = _survey(file, chosen)
    except UnicodeError:
        if chosen != "utf-8-sig":
            raise InputError(f"{file.name} is damaged {chosen} text. Save it again.") from None
        chosen = encoding or _legacy_encoding(_accented_lines(file))
        try:
            sample = _survey(file, chosen)
        except (UnicodeError, LookupError):
            raise InputError(
                f"{file.name} is neither UTF-8 nor {chosen}. Save it as UTF-8, "
                "or name its encoding with --set import.encoding=NAME."
            ) from None
        if not encoding:
            code = "encoding" if chosen in (WESTERN, MIXED) else "encoding_guessed"
            advice = "If names look wrong, give the encoding with --set import.encoding=NAME."
            remarks.append((code, f"{Path(file.name).name} is read as {chosen}. {advice}"))
    if re.match(r'\s*(<[!?a-zA-Z]|\{\s*"|\[\s*\{)', sample):
        raise InputError(f"{file.name} is a web page, XML or JSON. Save the table as CSV or xlsx.")
    mark = SEPARATORS[separator] if separator else _find_separator(sample)
    is_large = len(sample) == BLOCK and chosen == "utf-8-sig" and mark != " "
    width = sample.partition("\n")[0].count(mark) + 1
    if is_large and width <= _REGULAR_COLUMNS and (columns := regular_cells(file, mark, width)):
        widths = np.full(len(columns[0]), width, np.int32)
    else:
        columns, widths = _read_cells(file, chosen, mark)
    rows = np.arange(1, len(widths) + 1)
    return Sheet(file.name, columns, rows, separator=mark, widths=widths, remarks=remarks)


def decode(data: bytes, name: str) -> str:
    """A short text in Unicode or Windows-1252."""
    with suppress(UnicodeError):
        return data.decode(_unicode_encoding(data))
    if (encoding := _legacy_encoding(data)) not in (WESTERN, MIXED):
        raise InputError(f"{name} is neither Unicode nor Windows-1252. Save it as UTF-8.")
    return data.decode(*_codec(encoding))


def _codec(encoding: str) -> tuple[str, str]:
    return ("utf-8-sig", MIXED) if encoding == MIXED else (encoding, "strict")


def _unicode_encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit and Latin letter.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"


def _accented_lines(file: File) -> bytes:
    with file.reading() as stream:
        lines = iter(lambda: stream.readline(4096), b"")
        return b"".join(islice((line for line in lines if not line.isascii()), 500))


def _legacy_encoding(sample: bytes) -> str:
    """Windows-1252 for Latin words with a few accents, on which detectors often go wrong."""
    text = sample.decode(errors="replace")
    if len(re.findall(r"[^\0-\x7f\ufffd]", text)) >= 2 * text.count("\ufffd"):
        return MIXED
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", sample):
        return WESTERN
    from charset_normalizer import from_bytes

    common = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1256", "cp874", "cp850", "mac_roman"]
    best = from_bytes(sample, cp_isolation=[*common, "cp932", "gb18030", "big5", "cp949"]).best()
    return best.encoding if best else "latin-1"


@contextmanager
def _opened(file: File, encoding: str) -> Iterator[io.TextIOWrapper]:
    with file.reading() as stream:
        yield io.TextIOWrapper(stream, *_codec(encoding))


def _survey(file: File, encoding: str) -> str:
    """Hold the whole text to the limits, keeping only its start."""
    sample, size, rows, cells, line = "", 0, 0, 0, 0
    with _opened(file, encoding) as text:
        while block := text.read(BLOCK):
            if "\0" in block:
                raise InputError(
                    f"{file.name} is damaged, or is not a table. Give CSV, xlsx, xls or Parquet."
                )
            sample = sample or block
            size += len(block)
            rows += block.count("\n")
            cells += max(block.count(mark) for mark in ",;\t|") or block.count(" ")
            line = len(block) - block.rfind("\n") if "\n" in block else line + len(block)
            limits.check(file.name, size, limits.FILE_BYTES, "bytes, unpacked")
            limits.check(file.name, rows, limits.ROWS, "rows")
            limits.check(file.name, cells, limits.CELLS, "cells")
            limits.check(file.name, line, limits.LINE_BYTES, "bytes in a row")
    return sample


def _has_figure(row: list[str]) -> bool:
    return any(re.fullmatch(r"\d+([.,/-]\d+){0,2}", cell) for cell in row)


def _find_separator(sample: str) -> str:
    if declared := re.match(r'"?sep=([^\n"])', sample):  # Excel's own hint
        return declared[1]
    if re.match(r"#V3\.\d.*[^,;\n]\n", sample):  # Stock Synthesis mixes tabs and spaces
        return " "
    lines = [line[:4000] for line in sample.split("\n", 300)[:300] if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines

    def split(mark: str) -> list[list[str]]:
        rows = (next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in lines)
        filled = ([cell.strip() for cell in row if cell.strip()] for row in rows)
        return [row for row in filled if len(row) > 1 and not row[0].endswith((",", ";"))]

    # Commas also stand in names and numbers, so they separate only where nothing else does.
    by_comma = len(split(","))
    for mark in "\t;|":
        rows = split(mark)
        numeric = sum(map(_has_figure, rows))
        if len(rows) >= max(by_comma, 1) or (mark != "|" and numeric > by_comma / 2):
            return mark
    by_space = sum(map(_has_figure, split(" ")))
    return " " if by_space > 2 * by_comma and by_space >= len(lines) / 2 else ","


def _spaced(line: str) -> str:
    """A line whose cells are set apart by spaces. A quote in a comment opens no cell."""
    cells, mark, comment = line.replace("\t", " ").strip().partition("#")
    return cells + mark + (comment if '"' in cells else comment.replace('"', ""))


@contextmanager
def _no_collection() -> Iterator[None]:
    """Millions of short-lived rows would set the garbage collector off for most of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_no_collection()
def _read_cells(file: File, encoding: str, mark: str) -> tuple[list[pa.Array], np.ndarray]:
    pieces: list[list[pa.Array]] = []
    widths: list[np.ndarray] = []
    count, ended = 0, False
    with _opened(file, encoding) as text:
        lines = map(_spaced, text) if mark == " " else text
        reader = csv.reader(chain(lines, [_END]), delimiter=mark, skipinitialspace=True)
        try:
            while batch := list(islice(reader, _BATCH_CELLS // len(pieces) + 1 if pieces else 1)):
                if reader.line_num > count + len(batch):
                    _refuse_stray_quote(file.name, batch, count, mark)
                if ended := batch[-1] == [_END]:
                    batch.pop()
                widths.append(np.fromiter(map(len, batch), np.int32, len(batch)))
                width = max(len(pieces), int(widths[-1].max(initial=0)))
                limits.check_shape(file.name, count + len(batch), width)
                pieces += [
                    [pa.repeat(pa.scalar("", TEXT), count)] for _ in range(len(pieces), width)
                ]
                columns = zip_longest(*batch, fillvalue="")
                for piece, cells in zip_longest(pieces, columns, fillvalue=[""] * len(batch)):
                    piece.append(trimmed(cells))
                count += len(batch)
        except csv.Error:
            raise InputError(
                f"{file.name}, near row {reader.line_num}: a cell is past the limit of "
                f"{csv.field_size_limit():,} characters. Is a quote left open before it?"
            ) from None
    if not ended:
        raise InputError(f"{file.name}, row {count}: a quote is never closed. Close or remove it.")
    return [pa.concat_arrays(pieces.pop(0)) for _ in range(len(pieces))], np.concatenate(widths)


def _refuse_stray_quote(name: str, batch: list[list[str]], before: int, mark: str) -> None:
    """Two stray quotes make one cell of all the rows between them."""
    for number, row in enumerate(batch, before + 1):
        for position, cell in enumerate(row):
            first, newline, _ = cell.partition("\n")
            if not newline:
                continue
            swallowed = first.split(mark)
            whole_row = 1 < len(swallowed) >= len(row) - position
            if whole_row and any(re.fullmatch(r"[\d.]+", part) for part in swallowed):
                raise InputError(
                    f"{name}, row {number}: a quote opens and runs on over the next rows. "
                    "Close or remove it."
                )
