"""`fishens example`."""

import json as json_module
from pathlib import Path
from typing import Annotated

import typer

from fishens.api.examples import copy_examples
from fishens.cli import terminal
from fishens.cli.run import Debug, Json, Quiet, guarded


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put them.")],
    quiet: Quiet = False,
    json: Json = False,
    debug: Debug = False,
) -> None:
    """Copy the example data and configs to a folder."""
    with guarded(quiet=quiet, debug=debug):
        files = [str(path) for path in copy_examples(folder)]
        if json:
            typer.echo(json_module.dumps({"command": "example", "files": files}, indent=2))
        elif not quiet:
            terminal.line("\n".join(files))
            data = folder / "data"
            first = ["assess", str(data / "catch.csv"), "--stocks", str(data / "stocks.csv")]
            # Never wrapped, so that it can be pasted.
            typer.echo(terminal.printable(f"Try: fishens {terminal.command_line(first)}"))
