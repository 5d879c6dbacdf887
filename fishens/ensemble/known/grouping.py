"""Which stocks are one population, and which must stay on one side of a split."""

import hashlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishens.dlm.mprm.model import SLOPE_YEARS
from fishens.ensemble.cases import Cases
from fishens.ensemble.folds import link_groups


def link_stocks(inputs: Sequence[tuple[Cases, pd.DataFrame]]) -> dict[str, list[str]]:
    """The `group` and `population` of the cases of all the inputs, each with its `stocks` table.

    The same id, the same `population` or the same catches make one population. Those, or the same
    `group`, make one group. A stock without a group goes with every other of its species.
    """
    named = pd.concat([_given_names(cases, stocks) for cases, stocks in inputs])
    series = [one for cases, _ in inputs for one in cases.about["series"]]
    species = named["species"].fillna("").map(_folded)
    loose = set(species[named["group"].isna()]) - {""}
    titles = named["group"].fillna(named["species"]).fillna(named.index.to_series())
    groups, populations = [], []
    for (stock, title), kind, population, one in zip(
        titles.items(), species, named["population"], series, strict=True
    ):
        same = [f"stock {stock}", *([] if pd.isna(population) else [f"population {population}"])]
        catch = one.stock().catch
        # A flat series is the same by chance.
        if len(np.unique(catch)) > SLOPE_YEARS:
            same.append(hashlib.sha256(catch.tobytes()).hexdigest())
        populations.append(same)
        groups.append([title, _folded(title), *(f"\0{label}" for label in same), *({kind} & loose)])
    return {"group": link_groups(groups), "population": link_groups(populations)}


def _given_names(cases: Cases, stocks: pd.DataFrame) -> pd.DataFrame:
    given = stocks.set_index("stock").reindex(
        index=cases.about["stock"], columns=["group", "species", "population"]
    )
    return given.astype("str").apply(lambda column: column.str.strip()).replace("", None)


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())
