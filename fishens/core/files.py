"""Questions about files, asked in a way that holds on Linux, macOS and Windows."""

import hashlib
import uuid
from pathlib import Path
from typing import Any


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return stream_hash(file)


def stream_hash(file: Any) -> str:
    return hashlib.file_digest(file, "sha256").hexdigest()


def try_writing(folder: Path) -> None:
    """Raise `OSError` unless a file can be made in a folder.

    `tempfile` will not do: on Windows it takes a refusal for a clash of names, and tries others
    for hours (CPython, gh-66305).
    """
    probe = folder / f".{uuid.uuid4().hex[:16]}"
    probe.touch(exist_ok=False)
    probe.unlink()


def is_held(path: Path) -> bool:
    """Whether a program has a file open so that it cannot be replaced, as Excel does on Windows."""
    try:
        path.rename(path)  # changes nothing, but needs the same rights as replacing it
    except FileNotFoundError:
        return False
    except PermissionError:
        return True
    return False
