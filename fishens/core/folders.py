"""Result folders, replaced whole or not at all, with the user's own files left alone.

A run writes its files to `.fishens/staging`, links the current result into `.fishens/previous`,
moves the new files in with `run.json` last, and then drops `previous`. While `previous` exists
it is the folder's result: readers read it, and the next writer puts it back.
"""

import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from fishens.core import figures, progress
from fishens.core.defaults import PRIVATE
from fishens.core.errors import ComputeError, InputError, listed, reason
from fishens.core.files import file_hash, is_held, try_writing

RECORD = "run.json"
REPORT = "report.html"
_INCOMING = "incoming.json"  # in `previous`: the names that the interrupted run was moving in

Record = dict[str, Any]


def check_writable(folder: Path, option: str = "--out") -> None:
    """Fail before a long run, not after it. Creates nothing."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    try:
        try_writing(nearest)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another folder with {option}."
        ) from None


def warn_of_held_files(folder: Path) -> None:
    """Say before a long run which files must be closed by its end."""
    with suppress(InputError, OSError):
        if held := [name for name in _read_record(folder)["files"] if is_held(folder / name)]:
            progress.say(f"Close {listed(folder / name for name in held)} before this run ends.")


def check_same_run(folder: Path, command: str, timings: dict[str, float]) -> None:
    """A report must not lie beside tables that it does not describe."""
    with reading(folder) as (_, record):
        if (record.get("command"), record.get("timings")) != (command, timings):
            raise InputError(
                f"{folder} holds another result, which this report does not describe. "
                "Choose another folder with --out."
            )


def check_replaceable(folder: Path, command: str, tables: Sequence[str]) -> None:
    """Refuse before a long run what `replacing` would refuse after it."""
    if (folder / RECORD).exists():
        with reading(folder) as (_, old):
            lost = [name for name in old["tables"] if name not in tables]
            _refuse_cut(folder, old, command, [f"{name}.parquet" for name in lost])
    elif not (folder / PRIVATE).exists():
        _refuse_foreign(folder, {"files": {}}, [f"{name}.parquet" for name in tables])


@contextmanager
def reading(folder: Path) -> Iterator[tuple[Path, Record]]:
    """Hold a result still, and give the place of its files and its record."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the output folder of an earlier step.")
    with ExitStack() as stack:
        # Nobody replaces a result that we may not lock: it is read-only, or was copied.
        if (folder / PRIVATE).is_dir():
            with suppress(OSError):
                stack.enter_context(_lock(folder))
        previous = folder / PRIVATE / "previous"
        home = previous if previous.is_dir() else folder
        if not (home / RECORD).is_file():
            raise InputError(
                f"{folder} has no {RECORD}, so it is not a whole result. "
                "Give the output folder of an earlier step, or a file."
            )
        yield home, _read_record(home)


@contextmanager
def replacing(folder: Path, record: Record) -> Iterator[Path]:
    """Give an empty folder to write into, whose files then become the result in `folder`."""
    with _staging(folder) as staging:
        yield staging
        old = _read_record(folder) if (folder / RECORD).exists() else {"files": {}}
        new = {path.name: file_hash(path) for path in sorted(staging.iterdir())}
        # The report is drawn from the tables, so it goes when they change.
        stale = [name for name in old["files"] if name not in new and (folder / name).exists()]
        _refuse_cut(folder, old, record["command"], [name for name in stale if name != REPORT])
        _refuse_foreign(folder, old, list(new))
        unedited = [name for name in stale if file_hash(folder / name) == old["files"][name]]
        steps = list(dict.fromkeys([*_steps(old), record["command"]]))
        drawn = figures.stale(folder)
        refuse_held(drawn)
        _commit(folder, staging, old, record | {"steps": steps, "files": new}, unedited)
        figures.remove(drawn)


def add_document(folder: Path, name: str, text: str) -> None:
    """Add a text file to a whole result, or replace it there."""
    with _staging(folder) as staging:
        old = _read_record(folder)
        _refuse_foreign(folder, old, [name])
        (staging / name).write_text(text, encoding="utf-8", newline="")
        added = {
            "files": old["files"] | {name: file_hash(staging / name)},
            "documents": sorted({*old["documents"], name}),
        }
        _commit(folder, staging, old, old | added, [])


def _lock(folder: Path) -> FileLock:
    return FileLock(folder / PRIVATE / "lock")


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    staging = folder / PRIVATE / "staging"
    try:
        staging.parent.mkdir(parents=True, exist_ok=True)
        with _lock(folder):
            _restore(folder)
            _empty(staging)
            try:
                yield staging
            finally:
                _restore(folder)
                shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        # A program may have opened a file since `_commit` looked.
        named = [Path(name) for name in (error.filename, error.filename2) if isinstance(name, str)]
        held = [path for path in named if path.parent == folder and path.is_file()]
        if held and isinstance(error, PermissionError):
            raise _held_error(held) from None
        raise ComputeError(
            f"Cannot write to {folder}: {reason(error)}. Any earlier result there is "
            "whole. Free some space, or choose another folder with --out."
        ) from None


def _read_record(home: Path) -> Record:
    try:
        record = json.loads((home / RECORD).read_bytes())
        names = [*record["files"], *record["tables"], *record["documents"]]
        # A name is never a path, so a record cannot point outside its folder.
        if isinstance(record["format_version"], int) and all(Path(n).name == n for n in names):
            return record
    except (OSError, ValueError, KeyError, TypeError):
        pass
    raise InputError(
        f"{home / RECORD} is damaged or was not written by fishens. Use another folder."
    )


def _steps(record: Record) -> list[str]:
    """The commands that have written to a folder."""
    return list(record.get("steps", []))


def _refuse_cut(folder: Path, old: Record, command: str, lost: list[str]) -> None:
    """Only a chain that is run again in its own folder may drop what its later steps wrote."""
    lost = [name for name in lost if (folder / name).exists()]
    if lost and command not in [old["command"], *_steps(old)]:
        raise InputError(
            f"{folder} holds a result of `{old['command']}` ({listed(sorted(lost), 3)}) that "
            f"`{command}` would not replace. Choose another folder with --out."
        )


def _refuse_foreign(folder: Path, old: Record, names: list[str]) -> None:
    if foreign := [name for name in names if name not in old["files"] and (folder / name).exists()]:
        raise InputError(
            f"{folder} already has {listed(foreign)}, which no run recorded there wrote. "
            "Move it away, or choose another folder with --out."
        )


def refuse_held(paths: list[Path]) -> None:
    """Change nothing unless all can be changed."""
    if held := [path for path in paths if is_held(path)]:
        raise _held_error(held)


def _held_error(paths: list[Path]) -> ComputeError:
    return ComputeError(
        f"Cannot replace {listed(paths)}, which another program, such as Excel, may have open.\n"
        "Close it and run again. The earlier result is whole, and cached fits are not redone."
    )


def _commit(folder: Path, staging: Path, old: Record, record: Record, stale: list[str]) -> None:
    names = [*sorted(path.name for path in staging.iterdir()), RECORD]
    refuse_held([folder / name for name in [*names, *stale]])
    text = json.dumps(record, indent=2, ensure_ascii=False, allow_nan=False)
    (staging / RECORD).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
    for name in names:
        with (staging / name).open("r+b") as file:
            os.fsync(file.fileno())

    spare, previous = folder / PRIVATE / "spare", folder / PRIVATE / "previous"
    _empty(spare)
    for name in [*old["files"], RECORD]:
        if (folder / name).exists():
            _link(folder / name, spare / name)
    (spare / _INCOMING).write_text(json.dumps(names))
    spare.rename(previous)

    # Other programs must not take a half-replaced folder for a whole one.
    for name in [RECORD, *stale]:
        (folder / name).unlink(missing_ok=True)
    for name in names:
        (staging / name).replace(folder / name)
    _drop_previous(folder)


def _restore(folder: Path) -> None:
    """Undo an interrupted commit. Safe to interrupt and run again."""
    previous = folder / PRIVATE / "previous"
    if not previous.is_dir():
        return
    kept = [path.name for path in previous.iterdir() if path.name != _INCOMING]
    # A file that was never replaced is left alone: being open may be what stopped the commit.
    intact = [name for name in kept if _same(previous / name, folder / name)]
    for name in [RECORD, *json.loads((previous / _INCOMING).read_text()), *kept]:
        if name not in intact:
            (folder / Path(name).name).unlink(missing_ok=True)
    for name in sorted(kept, key=RECORD.__eq__):
        if name not in intact:
            _link(previous / name, folder / name)
    _drop_previous(folder)


def _drop_previous(folder: Path) -> None:
    spare = folder / PRIVATE / "spare"
    shutil.rmtree(spare, ignore_errors=True)
    (folder / PRIVATE / "previous").rename(spare)
    shutil.rmtree(spare, ignore_errors=True)


def _same(kept: Path, path: Path) -> bool:
    return path.is_file() and (path.samefile(kept) or file_hash(path) == file_hash(kept))


def _link(source: Path, target: Path) -> None:
    # Some file systems have no links, and Windows may not let go of one to an open file.
    with suppress(OSError):
        if not is_held(source):
            target.hardlink_to(source)
            return
    shutil.copyfile(source, target)


def _empty(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
