"""The `import` step."""

from pathlib import Path

import pandas as pd

from fishens.api.step import SettingsSource, Step
from fishens.core.results import Result, load
from fishens.core.sources import Source
from fishens.core.tables.catch import CATCH, STOCKS
from fishens.readers import read_table
from fishens.readers.cleaning import clean
from fishens.readers.notes import Notes
from fishens.readers.priors import check_priors, tidy_kinds


def import_catch(
    source: Source, stocks: Source | None = None, *, settings: SettingsSource = None
) -> Result:
    """Turn a catch file into clean tables."""
    step = Step("import", settings)
    upstream = source if isinstance(source, Result) else None
    if not isinstance(source, pd.DataFrame | Result) and Path(source).is_dir():
        upstream = load(source)
    rows = read_table(upstream or source, CATCH).sort_values(["stock", "year"])
    table = upstream.stocks if upstream else rows[["stock"]].drop_duplicates()
    if stocks is not None:
        given = read_table(stocks, STOCKS)
        table = table.drop(columns=given.columns[1:], errors="ignore").merge(given, how="left")
    table = table.sort_values("stock", ignore_index=True)
    notes = Notes()
    tidy_kinds(table, notes)
    rows["stock"] = pd.Index(table["stock"]).get_indexer(rows["stock"])
    cleaned = clean(rows, table, step.settings.import_, notes)
    check_priors(table, cleaned.extent, notes)
    table["skipped"] = table["stock"].map(notes.skipped).astype("str")
    step.record_input("catch", source)
    step.record_input("stocks", stocks)
    n = len(notes.skipped)
    return step.result(
        {"catch": cleaned.catch, "stocks": table, "notes": notes.frame()},
        sections=["import"],
        summary={"stocks": len(table), "usable": len(table) - n, "skipped": n, "understood": {}},
        failures=[f"{n} skipped"] if n else [],
        upstream=upstream,
    )
