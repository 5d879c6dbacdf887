"""`fishens ccda`."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from fishens.cli import terminal
from fishens.cli.run import Run
from fishens.core.errors import counted

if TYPE_CHECKING:
    from fishens.core.results import Result


def command(
    run: Run,
    source: Annotated[
        str,
        typer.Argument(
            metavar="INPUT",
            help="A table of year, catch, index and covariates; a table of pivot, replicate, "
            "candidate, value and converged from your own models; or an earlier result folder.",
        ),
    ],
) -> None:
    """Weigh competing assessment models and give catch advice.

    The method is Thompson's cross-conditional decision analysis.

    Example: fishens ccda data/ccda_table_b1.csv -c configs/ccda.yaml
    """
    from fishens.api.ccda import run_ccda

    run.finish(run_ccda(source, **run.options()), show)


def show(result: "Result") -> None:
    from fishens.ccda.decision.estimates import count_reasons

    summary = result.summary
    total, usable = summary["replicates"], summary["usable_replicates"]
    terminal.line(
        f"{counted(len(summary['models']), 'model')}, {counted(summary['fits'], 'fit')}. "
        f"Used {usable:,} of {counted(total, 'replicate')} ({usable / total:.0%})."
    )
    reasons = count_reasons(summary["dropped_replicates"])
    terminal.line(f"Dropped {reasons}." if reasons else "None was dropped.")
    terminal.line()
    _show_models(result)
    terminal.line()
    _show_advice(result)
    terminal.line()
    terminal.line("CCDA has been tested on simulated stocks only: it has no score on real ones.")


def _show_models(result: "Result") -> None:
    pivots = result.pivots
    columns = {"model": list(pivots["pivot"])}
    if "base_fits" in result.tables:
        limits = result.base_fits.set_index("model")["ofl"]
        columns["base OFL"] = [_figure(limits[model]) for model in pivots["pivot"]]
    columns["usable"] = [f"{count:,}" for count in pivots["usable"]]
    columns["probability"] = [f"{value:.3f}" for value in pivots["probability"]]
    for advice in result.summary["advice"]:
        weights = [f"{advice['weights'][model]:.3f}" for model in pivots["pivot"]]
        columns[f"weight at {advice['risk_aversion']:g}"] = weights
    terminal.table(list(columns), zip(*columns.values(), strict=True))


def _show_advice(result: "Result") -> None:
    terminal.table(
        ["risk aversion", "advice", "MC error", "capped at median", "p*", "90% of the estimates"],
        [
            [
                f"{row.risk_aversion:g}",
                _figure(row.optimum),
                "unknown" if math.isnan(row.optimum_se) else f"{row.optimum_se / row.optimum:.1%}",
                _figure(row.capped_optimum),
                f"{row.p_star:.2f}",
                f"{_figure(row.q05)} to {_figure(row.q95)}",
            ]
            for row in result.advice.itertuples()
        ],
    )


def _figure(value: float) -> str:
    """Three significant digits, or whole units where there are more."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"
