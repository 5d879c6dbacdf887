"""The steps of cleaning, in their order."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishens.readers.cleaning.bad_values import note_bad_values
from fishens.readers.cleaning.cautions import add_cautions
from fishens.readers.cleaning.indices import clean_indices, with_index_column
from fishens.readers.cleaning.priors import check_priors, check_year_ranges
from fishens.readers.cleaning.series import clean_series
from fishens.readers.notes import Notes
from fishens.readers.settings import ImportSettings


@dataclass
class Cleaned:
    catch: pd.DataFrame
    indices: pd.DataFrame
    stocks: pd.DataFrame
    shortened: pd.Series  # the ids of the stocks whose last catches were left out


def clean(
    rows: pd.DataFrame,
    indices: pd.DataFrame,
    stocks: pd.DataFrame,
    settings: ImportSettings,
    notes: Notes,
) -> Cleaned:
    """The tables of some `stocks`, which are sorted by id, from their catches and indices."""
    check_year_ranges(stocks, notes)
    catch, extent = clean_series(_by_position(rows, stocks), stocks, settings, notes)
    check_priors(stocks, extent, notes)
    stocks["skipped"] = stocks["stock"].map(notes.skipped).astype("str")
    add_cautions(catch, stocks, notes)
    note_bad_values(catch, notes, doubt_zeros=settings.zero is None)
    usable_indices = clean_indices(indices, stocks, extent, settings, notes)
    if len(indices) or "index" in rows:
        catch = with_index_column(catch, usable_indices)
    return Cleaned(catch, usable_indices, stocks, stocks["stock"][extent["cut_end"]])


def _by_position(rows: pd.DataFrame, stocks: pd.DataFrame) -> pd.DataFrame:
    """The rows of the table's stocks, sorted, with each id replaced by its position there."""
    codes, ids = pd.factorize(rows["stock"])
    stock = pd.Index(stocks["stock"]).get_indexer(ids)[codes]
    order = np.lexsort((rows["year"].to_numpy(), stock))
    return rows.assign(stock=stock).iloc[order[stock[order] >= 0]]
