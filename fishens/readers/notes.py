"""The record of every value trimmed, filled or assumed."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishens.core.errors import listed
from fishens.readers.opening.sheet import Sheet


class Notes:
    """Rows of the `notes` table, and the first reason for which each stock was skipped."""

    def __init__(self) -> None:
        self.rows: list[tuple[str | None, str, str]] = []
        self.skipped: dict[str, str] = {}

    def add(self, stock: str | None, code: str, message: str) -> None:
        self.rows.append((stock, code, message))

    def add_general(self, sheet: Sheet, code: str, message: str) -> None:
        """A note on a whole sheet."""
        self.add(None, code, f"{sheet.title}: {message}" if sheet.title else message)

    def add_remarks(self, sheet: Sheet) -> None:
        for code, message in sheet.remarks:
            self.add_general(sheet, code, message)

    def add_years(
        self, names: Sequence[str], stock: NDArray[Any], year: NDArray[Any], code: str, message: str
    ) -> None:
        """One note for each stock among some sorted rows. Its years fill the message's `{}`."""
        for position, years in years_by_stock(stock, year):
            self.add(names[position], code, message.replace("{}", years, 1))

    def skip(self, stock: str, reason: str) -> None:
        if stock not in self.skipped:
            self.skipped[stock] = reason
            self.add(stock, "skipped", reason)

    def table(self, stocks: pd.Series, earlier: pd.DataFrame | None = None) -> pd.DataFrame:
        """Earlier notes and these, each once, on the whole input and on some stocks."""
        own = pd.DataFrame(self.rows, columns=["stock", "code", "message"], dtype="str")
        frame = pd.concat([earlier, own]).drop_duplicates(["stock", "code", "message"])
        chosen = pd.Index(stocks).get_indexer(frame["stock"]) >= 0
        frame = frame[frame["stock"].isna() | chosen]
        return frame.sort_values("stock", kind="stable", na_position="first")


def years_by_stock(stock: NDArray[Any], year: NDArray[Any]) -> Iterator[tuple[int, str]]:
    """Each stock among rows sorted by stock and year, with its years in words."""
    starts = np.flatnonzero(np.diff(stock, prepend=-1)).tolist()
    for start, end in zip(starts, [*starts[1:], len(stock)], strict=False):
        yield int(stock[start]), spans(tuple(year[start:end].tolist()))


@lru_cache(maxsize=4096)
def spans(years: tuple[int, ...]) -> str:
    """Ascending years as `1990–1993, 1997`."""
    runs: list[list[int]] = []
    for year in years:
        if runs and year - runs[-1][1] <= 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return listed((first if first == last else f"{first}–{last}" for first, last in runs), 12)
