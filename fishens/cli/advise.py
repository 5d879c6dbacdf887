"""`fishens advise`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishens.cli import terminal
from fishens.cli.run import Run
from fishens.core.errors import InputError, counted

if TYPE_CHECKING:
    from fishens.core.results import Result

_SHOWN = 8
_NAME_WIDTH = 30


def command(
    run: Run,
    result: Annotated[
        Path, typer.Argument(metavar="RESULT", help="Output folder of assess or predict.")
    ],
    p_star: Annotated[
        float | None,
        typer.Option(metavar="P", help="The accepted chance of overfishing (default: 0.35)."),
    ] = None,
    risk_aversion: Annotated[
        float | None,
        typer.Option(metavar="A", help="Advise Thompson's optimum instead: 2 is risk-averse."),
    ] = None,
    years: Annotated[
        int | None, typer.Option(metavar="N", help="Years to project (default: 10).")
    ] = None,
    catches: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also project the catches in this file, by stock."),
    ] = None,
    catch: Annotated[
        list[float] | None,
        typer.Option(metavar="AMOUNT", help="The same for a single stock. Repeatable."),
    ] = None,
    report: Annotated[bool, typer.Option(help="Write report.html too.")] = True,
) -> None:
    """Advise next year's catch, and project status under it and under other catches."""
    from fishens.api.advise import advise
    from fishens.core.folders import REPORT
    from fishens.report.page import render

    if catches and catch:
        raise InputError("Give your own catches with --catches or with --catch, not with both.")
    flags = {"advise.p_star": p_star, "advise.risk_aversion": risk_aversion, "advise.years": years}
    advised = advise(
        result, catches=catches or catch or None, settings=run.settings(flags), seed=run.seed
    )
    if report:
        advised.documents[REPORT] = render(advised)
    run.finish(advised, _show)


def _show(result: "Result") -> None:
    from fishens.report.advice import wording
    from fishens.report.wording import amount, chance, span

    summary, advice = result.summary, wording.most_pressed_first(result.catch_advice)
    terminal.line(wording.headline(result))
    if not summary["advised"]:
        return
    terminal.table(
        ["stock", "year", "recent", "advice", "P(overfishing)", "limit", "90% interval", ""],
        [
            (
                row.stock
                if len(row.stock) <= _NAME_WIDTH
                else f"{row.stock[:13]}...{row.stock[-14:]}",
                row.year,
                amount(row.recent_catch),
                amount(row.advice),
                chance(row.p_overfishing),
                amount(row.ofl),
                span(row.ofl_q05, row.ofl_q95, amount),
                "*" if isinstance(row.note, str) else "",
            )
            for row in advice.dropna(subset="advice").head(_SHOWN).itertuples()
        ],
    )
    remarks = [f"The {_SHOWN} likeliest to be overfished at recent catch are shown."]
    remarks *= summary["advised"] > _SHOWN
    if noted := summary["with_note"]:
        remarks.append(f"* Read the note on {counted(noted, 'stock')} in catch_advice.csv.")
    if remarks:
        terminal.line(" ".join(remarks))
    terminal.line(wording.cost(result))
    terminal.line(wording.WARNING)
