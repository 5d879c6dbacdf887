"""`write_report`: a result as one HTML page, and its figures as files."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from fishens.api.results import Result, load
from fishens.core import folders, progress
from fishens.core.errors import ComputeError, InputError, listed
from fishens.report import page
from fishens.report.parts import SIGNATURE, Chart

FORMATS = ("png", "svg", "pdf")
FIGURES = "figures"


def write_report(
    source: Result | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    stocks: str | Sequence[str] = (),
    figures: str | Sequence[str] = (),
) -> list[Path]:
    """Draw a result, or a result folder, as `report.html`, and return the files written.

    They go in the folder `out`: by default, the result's own. `stocks` are listed first and
    always drawn. `figures` names formats, of png, svg and pdf, in which the charts are also
    saved under `figures/`.
    """
    formats = _formats(figures)
    if isinstance(source, Result):
        if out is None:
            raise InputError("A result in memory has no folder: give write_report one as `out`.")
        result, folder = source, Path(out)
    else:
        result, folder = load(source), Path(source if out is None else out)
    chosen = [stocks] if isinstance(stocks, str) else list(stocks)
    folders.check_writable(folder)
    is_result = (folder / folders.RECORD).exists()
    if is_result:
        _check_same_run(result, folder)

    html = page.render(result, chosen)
    if is_result:
        folders.add_document(folder, folders.REPORT, html)
    else:
        _write(folder / folders.REPORT, html.encode())
    charts = page.charts(result, chosen) if formats else []
    return [folder / folders.REPORT, *_save_figures(charts, formats, folder / FIGURES)]


def file_stem(name: str) -> str:
    """A name that any file system takes, and that no other name shares even if case is ignored."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    stem = re.sub(r"[^a-z0-9_]+", "-", letters).strip("-")[:60]
    return stem if stem == name else f"{stem}.{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _formats(figures: str | Sequence[str]) -> list[str]:
    given = ",".join([figures] if isinstance(figures, str) else figures)
    formats = list(dict.fromkeys(given.lower().replace(",", " ").split()))
    if unknown := [name for name in formats if name not in FORMATS]:
        raise InputError(
            f"Cannot save figures as {listed(unknown)}. Choose from: {listed(FORMATS)}."
        )
    return formats


def _check_same_run(result: Result, folder: Path) -> None:
    """A report must not lie beside tables that it does not describe."""
    with folders.reading(folder) as (_, record):
        if (record.get("command"), record.get("timings")) != (result.command, result.timings):
            raise InputError(
                f"{folder} holds another result, which this report does not describe. "
                "Choose another folder with --out."
            )


def _save_figures(charts: Sequence[Chart], formats: Sequence[str], folder: Path) -> list[Path]:
    if not charts:
        return []
    from fishens.report.drawing import figure_files

    paths, unlettered = [], []
    with progress.track("Saving figures", len(charts)) as advance:
        for chart in charts:
            files, letters_missing = figure_files(chart, formats)
            for extension, content in files.items():
                paths.append(folder / f"{file_stem(chart.name)}.{extension}")
                _write(paths[-1], content)
            if letters_missing and set(formats) != {"svg"}:
                unlettered.append(chart.title)
            advance(1)
    if unlettered:
        progress.say(f"The font lacks some letters in {listed(unlettered, 3)}. SVG keeps them.")
    return paths


def _write(path: Path, content: bytes) -> None:
    """Write a file whole, in place of nothing but one that we drew."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        if path.exists() and not (path.is_file() and SIGNATURE.encode() in path.read_bytes()):
            raise InputError(
                f"{path} exists, and fishens did not draw it. "
                "Move it away, or choose another folder with --out."
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise ComputeError(
            f"Cannot write {path}: {error.strerror}. Choose another folder with --out."
        ) from None
