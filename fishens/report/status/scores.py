"""How well the figures on a page did on real stocks, or the plain word that nobody knows."""

from typing import Any

from fishens.core.results import Result
from fishens.dlm import registry
from fishens.report import wording
from fishens.report.parts import Cell, Heading, Table, names
from fishens.report.status.quantities import (
    FISHING,
    MSY,
    STATUS,
    TREND,
    Quantity,
    estimated_quantities,
)

UNSCORED = "not scored"


def _scores(result: Result, quantity: Quantity) -> tuple[dict[str, Any], dict[str, Any]]:
    """The scores of the result's method and of the constant guess. Either may be empty."""
    rows = [row for row in result.summary.get("scores", ()) if row["target"] == quantity.target]
    by_kind = {row["method"] == "constant": row for row in rows}
    return by_kind.get(False, {}), by_kind.get(True, {})


def _error(scores: dict[str, Any], quantity: Quantity) -> Cell:
    # A trend may be zero, so its error cannot be a percentage.
    if quantity is TREND:
        return wording.number(scores.get("median_abs_error"), lambda x: wording.fixed(x, 3))
    return wording.number(scores.get("mape"), wording.percent)


def scores_sentence(result: Result) -> str:
    if "scores" not in result.summary:
        return "This result does not record the model's scores on real stocks: see its model card."
    shown = [one for one in estimated_quantities(result.status) if one in (STATUS, FISHING, MSY)]
    scored = {one: _scores(result, one) for one in shown if _scores(result, one)[0]}
    if not scored:
        return "This model has no score on real stocks."
    own = [f"{_error(scores, one).text} in {one.label}" for one, (scores, _) in scored.items()]
    usual = [_error(constant, one).text for one, (_, constant) in scored.items()]
    said = (
        f"On real stocks{_evidence(result)} that were kept out of its training, the model's median "
        f"error was {_joined(own)} (guessing the usual value: {_joined(usual)})."
    )
    unscored = [one.label for one in shown if one not in scored]
    return said + (f" It has no such score for {_joined(unscored)}." if unscored else "")


def _evidence(result: Result) -> str:
    """What the scored stocks had, if the scores are of those like this result's."""
    rows = result.summary.get("scores") or [{}]
    return {"catch": " without an index", "index": " with an index"}.get(
        rows[0].get("evidence"), ""
    )


def _joined(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def scores_table(result: Result) -> Table:
    rows = []
    for one in estimated_quantities(result.status):
        scores, constant = _scores(result, one)
        rows.append(
            [
                Cell(one.label, detail=one.period),
                wording.number(scores["n"], wording.whole) if scores else Cell(UNSCORED),
                _error(scores, one),
                _error(constant, one),
                wording.number(scores.get("spearman")),
                wording.number(scores.get("coverage_90"), wording.percent),
            ]
        )
    headings = [
        *names("Estimate"),
        Heading("Assessments", minor=True),
        Heading("Median error"),
        Heading("Usual value", detail="its median error"),
        Heading("Rank correlation", minor=True),
        Heading("90% interval", detail="held the truth"),
    ]
    caption = (
        f"The ensemble against full assessments of real stocks{_evidence(result)} that were kept "
        "out of its training, with their area and kind of fish. On unassessed stocks, or with less "
        "known, it may do worse. An estimate is worth what it gains over guessing the "
        "usual value for every stock. A rank correlation of 1 puts all stocks in the right order, "
        "and one of 0 is no better than chance."
    )
    return Table(headings, rows, caption=caption)


def member_coverage(result: Result, member: str) -> dict[str, str]:
    """How often a member's 90% intervals held on real stocks, where this version was measured."""
    if member not in registry.NAMES:
        return {}
    described = registry.description(member)
    if result.summary.get("member_versions", {}).get(member, 1) < described.revised_in:
        return {}
    return {name: wording.percent(share) for name, share in described.coverage.items()}


def coverage_cell(result: Result, member: str, quantity: Quantity) -> Cell:
    return Cell(member_coverage(result, member).get(quantity.column, wording.MISSING))
