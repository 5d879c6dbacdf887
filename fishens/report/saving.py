"""A page and its figures as files, which replace nothing but what fishens drew."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from fishens.core import figures, folders, progress
from fishens.core.errors import ComputeError, InputError, listed, reason
from fishens.core.results import Result, to_json
from fishens.report.parts import SIGNATURE, Chart

FORMATS = ("png", "svg", "pdf")


def figure_formats(given: str | Sequence[str]) -> list[str]:
    text = ",".join([given] if isinstance(given, str) else given)
    formats = list(dict.fromkeys(text.lower().replace(",", " ").split()))
    if unknown := [name for name in formats if name not in FORMATS]:
        raise InputError(
            f"Cannot save figures as {listed(unknown)}. Choose from: {listed(FORMATS)}."
        )
    return formats


def check_folder(result: Result, folder: Path) -> None:
    folders.check_writable(folder)
    if (folder / folders.RECORD).exists():
        folders.check_same_run(folder, result.command, result.timings)


def save_page(html: str, result: Result, folder: Path) -> Path:
    """Write the page, and remove the figures that were saved beside another result's."""
    if (folder / folders.RECORD).exists():
        folders.add_document(folder, folders.REPORT, html)
    else:
        _write(folder / folders.REPORT, html.encode())
    figures.remove(figures.stale(folder, _run(result)))
    return folder / folders.REPORT


def save_figures(
    charts: Sequence[Chart], formats: Sequence[str], result: Result, folder: Path
) -> list[Path]:
    if not charts:
        return []
    from fishens.report.drawing import figure_files

    paths, unlettered = [], []
    with progress.track("Saving figures", len(charts)) as advance:
        for chart in charts:
            files, letters_missing = figure_files(chart, formats)
            for extension, content in files.items():
                paths.append(folder / figures.FIGURES / f"{file_stem(chart.name)}.{extension}")
                _write(paths[-1], content)
                figures.remember(folder, paths[-1], _run(result))
            if letters_missing and set(formats) != {"svg"}:
                unlettered.append(chart.title)
            advance(1)
    if unlettered:
        progress.say(f"The font lacks some letters in {listed(unlettered, 3)}. SVG keeps them.")
    return paths


def file_stem(name: str) -> str:
    """A name that any file system takes, and that no other name shares even if case is ignored."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    stem = re.sub(r"[^a-z0-9_]+", "-", letters).strip("-")[:60]
    return stem if stem == name else f"{stem}.{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _run(result: Result) -> str:
    """What tells one result from another."""
    record = to_json([result.command, result.inputs, result.timings])
    return hashlib.sha256(record.encode()).hexdigest()[:16]


def _write(path: Path, content: bytes) -> None:
    """Write a file whole, in place of nothing but one that we drew."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        if path.exists() and not (path.is_file() and SIGNATURE.encode() in path.read_bytes()):
            raise InputError(
                f"{path} exists, and fishens did not draw it. "
                "Move it away, or choose another folder with --out."
            )
        folders.refuse_held([path])
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise ComputeError(
            f"Cannot write {path}: {reason(error)}. Choose another folder with --out."
        ) from None
