"""`fishens eco-ensemble`."""

from typing import TYPE_CHECKING, Annotated

import typer

from fishens.cli import terminal
from fishens.cli.run import Run
from fishens.core.errors import counted

if TYPE_CHECKING:
    from fishens.core.results import Result

_TITLES = {"posterior": "Posterior", "mode": "Posterior mode", "prior": "Prior predictive"}


def command(
    run: Run,
    series: Annotated[
        str,
        typer.Argument(
            metavar="SERIES", help="Observations and outputs: source, year, variable, value."
        ),
    ],
    covariances: Annotated[
        str,
        typer.Option(
            "--covariances",
            metavar="FILE",
            help="Each source's errors: source, variable_1, variable_2, value.",
        ),
    ],
    method: Annotated[
        str | None,
        typer.Option("--method", metavar="NAME", help="posterior (the default), mode or prior."),
    ] = None,
    holdout: Annotated[
        int | None,
        typer.Option(
            "--holdout",
            metavar="YEARS",
            help="Also refit without the last observed years, and score the forecasts of them.",
        ),
    ] = None,
) -> None:
    """Combine ecosystem simulators with observations into one projection."""
    from fishens.api.eco import eco_ensemble

    options = run.options({"eco.method": method, "eco.holdout": holdout})
    run.finish(eco_ensemble(series, covariances, **options), _show)


def _show(result: "Result") -> None:
    summary = result.summary
    if not summary["converged"]:
        terminal.line("NOT CONVERGED: do not rely on these figures.", "bold red")
    parts = [counted(len(summary[f"{n}s"]), n) for n in ("variable", "simulator", "driver")]
    terminal.line(
        f"{_TITLES[summary['method']]}: {', '.join(parts if summary['drivers'] else parts[:2])}, "
        f"{summary['first_year']} to {summary['last_year']}, "
        f"observed to {summary['last_observed_year']}."
    )
    if summary["method"] != "mode":
        for name, table in (("Truth", result.truth), ("Discrepancies", result.discrepancies)):
            terminal.line(
                f"{name}: R-hat at most {table['rhat'].max():.3f}, "
                f"effective sample size at least {table['ess'].min() // 1:,.0f}."
            )
        terminal.line(f"Divergences: {summary['divergences']:,} in {summary['draws']:,} draws.")
    terminal.line()
    _show_truth(result)
    terminal.line()
    if summary["method"] == "prior":
        _show_prior_predictive(result)
    if "holdout" in result.tables:
        _show_holdout(result)
    elif summary["method"] != "prior":
        terminal.line("These intervals are untested on your data: --holdout YEARS tests them.")


def _show_truth(result: "Result") -> None:
    from fishens.report.wording import chance

    years = [result.summary["last_observed_year"], result.summary["last_year"]]
    truth = result.truth[result.truth["year"].isin(years)].merge(result.thresholds, how="left")
    headers = ["variable", "year", "mean", "90% interval", "threshold", "P(below)"]
    rows = []
    for row in truth.itertuples():
        digits = _decimals(row.sd)
        interval = f"{row.q05:,.{digits}f} to {row.q95:,.{digits}f}"
        risk = [f"{row.threshold:g}", chance(row.p_below)] if row.p_below >= 0 else ["", ""]
        rows.append([row.variable, row.year, f"{row.mean:,.{digits}f}", interval, *risk])
    width = len(headers) if len(result.thresholds) else 4
    terminal.table(headers[:width], [row[:width] for row in rows])


def _decimals(sd: float) -> int:
    """Enough to show the uncertainty, and no fewer than the two that suit a logarithm."""
    return next((digits for digits in range(2, 8) if sd * 10**digits >= 2), 8)


def _show_holdout(result: "Result") -> None:
    from fishens.eco.holdout import overall

    years = result.holdout_forecasts["year"]
    terminal.line(f"Forecasts of the observations from {years.min()} on, made without them:")
    terminal.table(
        ["method", "values", "RMS error", "inside 90% interval", "its width"],
        [
            [row.method, row.n, f"{row.rmse:#.3g}", f"{row.cover90:.0%}", f"{row.width:#.3g}"]
            for row in overall(result.holdout_forecasts).itertuples()
        ],
    )


def _show_prior_predictive(result: "Result") -> None:
    table = result.prior_predictive
    outside = table[(table["value"] < table["q05"]) | (table["value"] > table["q95"])]
    terminal.line(
        f"{len(outside)} of the data's {len(table)} statistics lie outside the priors' 90% range."
    )
    if len(outside):
        worst = outside.loc[(outside["p_below"] - 0.5).abs().nlargest(8).index].fillna("")
        terminal.table(
            ["source", "variable", "statistic", "data", "priors' 90% range"],
            [
                [
                    f"{row.source} under {row.driver}" if row.driver else row.source,
                    row.variable,
                    row.statistic,
                    f"{row.value:.3g}",
                    f"{row.q05:.3g} to {row.q95:.3g}",
                ]
                for row in worst.itertuples()
            ],
            left=3,
        )
