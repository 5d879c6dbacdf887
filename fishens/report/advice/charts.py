"""Fan charts of a stock's projected status."""

from collections.abc import Mapping
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from fishens.advice.tables import NO_CATCH, RECENT_CATCH
from fishens.report.drawing import label, styled, year_axis
from fishens.report.palette import BLUE, GREEN, GREY, INK, VERMILION
from fishens.report.parts import Chart, Key

_MEDIAN = Key("Median", BLUE)
_BAND = Key("50% and 90% intervals", BLUE, "band")
_BESIDE = {
    NO_CATCH: Key("Median with no catch", GREEN, "dashed"),
    RECENT_CATCH: Key("Median at recent catch", VERMILION, "dotted"),
}


def fan_chart(stock: str, title: str, rows: pd.DataFrame, scenarios: Mapping[str, str]) -> Chart:
    """A panel for each scenario, by its label, from one stock's rows of `projections`."""
    top = 1.05 * max(rows["q95"].max(), 1.2)
    return Chart(
        f"projection-{stock}",
        f"Projected biomass of {title}",
        "At the start of each year. The thin lines mark Bmsy and half of it.",
        [partial(_fan, rows, scenario, name, top) for scenario, name in scenarios.items()],
        [_MEDIAN, _BAND, *_BESIDE.values()],
        size=(3.5, 2.5) if len(scenarios) > 1 else (6, 2.5),
    )


def _fan(rows: pd.DataFrame, scenario: str, name: str, top: float, axes: Axes) -> None:
    own = rows[rows["scenario"] == scenario]
    for low, high, alpha in (("q05", "q95", 0.15), ("q25", "q75", 0.25)):
        axes.fill_between(own["year"], own[low], own[high], color=BLUE, alpha=alpha, linewidth=0)
    axes.axhline(1, color=INK, linewidth=0.7)
    axes.axhline(0.5, color=GREY, linewidth=0.7)
    axes.plot(own["year"], own["q50"], **styled(_MEDIAN, marker="o", markersize=2.5))
    for other, key in _BESIDE.items():
        if other != scenario:
            beside = rows[rows["scenario"] == other]
            axes.plot(beside["year"], beside["q50"], **styled(key))
    axes.set(title=label(name), ylabel="B/Bmsy", ylim=(0, top))
    year_axis(axes)
