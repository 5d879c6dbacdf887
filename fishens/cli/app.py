"""The `fishens` program."""

import io
import os
import signal
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from fishens import __version__
from fishens.cli.run import with_shared_options

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False)

# Each module has `command(run, ...)`.
STEPS = {
    "assess": "assess",
    "import": "importing",
    "simulate": "simulate",
    "fit-dlm": "fit_dlm",
    "train-ensemble": "train_ensemble",
    "predict": "predict",
    "evaluate": "evaluate",
    "ccda": "ccda",
    "eco-ensemble": "eco",
}
for name, module in STEPS.items():
    if find_spec(f"fishens.cli.{module}"):
        app.command(name)(with_shared_options(name, import_module(f"fishens.cli.{module}").command))
for name in ("report", "example"):
    if find_spec(f"fishens.cli.{name}"):
        app.command(name)(import_module(f"fishens.cli.{name}").command)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"fishens {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Combine fishery models into one answer with honest uncertainty.

    Start with: fishens assess catch.csv
    """


def main() -> None:
    # Our parallel work is in processes; idle BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A batch scheduler's polite kill ends the workers as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Cron may give an ASCII locale, and stock names are not ASCII.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="fishens")
