"""What can be given as an input, and the fingerprint of each kind for `run.json`."""

import hashlib
import os
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from fishens.core import folders
from fishens.core.files import file_hash
from fishens.core.parts import StoredTable
from fishens.core.results import Result

# A file, a result folder, `-` for standard input, a data frame, or an earlier step's result.
Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Result

STANDARD_INPUT = "-"
# Filled by the reader that drains a stream, which cannot be read a second time to be hashed.
stream_hashes: dict[str, str] = {}


def source_name(source: Source) -> str:
    """How messages name an input."""
    if isinstance(source, pd.DataFrame):
        return "the data frame"
    if isinstance(source, Result):
        return f"the result of {source.command}"
    return "standard input" if source == STANDARD_INPUT else os.fspath(source)


def fingerprint(source: Source) -> str:
    """The SHA-256 of an input that has been read."""
    if isinstance(source, pd.DataFrame):
        parts = [str(list(source.columns)).encode(), _row_hashes(source)]
    elif isinstance(source, Result):
        parts = [
            (table.digest() if isinstance(table, StoredTable) else fingerprint(table)).encode()
            for table in source.tables.data.values()
        ]
        parts += [text.encode() for text in source.documents.values()]
    elif source != STANDARD_INPUT and Path(source).is_file():
        return file_hash(Path(source))
    elif source != STANDARD_INPUT and Path(source).is_dir():
        with folders.reading(Path(source)) as (home, record):
            paths = [home / name for name in record["files"] if name != folders.REPORT]
            parts = [file_hash(path).encode() for path in paths if path.exists()]
    else:
        return stream_hashes.get(os.fspath(source), "")
    return hashlib.sha256(b"".join(parts)).hexdigest()


def _row_hashes(frame: pd.DataFrame) -> bytes:
    try:
        return pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes()
    except TypeError:  # cells that hold lists
        return _row_hashes(frame.map(str))
