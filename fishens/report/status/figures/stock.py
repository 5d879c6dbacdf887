"""One stock's figure: the answer on top, then why, then what a reviewer asks for."""

from collections.abc import Iterator
from functools import partial

from fishens.report.parts import Chart, Panel
from fishens.report.status.data.series import Stock
from fishens.report.status.figures import answer, diagnostics

WIDTH = 11  # inches
_MOST_IN_A_ROW = 4

Row = tuple[float, list[tuple[Panel, float]]]  # its height, and its panels with their widths


def stock_chart(name: str, stock: Stock, scores: str) -> Chart:
    """`scores` says how far to trust the ensemble, since a figure travels without its report."""
    rows = [row for row in _rows(stock, scores) if row[1]]
    return Chart(
        f"stock-{name}",
        stock["name"],
        "",
        [panel for _, panels in rows for panel, _ in panels],
        size=(WIDTH, 0),
        columns=1,
        rows=[(height, [width for _, width in panels]) for height, panels in rows],
    )


def _rows(stock: Stock, scores: str) -> Iterator[Row]:
    ensemble, members = stock.get("ensemble"), stock["members"]
    if ensemble:
        yield 1.15, [(partial(answer.fact, *fact), 1) for fact in ensemble["facts"]]
    main = (
        (answer.biomass, 1.15, members or ensemble or "known" in stock),
        (answer.catch, 1, True),
        (answer.kobe, 0.9, "kobe" in stock),
    )
    yield 3, [(partial(draw, stock), width) for draw, width, wanted in main if wanted]

    reasons = (
        (answer.why, ensemble and ensemble["why"]),
        (diagnostics.priors, stock["priors"]),
    )
    height = max(2.1, 0.65 + 0.19 * len(stock["priors"]))
    yield height, [(partial(draw, stock), 1) for draw, wanted in reasons if wanted]

    indices: list[Panel] = []
    for series in stock["indices"]:
        indices.append(partial(diagnostics.index, series))
        if "fit" in series:
            indices.append(partial(diagnostics.residuals, series))
    for start in range(0, len(indices), _MOST_IN_A_ROW):
        yield 2, [(panel, 1) for panel in indices[start : start + _MOST_IN_A_ROW]]

    top = answer.highest_biomass(stock)
    yield 1.75, [(partial(diagnostics.member, member, top), 1) for member in members]
    if lines := answer.cautions(stock, scores):
        yield 0.2 + 0.15 * len(lines), [(partial(answer.small_print, lines), 1)]
