"""Finished work in one SQLite file, each entry with a checksum, safe to share between runs."""

import hashlib
import os
import re
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import TypeVar

import numpy as np
import pyarrow as pa
from filelock import FileLock

from fishens.core import progress
from fishens.core.errors import ComputeError, reason

FILE = "fishens-fits.sqlite"
# A kill loses only the entries that came within this time of the last write.
WRITE_SECONDS = 0.5

# Times of use have their own table, since changing a row writes all of it again.
_SCHEMA = """
PRAGMA page_size = 16384;
PRAGMA auto_vacuum = FULL;
BEGIN;
CREATE TABLE entries (key TEXT PRIMARY KEY, stored BLOB);
CREATE TABLE uses (key TEXT PRIMARY KEY, size INTEGER, used REAL) WITHOUT ROWID;
COMMIT;
"""
# Failures of the disk or its permissions. Any other means that the file is damaged.
_UNWRITABLE = ("FULL", "IOERR", "CANTOPEN", "READONLY", "PERM", "BUSY", "LOCKED", "NOLFS")
# Version 0.1 kept a file for each entry. The folder may be the user's, so we know them by name.
_OLD_ENTRY = re.compile(r"[0-9a-f]{64}\.fit(\.[0-9a-f]{32})?")
_CHECKSUM_BYTES = 32
_LENGTH_BYTES = 4
_DOUBLE_BYTES = 8

Value = TypeVar("Value")


class Cache:
    """One run's use of a cache folder. Call `flush` when the run ends, however it ends."""

    def __init__(self, folder: Path, limit_bytes: float) -> None:
        self.folder = folder
        self.limit_bytes = limit_bytes
        self._started = time.time()
        self._unwritten: dict[str, bytes] = {}
        self._last_write = -WRITE_SECONDS

    @classmethod
    def at(cls, folder: str | os.PathLike[str] | None, megabytes: float) -> "Cache | None":
        """None if there is no folder, or no room."""
        return cls(Path(folder), megabytes * 1e6) if folder is not None and megabytes else None

    def claim(self, keys: Iterable[str]) -> set[str]:
        """Those of the keys that have a sound entry. They are marked as used by this run."""
        wanted = list(keys)

        def find(database: sqlite3.Connection) -> set[str]:
            found = {key for key, _ in _sound_entries(database, wanted)}
            uses = ((self._started, key) for key in sorted(found))
            database.executemany("UPDATE uses SET used = max(used, ?) WHERE key = ?", uses)
            return found

        return self._transact(find)

    def get(self, keys: Iterable[str]) -> dict[str, bytes]:
        """The entries, less any that is absent or damaged."""
        wanted = list(keys)
        packed = self._transact(lambda database: dict(_sound_entries(database, wanted)))
        return {key: _unpack(content) for key, content in packed.items()}

    def put(self, entries: dict[str, bytes]) -> None:
        for key, content in entries.items():
            packed = _pack(content)
            self._unwritten[key] = _checksum(key, packed) + packed
        if time.monotonic() - self._last_write >= WRITE_SECONDS:
            self.flush()

    def flush(self) -> None:
        entries, self._unwritten = self._unwritten, {}

        def write(database: sqlite3.Connection) -> None:
            uses = [(key, len(stored), self._started) for key, stored in entries.items()]
            database.executemany("REPLACE INTO entries VALUES (?, ?)", entries.items())
            database.executemany("REPLACE INTO uses VALUES (?, ?, ?)", uses)

        if entries:
            self._transact(write)
            self._last_write = time.monotonic()

    def prune(self) -> None:
        """Remove the longest unused entries, down to the limit. This run's own all stay."""

        def remove(database: sqlite3.Connection) -> None:
            excess = """
                SELECT key FROM
                    (SELECT *, total(size) OVER (ORDER BY used DESC, key) AS filled FROM uses)
                WHERE filled > ? AND used < ?
            """
            keys = database.execute(excess, (self.limit_bytes, self._started)).fetchall()
            database.executemany("DELETE FROM entries WHERE key = ?", keys)
            database.executemany("DELETE FROM uses WHERE key = ?", keys)

        self._transact(remove)
        for path in self.folder.glob("*.fit*"):
            if _OLD_ENTRY.fullmatch(path.name):
                with suppress(OSError):
                    path.unlink()

    def _transact(self, action: Callable[[sqlite3.Connection], Value]) -> Value:
        """Runs take turns, and none keeps the file open, so any of them may replace it."""
        path = self.folder / FILE
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with FileLock(path.with_suffix(".lock")):
                try:
                    return _in_transaction(path, action)
                except (sqlite3.DatabaseError, UnicodeError) as error:
                    if any(name in getattr(error, "sqlite_errorname", "") for name in _UNWRITABLE):
                        raise
                progress.say(f"The cache in {self.folder} is damaged, and is started afresh.")
                path.with_name(f"{FILE}-journal").unlink(missing_ok=True)
                path.unlink()
                return _in_transaction(path, action)
        except (OSError, sqlite3.Error) as error:
            raise ComputeError(
                f"Cannot write to {self.folder}: {reason(error)}. Free some space, or choose "
                "another folder with --cache, and run again: the fits stored so far are kept."
            ) from None


def _in_transaction(path: Path, action: Callable[[sqlite3.Connection], Value]) -> Value:
    with closing(sqlite3.connect(path)) as database, database:
        if not database.execute("SELECT 1 FROM sqlite_master").fetchall():
            database.executescript(_SCHEMA)
        return action(database)


def _sound_entries(database: sqlite3.Connection, keys: list[str]) -> Iterator[tuple[str, bytes]]:
    for key in keys:
        for (stored,) in database.execute("SELECT stored FROM entries WHERE key = ?", (key,)):
            if isinstance(stored, bytes):
                checksum, packed = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if checksum == _checksum(key, packed):
                    yield key, packed


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def _pack(content: bytes) -> bytes:
    """Entries are mostly doubles, which compress once like bytes of each are put together."""
    padded = np.frombuffer(content + bytes(-len(content) % _DOUBLE_BYTES), np.uint8)
    shuffled = padded.reshape(-1, _DOUBLE_BYTES).T.tobytes()
    return len(content).to_bytes(_LENGTH_BYTES) + pa.compress(shuffled, "zstd", asbytes=True)


def _unpack(packed: bytes) -> bytes:
    length = int.from_bytes(packed[:_LENGTH_BYTES])
    shuffled = pa.decompress(packed[_LENGTH_BYTES:], length + -length % _DOUBLE_BYTES, "zstd")
    return np.frombuffer(shuffled, np.uint8).reshape(_DOUBLE_BYTES, -1).T.tobytes()[:length]
