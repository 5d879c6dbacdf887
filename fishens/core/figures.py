"""The figures saved from a result, which are listed so that they can go when it is replaced."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from fishens.core.defaults import PRIVATE
from fishens.core.files import file_hash

FIGURES = "figures"
_LIST = Path(PRIVATE, "figures.json")


def remember(folder: Path, path: Path, run: str) -> None:
    """Add to the list of a folder's figures. `run` tells one result from another."""
    listed = _listed(folder) | {path.name: [run, file_hash(path)]}
    (folder / PRIVATE).mkdir(exist_ok=True)
    (folder / _LIST).write_text(json.dumps(listed), encoding="utf-8")


def stale(folder: Path, run: str | None = None) -> list[Path]:
    """The figures of any result but `run`, less those that the user has edited."""
    return [
        path
        for name, (drawn_from, digest) in _listed(folder).items()
        if drawn_from != run and (path := folder / FIGURES / Path(name).name).is_file()
        if file_hash(path) == digest
    ]


def remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()
            path.parent.rmdir()  # succeeds only once it is empty


def _listed(folder: Path) -> dict[str, Any]:
    try:
        listed = json.loads((folder / _LIST).read_bytes())
        return {name: (run, digest) for name, (run, digest) in listed.items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
