"""The tables of an earlier result, which users may have edited since it was written."""

import pandas as pd

from fishens.core.errors import InputError
from fishens.core.tables import Table
from fishens.readers.cleaning.priors import check_priors
from fishens.readers.declared import typed
from fishens.readers.facts.spellings import LENIENT
from fishens.readers.facts.values import tidy_values
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import from_frame
from fishens.readers.settings import ImportSettings
from fishens.readers.tables import STOCKS

_TYPES = {
    "text": ("str",),
    "integer": ("int64", "Int64"),
    "number": ("float64",),
    "flag": ("bool", "boolean"),
}


def retyped(frame: pd.DataFrame, table: Table, where: str) -> pd.DataFrame:
    """A table whose keys are all given, with each declared column of its declared type."""
    place = f"{where}, table {table.name}"
    if missing := [name for name in table.required if name not in frame]:
        raise InputError(f"{place} has no column {missing[0]}.")
    changed = [
        column.name
        for column in table.columns
        if column.name in frame and not (table is STOCKS and column.name in LENIENT)
        if str(frame[column.name].dtype) not in _TYPES[column.kind]
        or (column.name in table.key and frame[column.name].hasnans)
    ]
    if not changed:
        return frame
    # The extra column keeps a row that is blank in all these columns.
    cells = frame[changed].assign(row=0).reset_index(drop=True)
    positions = {name: position for position, name in enumerate(changed)}
    columns = typed(from_frame(cells, place), table, positions, ImportSettings())
    return frame.assign(**{name: columns[name].set_axis(frame.index) for name in changed})


def checked_stocks(stocks: pd.DataFrame, where: str) -> pd.DataFrame:
    """For the steps after `fit-dlm`: what `import` would leave out with a note is refused.

    In the lenient columns, which may hold something else of the user's, it is only left out.
    """
    stocks, notes = retyped(stocks, STOCKS, where).copy(), Notes()
    strict = stocks.drop(columns=list(LENIENT), errors="ignore")
    for table, remarks in ((strict, notes), (stocks, Notes())):
        tidy_values(table, remarks)
        check_priors(table, None, remarks)
    if notes.rows:
        stock, _, message = notes.rows[0]
        raise InputError(f"{where}, table stocks, {stock}: {message}\nCorrect it, or blank it.")
    return stocks
