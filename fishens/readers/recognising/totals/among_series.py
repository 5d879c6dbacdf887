"""Series that only sum up other series of their table."""

import numpy as np
import pandas as pd

from fishens.core.errors import listed
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import Array
from fishens.readers.recognising.identity import Identity
from fishens.readers.recognising.labels import first_of_each, groups
from fishens.readers.recognising.totals.nesting import containing, within
from fishens.readers.recognising.totals.sums import MOST_CELLS, find_sums

# A total that holds more than this share besides its parts, as in years before they were told
# apart, is a series in its own right.
_LEFT_OVER = 0.05


def total_series(identity: Identity, rows: pd.DataFrame, notes: Notes) -> Array:
    """Which of a table's series are totals. `rows` give each stock as its position."""
    names, sheet = identity.names, identity.records.sheet
    is_total = np.zeros(len(names), bool)
    years, year = np.unique(rows["year"], return_inverse=True)
    chosen = identity.records.table.settings.catch_column and identity.records.plan.layout != "long"
    if identity.records.table.disjoint or chosen or not 1 < len(names) <= MOST_CELLS / len(years):
        return is_total
    figures = np.full((len(names), len(years)), np.nan)
    figures[rows["stock"], year] = rows["catch"]
    size = np.where(np.isfinite(figures), figures, 0).clip(0).sum(axis=1)
    first = first_of_each(identity.stock)
    codes = [label.codes[first] for label in identity.labels]
    everything = np.zeros(len(names), int)
    groupings = [groups(everything, *codes[:n], *codes[n + 1 :]) for n in range(len(codes))]

    for label, own, others in zip(identity.labels, codes, groupings, strict=True):
        if (parent := containing(label, others, own)) is not None:
            inside = within(parent, size)
            is_total |= (inside > 0) & (np.abs(size - inside) <= _LEFT_OVER * size)
            if wide := [label.texts[code] for code in np.unique(own[is_total])]:
                message = (
                    f"Left out {listed(wide)} under {label.header}, which sum up the areas within "
                    f'them. To read one in their place, use --where "{label.header}={wide[-1]}".'
                )
                notes.add_general(sheet, "totals_left_out", message)
    figures[is_total] = np.nan

    sums = find_sums(figures, everything, groupings if len(codes) > 1 else [])
    found = [t for t in sums.parts if np.nansum(sums.remainders[t]) <= _LEFT_OVER * size[t]]
    if found:
        told = (f"{names[t]} ({' + '.join(_first_few(names, sums.parts[t]))})" for t in found)
        message = f"Left out series that equal the sum of others: {listed(told, 10)}."
        notes.add_general(sheet, "totals_left_out", message)
    for total in sums.doubtful.keys() - found:
        parts = " + ".join(_first_few(names, sums.doubtful[total]))
        notes.add(names[total], "may_be_total", f"Its catch equals {parts}, in fixed shares.")
    is_total[found] = True
    return is_total


def _first_few(names: list[str], positions: Array) -> list[str]:
    return [names[position] for position in positions[:3]] + ["…"] * (len(positions) > 3)
