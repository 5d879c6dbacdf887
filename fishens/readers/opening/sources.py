"""Any file or data frame, as sheets of cells."""

import os
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa

from fishens.core.errors import InputError, suggest
from fishens.core.results import Result, load
from fishens.core.sources import STANDARD_INPUT, Source, source_name
from fishens.readers.opening import files, limits
from fishens.readers.opening.extents import check_unpacked
from fishens.readers.opening.sheet import Sheet, from_frame
from fishens.readers.opening.text import read_text
from fishens.readers.opening.workbook import read_workbook
from fishens.readers.words import key

_PARQUET = b"PAR1"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def as_result(source: Source) -> Result | None:
    """The earlier result that a source is, if it is one."""
    if isinstance(source, Result):
        return source
    if isinstance(source, pd.DataFrame):
        return None
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a path, a data frame or a result, not a {type(source).__name__}.")
    if not os.fspath(source):
        raise InputError("The name of the input is empty. Give a file or a result folder.")
    is_folder = source != STANDARD_INPUT and os.path.isdir(source)  # noqa: PTH112 (never raises)
    return load(Path(source)) if is_folder else None


def open_sheets(source: Source, encoding: str | None, separator: str | None = None) -> list[Sheet]:
    """The sheets of a source that is not a result. At least one is returned, and none is empty."""
    assert not isinstance(source, Result)
    if isinstance(source, pd.DataFrame):
        sheets = [from_frame(source, source_name(source))]
    else:
        sheets = _read(files.open_file(source), encoding, separator)
    if sheets := [sheet for sheet in sheets if sheet.headers or sheet.filled_counts().any()]:
        return sheets
    raise InputError(f"{source_name(source)} is empty, or holds no table.")


def named_sheets(sheets: list[Sheet], names: tuple[str, ...], source: str) -> list[Sheet]:
    """The sheets that `--sheet` names."""
    titles = [sheet.title for sheet in sheets]
    chosen: dict[str, Sheet] = {}
    for name in names:
        found = [sheet for sheet in sheets if sheet.title == name]
        found = found or [sheet for sheet in sheets if key(sheet.title) == key(files.stem(name))]
        if not found:
            advice = suggest(name, titles[:40]) if any(titles) else "It is not a workbook or a zip."
            raise InputError(f"{source} has no sheet {name}. {advice}")
        chosen |= {sheet.place: sheet for sheet in found}
    return list(chosen.values())


def _read(
    file: files.File, encoding: str | None, separator: str | None, *, in_zip: bool = False
) -> list[Sheet]:
    start = file.start()
    if start.startswith(_PARQUET) or file.name.endswith(".parquet"):
        return [_read_parquet(file)]
    if start.startswith(_OLD_EXCEL):
        return read_workbook(file)
    if start[:4] not in (b"PK\x03\x04", b"PK\x05\x06"):
        return [read_text(file, encoding, separator)]

    parts = files.archived(file)
    is_ods = "mimetype" in parts and b"spreadsheet" in parts["mimetype"].start(100)
    if is_ods or parts.keys() & {"xl/workbook.xml", "xl/workbook.bin"}:
        check_unpacked(file, parts)
        return read_workbook(file)
    if in_zip or "content.xml" in parts or "[Content_Types].xml" in parts:
        raise InputError(f"{file.name} is in a format that is not read. Save it as xlsx or CSV.")
    tables = files.tables_among(parts)
    limits.check(file.name, len(tables), limits.SHEETS, "files in a zip")
    sheets: list[Sheet] = []
    for name, part in tables.items():
        for sheet in _read(part, encoding, separator, in_zip=True):
            sheets.append(replace(sheet, title=sheet.title or files.stem(name)))
        cells = sum(len(sheet) * len(sheet.columns) for sheet in sheets)
        limits.check(file.name, cells, limits.CELLS, "cells")
    return sheets


def _read_parquet(file: files.File) -> Sheet:
    import pyarrow.parquet as pq

    data = pa.py_buffer(file.contents(limits.FILE_BYTES))
    try:
        parquet = pq.ParquetFile(pa.BufferReader(data))
        about = parquet.metadata
        limits.check_shape(file.name, about.num_rows, about.num_columns)
        stored = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        limits.check(file.name, stored, limits.FILE_BYTES, "bytes, unpacked")
        # Repeated text is stored once, so the true size shows only as it is read.
        batches, size = [], 0
        for batch in parquet.iter_batches(batch_size=4096):
            batch.validate(full=True)
            batches.append(batch)
            size += batch.nbytes
            limits.check(file.name, size, limits.FILE_BYTES, "bytes, unpacked")
        frame = pa.Table.from_batches(batches, parquet.schema_arrow).to_pandas()
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError):
        raise InputError(
            f"{file.name} is damaged or is not Parquet. Write or download it again."
        ) from None
    return from_frame(frame, file.name)
