"""The page of stocks: their status, or as far as the steps before it have got."""

from collections.abc import Sequence
from dataclasses import replace

from fishens.core.results import Result
from fishens.evaluation.card import CARD
from fishens.report import wording
from fishens.report.parts import Block, Cell, Document, Page, Section, Table, names
from fishens.report.status import headline, scores, tables
from fishens.report.status.data.members import members_of
from fishens.report.status.data.series import SCALE
from fishens.report.status.data.stock import stock_data
from fishens.report.status.shares import shares_of

MOST_DRAWN = 1000  # stocks whose series are embedded; they take about 6 kB each
_SCRIPTS = ("plot.js", "answer.js", "diagnostics.js", "card.js")


def page(result: Result, chosen: Sequence[str] = (), by: Sequence[str] = ()) -> Page:
    ids = tables.listed_stocks(result, chosen)
    drawn = ids[: max(MOST_DRAWN, len(chosen))]
    if "status" in result.tables:
        top = headline.status_headline(result, shares_of(result, by))
    else:
        top = headline.earlier_headline(result, len(ids))
    extras = {
        "stocks": tables.stock_table(result, ids),
        "not_drawn": len(ids) - len(drawn),
        "drawn": len(drawn),
        # By row, because a browser changes the white space and control codes in a page's text.
        "data": {
            "scale": SCALE,
            "open": len(chosen) or int(len(ids) == 1),
            "ids": ids,
            "stocks": list(stock_data(result, drawn).values()),
            "coverage": {
                wording.member_name(member): scores.member_coverage(result, member)
                for member in members_of(result)
            },
        },
    }
    return replace(
        top,
        sections=_sections(result),
        template="status/templates/stocks.html",
        scripts=[f"status/templates/{name}" for name in _SCRIPTS],
        styles=["status/templates/stocks.css"],
        extras=top.extras | extras,
    )


def _sections(result: Result) -> list[Section]:
    sections = []
    if (skipped := tables.skipped_table(result)).rows:
        sections.append(Section("Skipped stocks", [skipped]))
    if "notes" in result.tables:
        notes = result.tables.select("notes", columns=["stock", "message"])
        if rows := [[Cell(message)] for message in notes["message"][notes["stock"].isna()]]:
            sections.append(Section("Notes on the whole input", [Table(names("Note"), rows)]))
    if "status" in result.tables:
        scored = result.summary.get("scores")
        blocks: list[Block] = [
            scores.scores_table(result) if scored else scores.scores_sentence(result)
        ]
        if CARD in result.documents:
            blocks.append(Document(result.documents[CARD], folded_under="The model card"))
        sections.append(Section("Accuracy", blocks))
    if "diagnostics" in result.tables:
        sections.append(Section("Members", [tables.members_table(result)]))
    return sections
