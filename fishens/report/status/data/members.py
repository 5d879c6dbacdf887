"""Each member's own trajectory and figures."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fishens.core.results import Result
from fishens.dlm.member import STATUS_YEARS
from fishens.ensemble.predictors.history import FISHING_YEARS
from fishens.report import wording
from fishens.report.status.data.series import BAND, Stocks, Tables, rows_of, series_of

_FIGURE = ["stock", "model", *BAND]


def members_of(result: Result) -> list[str]:
    tables = result.tables.only(["fits", "diagnostics"])
    present = (tables.select(name, columns=["model"])["model"].unique() for name in tables)
    return wording.member_order(name for names in present for name in names)


def recent_means(
    fits: pd.DataFrame, catch: pd.DataFrame, years: int = STATUS_YEARS
) -> pd.DataFrame:
    """Each member's quantiles, averaged over the last years of catch."""
    last = catch[catch["catch"].notna()].groupby("stock")["year"].max()
    back = last.reindex(fits["stock"]).to_numpy() - fits["year"].to_numpy()
    recent = fits[(back >= 0) & (back < years)]
    return recent.groupby(["stock", "model"], as_index=False)[BAND].mean()


def add_members(stocks: Stocks, tables: Tables, colours: Mapping[str, str]) -> None:
    fits: dict[tuple[str, str], dict[str, Any]] = {
        key: {"bbmsy": band, "figures": {}}
        for key, band in series_of(tables["fits"], ["stock", "model"], BAND)
    }
    for name, (frame, form) in _figures(tables).items():
        for stock, model, low, mid, high in rows_of(frame.dropna(subset="q50"), *_FIGURE):
            if (stock, model) in fits:
                fits[stock, model]["figures"][name] = [form(mid), wording.span(low, high, form)]
    refits = series_of(tables.get("retrospective"), ["stock", "model", "peel"], ["q50"])
    for (stock, model, _), series in refits:
        fits.get((stock, model), {}).setdefault("peels", []).append(series)
    for stock, model, ok, reason in rows_of(
        tables.get("diagnostics"), "stock", "model", "ok", "reason"
    ):
        if not ok:
            stocks[stock]["failed"].append(f"{wording.member_name(model)}: {wording.words(reason)}")
            fits.get((stock, model), {})["unsure"] = True

    for name, stock in stocks.items():
        stock["members"] = [
            fits[name, model] | {"name": wording.member_name(model), "colour": colour}
            for model, colour in colours.items()
            if (name, model) in fits
        ]


def _figures(tables: Tables) -> dict[str, tuple[pd.DataFrame, wording.Format]]:
    """The columns of a stock's table of members. They span the same years as the ensemble's."""
    figures: dict[str, tuple[pd.DataFrame, wording.Format]] = {}
    if (catch := tables.get("catch")) is not None:
        figures["status"] = recent_means(tables["fits"], catch), wording.fixed
        for quantity, rows in tables["fishing"].groupby("quantity") if "fishing" in tables else ():
            figures[str(quantity)] = recent_means(rows, catch, FISHING_YEARS), wording.fixed
    if (parameters := tables.get("parameters")) is not None:
        figures["msy"] = parameters[parameters["parameter"] == "MSY"], wording.amount
    if (rho := tables.get("mohns_rho")) is not None:
        figures["rho"] = rho.assign(q50=rho["mohns_rho"], q05=None, q95=None), wording.signed
    return figures
