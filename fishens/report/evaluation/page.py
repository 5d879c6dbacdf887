"""The page of an evaluation, or of a trained ensemble: how far to trust each method."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from fishens.core.results import Result
from fishens.report import wording
from fishens.report.evaluation import charts
from fishens.report.evaluation.methods import (
    ABOUT,
    CONSTANT,
    DATASET_NAMES,
    leading_method,
    method_name,
    method_order,
)
from fishens.report.parts import Block, Cell, Document, Fact, Heading, Page, Section, Table, names
from fishens.report.wording import Columns, fixed, number, percent, signed, span

MODEL_CARD = "model_card.md"
_FINE = partial(fixed, digits=3)
_SHARED: Columns = {
    "spearman": (Heading("Rank correlation"), fixed),
    "coverage_90": (Heading("In the 90% interval", minor=True), percent),
    "pinball": (Heading("Pinball loss", minor=True), _FINE),
}
_RATIO: Columns = {
    "mape": (Heading("Typical error", detail="MAPE"), percent),
    "mpe": (Heading("Bias", detail="MPE"), lambda share: f"{signed(100 * share, 0)}%"),
    **_SHARED,
}
_OF_CATCH = {name: column for name, column in _RATIO.items() if name != "spearman"}
_STATUS = _RATIO | {"misclassified": (Heading("Wrong side of Bmsy", minor=True), percent)}
_TITLES = {
    "status": "Status (B/Bmsy)",
    "trend": "Trend in B/Bmsy",
    "status_last": "B/Bmsy in the last year",
    "ffmsy": "Fishing pressure (F/Fmsy)",
    "msy": "Maximum sustainable yield",
    "ofl": "Overfishing limit (next year's catch at Fmsy)",
}
_COLUMNS: dict[str, Columns] = {
    "status": _STATUS,
    "status_last": _STATUS,
    "ffmsy": _RATIO | {"misclassified": (Heading("Wrong side of Fmsy", minor=True), percent)},
    "msy": _OF_CATCH,
    "ofl": _OF_CATCH,
    "trend": {
        "median_abs_error": (Heading("Typical error", detail="B/Bmsy a year"), _FINE),
        "median_error": (Heading("Bias"), partial(signed, digits=3)),
        **_SHARED,
        "misclassified": (Heading("Wrong sign", minor=True), percent),
    },
}


def page(result: Result) -> Page:
    metrics = result.metrics
    lead = (
        "Each method is scored on stocks that it was not trained on, beside a constant guess that "
        "knows nothing about any one stock. A method is useful only as far as it beats that guess, "
        "and only for stocks like these."
    )
    sections = [_target_section(result, target) for target in metrics["target"].unique()]
    if drawn := charts.calibration(result):
        sections.insert(1, Section("Do the intervals and chances hold?", drawn))
    if "factor_metrics" in result.tables and (tables := _factor_tables(result.factor_metrics)):
        sections.append(Section("Where it does well and badly", tables))
    learned: list[Block] = [*charts.partial_dependence(result)]
    if len(result.tables.get("coefficients", ())):
        learned.append(_coefficients(result.coefficients))
    if learned:
        sections.append(Section("What the ensembles have learned", learned))
    if MODEL_CARD in result.documents:
        sections.insert(0, Section("Model card", [Document(result.documents[MODEL_CARD])]))
    title = "Trained ensemble" if "model" in result.tables else "How far to trust each method"
    return Page(title, lead, _facts(metrics), sections)


def _facts(metrics: pd.DataFrame) -> list[Fact]:
    """The leading ensemble beside the constant guess: on the test set, if there is one."""
    status = metrics[metrics["target"] == "status"]
    if status.empty:
        return []
    dataset = "test" if (status["dataset"] == "test").any() else "cross_validation"
    scores = status[status["dataset"] == dataset].set_index("method")
    method = leading_method(scores.index)
    where = "test stocks" if dataset == "test" else "cross-validated stocks"
    labels = {
        "mape": f"typical error of the {method} ensemble, on {scores.loc[method, 'n']:,} {where}",
        "spearman": "rank correlation with the truth",
        "coverage_90": "of truths lie in its 90% interval",
    }

    def shown(name: str, score: str) -> str:
        return number(scores[score].get(name), _COLUMNS["status"][score][1]).text

    return [
        Fact(shown(method, score), label, f"Constant guess: {shown(CONSTANT, score)}")
        for score, label in labels.items()
    ]


def _target_section(result: Result, target: str) -> Section:
    scores = result.metrics[result.metrics["target"] == target]
    columns = _COLUMNS[target]
    drawn = target in ("status", "trend")  # the figures of the paper
    blocks: list[Block] = [charts.accuracy(scores, target)] if drawn else []
    for dataset, rows in scores.groupby("dataset"):
        ordered = rows.set_index("method").loc[method_order(rows["method"])]
        cells = [
            [
                Cell(method_name(method), detail=ABOUT.get(method, ""), kind=_kind(method)),
                number(row["n"], wording.whole, kind=_kind(method)),
                *(_score(row, name, form, method) for name, (_, form) in columns.items()),
            ]
            for method, row in ordered.to_dict("index").items()
        ]
        headings = [*names("Method"), Heading("Stocks", minor=True)]
        headings += [heading for heading, _ in columns.values()]
        caption = "Small figures are 90% bootstrap intervals." if "spearman_low" in rows else ""
        blocks.append(Table(headings, cells, f"Scores: {DATASET_NAMES[dataset].lower()}", caption))
    blocks += charts.against_truth(result, target) if drawn else []
    return Section(_TITLES[target], blocks)


def _score(row: Mapping[str, Any], name: str, form: wording.Format, method: str) -> Cell:
    interval = span(row.get(f"{name}_low"), row.get(f"{name}_high"), form)
    return number(row[name], form, interval, _kind(method))


def _kind(method: str) -> str:
    return "baseline" if method == CONSTANT else ""


def _factor_tables(factors: pd.DataFrame) -> list[Block]:
    tables: list[Block] = []
    scores = {name: _COLUMNS["status"][name] for name in ("mape", "mpe", "spearman", "coverage_90")}
    for dataset, rows in factors[factors["target"] == "status"].groupby("dataset"):
        method = leading_method(rows["method"])
        both = rows[rows["method"] == method].merge(
            # Each method sorts the stocks into classes of estimate in its own way.
            rows[(rows["method"] == CONSTANT) & (rows["factor"] != "estimated_status")],
            "left",
            ["factor", "level"],
            suffixes=("", "_constant"),
        )
        cells = [
            [
                Cell(f"{row['factor']}: {row['level']}".replace("_", " ")),
                number(row["n"], wording.whole),
                *(
                    number(row[name], form, number(row[f"{name}_constant"], form).text)
                    for name, (_, form) in scores.items()
                ),
            ]
            for row in both.to_dict("records")
        ]
        headings = [*names("Stocks with"), Heading("Stocks", minor=True)]
        headings += [heading for heading, _ in scores.values()]
        title = f"Status from {method_name(method)}: {DATASET_NAMES[dataset].lower()}"
        caption = "Small figures are the constant guess's."
        tables.append(Table(headings, cells, title, caption, folded=dataset == "test"))
    return tables


def _coefficients(coefficients: pd.DataFrame) -> Table:
    targets = list(coefficients["target"].unique())
    cells = {
        (row.term, row.target): number(row.estimate, _FINE, f"± {_FINE(row.standard_error)}")
        for row in coefficients.itertuples()
    }
    rows = [
        [Cell(term), *(cells.get((term, target), number(None)) for target in targets)]
        for term in coefficients["term"].unique()
    ]
    headings = [*names("Term"), *(Heading("ln status" if t == "status" else t) for t in targets)]
    caption = "The effect of one standard deviation of each predictor, ± its standard error."
    return Table(headings, rows, "Coefficients of the linear ensemble (lm)", caption, folded=True)
