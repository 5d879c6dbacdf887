"""Which figures are saved, and those that show all stocks together."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from fishens.core import progress
from fishens.core.results import Result
from fishens.report import wording
from fishens.report.drawing import intervals, name_rows
from fishens.report.palette import BLUE, CLASSES, GREY, INK, VERMILION, status_class
from fishens.report.parts import Chart, Key
from fishens.report.status import shares as share_parts
from fishens.report.status.data.stock import stock_data, stock_names
from fishens.report.status.figures.answer import LEVEL
from fishens.report.status.figures.stock import stock_chart
from fishens.report.status.quantities import STATUS_QUANTILES
from fishens.report.status.scores import scores_sentence
from fishens.report.status.tables import listed_stocks, ranked

MOST_NAMED = 60  # stocks that get a figure each, unless chosen; and the most rows with names


def status_charts(result: Result, chosen: Sequence[str], by: Sequence[str] = ()) -> list[Chart]:
    ids = list(chosen) or listed_stocks(result)
    if not chosen and len(ids) > MOST_NAMED:
        progress.say(
            f"Saving figures of the first {MOST_NAMED} of {len(ids):,} stocks. "
            "Choose others with --stock."
        )
        del ids[MOST_NAMED:]
    charts, scores = [], ""
    if "status" in result.tables and ids:
        status, scores = ranked(result.status), scores_sentence(result)
        counts = status[status["left_out"].isna()]
        shown = (
            status[status["stock"].isin(chosen)] if chosen else counts if len(counts) else status
        )
        charts.append(overview(shown, stock_names(result)))
        if len(counts) and (by or not chosen):
            shares = share_parts.shares_of(result, by)
            charts += [by_group(shares, column) for column in share_parts.groupings(shares)]
    stocks = stock_data(result, ids) if "catch" in result.tables else {}
    return [*charts, *(stock_chart(one, stock, scores) for one, stock in stocks.items())]


def overview(status: pd.DataFrame, names: Mapping[str, str]) -> Chart:
    """Every stock's estimate and intervals."""
    named = len(status) <= MOST_NAMED

    def panel(axes: Axes) -> None:
        rows = status if named else status.sort_values("bbmsy")
        colours = [CLASSES[status_class(p)][0] for p in rows["p_below_1"]]
        if named:
            labels = [names.get(stock, stock) for stock in rows["stock"]]
            intervals(axes, name_rows(axes, labels, 44), rows[STATUS_QUANTILES], colours)
            chances = axes.secondary_yaxis("right")
            chances.set_yticks(range(len(rows)), list(map(wording.chance, rows["p_below_1"])))
            chances.tick_params(length=0)
            chances.spines["right"].set_visible(False)
            chances.set_ylabel("Chance of being below Bmsy")
        else:
            places = np.arange(1, len(rows) + 1)
            for low, high in (("bbmsy_q05", "bbmsy_q95"), ("bbmsy_q25", "bbmsy_q75")):
                axes.fill_betweenx(places, rows[low], rows[high], color=GREY, alpha=0.25, lw=0)
            axes.scatter(rows["bbmsy"], places, 5, colours, linewidths=0)
            axes.set(ylim=(len(rows) + 1, 0), ylabel="Stocks, in order of their estimate")
        axes.axvline(1, **LEVEL)
        axes.set_xlim(left=0)
        axes.set_xlabel("B/Bmsy in the last five years, with 50% and 90% intervals")

    keys = [Key(text, colour) for colour, text in CLASSES.values()]
    height = 0.8 + 0.17 * max(len(status), 8) if named else 5
    return Chart("status", "Stock status", "", [panel], keys, size=(7, height))


def by_group(shares: pd.DataFrame, by: str) -> Chart:
    """The shares in the largest groups of one column."""
    groups = list(share_parts.groups(shares, by).items())
    title = f"Expected shares by {by}, with 90% intervals"
    if len(groups) > MOST_NAMED:
        title += f": the largest {MOST_NAMED} of {len(groups):,}"
    present = share_parts.overall(shares)
    keys = {
        weighting: Key(f"By {weighting}", colour, "band")
        for weighting, colour in (("number", VERMILION), ("catch", BLUE))
        if ("below_1", weighting) in present
    }
    conditions = [name for name in ("below_1", "overfishing") if (name, "number") in present]
    panels = [partial(_share_bars, dict(groups[:MOST_NAMED]), name, keys) for name in conditions]
    size = (9 / len(panels), 0.8 + 0.3 * max(len(groups[:MOST_NAMED]), 4))
    return Chart(f"shares-{by}", title, "", panels, list(keys.values()), size)


def _share_bars(
    groups: Mapping[str, Mapping[Any, Any]], condition: str, keys: Mapping[str, Key], axes: Axes
) -> None:
    labels = [f"{level} ({own[condition, 'number'].stocks:,})" for level, own in groups.items()]
    places, thickness = name_rows(axes, labels, 40), 0.76 / len(keys)
    for number, (weighting, key) in enumerate(keys.items()):
        rows = pd.DataFrame([own[condition, weighting] for own in groups.values()])
        at = places + thickness * (number - (len(keys) - 1) / 2)
        axes.barh(at, rows["share"], thickness, color=key.colour, alpha=0.45)
        axes.hlines(at, rows["share_q05"], rows["share_q95"], INK, linewidth=0.8)
    axes.set(title=f"Share {share_parts.CONDITIONS[condition]}", xlim=(0, 1))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set_ylabel("Group (stocks that count)")
    axes.label_outer()
