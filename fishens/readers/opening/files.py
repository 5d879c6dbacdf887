"""Files, streams and the contents of archives. A file's kind is told by its first bytes."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from fishens.core import sources
from fishens.core.errors import InputError
from fishens.readers.opening import limits

BLOCK = 1 << 20
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_TABLE_SUFFIXES = {
    *(".csv", ".tsv", ".tab", ".txt", ".dat", ".parquet"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)


@dataclass(frozen=True)
class File:
    """Bytes that can be read more than once, and need not fit in memory."""

    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]

    @contextmanager
    def reading(self) -> Iterator[IO[bytes]]:
        try:
            with self.open() as stream:
                yield stream
        except PermissionError:
            raise InputError(f"{self.name} cannot be read: permission denied.") from None
        except IsADirectoryError:
            raise InputError(f"{self.name} is a folder. Give a file.") from None
        except _DAMAGE as error:
            raise InputError(
                f"{self.name} is damaged or cut short ({error!s:.100}). Save or download it again."
            ) from None

    def start(self, size: int = 8) -> bytes:
        with self.reading() as stream:
            return stream.read(size)

    def contents(self, limit: int) -> bytes:
        """All the bytes, which are counted before they are kept."""
        with self.reading() as stream:
            size = 0
            while block := stream.read(BLOCK):
                size += len(block)
                limits.check(self.name, size, limit, "bytes, unpacked")
        with self.reading() as stream:
            return stream.read()


def open_file(source: str | os.PathLike[str]) -> File:
    """A path or standard input, decompressed if it needs to be."""
    name, path = sources.source_name(source), Path(source)
    try:
        if source == sources.STANDARD_INPUT:
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("Nothing is piped to standard input. Give a file in place of -.")
            file = _drain(name, source, sys.stdin.buffer)
        elif path.is_file():
            limits.check(name, path.stat().st_size, limits.FILE_BYTES, "bytes")
            file = File(name, lambda: path.open("rb"))
        else:
            with path.open("rb") as pipe:
                file = _drain(name, source, pipe)
    except FileNotFoundError:
        raise InputError(f"{name} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}.") from None
    start = file.start()
    for mark, opener in _COMPRESSIONS.items():
        if start.startswith(mark):
            return File(name, partial(_decompressed, file, opener))
    return file


def _drain(name: str, source: str | os.PathLike[str], stream: IO[bytes]) -> File:
    kept = io.BytesIO()
    while block := stream.read(BLOCK):
        kept.write(block)
        limits.check(name, kept.tell(), limits.FILE_BYTES, "bytes")
    data = kept.getvalue()
    sources.stream_hashes[os.fspath(source)] = hashlib.sha256(data).hexdigest()
    return File(name, partial(io.BytesIO, data))


@contextmanager
def _decompressed(file: File, opener: Callable[..., Any]) -> Iterator[IO[bytes]]:
    with file.open() as packed, opener(packed) as stream:
        yield stream


def archived(file: File) -> dict[str, File]:
    """Everything in a zip, by its name there."""
    with file.reading() as stream:
        try:
            entries = zipfile.ZipFile(stream).infolist()
        except ValueError as error:
            raise zipfile.BadZipFile(error) from None
    limits.check(file.name, sum(e.file_size for e in entries), limits.FILE_BYTES, "bytes, unpacked")
    limits.check(file.name, len(entries), 10 * limits.SHEETS, "files in a zip")
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{file.name} needs a password. Unpack it first.")
    return {
        entry.filename: File(f"{file.name}, {entry.filename}", partial(_entry, file, entry))
        for entry in entries
    }


@contextmanager
def _entry(file: File, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with file.open() as packed, zipfile.ZipFile(packed) as archive:
        try:
            stream = archive.open(entry)
        except ValueError as error:
            raise zipfile.BadZipFile(error) from None
        with stream:
            yield stream


def tables_among(parts: dict[str, File]) -> dict[str, File]:
    """The files of a zip to read. macOS adds hidden twins, and publishers add manuals."""
    paths = {name: PurePosixPath(name.lower()) for name in parts if not name.endswith("/")}
    shown = {name: path for name, path in paths.items() if not path.name.startswith((".", "~$"))}
    for suffixes in (_TABLE_SUFFIXES - {".txt"}, {".txt"}, {""}):
        if found := {name: parts[name] for name, path in shown.items() if path.suffix in suffixes}:
            return found
    return {}


def stem(name: str) -> str:
    """A file's name without its folder and the suffixes of its format."""
    path = Path(name)
    while path.suffix.lower() in {*_TABLE_SUFFIXES, ".gz", ".bz2", ".xz", ".zip"}:
        path = Path(path.stem)
    return path.name
