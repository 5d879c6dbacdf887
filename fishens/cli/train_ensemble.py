"""`fishens train-ensemble`."""

from typing import TYPE_CHECKING

from fishens.cli import terminal
from fishens.cli.evaluate import ExtraFits, KnownFits, show_scores
from fishens.cli.run import Run
from fishens.core.errors import counted

if TYPE_CHECKING:
    from fishens.core.results import Result


def command(run: Run, fits: KnownFits, extra: ExtraFits = None) -> None:
    """Train superensembles on stocks of known status."""
    from fishens.api.train_ensemble import train_ensemble

    run.finish(train_ensemble(fits, extra=extra, **run.options()), _show)


def _show(result: "Result") -> None:
    summary = result.summary
    terminal.line(
        f"Trained {', '.join(summary['methods'])} on {counted(summary['stocks'], 'stock')} "
        f"({summary['simulated']:,} simulated) in {counted(summary['groups'], 'group')}."
    )
    show_scores(result)
    terminal.line("Read model_card.md, then give this folder to predict as --model.")
