"""Rows with an unquoted separator, which can be read if it stands beyond the columns in use."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fishens.core.arrays import Bools, Ints
from fishens.readers.recognising.vocabulary import role

_WORDS = r"\pL.*\pL|^\pL$"  # as against a figure, which may hold the e of an exponent
_MISSING = ("", "NA", "NaN", "NULL", "N/A")


def first_unsure_column(
    headers: Sequence[str], texts: Sequence[pa.Array], surplus: Ints, pushed: Bools
) -> int | None:
    """The column from which `pushed` rows are out of line; None if that may touch the catches.

    A row is in line up to a cell of words that stands in a column of words, after columns of
    figures: a separator further left would have pushed a figure or a blank into that cell.
    """
    roles = [role(header).name for header in headers]
    if "catch" not in roles or pushed.all():
        return None
    used = [n for n, name in enumerate(roles) if name not in ("", "other", "name", "flag")]
    missing = pa.array(_MISSING, texts[0].type)
    filled = ~np.array([_flags(pc.is_in(cells, missing)) for cells in texts])
    worded = filled & np.array([_flags(pc.match_substring_regex(c, _WORDS)) for c in texts])
    has_words = worded[:, ~pushed].any(axis=1)
    has_figures = (filled & ~worded)[:, ~pushed].any(axis=1)
    # A cell that could not have been words: a figure among figures, or a blank among no words.
    plain = ~worded & ~has_words[:, None] & (has_figures[:, None] | ~filled)

    unproved, furthest = pushed.copy(), int(surplus[pushed].max())
    first = None
    for column in range(max(used[-1] + 1, furthest), len(headers)):
        if has_figures[column]:
            continue
        shifts = [plain[column - n] | (surplus < n) for n in range(1, furthest + 1)]
        proved = unproved & worded[column] & np.all(shifts, axis=0)
        if proved.any():
            first = column if first is None else first
            unproved &= ~proved
    return None if unproved.any() else first


def _flags(mask: pa.Array) -> Bools:
    return np.array(mask.to_numpy(zero_copy_only=False), bool)
