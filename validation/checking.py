"""What the members' checks share: their stocks, and the table in which they give a verdict."""

from functools import cache

import fishens
from fishens.dlm.series import split_stocks
from fishens.dlm.settings import DlmSettings


def stocks_of(result):
    """A result's stocks by name, as the members take them."""
    series = split_stocks(result.catch, result.stocks, DlmSettings().resilience)
    return {one.name: one.stock() for one in series}


@cache
def ram_stocks(folder):
    return stocks_of(fishens.import_catch(folder / "v2.5_catch.csv", folder / "v2.5_stocks.csv"))


def table(title, rows):
    """Print rows as Markdown, and say whether all of them pass."""
    print(f"\n### {title}\n\n| {' | '.join(rows[0])} |\n|{'---|' * len(rows[0])}")
    for row in rows:
        cells = [f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row.values()]
        print(f"| {' | '.join(cells)} |", flush=True)
    return all(row["passes"] for row in rows)
