"""Sheets, or tables of a sheet, that give the same catch as others do."""

from itertools import combinations

import numpy as np
import pandas as pd

from fishens.core.errors import InputError
from fishens.readers.notes import Notes
from fishens.readers.recognising.identity import Identity
from fishens.readers.recognising.totals.sums import EVIDENCE, find_sums


def repeated_tables(identities: list[Identity], rows: list[pd.DataFrame], notes: Notes) -> set[int]:
    """The positions of tables that only sum up others. Two breakdowns of one catch stop the run."""
    if len(identities) < 2:
        return set()
    yearly = pd.DataFrame([own.groupby("year")["catch"].sum(min_count=1) for own in rows])
    figures = yearly.sort_index(axis=1).to_numpy()
    series = [own["stock"].nunique() for own in rows]
    sheets = [identity.records.sheet for identity in identities]
    sums = find_sums(figures, np.zeros(len(rows), int))
    repeated = {total for total in sums.parts if series[total] == 1}
    settings = identities[0].records.table.settings
    for first, second in combinations(range(len(rows)), 2):
        alike = np.allclose(figures[first], figures[second], rtol=2e-3, equal_nan=True)
        if not alike or len(np.unique(figures[first][figures[first] > 0])) < EVIDENCE:
            continue
        if (series[first] == 1) != (series[second] == 1):
            repeated.add(first if series[first] == 1 else second)
        elif rows[first]["catch"].equals(rows[second]["catch"]) and not settings.sum:
            message = f"{sheets[second].place} has the very figures of {sheets[first].place}."
            notes.add(None, "copied_table", message)
        elif not settings.sheet or sheets[first].title == sheets[second].title:
            stacked = sheets[first].title == sheets[second].title
            raise InputError(
                f"{sheets[first].place} and {sheets[second].place} add up to the same catch each "
                f"year.\nChoose one with {'--set import.header_row=ROW' if stacked else '--sheet'}."
            )
    for position in repeated:
        message = f"Not read: {sheets[position].place} only adds up the other tables."
        notes.add(None, "totals_left_out", message)
    return repeated
