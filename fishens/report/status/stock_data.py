"""Each stock's series and figures, compact enough to embed, for the browser and matplotlib."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.results import Result
from fishens.dlm.member import STATUS_YEARS
from fishens.report import wording
from fishens.report.palette import member_colours

# Ratios are stored as whole thousandths, which are short and quick to write.
SCALE = 1000
_BAND = ["q05", "q50", "q95"]

Stock = dict[str, Any]


def members_of(result: Result) -> list[str]:
    tables = result.tables.only(["fits", "diagnostics"])
    present = (tables.select(name, columns=["model"])["model"].unique() for name in tables)
    return wording.member_order(name for names in present for name in names)


def recent_status(fits: pd.DataFrame, catch: pd.DataFrame) -> pd.DataFrame:
    """Each member's quantiles of B/Bmsy, averaged over the last years of catch."""
    last = catch[catch["catch"].notna()].groupby("stock")["year"].max()
    back = last.reindex(fits["stock"]).to_numpy() - fits["year"].to_numpy()
    recent = fits[(back >= 0) & (back < STATUS_YEARS)]
    return recent.groupby(["stock", "model"], as_index=False)[_BAND].mean()


def stock_data(result: Result, names: Sequence[str]) -> dict[str, Stock]:
    """A series is `{x: years, y: values}`; a band has `low` and `high` too.

    Consecutive years are given by the first alone.
    """
    tables = result.tables.only(result.tables.keys() - {"predictions"}).of_stocks(names)
    stocks: dict[str, Stock] = {name: {"members": [], "notes": [], "failed": []} for name in names}
    _add_series(stocks, tables)
    if "fits" in tables:
        _add_fits(stocks, tables, member_colours(members_of(result)))
    for stock, message in _rows(tables.get("notes"), "stock", "message"):
        stocks[stock]["notes"].append(message)
    for row in tables["status"].dropna(subset="bbmsy").itertuples() if "status" in tables else ():
        bounds = [row.bbmsy_q05, row.bbmsy_q25, row.bbmsy, row.bbmsy_q75, row.bbmsy_q95]
        stocks[row.stock]["ensemble"] = {
            "years": [int(row.last_year) - STATUS_YEARS + 1, int(row.last_year)],
            "quantiles": _scaled(np.nan_to_num(bounds, nan=row.bbmsy)),
            "says": _sentence(row),
            "note": wording.words(row.note),
        }
    return stocks


def years_of(series: Mapping[str, Any]) -> np.ndarray:
    first = series["x"]
    return np.array(first) if isinstance(first, list) else first + np.arange(len(series["y"]))


def _add_series(stocks: dict[str, Stock], tables: Mapping[str, pd.DataFrame]) -> None:
    catch = tables.get("catch", pd.DataFrame())
    for column in ("catch", "index"):
        if column in catch:
            for (stock,), x, (y,) in _blocks(catch, ["stock"], [column], scaled=False):
                stocks[stock][column] = {"x": x, "y": [float(f"{value:.4g}") for value in y]}
    if "bbmsy" in catch:
        for (stock,), x, (y,) in _blocks(catch, ["stock"], ["bbmsy"]):
            stocks[stock]["known"] = {"x": x, "y": y}
    for stock, unit in _rows(tables.get("stocks"), "stock", "unit"):
        stocks[stock]["unit"] = wording.words(unit)


def _add_fits(
    stocks: dict[str, Stock], tables: Mapping[str, pd.DataFrame], colours: Mapping[str, str]
) -> None:
    fits: dict[tuple[str, str], dict[str, Any]] = {}

    def figure(stock: str, model: str, name: str, text: str, interval: str = "") -> None:
        if (stock, model) in fits:
            fits[stock, model]["figures"][name] = [text, interval]

    def figures(name: str, frame: pd.DataFrame, form: wording.Format = wording.fixed) -> None:
        for stock, model, low, mid, high in _rows(frame, "stock", "model", *_BAND):
            figure(stock, model, name, form(mid), wording.span(low, high, form))

    for key, x, (low, y, high) in _blocks(tables["fits"], ["stock", "model"], _BAND):
        fits[key] = {"bbmsy": {"x": x, "low": low, "y": y, "high": high}, "figures": {}}
    if "catch" in tables:
        figures("status", recent_status(tables["fits"], tables["catch"]))
    if (parameters := tables.get("parameters")) is not None:
        figures("msy", parameters[parameters["parameter"] == "MSY"], wording.amount)
    if (fishing := tables.get("fishing")) is not None:
        fishing = fishing[fishing["q50"].notna()]
        last = fishing.loc[fishing.groupby(["stock", "model", "quantity"])["year"].idxmax()]
        for quantity, rows in last.groupby("quantity"):
            figures(quantity, rows)
        pressure = fishing[fishing["quantity"] == "ffmsy"]
        for key, x, (low, y, high) in _blocks(pressure, ["stock", "model"], _BAND):
            if key in fits:
                fits[key]["ffmsy"] = {"x": x, "y": y, "last": [low[-1], high[-1]]}
    if (refits := tables.get("retrospective")) is not None:
        for (stock, model, _), x, (y,) in _blocks(refits, ["stock", "model", "peel"], ["q50"]):
            fits.get((stock, model), {}).setdefault("peels", []).append({"x": x, "y": y})
    for stock, model, rho in _rows(tables.get("mohns_rho"), "stock", "model", "mohns_rho"):
        figure(stock, model, "rho", wording.number(rho, wording.signed).text)
    for stock, model, ok, reason in _rows(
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
        # The Kobe plot follows one member through time: the one that has seen an index, if any.
        tracked = [m for m in ("spm", *colours) if "ffmsy" in fits.get((name, m), {})]
        if tracked:
            stock["tracked"] = wording.member_name(tracked[0])


def _blocks(
    frame: pd.DataFrame, keys: list[str], columns: list[str], scaled: bool = True
) -> Iterator[tuple[Any, int | list[int], list[list[Any]]]]:
    """Each group's key, years and columns, less the years that lack the middle column."""
    middle = columns[len(columns) // 2]
    frame = frame.loc[np.isfinite(frame[middle]), [*keys, "year", *columns]]
    frame = frame.sort_values([*keys, "year"])
    starts = np.flatnonzero(~frame.duplicated(keys)).tolist()
    years = frame["year"].tolist()
    filled = [frame[column].fillna(frame[middle]).to_numpy() for column in columns]
    values = [_scaled(column) if scaled else column.tolist() for column in filled]
    labels = frame[keys].take(starts).itertuples(index=False, name=None)
    for key, start, end in zip(labels, starts, [*starts[1:], len(frame)], strict=False):
        consecutive = years[end - 1] - years[start] == end - start - 1
        yield key, years[start] if consecutive else years[start:end], [v[start:end] for v in values]


def _scaled(ratios: np.ndarray) -> list[int]:
    return np.rint(np.clip(ratios, 0, 1e6) * SCALE).astype(int).tolist()


def _rows(frame: pd.DataFrame | None, *columns: str) -> Iterator[tuple[Any, ...]]:
    """The rows of a table that may be absent, or lack an optional column."""
    if frame is not None and all(column in frame for column in columns):
        yield from zip(*(frame[column].tolist() for column in columns), strict=True)


def _sentence(row: Any) -> str:
    years = f"{int(row.last_year) - STATUS_YEARS + 1}–{int(row.last_year)}"
    return (
        f"In {years} biomass is estimated at {wording.fixed(row.bbmsy)} times Bmsy "
        f"(90% interval {wording.span(row.bbmsy_q05, row.bbmsy_q95)}). The chance that it was "
        f"below Bmsy is {wording.chance(row.p_below_1)}, and below half of Bmsy "
        f"{wording.chance(row.p_below_half)}."
    )
