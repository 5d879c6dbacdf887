"""A result's tables by name. A large one becomes a data frame only when it is asked for whole."""

from collections import UserDict
from collections.abc import Collection, Iterator, Mapping, Sequence

import pandas as pd

from fishens.core import parts
from fishens.core.parts import StoredTable


class Tables(UserDict[str, pd.DataFrame]):
    """A dict of data frames. `select`, `columns`, `in_parts`, `in` and `|` load no table whole."""

    def __init__(self, tables: Mapping[str, pd.DataFrame | StoredTable] | None = None) -> None:
        self.data = dict(tables.data if isinstance(tables, Tables) else tables or {})

    def __getitem__(self, name: str) -> pd.DataFrame:
        if isinstance(table := self.data[name], StoredTable):
            # Kept, so that a change to the frame is a change to the result.
            self.data[name] = table.frame()
        return self.data[name]

    def is_stored(self, name: str) -> bool:
        """Whether a table is still on disk, and so exactly as fishens made it."""
        return isinstance(self.data[name], StoredTable)

    def columns(self, name: str) -> list[str]:
        return list(self.data[name].columns)

    def select(
        self,
        name: str,
        stocks: Collection[str] | None = None,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """Some stocks' rows of a table, or some of its columns, or both."""
        if isinstance(table := self.data[name], StoredTable):
            return table.frame(stocks, columns)
        rows = table if stocks is None else table[table["stock"].isin(stocks)]
        return (rows if columns is None else rows[list(columns)]).reset_index(drop=True)

    def only(self, names: Collection[str]) -> "Tables":
        """Those of the named tables that are here."""
        return Tables({name: table for name, table in self.data.items() if name in names})

    def of_stocks(self, stocks: Collection[str]) -> dict[str, pd.DataFrame]:
        """Some stocks' rows of each table that is about stocks."""
        return {name: self.select(name, stocks) for name in self if "stock" in self.columns(name)}

    def in_parts(self) -> Iterator[dict[str, pd.DataFrame]]:
        """`of_stocks` for one run of the table `stocks` after another. There is at least one."""
        names = self["stocks"]["stock"].tolist()
        size = parts.STOCKS_IN_A_PART * parts.PARTS_READ_AT_ONCE
        for start in range(0, len(names) or 1, size):
            yield self.of_stocks(names[start : start + size])
