"""The shares of stocks and of catch below Bmsy, in words and as a chart for each grouping."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from fishens.core.errors import counted
from fishens.core.results import Result
from fishens.ensemble.predictors.history import FISHING_YEARS
from fishens.ensemble.shares import counted_stocks, estimated_stocks, grouping_columns, shares_table
from fishens.ensemble.tables import ALL
from fishens.report import wording
from fishens.report.parts import Cell, Fact, Heading, Table, names

CONDITIONS = {
    "below_1": "below Bmsy",
    "below_half": "below half of Bmsy",
    "overfishing": "with overfishing",
}
NO_LEVEL = "Not given"
_LEFT_OUT = {
    "ceased": "with no catch in the last five years",
    "ended_early": "whose series stops five years or more before most others",
    "unlike_training": "unlike any that the model learnt from (not marine fish or shellfish)",
}
_MIXED_YEARS = 10  # last years this far apart are worth a word


def shares_of(result: Result, by: Sequence[str] = ()) -> pd.DataFrame:
    """The result's own `shares`, unless it has none or other groups are asked for."""
    if "shares" in result.tables and not by:
        return result.shares
    stocks = result["stocks" if "stocks" in result.tables else "status"]
    return shares_table(result.status, stocks, grouping_columns(stocks, by))


def groups(shares: pd.DataFrame, by: str) -> dict[str, dict[tuple[str, str], Any]]:
    """The rows of one grouping: by level, and then by condition and weighting."""
    levels: dict[str, dict[tuple[str, str], Any]] = {}
    for row in shares[shares["by"] == by].fillna({"level": NO_LEVEL}).itertuples():
        levels.setdefault(row.level, {})[row.condition, row.weighting] = row
    return levels


def groupings(shares: pd.DataFrame) -> list[str]:
    return [by for by in shares["by"].unique() if by != ALL]


def overall(shares: pd.DataFrame) -> dict[tuple[str, str], Any]:
    """The shares among all stocks that could be worked out, by condition and weighting."""
    return groups(shares.dropna(subset="share"), ALL).get(ALL, {})


def share_facts(shares: pd.DataFrame) -> list[Fact]:
    rows, facts = overall(shares), []
    for condition, words in CONDITIONS.items():
        if row := rows.get((condition, "number")):
            detail = f"90% interval {_interval(row)}"
            if catch := rows.get((condition, "catch")):
                detail += f"\nBy catch: {wording.chance(catch.share)} ({_interval(catch)})"
            label = f"of {counted(row.stocks, 'stock')} {words}"
            facts.append(Fact(wording.chance(row.share), label, detail))
    return facts


def share_remarks(status: pd.DataFrame, shares: pd.DataFrame) -> Iterator[str]:
    """Which stocks the shares stand for."""
    if len(reasons := estimated_stocks(status)["left_out"].value_counts()):
        each = "; ".join(
            f"{reasons[why]:,} {_LEFT_OUT[why]}" for why in _LEFT_OUT if why in reasons
        )
        yield f"The shares leave out {counted(reasons.sum(), 'stock')}: {each}."
    number, catch = (overall(shares).get(("below_1", name)) for name in ("number", "catch"))
    if number and catch and (others := number.stocks - catch.stocks):
        yield f"The shares by catch leave out {counted(others, 'stock')} in another unit."
    ends = counted_stocks(status)["last_year"]
    if len(ends) and ends.max() - ends.min() >= _MIXED_YEARS:
        yield f"Each stock counts as it stood at its own end, from {ends.min()} to {ends.max()}."


def share_method(shares: pd.DataFrame) -> str:
    by_catch = (
        f" By catch, a stock weighs as its catch in its last {FISHING_YEARS} years, which is taken "
        "to be in one unit unless the file names several."
    )
    return (
        "Each share is the mean of the stocks' chances."
        + by_catch * (("below_1", "catch") in overall(shares))
        + " One model estimates every stock, so the intervals allow for an error that all share. "
        "Its size is assumed, and they may be too narrow for stocks unlike those it learnt from."
    )


def share_chart(shares: pd.DataFrame, by: str) -> Table:
    """A row of bars for each group. As a table, it can be sorted and searched."""
    present = overall(shares)
    drawn = [key for key in present if key[0] != "below_half"]
    rows = []
    for level, own in groups(shares, by).items():
        first = own["below_1", "number"]
        left_out = f"{first.left_out:,} left out" if first.left_out else ""
        count = wording.number(first.stocks, wording.whole, left_out)
        rows.append([Cell(level), count, *(_bar(own[key]) for key in drawn)])
    bars = [
        Heading(_capital(CONDITIONS[name]), minor=name != "below_1", detail=f"by {weighting}")
        for name, weighting in drawn
    ]
    caption = "A bar is the expected share, from 0 to 100%, and the line on it is its 90% interval."
    return Table([*names(by), Heading("Stocks"), *bars], rows, f"Shares by {by}", caption)


def _capital(words: str) -> str:
    return words[0].upper() + words[1:]


def _bar(row: Any) -> Cell:
    if pd.isna(row.share):
        return Cell(wording.MISSING, kind="no-bar")
    style = f"--a:{row.share_q05:.1%};--c:{row.share:.1%};--e:{row.share_q95:.1%}"
    return Cell(wording.chance(row.share), row.share, _interval(row), f"bar {row.weighting}", style)


def _interval(row: Any) -> str:
    return wording.span(row.share_q05, row.share_q95, wording.percent)
