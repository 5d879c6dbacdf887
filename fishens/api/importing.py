"""The `import` step: a catch file in, clean tables and notes out."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from fishens.api.step import SettingsSource, Step
from fishens.core.errors import InputError, counted, listed, suggest
from fishens.core.results import Result
from fishens.core.sources import STANDARD_INPUT, Source, source_name
from fishens.readers.catch import Catches, carried_catches, read_catches
from fishens.readers.cleaning.cautions import add_cautions
from fishens.readers.cleaning.priors import (
    check_priors,
    check_year_ranges,
    tidy_kinds,
    without_unused_index,
)
from fishens.readers.cleaning.series import YEARS, clean
from fishens.readers.indices import with_indices
from fishens.readers.notes import Notes
from fishens.readers.opening.sources import as_result
from fishens.readers.recognising.records import wanted
from fishens.readers.settings import ImportSettings
from fishens.readers.stocks import among, read_stocks, update_stocks
from fishens.readers.tables import DOUBTS, indices_of
from fishens.readers.words import key

# The settings that still apply once a catch file has been read: to its series, and to --stocks.
_CLEANING = {"where", "first_year", "last_year", "min_years", "max_gap"}
_NOTATION = {"decimal", "encoding"}
# Notes on the whole input, and on single stocks, that are worth a line on the terminal.
_REPEATED = (
    *("stocks_across", "sheet_left_out", "columns_left_out", "filled_down", "encoding_guessed"),
    *("index_not_read", "bbmsy_not_read", "no_catch_series"),
)
_COUNTED = {
    "summed": "several rows or columns were added up",
    "partial_sum": "part of a year's catch is missing",
    "duplicate": "something is given twice",
    "long_gap": "the catches before a long gap are not used",
    **DOUBTS,
    "index_left_out": "some or all of the index is left out",
    "similar_id": "another id differs only in case or spacing",
    "not_in_stocks": "the table of stocks has no row",
    "unknown_resilience": "the resilience is not recognised",
    "unknown_life_history": "the life history is not recognised",
}


def import_catch(
    source: Source,
    stocks: Source | None = None,
    *,
    index: Source | None = None,
    index_se: Source | None = None,
    settings: SettingsSource = None,
) -> Result:
    """Turn a catch file into clean tables, and say what was changed.

    `source` is a file in any of the usual layouts, a data frame, or an earlier result or its
    folder. `stocks` gives resilience, priors and other facts for each stock. The result has the
    tables `catch` (usable stocks), `stocks` (all, with any reason for skipping) and `notes`.
    """
    step = Step("import", settings)
    if isinstance(source, str) and isinstance(stocks, str) and source == stocks == STANDARD_INPUT:
        raise InputError("Standard input can give the catch or the stocks, but not both.")
    notes, reading = Notes(), step.settings.import_
    too_late: list[str] = []
    with step.timed("read"):
        if upstream := as_result(source):
            catches = carried_catches(upstream, source_name(source))
            reading, too_late = _carry_on(upstream, catches, reading, notes)
            step.settings = step.settings.model_copy(update={"import_": reading})
        else:
            catches = read_catches(source, reading, notes)
        step.record_input("catch", source)
        table = catches.stocks
        if stocks is not None:
            given = read_stocks(stocks, reading, notes)
            table = update_stocks(
                table, given, source_name(stocks), notes, partial=bool(catches.filtered)
            )
            step.record_input("stocks", stocks)

    with step.timed("clean"):
        table = table.sort_values("stock", ignore_index=True)
        tidy_kinds(table, notes)
        table = _chosen_stocks(table, reading, catches.filtered)
        check_year_ranges(table, notes)
        rows = without_unused_index(_by_position(catches.rows, table), table, notes)
        cleaned = clean(rows, table, reading, notes)
        check_priors(table, cleaned.extent, notes)
        table["skipped"] = table["stock"].map(notes.skipped).astype("str")
        add_cautions(cleaned.catch, table, notes)
        remarks = _all_notes(notes, _still_true(upstream, table, cleaned.extent), table)

    catch, indices = with_indices(cleaned.catch, index, index_se, reading)
    step.record_input("index", index)
    if indices is None:
        indices = indices_of(upstream.tables if upstream else {"catch": catch})
    skipped = table[table["skipped"].notna()]
    counts = {"stocks": len(table), "usable": len(table) - len(skipped), "skipped": len(skipped)}
    return step.result(
        {"catch": catch, "indices": indices, "stocks": table, "notes": remarks},
        sections=["import"],
        summary=counts | {"understood": catches.understood | {"series": len(table)}},
        warnings=[*too_late, *_warnings(remarks, skipped["stock"])],
        failures=[_skipped_line(skipped, len(table))] if len(skipped) else [],
        upstream=upstream,
    )


def _carry_on(
    upstream: Result, catches: Catches, reading: ImportSettings, notes: Notes
) -> tuple[ImportSettings, list[str]]:
    """Keep an earlier import's verdicts and settings, but for the cleaning rules given anew.

    Also gives a warning for the settings that come too late to have their effect.
    """
    if "skipped" in catches.stocks:
        notes.skipped |= catches.stocks.set_index("stock")["skipped"].dropna().to_dict()
    known = upstream.settings.get("import", {}).items()
    earlier = ImportSettings(**{k: v for k, v in known if k in ImportSettings.model_fields})
    catches.filtered = {name for name in earlier.where if name not in reading.where}
    catches.filtered |= {n for n, values in reading.where.items() if earlier.where.get(n) == values}
    given = {name: getattr(reading, name) for name in reading.model_fields_set}
    changes = {name: given[name] for name in given.keys() & (_CLEANING | _NOTATION)}
    late = [name for name in given.keys() - changes.keys() if given[name] != getattr(earlier, name)]
    merged = earlier.model_copy(update=changes | {"where": earlier.where | reading.where})
    if "import" in upstream.settings:
        looser = {
            "first_year": (merged.first_year or 0) < (earlier.first_year or 0),
            "last_year": (merged.last_year or YEARS) > (earlier.last_year or YEARS),
            "min_years": merged.min_years < earlier.min_years,
            "max_gap": merged.max_gap != earlier.max_gap,
        }
        late += [name for name in looser if looser[name]]
    if "index_column" in late and key(reading.index_column or "") == "none":
        late.remove("index_column")
        catches.rows = catches.rows.drop(columns="index", errors="ignore").dropna(subset="catch")
        merged = merged.model_copy(update={"index_column": reading.index_column})
    warning = (
        f"{listed(f'import.{name}' for name in sorted(late))} cannot change series that were "
        "imported earlier. Give the catch file itself."
    )
    return merged, [warning] if late else []


def _chosen_stocks(table: pd.DataFrame, reading: ImportSettings, done: set[str]) -> pd.DataFrame:
    """Apply the filters that name no column of the catch file, but one of `stocks`."""
    for name, patterns in reading.where.items():
        if name in done:
            continue
        columns = [column for column in table if key(column) == key(name)]
        if not columns:
            raise InputError(f"--where {name}: there is no such column. {suggest(name, table)}")
        texts = [_as_text(value) for value in table[columns[0]]]
        if not (keep := wanted(texts, patterns)).any():
            values = listed(dict.fromkeys(filter(None, texts)))
            raise InputError(f"No stock passes --where {name}={patterns[0]}. It has {values}.")
        table = table[keep].reset_index(drop=True)
    return table


def _as_text(value: object) -> str:
    if pd.isna(value):
        return ""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _by_position(rows: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the table's stocks, sorted, with each id replaced by its position there."""
    codes, ids = pd.factorize(rows["stock"])
    stock = pd.Index(table["stock"]).get_indexer(ids)[codes]
    order = np.lexsort((rows["year"].to_numpy(), stock))
    return rows.assign(stock=stock).iloc[order[stock[order] >= 0]]


def _still_true(
    upstream: Result | None, table: pd.DataFrame, extent: pd.DataFrame
) -> pd.DataFrame | None:
    """An earlier result's notes, but for those on years that may now have been left out."""
    if not upstream or "notes" not in upstream.tables:
        return None
    notes = upstream["notes"]
    cut = among(notes["stock"], table["stock"][extent["cut_end"]])
    made_anew = notes["code"].isin(["index_jump", "prior_year"])
    return notes[~(made_anew | cut & (notes["code"] == "incomplete_last_year"))]


def _all_notes(notes: Notes, earlier: pd.DataFrame | None, table: pd.DataFrame) -> pd.DataFrame:
    """Earlier notes and new ones, each once, on the stocks that were chosen."""
    frame = pd.concat([earlier, notes.frame()])
    frame = frame[frame["stock"].isna() | among(frame["stock"], table["stock"])]
    frame = frame.drop_duplicates(["stock", "code", "message"])
    return frame.sort_values("stock", kind="stable", na_position="first")


def _warnings(notes: pd.DataFrame, skipped: pd.Series) -> Iterator[str]:
    general = notes[notes["stock"].isna() & notes["code"].isin(_REPEATED)]
    yield from general.groupby("code", sort=False)["message"].first()
    yield from notes["message"][notes["code"] == "unknown_column"]
    used = notes[notes["stock"].notna() & ~among(notes["stock"], skipped)]
    # A later step warns of its own notes, which it may be about to replace.
    yield from stock_warnings(used[used["step"].isna()] if "step" in used else used, _COUNTED)


def stock_warnings(notes: pd.DataFrame, codes: Mapping[str, str]) -> Iterator[str]:
    """A line for each of some codes that has notes, with the stocks counted."""
    for code, what in codes.items():
        if stocks := notes["stock"][notes["code"] == code].unique().tolist():
            yield f"For {counted(len(stocks), 'stock')}, {what}: {listed(stocks, 2)} (see notes)."


def _skipped_line(skipped: pd.DataFrame, total: int) -> str:
    stock, reason = skipped[["stock", "skipped"]].iloc[0]
    rest = " The stocks table gives the other reasons." if len(skipped) > 1 else ""
    return f"Skipped {len(skipped):,} of {counted(total, 'stock')}. {stock}: {reason}{rest}"
