"""How a catch file was read, for the summary of a run."""

from typing import Any

import pandas as pd

from fishens.core.errors import listed
from fishens.readers.recognising.combining import Combiner
from fishens.readers.words import key


def understood(
    source: str, combiners: list[Combiner], stocks: pd.DataFrame, *, several: bool
) -> dict[str, Any]:
    columns: dict[str, dict[str, None]] = {}
    for combiner in combiners:
        for what, headers in _columns(combiner, set(map(key, stocks.columns))).items():
            columns.setdefault(what, {}).update(dict.fromkeys(headers))
    units = stocks["unit"].dropna().unique() if "unit" in stocks else []
    layouts = (combiner.records.table.format or combiner.plan.layout for combiner in combiners)
    titles = dict.fromkeys(combiner.sheet.title for combiner in combiners)
    return {
        "source": source,
        "layout": " and ".join(dict.fromkeys(layouts)),
        "sheets": list(titles) if several else [],
        "columns": {what: list(headers) for what, headers in columns.items()},
        "unit": listed(units, 3) or None,
    }


def _columns(combiner: Combiner, kept: set[str]) -> dict[str, list[str]]:
    """The headers that were taken for each purpose. Those `kept` in the stocks are not unused."""
    sheet, plan, catch = combiner.sheet, combiner.plan, combiner.columns_used
    taken = {
        "stock": [label.header for label in combiner.identity.labels],
        "year": ["the headers" if plan.year is None else sheet.name(plan.year)],
        "catch": [f"{catch[0]} to {catch[-1]}"] if len(catch) > 4 else catch,
    }
    for beside in combiner.records.beside:
        taken.setdefault("index error" if beside.kind == "error" else beside.kind, []).append(
            beside.name
        )
        if beside.error:
            taken.setdefault("index error", []).append(beside.error)
    if years := [sheet.name(index.year) for index in plan.indices if index.year is not None]:
        taken["index year"] = years
    used = kept | {key(header) for headers in taken.values() for header in headers}
    taken["unused"] = [
        label.header
        for label in combiner.records.labels
        if label.numeric and label.role.name in ("", "catch", "index", "index_year", "other")
        if key(label.header) not in used
    ]
    return taken
