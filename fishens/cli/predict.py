"""`fishens predict`, and the summary that `assess` shares."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishens.cli import terminal
from fishens.cli.run import Run
from fishens.core.errors import counted

if TYPE_CHECKING:
    from fishens.core.results import Result

_SHOWN = 8
_NAME_WIDTH = 44

ModelFolder = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Output of train-ensemble (default: the shipped ensemble)."),
]
MethodName = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="calibrated (the default), mean, lm, rf or gbm."),
]


def command(
    run: Run,
    fits: Annotated[Path, typer.Argument(metavar="FITS", help="Output folder of fit-dlm.")],
    model: ModelFolder = None,
    method: MethodName = None,
) -> None:
    """Combine the members' fits into each stock's status, with an interval."""
    from fishens.api.predict import predict

    run.finish(predict(fits, model, method=method, settings=run.settings()), show)


def show(result: "Result") -> None:
    summary, status = result.summary, result.status.dropna(subset="bbmsy")
    estimated, indexed = len(status), summary["with_index"]
    skipped = len(result.status) - estimated
    terminal.line(
        f"Estimated {counted(estimated, 'stock')}"
        + (f", {indexed:,} with an index" if indexed else "")
        + (f"; skipped {skipped:,}." if skipped else ".")
        + (
            f" Expected share below Bmsy: {summary['share_below_1']:.0%}"
            f" (below half of it: {summary['share_below_half']:.0%})."
            if estimated > 1
            else ""
        )
    )
    lowest = status.sort_values(["bbmsy", "stock"]).head(_SHOWN)
    terminal.table(
        ["stock", "to", "B/Bmsy", "90% interval", "P(below Bmsy)", "trend", ""],
        [
            (
                row.stock
                if len(row.stock) <= _NAME_WIDTH
                else f"{row.stock[:20]}...{row.stock[-21:]}",
                row.last_year,
                f"{row.bbmsy:.2f}",
                f"{row.bbmsy_q05:.{3 if row.bbmsy_q05 < 0.01 else 2}f} to {row.bbmsy_q95:.2f}",
                f"{min(max(row.p_below_1, 0.01), 0.99):.0%}",
                f"{round(row.trend, 2) + 0:+.2f}",
                "*" if isinstance(row.note, str) else "",
            )
            for row in lowest.itertuples()
        ],
    )
    remarks = [f"The lowest {_SHOWN} are shown."] * (estimated > _SHOWN)
    if noted := summary["with_note"] + skipped:
        remarks.append(f"* Read the note on {counted(noted, 'stock')} in status.csv.")
    if remarks:
        terminal.line(" ".join(remarks))
    terminal.line(
        "Status is uncertain, most of all from catch alone: a longer index would narrow it."
        if 2 * indexed > estimated
        else "Status from catch alone is uncertain: a long survey or CPUE index would narrow it."
    )
