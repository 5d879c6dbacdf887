"""`fishens report`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishens.cli import remarks, terminal
from fishens.cli.predict import Groupings
from fishens.cli.run import Debug, Json, Quiet, guarded
from fishens.core.errors import counted, listed


def _unused(*names: str) -> Any:
    """A shared option that a script may give to every step. A report has nothing for it to do."""
    return typer.Option(*names, hidden=True)


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The result folder of any step.")],
    stock: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="List this stock (id or name) first, and draw it. Repeatable."
        ),
    ] = None,
    figures: Annotated[
        list[str] | None,
        typer.Option(metavar="FORMATS", help="Also save the figures: some of png, svg, pdf."),
    ] = None,
    by: Groupings = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="DIR", help="Where to write (default: the same folder)."
        ),
    ] = None,
    quiet: Quiet = False,
    json: Json = False,
    debug: Debug = False,
    config: Annotated[Path | None, _unused("--config", "-c")] = None,
    assignments: Annotated[list[str] | None, _unused("--set")] = None,
    seed: Annotated[int | None, _unused("--seed")] = None,
    jobs: Annotated[int | None, _unused("--jobs")] = None,
    scheduler: Annotated[str | None, _unused("--scheduler")] = None,
    strict: Annotated[bool, _unused("--strict")] = False,
) -> None:
    """Draw a result folder as one HTML page.

    The page shows the result as it is, so it ignores the other shared options, with a warning.
    """
    with guarded(quiet=quiet, debug=debug):
        from fishens.api.report import write_report
        from fishens.core.results import to_json

        page, *saved = write_report(folder, out, stocks=stock or (), figures=figures or (), by=by)
        unused: dict[str, object] = {"--config": config, "--set": assignments, "--seed": seed}
        unused |= {"--jobs": jobs, "--scheduler": scheduler, "--strict": strict or None}
        given = listed((name for name, value in unused.items() if value is not None), len(unused))
        warnings = [f"report draws the result as it is, and ignores {given}."] if given else []
        if json:
            files = {"report": str(page), "figures": list(map(str, saved)), "warnings": warnings}
            typer.echo(to_json({"command": "report", "out": str(page.parent), **files}))
        elif not quiet:
            if saved:
                terminal.line(f"Saved {counted(len(saved), 'file')} in {saved[0].parent}")
            terminal.line(f"The report is {page}")
        remarks.show([], [] if quiet else warnings)
