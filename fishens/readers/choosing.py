"""`--where`, on the columns of the table of stocks."""

import pandas as pd

from fishens.core.errors import InputError, listed, suggest
from fishens.readers.facts.code_lists import NAMES_IN_LISTS
from fishens.readers.facts.values import AS_GIVEN
from fishens.readers.recognising.records import wanted
from fishens.readers.recognising.vocabulary import role
from fishens.readers.settings import ImportSettings
from fishens.readers.words import key


def chosen_stocks(stocks: pd.DataFrame, settings: ImportSettings, done: set[str]) -> pd.DataFrame:
    """The stocks that pass every filter, sorted by id. Those in `done` were applied to the rows."""
    for name, patterns in settings.where.items():
        if name in done:
            continue
        columns = [column for column in stocks if _answers_to(column, name)]
        if not columns:
            raise InputError(f"--where {name}: there is no such column. {suggest(name, stocks)}")
        texts = [_as_text(value) for column in columns for value in stocks[column].tolist()]
        if not (keep := wanted(texts, patterns).reshape(len(columns), -1).any(axis=0)).any():
            values = listed(dict.fromkeys(filter(None, texts)))
            raise InputError(f"No stock passes --where {name}={patterns[0]}. It has {values}.")
        stocks = stocks[keep]
    return stocks.sort_values("stock", ignore_index=True)


def _answers_to(column: str, name: str) -> bool:
    """`species`, `country` and `area` stand for every column of their codes and names."""
    if key(name) in ("species", "country", "area") and role(column).name == key(name):
        return True
    if key(name) == "nameen" and column in NAMES_IN_LISTS:
        return True
    return key(column) in (key(name), key(name + AS_GIVEN), key(name) + "en")


def _as_text(value: object) -> str:
    if pd.isna(value):
        return ""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
