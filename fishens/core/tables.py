"""How a table is declared. Reading, writing and the manual all follow the declaration."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from fishens.core.quantiles import QUANTILES

Kind = Literal["text", "integer", "number", "flag"]

# Each kind's pandas type, without and with missing values. Parquet stores both alike.
_DTYPES = {
    "text": ("str", "str"),
    "integer": ("int64", "Int64"),
    "number": ("float64", "float64"),
    "flag": ("bool", "boolean"),
}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    description: str
    optional: bool = False
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    key: tuple[str, ...]  # the columns that identify a row; none where rows may repeat
    columns: tuple[Column, ...]
    written_by: tuple[str, ...] = ()
    keeps_others: bool = False  # undeclared columns are the user's, and are kept
    also_csv: bool = False

    @property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if not column.optional]

    def empty(self) -> pd.DataFrame:
        return self.conform(pd.DataFrame(columns=self.required))

    def conform(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Order and type a table that we made. A mismatch is our fault, not the user's."""
        if missing := [name for name in self.required if name not in frame]:
            raise KeyError(f"table {self.name} lacks the columns {missing}")
        declared = {column.name for column in self.columns}
        if not self.keeps_others and (others := [name for name in frame if name not in declared]):
            raise KeyError(f"table {self.name} does not declare the columns {others}")
        return self.typed(frame[self.ordered(list(frame))]).reset_index(drop=True)

    def ordered(self, names: Sequence[str]) -> list[str]:
        """The declared columns in their order, and then the others."""
        declared = [column.name for column in self.columns if column.name in names]
        return declared + [name for name in names if name not in declared]

    def typed(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Give each declared column that is there its type."""
        there = [column for column in self.columns if column.name in frame]
        dtypes = {c.name: _DTYPES[c.kind][frame[c.name].hasnans] for c in there}
        # Casting a column to the type that it has is not free.
        return frame.astype({name: to for name, to in dtypes.items() if frame[name].dtype != to})


# Every table by name. `api/results.py` fills it from the jobs, of which this layer knows nothing.
TABLES: dict[str, Table] = {}


def quantile_columns(what: str) -> tuple[Column, ...]:
    """`q05` to `q95` of a quantity."""
    return tuple(
        Column(name, "number", f"{level:.0%} quantile of {what}")
        for name, level in QUANTILES.items()
    )


def summary_columns(what: str) -> tuple[Column, ...]:
    """`mean` and the quantiles of a quantity."""
    return (Column("mean", "number", f"Mean of {what}"), *quantile_columns(what))
