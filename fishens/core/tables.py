"""How a table is declared. Reading, writing and the manual all follow the declaration."""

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
        declared = [column for column in self.columns if column.name in frame]
        names = [column.name for column in declared]
        others = [name for name in frame.columns if name not in names]
        if missing := [name for name in self.required if name not in frame]:
            raise KeyError(f"table {self.name} lacks the columns {missing}")
        if others and not self.keeps_others:
            raise KeyError(f"table {self.name} does not declare the columns {others}")
        dtypes = {c.name: _DTYPES[c.kind][bool(frame[c.name].isna().any())] for c in declared}
        return frame[names + others].astype(dtypes).reset_index(drop=True)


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
