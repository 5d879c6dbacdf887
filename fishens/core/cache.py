"""A folder of finished work, one checksummed file for each key, safe to share between runs."""

import hashlib
import os
import re
import time
import uuid
from contextlib import suppress
from pathlib import Path

from fishens.core.errors import ComputeError

_CHECKSUM_BYTES = 32
# The folder may be the user's, so pruning knows our files by name.
_OURS = re.compile(r"[0-9a-f]{64}\.fit(\.[0-9a-f]{32})?")
# A half-written file older than this has no live writer.
_ABANDONED_SECONDS = 3600


class Cache:
    """Keys are SHA-256 hex digests."""

    def __init__(self, folder: Path, limit_bytes: float) -> None:
        self.folder = folder
        self.limit_bytes = limit_bytes
        self._used: set[str] = set()

    def get(self, key: str) -> bytes | None:
        """The entry, or None if it is absent or damaged."""
        path = self._use(key)
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        with suppress(OSError):
            os.utime(path)
        content = stored[_CHECKSUM_BYTES:]
        return content if stored[:_CHECKSUM_BYTES] == _checksum(key, content) else None

    def put(self, key: str, content: bytes) -> None:
        path = self._use(key)
        partial = path.with_name(f"{path.name}.{uuid.uuid4().hex}")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(_checksum(key, content) + content)
            partial.replace(path)
        except OSError as error:
            with suppress(OSError):
                partial.unlink()
            raise ComputeError(
                f"Cannot write to {self.folder}: {error.strerror}. Free some space, or choose "
                "another folder with --cache, and run again: the fits stored so far are kept."
            ) from None

    def prune(self) -> None:
        """Remove the longest unused entries, down to the limit. This run's own all stay."""
        entries = []
        for path in self.folder.glob("*.fit*"):
            # Another run may be pruning too.
            with suppress(OSError):
                if match := _OURS.fullmatch(path.name):
                    status = path.stat()
                    if not match[1]:
                        entries.append((status.st_mtime, status.st_size, path))
                    elif time.time() - status.st_mtime > _ABANDONED_SECONDS:
                        path.unlink()
        excess = sum(size for _, size, _ in entries) - self.limit_bytes
        for _, size, path in sorted(entries):
            if excess > 0 and path.stem not in self._used:
                with suppress(OSError):
                    path.unlink()
                excess -= size

    def _use(self, key: str) -> Path:
        self._used.add(key)
        return self.folder / f"{key}.fit"


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()
