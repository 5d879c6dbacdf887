"""`fishens predict`, and the options and ending that `assess` shares."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishens.cli.run import Run

if TYPE_CHECKING:
    from fishens.core.results import Result

ModelFolder = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Output of train-ensemble (default: the shipped ensemble)."),
]
MethodName = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="calibrated (the default), mean, lm, rf or gbm."),
]
Groupings = Annotated[
    list[str] | None,
    typer.Option(
        "--by",
        metavar="COLUMN",
        help="Also give the share below Bmsy for each area, country, kind of fish or any other "
        "column of the stocks. Repeatable.",
    ),
]


def command(
    run: Run,
    fits: Annotated[Path, typer.Argument(metavar="FITS", help="Output folder of fit-dlm.")],
    model: ModelFolder = None,
    method: MethodName = None,
    by: Groupings = None,
) -> None:
    """Combine the members' fits into each stock's status, F/Fmsy and MSY, with intervals."""
    from fishens.api.predict import predict
    from fishens.cli import status_summary

    result = predict(fits, model, method=method, by=by, settings=run.settings())
    finish(run, result, status_summary.show)


def finish(run: Run, result: "Result", show: "Callable[[Result], None]") -> None:
    """End as every command does, and then name the next step."""
    from fishens.cli import status_summary

    run.finish(result, show)
    if not (run.json or run.quiet):
        status_summary.point_to_advice(result, run.folder)
