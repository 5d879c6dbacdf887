"""`fishens evaluate`, and the table of scores that `train-ensemble` shares."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishens.cli import terminal
from fishens.cli.run import Run
from fishens.core.errors import counted

if TYPE_CHECKING:
    from fishens.core.results import Result

KnownFits = Annotated[
    list[Path],
    typer.Argument(metavar="FITS...", help="Output folders of fit-dlm, with known status (bbmsy)."),
]
ExtraFits = Annotated[
    list[Path] | None,
    typer.Option(metavar="FITS", help="More fits to train on, and never to score. Repeatable."),
]
_TITLES = {"cross_validation": "cross-validation", "test": "test set"}


def command(
    run: Run,
    fits: KnownFits,
    test: Annotated[
        list[Path] | None,
        typer.Option(metavar="FITS", help="Separate fits of known status to score on."),
    ] = None,
    extra: ExtraFits = None,
) -> None:
    """Score members and ensembles by cross-validation and on a separate set."""
    from fishens.api.evaluate import evaluate

    run.finish(evaluate(fits, test, extra=extra, **run.options()), _show)


def show_scores(result: "Result") -> None:
    from fishens.evaluation.card import figure

    shown = ("n", "mape", "spearman", "mpe", "coverage_90", "pinball")
    for dataset, rows in result.metrics.groupby("dataset", sort=False):
        trend = rows[rows["target"] == "trend"].set_index("method")["spearman"]
        terminal.table(
            [
                _TITLES[dataset],
                "stocks",
                "MAPE",
                "Spearman",
                "bias",
                "90% covers",
                "pinball",
                "trend",
            ],
            [
                (
                    row["method"],
                    *(figure(name, row[name]) for name in shown),
                    figure("spearman", trend[row["method"]]),
                )
                for row in rows[rows["target"] == "status"].to_dict("records")
            ],
        )
        others = rows[~rows["target"].isin(["status", "trend"]) & (rows["method"] == "calibrated")]
        if len(others):
            terminal.table(
                [
                    "calibrated, other targets",
                    "stocks",
                    "MAPE",
                    "Spearman",
                    "bias",
                    "90% covers",
                    "pinball",
                ],
                [
                    (row["target"], *(figure(name, row[name]) for name in shown))
                    for row in others.to_dict("records")
                ],
            )
    terminal.line(
        "The first table is for status; its last column ranks trend. Compare with constant."
    )


def _show(result: "Result") -> None:
    summary = result.summary
    terminal.line(
        f"{counted(summary['stocks'], 'stock')} in {counted(summary['groups'], 'group')}: "
        f"{summary['folds']} folds, {counted(summary['repeats'], 'repeat')}."
    )
    show_scores(result)
