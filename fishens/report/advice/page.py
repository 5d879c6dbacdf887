"""Catch advice as a page. It stays small however many stocks there are."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishens.advice.tables import ADVICE, NO_CATCH, RECENT_CATCH
from fishens.core.errors import InputError, counted
from fishens.core.results import Result
from fishens.report.advice import wording
from fishens.report.advice.charts import fan_chart
from fishens.report.parts import Block, Cell, Fact, Heading, Page, Section, Table, names
from fishens.report.wording import amount, chance, number, percent, span, words

MOST_LISTED, MOST_DRAWN = 500, 24  # stocks
FEW = 3  # with no more stocks than this, each has a fan for every main scenario
MOST_FANS, MOST_YEARS = 9, 10  # of one stock


def page(result: Result, stocks: Sequence[str] = ()) -> Page:
    """`stocks` are listed first, and drawn in place of those under most pressure."""
    advice = wording.most_pressed_first(result.catch_advice)
    advice = advice.sort_values("stock", key=lambda ids: ~ids.isin(stocks), kind="stable")
    given, withheld = advice[advice["advice"].notna()], advice[advice["advice"].isna()]
    for row in withheld[withheld["stock"].isin(stocks)].itertuples():
        raise InputError(f"The stock {row.stock} has no projection to draw. {row.note}")
    drawn = given.head(len(stocks) or MOST_DRAWN)
    sections = []
    if len(given):
        sections.append(Section("Advice", list(_advice(result, given, len(drawn)))))
        sections.append(Section("What the uncertainty costs", list(_costs(result, given))))
    if len(withheld):
        sections.append(Section("Stocks without advice", [_notes(withheld, "", folded=False)]))
    sections += _stock_sections(result, drawn, in_full=bool(stocks) or len(given) <= FEW)
    lead = wording.headline(result) + (f" {wording.WARNING}" if len(given) else "")
    return Page("Catch advice", lead, _facts(result, given), sections)


def _facts(result: Result, given: pd.DataFrame) -> list[Fact]:
    if len(given) == 1:
        row = given.iloc[0]
        unit, limit = words(row.get("unit")), span(row["ofl_q05"], row["ofl_q95"], amount)
        return [
            Fact(amount(row["advice"]), f"advised for {row['year']}", unit),
            Fact(chance(row["p_overfishing"]), "chance that this is overfishing"),
            Fact(amount(row["ofl"]), "overfishing limit", f"90% interval {limit}"),
            Fact(amount(row["recent_catch"]), "recent catch", "mean of the last three years"),
        ]
    if given.empty:
        return []
    summary = result.summary
    return [
        Fact(f"{len(given):,}", "stocks advised", f"{summary['with_index']:,} with an index"),
        Fact(percent(summary["median_advice_over_recent"]), "of recent catch is advised", "median"),
        Fact(
            percent(given["p_overfishing_recent"].mean()),
            "would be overfished at recent catch",
            "expected share of stocks",
        ),
    ]


def _advice(result: Result, given: pd.DataFrame, drawn: int) -> Iterator[Block]:
    yield (
        "The overfishing limit is the catch that fishing at Fmsy, the rate that gives the largest "
        "lasting yield, would take in the year after the last catch. Overfishing is catching more."
    )
    columns = {
        "year": (Heading("Year", minor=True), lambda year: f"{year:.0f}"),
        "recent_catch": (Heading("Recent catch"), amount),
        "p_overfishing_recent": (Heading("Its risk", minor=True), chance),
        "advice": (Heading("Advice"), amount),
        "p_overfishing": (Heading("Its risk"), chance),
    }
    if given["ices_series"].notna().any():
        columns["ices_2_over_3"] = (Heading("ICES 2 over 3", minor=True), amount)
        columns["ices_rb"] = (Heading("ICES rb", minor=True), amount)
    rows = [
        [
            _name(row),
            number(row["ofl"], amount, span(row["ofl_q05"], row["ofl_q95"], amount)),
            *(number(row[name], form) for name, (_, form) in columns.items()),
        ]
        for row in given.head(MOST_LISTED).to_dict("records")
    ]
    limit = Heading("Limit", detail="90% interval")
    caption = "Risk is the chance of overfishing. " + _cut(given)
    yield Table([*names("Stock"), limit, *(h for h, _ in columns.values())], rows, caption=caption)
    if len(noted := given.dropna(subset="note")):
        yield _notes(noted, f"Notes on {counted(len(noted), 'stock')}", folded=len(noted) > FEW)
    if drawn < len(given):
        yield (
            f"The first {drawn:,} are projected below. To draw any other, run "
            "fishens report FOLDER --stock NAME."
        )


def _costs(result: Result, given: pd.DataFrame) -> Iterator[Block]:
    yield (
        f"{wording.cost(result)} The cost is the catch that is given up to keep the risk low. "
        "The worth of an index is that of real surveys and CPUE on assessed stocks. An index may "
        "also move the limit itself, either way, and that often matters more."
    )
    rows = [
        [
            _name(row),
            number(row["uncertainty_cost"], amount),
            number(row["uncertainty_cost"] / row["ofl"], percent),
            Cell("has one") if pd.isna(row["index_gain"]) else number(row["index_gain"], amount),
        ]
        for row in given.head(MOST_LISTED).to_dict("records")
    ]
    headings = map(Heading, ("Catch given up", "Share of the limit", "An index would win back"))
    yield Table([*names("Stock"), *headings], rows, "By stock", _cut(given), len(given) > FEW)


def _notes(stocks: pd.DataFrame, title: str, *, folded: bool) -> Table:
    rows = [[_name(row), Cell(row["note"])] for row in stocks.head(MOST_LISTED).to_dict("records")]
    return Table(names("Stock", "Note"), rows, title, _cut(stocks), folded)


def _stock_sections(result: Result, drawn: pd.DataFrame, *, in_full: bool) -> Iterator[Section]:
    labels = wording.scenario_labels(result)
    projections = result.tables.select("projections", list(drawn["stock"]))
    for row in drawn.to_dict("records"):
        rows, title = projections[projections["stock"] == row["stock"]], _name(row).text
        own = [name for name in rows["scenario"].unique() if name not in labels]
        fans = [ADVICE, *([RECENT_CATCH, NO_CATCH] if in_full else []), *own]
        fans = fans[: MOST_FANS if in_full else FEW]
        catch = f"{amount(row['advice'])} {words(row.get('unit'))}".rstrip()
        blocks: list[Block] = [
            f"The advice for {row['year']} is {catch}. Each projection takes its catch for as long "
            f"as the stock can give it, though real advice would be revised. {words(row['note'])}",
            fan_chart(row["stock"], title, rows, {name: labels.get(name, name) for name in fans}),
            _by_catch(rows, labels, "p_below_1", "Bmsy", folded=False),
            _by_catch(rows, labels, "p_below_half", "half of Bmsy", folded=not in_full),
        ]
        yield Section(title, blocks)


def _by_catch(
    rows: pd.DataFrame, labels: dict[str, str], column: str, level: str, *, folded: bool
) -> Table:
    """One stock's chances, by catch level and year."""
    chances = rows.pivot(index="scenario", columns="year", values=column)
    spread = np.linspace(0, chances.shape[1] - 1, MOST_YEARS).round().astype(int)
    chances = chances.iloc[:, np.unique(spread)]
    catches = rows.groupby("scenario")["catch"].agg(["mean", "nunique"]).sort_values("mean")
    cells = [
        [
            Cell(labels.get(name, name)),
            number(mean, _catch, "mean" if distinct > 1 else ""),
            *map(_shaded, chances.loc[name]),
        ]
        for name, mean, distinct in catches.itertuples()
    ]
    years = [Heading(str(year)) for year in chances]
    title = f"Chance of being below {level} at the start of each year"
    return Table([*names("Scenario"), Heading("Catch"), *years], cells, title, folded=folded)


def _catch(value: float) -> str:
    return amount(value) if value else "0"


def _shaded(probability: float) -> Cell:
    shade = f"background:rgba(213,94,0,{0.55 * probability:.2f})"
    return Cell(chance(probability), probability, style=shade)


def _name(row: dict[Any, Any]) -> Cell:
    return Cell(words(row.get("name")) or row["stock"], detail=words(row.get("unit")))


def _cut(stocks: pd.DataFrame) -> str:
    if len(stocks) <= MOST_LISTED:
        return ""
    return f"These are the first {MOST_LISTED} of {len(stocks):,}. catch_advice.csv has them all."
