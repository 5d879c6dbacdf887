"""`fishens fit-dlm`, and the fitting options that `assess` shares."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fishens.cli import terminal
from fishens.cli.importing import CatchFile, Reading, StocksFile, show_understood
from fishens.cli.run import Run
from fishens.core.defaults import PRIVATE
from fishens.dlm import registry

if TYPE_CHECKING:
    from fishens.core.results import Result


def _option(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Fitting")


@dataclass(kw_only=True)
class Fitting:
    models: Annotated[
        str | None,
        _option("--models", "A,B", f"Some of {', '.join(registry.NAMES)} (default: all)."),
    ] = None
    retrospective: Annotated[
        int | None,
        _option("--retrospective", "N", "Refit without the last 1 to N years; give Mohn's rho."),
    ] = None
    cache: Annotated[
        Path | None,
        _option("--cache", "DIR", "Keep finished fits here (default: in the result folder)."),
    ] = None
    no_cache: Annotated[bool, _option("--no-cache", None, "Neither reuse nor keep fits.")] = False

    def options(self, run: Run, reading: Reading) -> dict[str, Any]:
        """The keyword arguments of `fit_dlm` and `assess`, whose folders are checked first."""
        from fishens.api.results import TABLES
        from fishens.core.folders import check_replaceable, check_writable

        written = [name for name, table in TABLES.items() if run.command in table.written_by]
        check_replaceable(run.folder, run.command, written)
        if self.cache and not self.no_cache:
            check_writable(self.cache, "--cache")
        flags = {
            "dlm.models": self.models and self.models.lower(),
            "dlm.retrospective": self.retrospective,
        }
        cache = None if self.no_cache else self.cache or run.folder / PRIVATE / "cache"
        return run.options(reading.flags() | flags) | reading.files() | {"cache": cache}


def command(
    run: Run, source: CatchFile, stocks: StocksFile = None, *, reading: Reading, fitting: Fitting
) -> None:
    """Fit the data-limited models to each stock."""
    from fishens.api.fit_dlm import fit_dlm

    run.finish(fit_dlm(source, stocks, **fitting.options(run, reading)), _show)


def show_retrospective(result: "Result") -> None:
    if "mohns_rho" in result.tables and len(result.mohns_rho):
        medians = result.mohns_rho.groupby("model")["mohns_rho"].median()
        each = ", ".join(f"{model} {rho:+.2f}" for model, rho in medians.items())
        terminal.line(f"Median Mohn's rho (above 0, later data have lowered status): {each}.")


def _show(result: "Result") -> None:
    show_understood(result)
    terminal.table(
        ["member", "ok", "not converged", "failed"],
        [[model, *counts.values()] for model, counts in result.summary["members"].items()],
    )
    show_retrospective(result)
    terminal.line(
        f"Stocks: {result.summary['usable']:,} fitted, {result.summary['skipped']:,} skipped."
    )
