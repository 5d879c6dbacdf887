"""`fishens assess`."""

from typing import TYPE_CHECKING, Annotated

import typer

from fishens.cli import predict
from fishens.cli.fit_dlm import Fitting, show_retrospective
from fishens.cli.importing import CatchFile, Reading, StocksFile, show_understood
from fishens.cli.predict import Groupings, MethodName, ModelFolder
from fishens.cli.run import Run

if TYPE_CHECKING:
    from fishens.core.results import Result


def command(
    run: Run,
    source: CatchFile,
    stocks: StocksFile = None,
    model: ModelFolder = None,
    method: MethodName = None,
    by: Groupings = None,
    report: Annotated[bool, typer.Option(help="Write report.html too.")] = True,
    *,
    reading: Reading,
    fitting: Fitting,
) -> None:
    """Estimate every stock's status from its catch: import, fit-dlm and predict in one go."""
    from fishens.api.assess import assess
    from fishens.core.folders import REPORT
    from fishens.report.page import render

    options = fitting.options(run, reading)
    result = assess(source, stocks, model=model, method=method, by=by, **options)
    if report:
        result.documents[REPORT] = render(result)
    predict.finish(run, result, _show)


def _show(result: "Result") -> None:
    from fishens.cli import status_summary

    show_understood(result)
    status_summary.show(result)
    show_retrospective(result)
