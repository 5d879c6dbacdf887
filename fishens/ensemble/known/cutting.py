"""Stocks as they stood in an earlier year, with our members fitted to them again."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishens.core.cache import Cache
from fishens.core.parallel import Runner
from fishens.dlm.batch import FitStream
from fishens.dlm.series import split_stocks
from fishens.dlm.settings import DlmSettings
from fishens.dlm.tabulate import tabulate
from fishens.readers.tables import indices_of

# The members' tables that predictors are read from.
FITTED = ("fits", "fishing", "parameters")


@dataclass(frozen=True)
class Refitter:
    """Fits as an earlier run did. `settings.models` are the members that can be fitted again."""

    settings: DlmSettings
    seed: int
    runner: Runner
    cache: Cache | None

    def cut(self, tables: Mapping[str, pd.DataFrame], ends: pd.Series) -> dict[str, pd.DataFrame]:
        """The tables of the stocks in `ends`, each up to its year there.

        Other members' rows stay as they are, though they have seen later catches.
        """
        catch, indices = (
            t[t["year"] <= ends.reindex(t["stock"]).to_numpy()]
            for t in (tables["catch"], indices_of(tables))
        )
        stocks = _without_later_priors(tables["stocks"], ends)
        series = split_stocks(catch, stocks, self.settings.resilience, indices)
        stream = FitStream(
            [one.stock() for one in series], self.settings, self.seed, self.runner, self.cache
        )
        refits = tabulate(list(zip(series, stream, strict=True)))
        cut = {"catch": catch, "indices": indices, "stocks": stocks}
        for name in tables.keys() & FITTED:
            table = tables[name]
            others = table[
                table["stock"].isin(ends.index) & ~table["model"].isin(self.settings.models)
            ]
            new = refits.get(name, others[:0])
            cut[name] = pd.concat([others, new]) if len(new) else others
        return cut


def _without_later_priors(stocks: pd.DataFrame, ends: pd.Series) -> pd.DataFrame:
    """A prior on a year after the cut would tell the members about the future."""
    stocks = stocks[stocks["stock"].isin(ends.index)]
    end = stocks["stock"].map(ends)
    stocks = stocks.loc[:, ~stocks.columns.str.startswith("end_depletion_")].copy()
    if "mid_depletion_year" in stocks:
        later = stocks["mid_depletion_year"].astype("float64") > end
        stocks.loc[later, stocks.columns.intersection(["mid_depletion_low"])] = np.nan
    return stocks
