"""An earlier result as the input of `import`: what is kept of its settings, indices and notes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fishens.core.errors import listed
from fishens.core.results import Result
from fishens.core.sources import fingerprint, source_name
from fishens.readers.catch import Catches, carried_catches
from fishens.readers.cleaning.indices import SERIES, longest_series
from fishens.readers.cleaning.series import YEARS
from fishens.readers.earlier_result import retyped
from fishens.readers.notes import Notes
from fishens.readers.settings import ImportSettings
from fishens.readers.stocks import among
from fishens.readers.tables import INDICES, LONE_SERIES

# The settings that still apply once a catch file has been read: to its series, and to --stocks.
_CLEANING = {"where", "first_year", "last_year", "min_years", "max_gap", "zero"}
_NOTATION = {"decimal", "encoding"}
# Notes that every import makes again from the tables as they stand.
_MADE_ANEW = [
    *("index_jump", "index_past_catch", "prior_year", "too_late"),
    *("spike", "dip", "zero_between"),
]
_FINGERPRINT = "indices_sha256"


def carry_on(
    upstream: Result, name: str, given: ImportSettings, notes: Notes
) -> tuple[Catches, ImportSettings]:
    """An earlier import's tables, verdicts and settings, but for the cleaning rules given anew."""
    catches = carried_catches(upstream, name)
    if "skipped" in catches.stocks:
        notes.skipped |= catches.stocks.set_index("stock")["skipped"].dropna().to_dict()
    known = upstream.settings.get("import", {}).items()
    earlier = ImportSettings(**{k: v for k, v in known if k in ImportSettings.model_fields})
    catches.filtered = {name for name in earlier.where if name not in given.where}
    catches.filtered |= {n for n, values in given.where.items() if earlier.where.get(n) == values}

    changeable = _CLEANING | _NOTATION
    if given.reads_no_index:
        changeable |= {"index_column"}
        catches.rows = catches.rows.drop(columns="index", errors="ignore")
    elif "indices" in upstream.tables:
        catches.indices = _earlier_indices(upstream, catches.rows, notes)
    if catches.indices is not None or given.reads_no_index:
        catches.rows = catches.rows[~_only_for_index(catches.rows)]
    changes = {name: getattr(given, name) for name in given.model_fields_set & changeable}
    merged = earlier.model_copy(update=changes | {"where": earlier.where | given.where})

    late = [n for n in given.model_fields_set if getattr(given, n) != getattr(earlier, n)]
    late = [name for name in late if name not in changeable]
    late += _loosened(earlier, merged) if "import" in upstream.settings else []
    if late:
        message = (
            f"{listed(f'import.{name}' for name in sorted(late))} cannot change series that were "
            "imported earlier. Give the catch file itself."
        )
        notes.add(None, "too_late", message)
    return catches, merged


def _only_for_index(rows: pd.DataFrame) -> pd.Series:
    """The rows after a stock's last catch."""
    last = rows["year"].where(rows["catch"].notna()).groupby(rows["stock"]).transform("max")
    return rows["year"] > last


def _loosened(earlier: ImportSettings, merged: ImportSettings) -> list[str]:
    """The cleaning rules that would now keep what the earlier import left out or filled in."""
    looser = {
        "first_year": (merged.first_year or 0) < (earlier.first_year or 0),
        "last_year": (merged.last_year or YEARS) > (earlier.last_year or YEARS),
        "min_years": merged.min_years < earlier.min_years,
        "max_gap": merged.max_gap != earlier.max_gap,
        "zero": earlier.zero == "missing" != merged.zero,
    }
    return [name for name in looser if looser[name]]


def indices_record(indices: pd.DataFrame) -> Mapping[str, str]:
    """For a result's summary, so that a later import can tell whether `indices` was edited."""
    return {_FINGERPRINT: fingerprint(indices)}


def _earlier_indices(upstream: Result, catch: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """The table `indices` or, where `catch.index` was edited in its place, that column."""
    indices = retyped(upstream["indices"], INDICES, source_name(upstream))
    indices = indices[among(indices["stock"], catch["stock"])]
    column = catch.reindex(columns=["stock", "year", "index"]).dropna(subset="index")
    longest = longest_series(indices)
    both = longest.merge(column, "outer", ["stock", "year"], suffixes=("_was", ""))
    edited = both["stock"][~np.isclose(both["index"], both["index_was"], 1e-9, 0)]
    if edited.empty:
        return indices
    if upstream.summary.get(_FINGERPRINT) not in (None, fingerprint(upstream["indices"])):
        return indices

    for stock in indices["stock"][among(indices["stock"], edited)].unique():
        message = "The index column of catch was edited, and is used in place of its series."
        notes.add(stock, "index_edited", message)
    both["series"] = both.groupby("stock")["series"].transform("first").fillna(LONE_SERIES)
    others = indices.merge(longest[SERIES].drop_duplicates(), "left", indicator=True)
    # A stock whose column was blanked is meant to have no index at all.
    others = others[(others.pop("_merge") == "left_only") & among(others["stock"], column["stock"])]
    return pd.concat([others, both.dropna(subset="index")[indices.columns]], ignore_index=True)


def notes_still_true(upstream: Result | None, shortened: pd.Series) -> pd.DataFrame | None:
    """An earlier result's notes, but for those on years that may now have been left out."""
    if not upstream or "notes" not in upstream.tables:
        return None
    notes = upstream["notes"]
    on_last_year = among(notes["stock"], shortened) & (notes["code"] == "incomplete_last_year")
    return notes[~(notes["code"].isin(_MADE_ANEW) | on_last_year)]
