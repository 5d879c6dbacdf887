"""What the ensemble estimates for a stock, as the page, the figures and the terminal name it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fishens.dlm.member import STATUS_YEARS
from fishens.ensemble.predictors.history import FISHING_YEARS
from fishens.report import wording
from fishens.report.parts import Fact

STATUS_QUANTILES = ["bbmsy_q05", "bbmsy_q25", "bbmsy", "bbmsy_q75", "bbmsy_q95"]


@dataclass(frozen=True)
class Quantity:
    column: str  # of `status`
    target: str  # in `metrics`
    label: str
    years: int = 0  # the last years that it spans
    form: wording.Format = wording.fixed

    @property
    def period(self) -> str:
        return {0: "", 1: "last year"}.get(self.years, f"last {self.years} years")

    def bounds(self, row: Mapping[Any, Any]) -> tuple[float, float]:
        return row[f"{self.column}_q05"], row[f"{self.column}_q95"]


STATUS = Quantity("bbmsy", "status", "B/Bmsy", STATUS_YEARS)
LAST = Quantity("bbmsy_last", "status_last", "B/Bmsy", 1)
FISHING = Quantity("ffmsy", "ffmsy", "F/Fmsy", FISHING_YEARS)
MSY = Quantity("msy", "msy", "MSY", form=wording.amount)
TREND = Quantity("trend", "trend", "Trend", STATUS_YEARS, wording.signed)
QUANTITIES = (STATUS, LAST, FISHING, MSY, TREND)
_CHANCES = {
    STATUS: {"p_below_1": "being below Bmsy", "p_below_half": "being below half"},
    FISHING: {"p_overfishing": "overfishing"},
}
_MOST_LEADING = 4  # so trend leads only where a model lacks one of the others


def estimated_quantities(status: pd.DataFrame) -> list[Quantity]:
    """Older models, and methods other than `calibrated`, give only some."""
    return [one for one in QUANTITIES if one.column in status and status[one.column].notna().any()]


def leading_quantities(status: pd.DataFrame) -> list[Quantity]:
    return estimated_quantities(status)[:_MOST_LEADING]


def stock_facts(row: Mapping[Any, Any]) -> list[Fact]:
    """One stock's headline figures, from its row of `status`."""
    facts, last = [], int(row["last_year"])
    for one in [one for one in QUANTITIES if pd.notna(row.get(one.column))][:_MOST_LEADING]:
        when = {0: "", 1: f" in {last}"}.get(one.years, f" in {last - one.years + 1}–{last}")
        lines = [f"90% interval {wording.span(*one.bounds(row), one.form)}"]
        lines += [
            f"{wording.chance(row[column])} chance of {what}"
            for column, what in _CHANCES.get(one, {}).items()
        ]
        facts.append(Fact(one.form(row[one.column]), one.label + when, "\n".join(lines)))
    return facts
