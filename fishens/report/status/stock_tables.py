"""The table with a row for each stock, for each step that has stocks. Names come first."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.errors import counted
from fishens.core.results import Result
from fishens.dlm.member import STATUS_YEARS
from fishens.report import wording
from fishens.report.palette import status_class
from fishens.report.parts import Cell, Heading, Table, names
from fishens.report.status.stock_data import members_of, recent_status
from fishens.report.wording import number, span, words

SCALE_END = 3  # of the interval drawn in each row, in B/Bmsy
_YEARS = Heading("Catch years", minor=True)


def ranked(status: pd.DataFrame) -> pd.DataFrame:
    """The stocks with an estimate, the likeliest to be depleted first."""
    estimated = status[status["bbmsy"].notna()]
    return estimated.sort_values(["p_below_1", "bbmsy", "stock"], ascending=[False, True, True])


def status_table(result: Result) -> Table:
    failed, species = _failed_checks(result), {}
    if "species" in result.tables.get("stocks", ()):
        species = result.stocks.set_index("stock")["species"].dropna().add(".").to_dict()
    rows = [
        [
            Cell(
                row.stock,
                detail=_remarks(failed.get(row.stock, 0), species.get(row.stock), words(row.note)),
            ),
            number(row.bbmsy, detail=span(row.bbmsy_q05, row.bbmsy_q95)),
            _interval(row),
            number(row.p_below_1, wording.chance, kind=f"chance {status_class(row.p_below_1)}"),
            number(row.p_below_half, wording.chance),
            number(row.trend, wording.signed, span(row.trend_q05, row.trend_q95, wording.signed)),
            _years(row.first_year, row.last_year, getattr(row, "index_years", 0)),
        ]
        for row in ranked(result.status).itertuples()
    ]
    headings = [
        *names("Stock"),
        Heading("B/Bmsy", detail="90% interval"),
        Heading(
            "50% and 90% intervals", minor=True, detail=f"0 to {SCALE_END}, with a line at Bmsy"
        ),
        Heading("Below Bmsy", detail="chance"),
        Heading("Below half", minor=True, detail="chance"),
        Heading("Trend", minor=True, detail="B/Bmsy a year"),
        _YEARS,
    ]
    caption = (
        "B/Bmsy is biomass over the biomass that gives the largest sustainable catch, averaged "
        f"over the last {STATUS_YEARS} years. Estimates lean towards the middle, so a depleted "
        "stock tends to look better than it is: read the interval too."
    )
    return Table(headings, rows, caption=caption)


def fits_table(result: Result) -> Table:
    members, failed = members_of(result), _failed_checks(result)
    parts = result.tables.only(["stocks", "catch", "fits"]).in_parts()
    recent = pd.concat(recent_status(part["fits"], part["catch"]) for part in parts)
    cells = {
        (row.stock, row.model): number(row.q50, detail=span(row.q05, row.q95))
        for row in recent.itertuples()
    }
    rows = [
        [
            Cell(row.Index, detail=_remarks(failed.get(row.Index, 0))),
            *(cells.get((row.Index, member), number(None)) for member in members),
            _years(row.first_year, row.last_year, row.index_years),
        ]
        for row in _extent(result.catch).itertuples()
    ]
    each = [Heading(wording.member_name(m), minor=i > 1) for i, m in enumerate(members)]
    caption = f"Each member's B/Bmsy in the last {STATUS_YEARS} years, with its own 90% interval."
    return Table([*names("Stock"), *each, _YEARS], rows, caption=caption)


def catch_table(result: Result) -> Table:
    catch, extent = result.catch, _extent(result.catch)
    notes = result.notes["stock"].value_counts().to_dict() if "notes" in result.tables else {}
    headings = [*names("Stock"), Heading("Largest catch", minor=True), Heading("Last catch")]
    known = "bbmsy" in catch and catch["bbmsy"].notna().any()
    if known:
        headings.append(Heading("Known B/Bmsy", detail="last value"))
        extent["known"] = catch.groupby("stock")["bbmsy"].last()
    rows = [
        [
            Cell(row.Index, detail=counted(notes[row.Index], "note") if row.Index in notes else ""),
            number(row.largest, wording.amount),
            number(row.last, wording.amount),
            *([number(row.known)] if known else []),
            _years(row.first_year, row.last_year, row.index_years),
        ]
        for row in extent.itertuples()
    ]
    return Table([*headings, _YEARS], rows)


def skipped_table(result: Result) -> Table:
    if "status" in result.tables:
        skipped = result.status.loc[result.status["bbmsy"].isna(), ["stock", "note"]]
    else:
        skipped = result.stocks.reindex(columns=["stock", "skipped"]).dropna()
    rows = [[Cell(stock), Cell(words(why))] for stock, why in skipped.itertuples(index=False)]
    return Table(names("Stock", "Reason"), rows)


def members_table(result: Result) -> Table:
    """How each member fared over all stocks."""
    diagnostics, rho = result.diagnostics, result.tables.get("mohns_rho")
    headings = [*names("Member"), Heading("Stocks"), Heading("Failed a check")]
    if rho is not None:
        headings.append(Heading("Mohn's rho", detail="median; 5% to 95% of stocks"))
    rows = []
    for member in wording.member_order(diagnostics["model"].unique()):
        ok = diagnostics.loc[diagnostics["model"] == member, "ok"]
        counts = (number(count, wording.whole) for count in (len(ok), (~ok).sum()))
        rows.append(
            [Cell(wording.member_name(member), detail=wording.member_about(member)), *counts]
        )
        if rho is not None:
            low, mid, high = rho.loc[rho["model"] == member, "mohns_rho"].quantile(
                [0.05, 0.5, 0.95]
            )
            spread = span(low, high, wording.signed) if low < high else ""
            rows[-1].append(number(mid, wording.signed, spread))
    caption = (
        "Mohn's rho is the drift of a member's B/Bmsy when the last years are dropped: +0.2 means "
        "that it was 20% higher than it is with hindsight."
    )
    return Table(headings, rows, caption="" if rho is None else caption)


def _extent(catch: pd.DataFrame) -> pd.DataFrame:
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
    extent["index_years"] = catch.groupby("stock")["index"].count() if "index" in catch else 0
    return extent


def _failed_checks(result: Result) -> dict[str, int]:
    if "diagnostics" not in result.tables:
        return {}
    return result.diagnostics.loc[~result.diagnostics["ok"], "stock"].value_counts().to_dict()


def _remarks(failed: int, species: str | None = None, note: str = "") -> str:
    checks = f"{counted(failed, 'failed check')}." if failed else ""
    return " ".join(filter(None, [species, checks, note]))


def _years(first: int, last: int, index_years: Any) -> Cell:
    indexed = (
        f"index: {counted(index_years, 'year')}" if pd.notna(index_years) and index_years else ""
    )
    return Cell(f"{first}–{last}", float(last - first), indexed)


def _interval(row: Any) -> Cell:
    bounds: Sequence[float] = np.nan_to_num(
        [row.bbmsy_q05, row.bbmsy_q25, row.bbmsy, row.bbmsy_q75, row.bbmsy_q95], nan=row.bbmsy
    ).tolist()
    places = (f"{min(bound / SCALE_END, 1):.1%}" for bound in bounds)
    style = ";".join(f"--{name}:{place}" for name, place in zip("abcde", places, strict=True))
    kind = f"range {status_class(row.p_below_1)}{' beyond' * (bounds[-1] > SCALE_END)}"
    return Cell("", bounds[-1] - bounds[0], kind=kind, style=style)
