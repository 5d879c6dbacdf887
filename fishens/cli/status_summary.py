"""What `assess` and `predict` print: the shares, the lowest stocks, and how far to trust them."""

import textwrap
from collections.abc import Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pandas as pd

from fishens.cli import terminal
from fishens.core.errors import counted
from fishens.core.results import Result
from fishens.report import wording
from fishens.report.status import shares as share_parts
from fishens.report.status.quantities import (
    FISHING,
    MSY,
    STATUS,
    TREND,
    Quantity,
    leading_quantities,
)
from fishens.report.status.scores import scores_sentence
from fishens.report.status.tables import ranked

_SHOWN = 8  # stocks, or groups
_NAME_WIDTH = 32
_CHANCES = {STATUS: ("p_below_1", "P(<1)"), FISHING: ("p_overfishing", "P(>1)")}


def show(result: Result) -> None:
    estimated = ranked(result.status)
    indexed, skipped = result.summary["with_index"], result.summary["skipped"]
    terminal.line(
        f"Estimated {counted(len(estimated), 'stock')}"
        + (f", {indexed:,} with an index" if indexed else "")
        + (f"; skipped {skipped:,}." if skipped else ".")
    )
    if len(estimated) > 1:
        _show_shares(estimated, result.shares)
    _show_lowest(estimated)
    terminal.line(scores_sentence(result))
    given = (
        result.tables.select("indices", columns=["stock"])["stock"] if "indices" in result else []
    )
    if lacking := (~estimated["stock"].isin(given) & (estimated["index_years"] == 0)).sum():
        which = f" for the {lacking:,} without one" if lacking < len(estimated) else ""
        terminal.line(
            "Catch alone says little about status. If you have a survey or a catch-per-effort "
            f"series{which}, add it with --index FILE."
        )


def point_to_advice(result: Result, folder: Path) -> None:
    if {FISHING, MSY} <= set(leading_quantities(result.status)):  # advice rests on both
        command = terminal.command_line(["fishens", "advise", str(folder)])
        terminal.line(f"For catch advice and projections, run: {command}")


def _show_shares(estimated: pd.DataFrame, shares: pd.DataFrame) -> None:
    for remark in share_parts.share_remarks(estimated, shares):
        terminal.line(remark)
    if not (overall := share_parts.overall(shares)):
        return
    weightings = [name for name in ("number", "catch") if ("below_1", name) in overall]
    headers = [f"by {name} (90% interval)" for name in weightings]
    terminal.line()
    terminal.table(
        [f"Expected share of {counted(overall['below_1', 'number'].stocks, 'stock')}", *headers],
        [
            [words, *(_share(overall[condition, name]) for name in weightings)]
            for condition, words in share_parts.CONDITIONS.items()
            if (condition, "number") in overall
        ],
    )
    for by in share_parts.groupings(shares):
        every = share_parts.groups(shares, by)
        groups = [group for group in every.items() if group[1]["below_1", "number"].stocks][:_SHOWN]
        terminal.line()
        terminal.table(
            [f"Below Bmsy, by {by}", "stocks", *(f"by {name}" for name in weightings)],
            [
                [
                    _shortened(level, 40),
                    f"{own['below_1', 'number'].stocks:,}",
                    *(_share(own["below_1", name]) for name in weightings),
                ]
                for level, own in groups
            ],
        )
        if len(groups) < len(every):
            terminal.line(f"The largest {len(groups)} of {len(every):,} groups: see shares.csv.")


def _share(row: Any) -> str:
    if pd.isna(row.share):
        return "-"
    interval = f"({100 * row.share_q05:.0f}-{row.share_q95:.0%})"
    return f"{wording.chance(row.share)} {interval:>9}"


def _show_lowest(estimated: pd.DataFrame) -> None:
    """Each stock's estimates, with their intervals under them."""
    lowest, first = estimated, "stock"
    if len(estimated) > _SHOWN:
        counts = estimated[estimated["left_out"].isna()]
        lowest, first = (counts if len(counts) else estimated)[:_SHOWN], "likeliest below Bmsy"
    quantities = leading_quantities(estimated)
    top, under = [first, "to"], ["", ""]
    for one in quantities:
        top.append(one.label)
        under.append(one.period)
        if one in _CHANCES:
            top.append(_CHANCES[one][1])
            under.append("")
    rows = [line for row in lowest.to_dict("records") for line in _stock_lines(row, quantities)]
    terminal.line()
    terminal.table([*top, ""], [[*under, ""], *rows])
    terminal.line()

    terms = "B/Bmsy is biomass over the level that gives the largest sustainable catch (MSY)"
    if FISHING in quantities:
        terms += ", and F/Fmsy over 1 is overfishing"
    terminal.line(f"{terms}. Under each estimate is its 90% interval; P is a chance.")
    noted = estimated["note"].dropna()
    if len(estimated) == len(noted) == 1:
        terminal.line(f"* {noted.iloc[0]}")
    elif len(noted):
        terminal.line(f"* Read with care: status.csv has a note on {counted(len(noted), 'stock')}.")


def _stock_lines(row: Mapping[Any, Any], quantities: list[Quantity]) -> list[list[str]]:
    top, under = [str(row["last_year"])], [""]
    for one in quantities:
        low, high = (_figure(one, bound) for bound in one.bounds(row))
        top.append(_figure(one, row[one.column]))
        under.append(f"{low} to {high}" if one is TREND else f"{low}-{high}")
        if one in _CHANCES:
            top.append(wording.chance(row[_CHANCES[one][0]]))
            under.append("")
    figures = [[*top, "*" * isinstance(row["note"], str)], [*under, ""]]
    name = _shortened(wording.words(row.get("name")) or row["stock"], 3 * _NAME_WIDTH)
    lines = zip_longest(textwrap.wrap(name, _NAME_WIDTH, break_on_hyphens=False), figures)
    return [[words or "", *(own or [""] * len(figures[0]))] for words, own in lines]


def _figure(quantity: Quantity, value: float) -> str:
    """In ASCII, which every terminal has, and never a zero for what is above it."""
    if quantity is TREND:
        return f"{value:+z.2f}"
    if quantity is MSY:
        return wording.compact(value)
    return f"{max(value, 0.001):.{3 if value < 0.01 else 2}f}"


def _shortened(name: str, most: int) -> str:
    """Names that are alike often differ at the end."""
    half = (most - 3) // 2
    return name if len(name) <= most else f"{name[:half]}...{name[-half:]}"
