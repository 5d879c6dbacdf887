"""The `indices` table, from files of its own."""

import pandas as pd

from fishens.core.errors import InputError
from fishens.core.sources import Source
from fishens.readers.declared import read_table
from fishens.readers.settings import ImportSettings
from fishens.readers.tables import INDICES


def with_indices(
    catch: pd.DataFrame, index: Source | None, index_se: Source | None, settings: ImportSettings
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Read a long table of indices, and put each stock's longest series in `catch`."""
    if index_se is not None:
        raise InputError("--index-se is not read. Give a cv column in the file of --index.")
    if index is None:
        return catch, None
    indices = read_table(index, INDICES, settings)
    indices = indices[indices["stock"].isin(catch["stock"]) & (indices["index"] > 0)]
    sizes = indices.groupby(["stock", "series"], as_index=False).size()
    longest = sizes.sort_values("size", ascending=False, kind="stable").drop_duplicates("stock")
    chosen = indices.merge(longest)[["stock", "year", "index"]]
    return catch.drop(columns="index", errors="ignore").merge(chosen, how="left"), indices
