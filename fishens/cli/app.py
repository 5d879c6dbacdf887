"""The `fishens` program."""

import gc
import io
import os
import signal
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from fishens import __version__
from fishens.cli import (
    advise,
    assess,
    ccda,
    eco,
    evaluate,
    example,
    fit_dlm,
    importing,
    predict,
    report,
    simulate,
    train_ensemble,
)
from fishens.cli.run import with_shared_options


def _with_bare_flags(parameters: list[Any]) -> list[Any]:
    """Typer would show `<bool>` beside a flag, as though it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


class _Program(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


app = typer.Typer(cls=_Program, no_args_is_help=True, pretty_exceptions_enable=False)

# The commands that write a result folder.
STEPS: dict[str, Callable[..., None]] = {
    "assess": assess.command,
    "import": importing.command,
    "simulate": simulate.command,
    "fit-dlm": fit_dlm.command,
    "train-ensemble": train_ensemble.command,
    "predict": predict.command,
    "advise": advise.command,
    "evaluate": evaluate.command,
    "ccda": ccda.command,
    "eco-ensemble": eco.command,
}
for name, step in STEPS.items():
    app.command(name, cls=_Command)(with_shared_options(name, step))
app.command("report", cls=_Command)(report.command)
app.command("example", cls=_Command)(example.command)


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
    # Imports make a million lasting objects. Sweeping them as they come, and again on the way
    # out, would be a fifth of a short run.
    gc.set_threshold(200_000)
    try:
        app(prog_name="fishens")
    finally:
        gc.freeze()
