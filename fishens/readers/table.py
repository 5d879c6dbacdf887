"""Any declared table, from a file, a result or a data frame."""

from pathlib import Path

import pandas as pd

from fishens.core.errors import InputError, listed
from fishens.core.results import Result, load
from fishens.core.settings.importing import ImportSettings
from fishens.core.sources import Source, source_name
from fishens.core.tables.declare import Table


def read_table(
    source: Source, table: Table, settings: ImportSettings | None = None
) -> pd.DataFrame:
    return read_any(source, [table], settings)[1]


def read_any(
    source: Source, tables: list[Table], settings: ImportSettings | None = None
) -> tuple[Table, pd.DataFrame]:
    name = source_name(source)
    if not isinstance(source, pd.DataFrame | Result):
        if Path(source).is_dir():
            source = load(source)
        elif not Path(source).exists():
            raise InputError(f"{name} does not exist.")
        elif str(source).endswith(".parquet"):
            source = pd.read_parquet(source)
        else:
            source = pd.read_csv(source, dtype={"stock": str})
    for table in tables:
        frame = source.tables.get(table.name) if isinstance(source, Result) else source
        if frame is not None and set(table.required) <= set(frame):
            names = [c.name for c in table.columns if c.name in frame]
            return table, table.conform(frame if table.keeps_others else frame[names])
    raise InputError(f"{name} needs the columns {listed(tables[0].required)}.")
