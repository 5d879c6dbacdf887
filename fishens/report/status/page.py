"""The page of stocks: their status, or as far as the steps before it have got."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from fishens.core.errors import counted
from fishens.core.results import Result
from fishens.report import wording
from fishens.report.palette import CLASSES, status_class
from fishens.report.parts import Cell, Fact, Page, Section, Table, names
from fishens.report.status import stock_tables
from fishens.report.status.share import ERROR_CORRELATION, count_interval
from fishens.report.status.stock_data import SCALE, stock_data

MOST_DRAWN = 1000  # stocks whose series are embedded; they take about 6 kB each


def page(result: Result, chosen: Sequence[str] = ()) -> Page:
    table = stock_table(result)
    listed = [row[0].text for row in table.rows]
    drawn = list(dict.fromkeys([*chosen, *listed]))[: max(MOST_DRAWN, len(chosen))]
    if chosen:
        rank = {name: position for position, name in enumerate(chosen)}
        table = replace(
            table, rows=sorted(table.rows, key=lambda r: rank.get(r[0].text, len(rank)))
        )
    data = stock_data(result, drawn)
    extras = {
        "stocks": table,
        "left_out": len(listed) - len(drawn),
        "drawn": len(drawn),
        # By row, because a browser changes the white space and control codes in a page's text.
        "data": {
            "scale": SCALE,
            "open": len(chosen) or int(len(listed) == 1),
            "names": [row[0].text for row in table.rows],
            "stocks": [data[name] for name in drawn],
        },
    }
    top = _status(result) if "status" in result.tables else _before_status(result, len(listed))
    return replace(
        top, sections=_sections(result), template="stocks.html", extras=top.extras | extras
    )


def stock_table(result: Result) -> Table:
    if "status" in result.tables:
        return stock_tables.status_table(result)
    if "fits" in result.tables:
        return stock_tables.fits_table(result)
    return stock_tables.catch_table(result)


def _status(result: Result) -> Page:
    status = stock_tables.ranked(result.status)
    if status.empty:
        return Page("Stock status", "No stock has an estimate. The reasons are listed below.")
    if len(status) == 1:
        only = status.iloc[0]
        interval = wording.span(only["bbmsy_q05"], only["bbmsy_q95"])
        facts = [
            Fact(wording.fixed(only["bbmsy"]), "times Bmsy", f"90% interval {interval}"),
            Fact(wording.chance(only["p_below_1"]), "chance of being below Bmsy"),
            Fact(wording.chance(only["p_below_half"]), "chance of being below half of Bmsy"),
        ]
        return Page("Stock status", _caveat(status), facts)

    classes = status["p_below_1"].map(status_class).value_counts()
    facts = [
        _share(status["p_below_1"], "below Bmsy"),
        _share(status["p_below_half"], "below half of Bmsy"),
    ]
    low, high = (count / len(status) for count in count_interval(status["p_below_1"], 0))
    extras: dict[str, Any] = {
        "classes": [(name, label, classes.get(name, 0)) for name, (_, label) in CLASSES.items()],
        "assumed": (
            "Each share is the mean of the stocks' chances. One model estimates them all, so their "
            "errors are not independent: the intervals assume a correlation of "
            f"{ERROR_CORRELATION:g} between any two. With independent errors the first would be "
            f"{wording.span(low, high, wording.percent)}. For stocks unlike those that trained "
            "the model, even the wider interval may be too narrow."
        ),
    }
    return Page("Stock status", _caveat(status), facts, extras=extras)


def _share(chances: pd.Series, where: str) -> Fact:
    low, high = (count / len(chances) for count in count_interval(chances))
    return Fact(
        wording.chance(chances.mean()),
        f"of the {len(chances):,} stocks are estimated to be {where}",
        f"90% interval {wording.span(low, high, wording.percent)}",
    )


def _caveat(status: pd.DataFrame) -> str:
    """What the estimates can and cannot say, in two sentences."""
    indexed = int((status["index_years"] > 0).sum()) if "index_years" in status else 0
    low, high = ((status[f"bbmsy_{q}"] / status["bbmsy"]).median() for q in ("q05", "q95"))
    if len(status) == 1:
        basis = "catch and an abundance index" if indexed else "catch alone"
        return (
            f"This estimate comes from {basis}, and can suggest whether the stock needs a closer "
            "look. It cannot settle its status or set a catch limit by itself: the true biomass "
            f"could well be anywhere from {low:.1f} to {high:.1f} times the estimate."
        )
    basis = "catch alone"
    if indexed:
        some = "" if indexed == len(status) else f", for {counted(indexed, 'stock')},"
        basis = f"catch and{some} an abundance index"
    return (
        f"These estimates come from {basis}, and can suggest which stocks are the likeliest to be "
        "depleted and need a closer look. They cannot settle one stock's status or set its catch "
        f"limit: a typical stock's true biomass could well be anywhere from {low:.1f} to "
        f"{high:.1f} times its estimate."
    )


def _before_status(result: Result, usable: int) -> Page:
    facts = [Fact(f"{usable:,}", "stock" if usable == 1 else "stocks")]
    if skipped := len(result.stocks) - usable:
        facts.append(Fact(f"{skipped:,}", "skipped"))
    if "fits" in result.tables:
        lead = (
            "These are the members' own fits, which often disagree and whose intervals leave out "
            "the error of the model itself. For one estimate with a tested interval, run fishens "
            "predict on this folder."
        )
        return Page("Members' fits", lead, facts)
    if result.command == "simulate":
        lead = "These stocks are simulated, so their status is known. They train and test models."
        return Page("Simulated stocks", lead, facts)
    lead = (
        "These are the series as they were read and cleaned, with a note on every change. "
        "For each stock's status, run fishens assess on this folder."
    )
    return Page("Catch series", lead, facts)


def _sections(result: Result) -> list[Section]:
    sections = []
    if (skipped := stock_tables.skipped_table(result)).rows:
        sections.append(Section("Skipped stocks", [skipped]))
    if "notes" in result.tables and len(general := result.notes[result.notes["stock"].isna()]):
        rows = [[Cell(message)] for message in general["message"]]
        sections.append(Section("Notes on the whole input", [Table(names("Note"), rows)]))
    if "diagnostics" in result.tables:
        sections.append(Section("Members", [stock_tables.members_table(result)]))
    return sections
