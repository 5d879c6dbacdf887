"""The ensemble's answer for each stock, and what moved it."""

from dataclasses import astuple
from typing import Any

import numpy as np
import pandas as pd

from fishens.dlm.member import STATUS_YEARS
from fishens.report import wording
from fishens.report.status.data.series import Stocks, Tables, rounded, rows_of, scaled
from fishens.report.status.quantities import STATUS_QUANTILES, stock_facts

_SOURCES = {
    "usual": "Usual stock",
    "catch_history": "Catch history",
    "members": "Members",
    "index": "Index",
    "fishery_type": "Kind of fish",
    "area": "Area",
    "prior": "Your prior",
}


def add_ensemble(stocks: Stocks, tables: Tables) -> None:
    for row in tables["status"].dropna(subset="bbmsy").to_dict("records"):
        last = int(row["last_year"])
        stocks[row["stock"]]["ensemble"] = ensemble = {
            "years": [last - STATUS_YEARS + 1, last],
            "quantiles": scaled(_filled(row, "bbmsy", STATUS_QUANTILES)),
            "facts": list(map(astuple, stock_facts(row))),
            "note": wording.words(row["note"]),
            "why": [],
        }
        for name, shorten in (("ffmsy", scaled), ("msy", rounded)):
            if pd.notna(row.get(name)):
                ensemble[name] = shorten(_filled(row, name, [f"{name}_q05", name, f"{name}_q95"]))
    influences = rows_of(tables.get("influences"), "stock", "source", "factor", "bbmsy")
    for stock, source, factor, bbmsy in influences:
        moved = wording.fixed(bbmsy) if source == "usual" else _change(factor)
        step = {"source": _SOURCES.get(source, source), "to": scaled([bbmsy])[0], "text": moved}
        stocks[stock]["ensemble"]["why"].append(step)


def _filled(row: dict[Any, Any], middle: str, columns: list[str]) -> np.ndarray:
    return np.nan_to_num([row[column] for column in columns], nan=row[middle])


def _change(factor: float) -> str:
    return f"{wording.signed(100 * (factor - 1), 0)}%"
