"""The status page's charts as figures to save. The page itself draws them in the browser."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishens.core import progress
from fishens.core.results import Result
from fishens.report import wording
from fishens.report.drawing import intervals, label, name_rows, styled, year_axis
from fishens.report.palette import BLUE, CLASSES, DASHES, GREY, INK, VERMILION, status_class
from fishens.report.parts import Chart, Key, Panel
from fishens.report.status.page import stock_table
from fishens.report.status.stock_data import SCALE, Stock, stock_data, years_of
from fishens.report.status.stock_tables import ranked

MOST_NAMED = 60  # stocks that get a figure each, and their names in the overview, unless chosen
_QUANTILES = ["bbmsy_q05", "bbmsy_q25", "bbmsy", "bbmsy_q75", "bbmsy_q95"]
_LEVEL: dict[str, Any] = {"color": INK, "linewidth": 0.8, "linestyle": (0, (4, 3))}


def status_charts(result: Result, chosen: Sequence[str]) -> list[Chart]:
    names = list(chosen) or [row[0].text for row in stock_table(result).rows]
    if not chosen and len(names) > MOST_NAMED:
        progress.say(
            f"Saving figures of the first {MOST_NAMED} of {len(names):,} stocks. "
            "Choose others with --stock."
        )
        del names[MOST_NAMED:]
    stocks = stock_data(result, names) if "catch" in result.tables else {}
    charts = [stock_chart(name, stock) for name, stock in stocks.items()]
    if "status" in result.tables and names:
        status = ranked(result.status)
        charts.insert(0, overview(status[status["stock"].isin(chosen)] if chosen else status))
    return charts


def overview(status: pd.DataFrame) -> Chart:
    """Every stock's estimate and intervals."""
    named = len(status) <= MOST_NAMED

    def panel(axes: Axes) -> None:
        rows = status if named else status.sort_values("bbmsy")
        colours = [CLASSES[status_class(p)][0] for p in rows["p_below_1"]]
        if named:
            intervals(axes, name_rows(axes, list(rows["stock"]), 36), rows[_QUANTILES], colours)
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
        axes.axvline(1, **_LEVEL)
        axes.set_xlim(left=0)
        axes.set_xlabel("B/Bmsy in the last five years, with 50% and 90% intervals")

    keys = [Key(text, colour) for colour, text in CLASSES.values()]
    height = 0.8 + 0.17 * max(len(status), 8) if named else 5
    return Chart("status", "Stock status", "", [panel], keys, size=(7, height))


def stock_chart(name: str, stock: Stock) -> Chart:
    panels: list[Panel] = []
    keys = _member_keys(stock)
    if keys or "known" in stock or "ensemble" in stock:
        panels.append(partial(_biomass, stock))
    if "known" in stock:
        keys.append(Key("Known status", INK))
    if "ensemble" in stock:
        keys.append(Key("Ensemble", INK, "band"))
    panels += [partial(_data, stock, series) for series in ("catch", "index") if series in stock]
    if "tracked" in stock:
        panels.append(partial(_kobe, stock))
    panels += [partial(_member, member) for member in stock["members"]]
    return Chart(f"stock-{name}", name, "", panels, keys, size=(3, 2.3))


def _member_keys(stock: Stock) -> list[Key]:
    return [Key(m["name"], m["colour"], mark) for m, mark in zip(stock["members"], cycle(DASHES))]


def _ratios(series: Mapping[str, Any], part: str = "y") -> np.ndarray:
    return np.array(series[part]) / SCALE


def _biomass(stock: Stock, axes: Axes) -> None:
    for member, key in zip(stock["members"], _member_keys(stock), strict=True):
        axes.plot(years_of(member["bbmsy"]), _ratios(member["bbmsy"]), **styled(key), lw=1.2)
    if "known" in stock:
        axes.plot(years_of(stock["known"]), _ratios(stock["known"]), color=INK, lw=1)
    if ensemble := stock.get("ensemble"):
        q05, q25, estimate, q75, q95 = _ratios(ensemble, "quantiles")
        span = np.add(ensemble["years"], [-0.5, 0.5])
        for low, high in ((q05, q95), (q25, q75)):
            axes.fill_between(span, low, high, color=INK, alpha=0.17, lw=0, zorder=3)
        axes.hlines(estimate, span[0], span[1], INK, linewidth=2.5, zorder=4)
    _status_axes(axes, "Biomass")


def _member(member: Mapping[str, Any], axes: Axes) -> None:
    fit, colour = member["bbmsy"], member["colour"]
    band = _ratios(fit, "low"), _ratios(fit, "high")
    axes.fill_between(years_of(fit), *band, color=colour, alpha=0.22, lw=0)
    for peel in member.get("peels", ()):
        axes.plot(years_of(peel), _ratios(peel), ".-", color=INK, lw=0.5, ms=4, markevery=[-1])
    axes.plot(years_of(fit), _ratios(fit), color=colour)
    doubt = "failed a check" if member.get("unsure") else "with 90% band"
    _status_axes(axes, f"{label(member['name'], 14)}, {doubt}")


def _status_axes(axes: Axes, title: str) -> None:
    axes.axhline(1, **_LEVEL)
    axes.set(title=title, ylabel="B/Bmsy", ylim=(0, max(axes.get_ylim()[1], 2)))
    year_axis(axes)


def _data(stock: Stock, name: str, axes: Axes) -> None:
    years, values = years_of(stock[name]), stock[name]["y"]
    if name == "catch":
        axes.stairs(values, np.append(years, years[-1] + 1) - 0.5, fill=True, color=GREY, alpha=0.7)
        axes.set(title="Catch", ylabel=label(stock.get("unit", ""), 24))
    else:
        axes.plot(years, values, "o", color=INK, markersize=3)
        axes.update_datalim([(years_of(stock["catch"])[0], 0)])
        axes.autoscale_view()
        axes.set(title="Abundance index", ylim=(0, 1.08 * max(values) or 1))
    year_axis(axes)


def _kobe(stock: Stock, axes: Axes) -> None:
    reach = np.array([2.0, 2.0])
    for member in (member for member in stock["members"] if "ffmsy" in member):
        biomass, fishing, colour = member["bbmsy"], member["ffmsy"], member["colour"]
        years, at_b, at_f = np.intersect1d(
            years_of(biomass), years_of(fishing), return_indices=True
        )
        track = np.column_stack([_ratios(biomass)[at_b], _ratios(fishing)[at_f]])
        if member["name"] == stock["tracked"]:
            axes.plot(*track.T, "o-", color=colour, lw=1, ms=4, mfc="white", markevery=[0])
            axes.annotate(years[0], track[0], (4, 3), textcoords="offset points", fontsize=8)
            reach = np.maximum(reach, track.max(axis=0))
        b, f = track[-1]
        across = [_ratios(biomass, end)[at_b[-1]] for end in ("low", "high")]
        axes.plot(across, [f, f], [b, b], _ratios(fishing, "last"), color=colour, lw=0.8)
        axes.plot(b, f, "o", color=colour, mec="white", ms=7)
        reach = np.maximum(reach, track[-1])
    right, top = 1.12 * reach
    axes.fill_between([0, 1], 1, top, color=VERMILION, alpha=0.13, lw=0)
    axes.fill_between([1, right], 0, 1, color=BLUE, alpha=0.11, lw=0)
    axes.axhline(1, **_LEVEL)
    axes.axvline(1, **_LEVEL)
    axes.set(title="Kobe plot", xlabel="B/Bmsy", ylabel="F/Fmsy", xlim=(0, right), ylim=(0, top))
