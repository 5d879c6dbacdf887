"""The Kobe plot: fishing pressure against biomass."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishens.ensemble.cases import INDEX_MEMBER
from fishens.report import wording
from fishens.report.status.data.series import BAND, SCALE, Stocks, Tables, series_of, years_of

_LEAST_REACH = 2 * SCALE
# Beside an ensemble, a track or an interval runs off the plot here, lest it squash the answer.
_MOST_REACH = 4 * SCALE


def add_kobe(stocks: Stocks, tables: Tables, colours: Mapping[str, str]) -> None:
    """A point is `{b, f}`, each its 5%, middle and 95% values. A track has a `b` and `f` a year."""
    fishing = tables.get("fishing")
    pressure = None if fishing is None else fishing[fishing["quantity"] == "ffmsy"]
    bands = dict(series_of(pressure, ["stock", "model"], BAND))
    # The track is that of the member that has seen an index, if any has.
    models = sorted(colours, key=lambda model: model != INDEX_MEMBER)
    for name, stock in stocks.items():
        fitted = {member["name"]: member for member in stock["members"]}
        courses = [
            _course(fitted[wording.member_name(model)], bands[name, model])
            for model in models
            if (name, model) in bands and wording.member_name(model) in fitted
        ]
        kobe: dict[str, Any] = {"members": [point for point, _ in courses]}
        if courses:
            kobe["track"] = courses[0][1]
        if "ffmsy" in (ensemble := stock.get("ensemble", {})):
            kobe["ensemble"] = {"b": ensemble["quantiles"][::2], "f": ensemble["ffmsy"]}
        if courses or "ensemble" in kobe:
            stock["kobe"] = kobe | {"reach": [_reach(kobe, axis) for axis in "bf"]}


def _course(
    member: Mapping[str, Any], fishing: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A member's last point, and its track."""
    biomass, look = member["bbmsy"], {"name": member["name"], "colour": member["colour"]}
    years, at_b, at_f = np.intersect1d(years_of(biomass), years_of(fishing), return_indices=True)
    point, track = dict(look), look | {"years": years[[0, -1]].tolist()}
    for axis, band, places in (("b", biomass, at_b), ("f", fishing, at_f)):
        point[axis] = [band[part][places[-1]] for part in ("low", "y", "high")]
        track[axis] = np.take(band["y"], places).tolist()
    return point, track


def _reach(kobe: Mapping[str, Any], axis: str) -> int:
    values = [point[axis][1] for point in kobe["members"]] + kobe.get("track", {}).get(axis, [])
    if "ensemble" in kobe:
        _, estimate, high = kobe["ensemble"][axis]
        values = [estimate, min(max([high, *values]), _MOST_REACH)]
    return round(1.1 * max(_LEAST_REACH, *values))
