"""`write_report`: a result as one HTML page, and its figures as files."""

import os
from collections.abc import Sequence
from pathlib import Path

from fishens.api.results import Result, load
from fishens.core.errors import InputError
from fishens.report import page, saving


def write_report(
    source: Result | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    stocks: str | Sequence[str] = (),
    figures: str | Sequence[str] = (),
    by: str | Sequence[str] | None = None,
) -> list[Path]:
    """Draw a result, or a result folder, as `report.html`, and return the files written.

    They go in the folder `out`: by default, the result's own. `stocks` are listed first and
    always drawn. `figures` names formats, of png, svg and pdf, in which the charts are also
    saved under `figures/`. `by` names columns of `stocks` by which to chart the shares below Bmsy,
    in place of those that the result was made with.
    """
    formats = saving.figure_formats(figures)
    if isinstance(source, Result):
        if out is None:
            raise InputError("A result in memory has no folder: give write_report one as `out`.")
        result, folder = source, Path(out)
    else:
        result, folder = load(source), Path(source if out is None else out)
    chosen = [stocks] if isinstance(stocks, str) else list(stocks)
    groupings = [by] if isinstance(by, str) else list(by or ())
    saving.check_folder(result, folder)

    report = saving.save_page(page.render(result, chosen, groupings), result, folder)
    charts = page.charts(result, chosen, groupings) if formats else []
    return [report, *saving.save_figures(charts, formats, result, folder)]
