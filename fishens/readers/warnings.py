"""Which notes are worth a line on the terminal, and how they are grouped there."""

from collections.abc import Iterator, Mapping

import pandas as pd

from fishens.core.errors import counted, listed
from fishens.readers.stocks import among
from fishens.readers.tables import DOUBTS

# Notes on the whole input. The first of each code is repeated as it stands.
_REPEATED = (
    *("too_late", "stocks_across", "sheet_left_out", "columns_left_out", "filled_down"),
    *("encoding_guessed", "index_not_read", "bbmsy_not_read", "no_catch_series"),
    *("index_without_catch", "index_errors_matched", "stray_separator"),
    *("totals_left_out", "measures_left_out", "tables_left_out", "not_like_catch"),
    *("ffmsy_not_read", "index_from_effort", "copied_table", "mixed_units", "first_year_doubt"),
)
# Notes on single stocks, each in a few words.
_COUNTED = {
    "summed": "several rows or columns were added up",
    "nested_areas": "some areas lie within others, and are counted once",
    "total_among_parts": "a total stands among its parts, and is not added to them",
    "may_be_total": "the catch equals the sum of other stocks'",
    "partial_sum": "part of a year's catch is missing",
    "duplicate": "something is given twice",
    "long_gap": "the catches before a long gap are not used",
    **DOUBTS,
    "index_left_out": "some or all of the index is left out",
    "index_detail_left_out": "a CV, timing or kind of an index is not used",
    "index_edited": "the index column was edited, and replaces its series",
    "similar_id": "another id differs only in case, spacing or punctuation",
    "not_in_stocks": "the table of stocks has no row",
    "unknown_resilience": "the resilience is not recognised",
    "unknown_life_history": "the life history is not recognised",
    "unknown_fishery_type": "the fishery type is not recognised",
    "unknown_fao_area": "the FAO area is not recognised",
    "unknown_msy": "the known MSY cannot be used",
}
# Past this many codes and this many stocks, the counts share one line.
_FEW_CODES, _FEW_STOCKS = 3, 20


def import_warnings(notes: pd.DataFrame, stocks: pd.DataFrame) -> Iterator[str]:
    general = notes[notes["stock"].isna() & notes["code"].isin(_REPEATED)]
    yield from general.groupby("code", sort=False)["message"].first()
    yield from notes["message"][notes["code"] == "unknown_column"]
    used = notes[among(notes["stock"], stocks["stock"][stocks["skipped"].isna()])]
    # A later step warns of its own notes, which it may be about to replace.
    yield from stock_warnings(used[used["step"].isna()] if "step" in used else used, _COUNTED)


def stock_warnings(notes: pd.DataFrame, codes: Mapping[str, str]) -> Iterator[str]:
    """A line for each of some codes that has notes or, in a large batch, one line for them all."""
    notes = notes[notes["code"].isin(list(codes))].drop_duplicates(["stock", "code"])
    counts, total = notes["code"].value_counts(), notes["stock"].nunique()
    if len(counts) > _FEW_CODES and total > _FEW_STOCKS:
        each = "; ".join(
            f"for {counts[code]:,}, {codes[code]}" for code in counts.index[:_FEW_CODES]
        )
        yield f"The notes table has cautions on {counted(total, 'stock')}: {each}; and others."
        return
    for code, what in codes.items():
        if stocks := notes["stock"][notes["code"] == code].tolist():
            yield f"For {counted(len(stocks), 'stock')}, {what}: {listed(stocks, 2)} (see notes)."


def skipped_stocks(stocks: pd.DataFrame) -> Iterator[str]:
    """A line that counts the skipped stocks, if there are any."""
    skipped = stocks[stocks["skipped"].notna()]
    if len(skipped):
        stock, reason = skipped[["stock", "skipped"]].iloc[0]
        rest = " The stocks table gives the other reasons." if len(skipped) > 1 else ""
        total = counted(len(stocks), "stock")
        yield f"Skipped {len(skipped):,} of {total}. {stock}: {reason}{rest}"
