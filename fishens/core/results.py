"""What a step returns, and its form in a result folder."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fishens import __version__
from fishens.core import folders
from fishens.core.errors import InputError, listed
from fishens.core.files import file_hash
from fishens.core.parts import StoredTable
from fishens.core.result_tables import Tables
from fishens.core.tables import TABLES

FORMAT_VERSION = 1
_PACKAGES = ("numpy", "scipy", "pandas", "pyarrow", "numba", "lightgbm", "nutpie", "joblib")
# The fields of a Result that `run.json` holds.
_RECORDED = ("command", "seed", "settings", "inputs", "timings", "summary", "warnings", "failures")


@dataclass(repr=False, eq=False)
class Result:
    """A step's tables and the record of its run. A table is an attribute: `result.status`."""

    command: str
    tables: Tables  # any mapping of names to data frames will do
    summary: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)  # worth reading; no check failed
    failures: list[str] = field(default_factory=list)  # skipped stocks and failed checks
    settings: dict[str, Any] = field(default_factory=dict)  # the sections that shaped the tables
    seed: int | None = None
    inputs: list[dict[str, str]] = field(default_factory=list)
    timings: dict[str, float] = field(default_factory=dict)
    documents: dict[str, str] = field(default_factory=dict)  # text files, by name

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, Tables(value) if name == "tables" else value)

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name in (tables := vars(self).get("tables", {})):
            return tables[name]
        raise AttributeError(f"no table {name} in this result; it has {', '.join(tables)}")

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.tables)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __repr__(self) -> str:
        return f"<fishens {self.command} result: {', '.join(self.tables)}>"

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the result folder, whole or not at all."""
        record = {
            "format_version": FORMAT_VERSION,
            "versions": _versions(),
            **{name: plain(getattr(self, name)) for name in _RECORDED},
            "tables": list(self.tables),
            "in_parts": [name for name in self.tables if self.tables.is_stored(name)],
            "documents": list(self.documents),
        }
        with folders.replacing(Path(folder), record) as staging:
            for name, table in self.tables.data.items():
                _write_parquet(table, staging / f"{name}.parquet")
                if name in TABLES and TABLES[name].also_csv:
                    _write_csv(self.tables.select(name), staging / f"{name}.csv")
            for name, text in self.documents.items():
                (staging / name).write_text(text, encoding="utf-8", newline="")


def load(folder: str | os.PathLike[str]) -> Result:
    """Open a result folder. What happens to the folder afterwards does not change the result."""
    with folders.reading(Path(folder)) as (home, record):
        if record["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder} is in format {record['format_version']}, and this fishens reads "
                f"up to {FORMAT_VERSION}. Upgrade fishens."
            )
        try:
            return Result(
                tables=Tables({name: _open_table(home, name, record) for name in record["tables"]}),
                documents={n: (home / n).read_bytes().decode() for n in record["documents"]},
                **{name: record[name] for name in _RECORDED},
            )
        except (OSError, KeyError, UnicodeError) as error:
            raise InputError(f"{folder} is damaged ({error}). Run its step again.") from None


def plain(value: Any) -> Any:
    """A value as strict JSON takes it: no NumPy types, and null for NaN."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return (
        None if value is pd.NA or (isinstance(value, float) and not np.isfinite(value)) else value
    )


def to_json(value: Any) -> str:
    """ASCII only, so that it stays JSON in any locale."""
    return json.dumps(plain(value), indent=2)


def _open_table(home: Path, name: str, record: folders.Record) -> pd.DataFrame | StoredTable:
    """A large table stays on disk, unless the user has edited it and it must be checked."""
    path = home / f"{name}.parquet"
    large = name in record.get("in_parts", ()) and name in TABLES
    if large and path.is_file() and file_hash(path) == record["files"][path.name]:
        with path.open("rb") as file:
            return StoredTable.copy_of(TABLES[name], file)
    return _read_parquet(path)


def _write_parquet(table: pd.DataFrame | StoredTable, path: Path) -> None:
    if isinstance(table, StoredTable):
        with path.open("wb") as file:
            table.write_to(file)
    else:
        table.to_parquet(path, index=False)


def _read_parquet(path: Path) -> pd.DataFrame:
    again = "Run the step that wrote it again."
    try:
        frame = pd.read_parquet(path)
    except FileNotFoundError:
        raise InputError(f"{path} is missing. {again}") from None
    except (pa.ArrowException, OSError, ValueError):
        raise InputError(f"{path} is damaged or is not Parquet. {again}") from None
    required = TABLES[path.stem].required if path.stem in TABLES else []
    if missing := [name for name in required if name not in frame]:
        raise InputError(f"{path} has no column {listed(missing)}. {again}")
    return frame


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    """CSV for spreadsheets: an apostrophe keeps text that looks like a formula from running."""
    safe = frame.copy()
    for name in safe.select_dtypes("str"):
        safe[name] = safe[name].str.replace(r"^(\s*[=+\-@]|[\t\r])", r"'\1", regex=True)
    # Without the byte-order mark, Excel takes the text for the local code page.
    safe.to_csv(path, index=False, encoding="utf-8-sig", lineterminator="\r\n")


def _versions() -> dict[str, str]:
    versions = {"fishens": __version__}
    for package in _PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return versions
