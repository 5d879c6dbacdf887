"""`fishens simulate`."""

from typing import TYPE_CHECKING

from fishens.cli import terminal
from fishens.cli.run import Run
from fishens.core.errors import counted

if TYPE_CHECKING:
    from fishens.core.results import Result


def command(run: Run) -> None:
    """Simulate stocks of known status.

    The default is the paper's design of 5,760 stocks. For fewer, with abundance indices:
    --set simulate.replicates=1 --set simulate.index.share=0.5
    """
    from fishens.api.simulate import simulate

    run.finish(simulate(settings=run.settings(), seed=run.seed), _show)


def _show(result: "Result") -> None:
    summary = result.summary
    indexed = summary["stocks_with_index"]
    terminal.line(
        f"Simulated {counted(summary['stocks'], 'stock')} in {counted(summary['groups'], 'group')}"
        + (f", {indexed:,} with an index." if indexed else ".")
    )
    last_year = result.catch.groupby("stock").tail(1).merge(result.stocks, on="stock")
    terminal.table(
        ["effort", "stocks", "median last B/Bmsy", "below Bmsy"],
        [
            (effort, f"{len(status):,}", f"{status.median():.2f}", f"{(status < 1).mean():.0%}")
            for effort, status in last_year.groupby("effort", sort=False)["bbmsy"]
        ],
    )
