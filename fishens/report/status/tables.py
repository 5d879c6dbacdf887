"""The page's tables. That of the stocks differs by step, and has a row for each id, in order."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.errors import counted
from fishens.core.results import Result
from fishens.dlm.member import STATUS_YEARS
from fishens.ensemble.shares import estimated_stocks
from fishens.readers.tables import indices_of
from fishens.report import wording
from fishens.report.palette import status_class
from fishens.report.parts import Cell, Heading, Table, names
from fishens.report.status.data.members import members_of, recent_means
from fishens.report.status.data.series import rows_of
from fishens.report.status.data.stock import stock_names
from fishens.report.status.quantities import (
    FISHING,
    MSY,
    STATUS,
    STATUS_QUANTILES,
    Quantity,
    estimated_quantities,
)
from fishens.report.status.scores import coverage_cell
from fishens.report.wording import number, span, words

SCALE_END = 3  # of the interval drawn in each row, in B/Bmsy
_YEARS = Heading("Catch years", minor=True)

Row = Mapping[Any, Any]
Column = tuple[Heading, Callable[[Row], Cell]]


def ranked(status: pd.DataFrame) -> pd.DataFrame:
    """The stocks with an estimate: the likeliest to be depleted first, and those left out last."""
    order = ["p_below_1", "bbmsy", "stock"]
    rows = estimated_stocks(status).sort_values(order, ascending=[False, True, True])
    return rows.sort_values("left_out", key=pd.Series.notna, kind="stable")


def listed_stocks(result: Result, chosen: Sequence[str] = ()) -> list[str]:
    """The ids of the stocks that can be drawn, with the chosen ones first."""
    if "status" in result.tables:
        ids = ranked(result.status)["stock"]
    else:
        ids = (
            result.tables.select("catch", columns=["stock"])["stock"]
            .drop_duplicates()
            .sort_values()
        )
    return list(dict.fromkeys([*chosen, *ids]))


def stock_table(result: Result, ids: Sequence[str]) -> Table:
    if "status" in result.tables:
        return _status_table(result, ids)
    return _fits_table(result, ids) if "fits" in result.tables else _catch_table(result, ids)


def _status_table(result: Result, ids: Sequence[str]) -> Table:
    columns = [
        column
        for quantity in estimated_quantities(result.status)
        for column in _estimate_columns(quantity)
    ]
    rows = estimated_stocks(result.status).set_index("stock").loc[list(ids)]
    each = (dict(zip(rows, values, strict=True)) for values in rows.itertuples(False, None))
    cells = [
        [
            name,
            *(cell(row) for _, cell in columns),
            _years(row["first_year"], row["last_year"], row.get("index_years", 0)),
        ]
        for name, row in zip(_name_cells(result, ids), each, strict=True)
    ]
    caption = (
        "B/Bmsy is biomass over the biomass that gives the largest sustainable catch (MSY). Under "
        "each estimate is its 90% interval, and “half” is the chance of being below half of Bmsy. "
        "Estimates lean towards the middle, so a depleted stock tends to look better than it is: "
        "read the interval too."
    )
    headings = [*names("Stock"), *(heading for heading, _ in columns), _YEARS]
    return Table(headings, cells, caption=caption)


def _estimate_columns(quantity: Quantity) -> list[Column]:
    def estimate(row: Row) -> Cell:
        interval = span(
            *quantity.bounds(row), wording.compact if quantity is MSY else quantity.form
        )
        return number(row[quantity.column], quantity.form, interval)

    def below(row: Row) -> Cell:
        half = f"half: {wording.chance(row['p_below_half'])}"
        return number(row["p_below_1"], wording.chance, half, f"chance {_class(row)}")

    minor = quantity not in (STATUS, FISHING)
    columns: list[Column] = [(Heading(quantity.label, True, minor, quantity.period), estimate)]
    if quantity is STATUS:
        scale = f"0 to {SCALE_END}; line at Bmsy"
        columns += [
            (Heading("50% and 90% intervals", minor=True, detail=scale), _interval),
            (Heading("Below Bmsy", detail="chance"), below),
        ]
    if quantity is FISHING:
        heading = Heading("Over\N{SOFT HYPHEN}fishing", minor=True, detail="chance")
        columns.append((heading, lambda row: number(row["p_overfishing"], wording.chance)))
    return columns


def _fits_table(result: Result, ids: Sequence[str]) -> Table:
    members = members_of(result)
    parts = result.tables.only(["stocks", "catch", "fits"]).in_parts()
    recent = pd.concat(recent_means(part["fits"], part["catch"]) for part in parts)
    cells = {
        (row.stock, row.model): number(row.q50, detail=span(row.q05, row.q95))
        for row in recent.itertuples()
    }
    rows = [
        [
            name,
            *(cells.get((row.Index, member), number(None)) for member in members),
            _years(row.first_year, row.last_year, row.index_years),
        ]
        for name, row in zip(
            _name_cells(result, ids), _extent(result, ids).itertuples(), strict=True
        )
    ]
    each = [Heading(wording.member_name(m), minor=i > 1) for i, m in enumerate(members)]
    caption = f"Each member's B/Bmsy in the last {STATUS_YEARS} years, with its own 90% interval."
    return Table([*names("Stock"), *each, _YEARS], rows, caption=caption)


def _catch_table(result: Result, ids: Sequence[str]) -> Table:
    catch, extent = result.catch, _extent(result, ids)
    headings = [*names("Stock"), Heading("Largest catch", minor=True), Heading("Last catch")]
    known = "bbmsy" in catch and catch["bbmsy"].notna().any()
    if known:
        headings.append(Heading("Known B/Bmsy", detail="last value"))
        extent["known"] = catch.groupby("stock")["bbmsy"].last()
    rows = [
        [
            name,
            number(row.largest, wording.amount),
            number(row.last, wording.amount),
            *([number(row.known)] if known else []),
            _years(row.first_year, row.last_year, row.index_years),
        ]
        for name, row in zip(_name_cells(result, ids), extent.itertuples(), strict=True)
    ]
    return Table([*headings, _YEARS], rows)


def _name_cells(result: Result, ids: Sequence[str]) -> list[Cell]:
    """Each stock's name, and under it whatever else a reader may search for or must be told."""
    named, tables = stock_names(result), result.tables
    remarks: list[Mapping[Any, Any]] = [
        {stock: stock for stock, name in named.items() if name != stock},
        dict(rows_of(tables.get("stocks"), "stock", "species")),
    ]
    if "diagnostics" in tables:
        verdicts = tables.select("diagnostics", columns=["stock", "ok"])
        remarks.append(_counts(verdicts[~verdicts["ok"]], "failed check"))
    if "status" in tables:
        rows = estimated_stocks(result.status)
        remarks.append(dict.fromkeys(rows["stock"][rows["left_out"].notna()], "not in the shares"))
        remarks.append(dict(rows_of(rows, "stock", "note")))
    elif "notes" in tables:
        remarks.append(_counts(result.notes, "note"))
    said = (filter(None, (words(one.get(stock)) for one in remarks)) for stock in ids)
    return [
        Cell(named.get(stock, stock), detail=" · ".join(own))
        for stock, own in zip(ids, said, strict=True)
    ]


def _counts(rows: pd.DataFrame, noun: str) -> dict[Any, str]:
    return {stock: counted(count, noun) for stock, count in rows["stock"].value_counts().items()}


def skipped_stocks(result: Result) -> dict[str, str]:
    """The reason for each, by id."""
    if "status" in result.tables:
        skipped = result.status.loc[result.status["bbmsy"].isna(), ["stock", "note"]]
    else:
        skipped = result.stocks.reindex(columns=["stock", "skipped"]).dropna()
    return {stock: words(why) for stock, why in skipped.itertuples(index=False)}


def skipped_table(result: Result) -> Table:
    named = stock_names(result)
    rows = [
        [Cell(named.get(stock, stock), detail=stock * (stock in named)), Cell(why)]
        for stock, why in skipped_stocks(result).items()
    ]
    return Table(names("Stock", "Reason"), rows)


def members_table(result: Result) -> Table:
    """How each member fared over all stocks."""
    diagnostics = result.tables.select("diagnostics", columns=["model", "ok"])
    rho, scored = result.tables.get("mohns_rho"), (MSY, FISHING)
    headings = [*names("Member"), Heading("Stocks", minor=True), Heading("Failed a check")]
    headings += [Heading(one.label, detail="90% interval held") for one in scored]
    if rho is not None:
        headings.append(Heading("Mohn's rho", detail="median; 5% to 95% of stocks"))
    rows = []
    for member in wording.member_order(diagnostics["model"].unique()):
        ok = diagnostics.loc[diagnostics["model"] == member, "ok"]
        counts = (number(count, wording.whole) for count in (len(ok), (~ok).sum()))
        name = Cell(wording.member_name(member), detail=wording.member_about(member))
        rows.append([name, *counts, *(coverage_cell(result, member, one) for one in scored)])
        if rho is not None:
            low, mid, high = rho.loc[rho["model"] == member, "mohns_rho"].quantile(
                [0.05, 0.5, 0.95]
            )
            spread = span(low, high, wording.signed) if low < high else ""
            rows[-1].append(number(mid, wording.signed, spread))
    caption = (
        "“Held” is how often a member's own 90% interval held the value from a full assessment, "
        "on real stocks. A dash means that it has no such estimate, or no such score."
    )
    if rho is not None:
        caption += (
            " Mohn's rho is the drift of a member's B/Bmsy when the last years are dropped: +0.2 "
            "means that it was 20% higher than it is with hindsight."
        )
    return Table(headings, rows, caption=caption)


def _extent(result: Result, ids: Sequence[str]) -> pd.DataFrame:
    catch = result.catch
    extent = (
        catch[catch["catch"].notna()]
        .groupby("stock")
        .agg(
            first_year=("year", "min"),
            last_year=("year", "max"),
            largest=("catch", "max"),
            last=("catch", "last"),
        )
    )
    years = indices_of(result.tables).groupby("stock")["year"].nunique()
    return extent.assign(index_years=years.reindex(extent.index, fill_value=0)).loc[list(ids)]


def _years(first: int, last: int, index_years: Any) -> Cell:
    indexed = (
        f"index: {counted(index_years, 'year')}" if pd.notna(index_years) and index_years else ""
    )
    return Cell(f"{first}–{last}", float(last - first), indexed)


def _class(row: Row) -> str:
    return "unclear" if pd.notna(row["left_out"]) else status_class(row["p_below_1"])


def _interval(row: Row) -> Cell:
    bounds = [row["bbmsy"] if np.isnan(row[name]) else row[name] for name in STATUS_QUANTILES]
    places = (f"{min(bound / SCALE_END, 1):.1%}" for bound in bounds)
    style = ";".join(f"--{name}:{place}" for name, place in zip("abcde", places, strict=True))
    kind = f"range {_class(row)}{' beyond' * (bounds[-1] > SCALE_END)}"
    return Cell("", bounds[-1] - bounds[0], kind=kind, style=style)
