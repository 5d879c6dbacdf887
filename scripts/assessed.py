"""Assessed stocks as training and test data, for the shipped model and for its scores.

DATA_DIR holds the folders `ram` and `agencies`, which docs/contributing.md describes.
"""

import argparse
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

import fishens
from fishens.api.step import load_settings
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.seeds import generator
from fishens.ensemble.folds import link_groups
from fishens.ensemble.known.values import last_known_years

SOURCES = ("2.5", "4.495", "agencies")
# Two series of one species are of one population if their catches agree this well.
SAME_CATCH, LEAST_OVERLAP = 0.97, 10
# An MSY beyond these shares of the largest catch is in another unit than the catch.
CREDIBLE_MSY = (0.01, 5)
_KEPT = ["name", "species", "resilience", "life_history", "fishery_type", "fao_area", "msy"]


@dataclass(frozen=True)
class Assessed:
    """Each stock's id is `SOURCE/ID`."""

    catch: pd.DataFrame  # with the known bbmsy and ffmsy
    stocks: pd.DataFrame  # with the known msy, and the stock's source, group and population
    indices: pd.DataFrame

    def only(self, stocks: pd.Series) -> "Assessed":
        tables = (self.catch, self.stocks, self.indices)
        return Assessed(*(table[table["stock"].isin(stocks)] for table in tables))

    def until(self, ends: pd.Series) -> "Assessed":
        """Each stock up to its year in `ends`."""
        catch, indices = (t[t["year"] <= t["stock"].map(ends)] for t in (self.catch, self.indices))
        return Assessed(catch, self.stocks, indices).only(catch["stock"])

    def renamed(self, prefix: str) -> "Assessed":
        return Assessed(*(_named(t, prefix) for t in (self.catch, self.stocks, self.indices)))

    def of(self, source: str) -> "Assessed":
        return self.only(self.stocks["stock"][self.stocks["source"] == source])


@dataclass(frozen=True)
class Workspace:
    """Where the data are, where results go, and how the members are run."""

    data: Path
    work: Path
    jobs: int | None

    @classmethod
    def from_command_line(cls, description: str) -> "Workspace":
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("data", type=Path, metavar="DATA_DIR", help="holds ram and agencies")
        parser.add_argument(
            "--work", type=Path, default="results/assessed", help="for results and cached fits"
        )
        parser.add_argument("--jobs", type=int, help="processes (default: the usable cores)")
        given = parser.parse_args()
        for name in ("ram", "agencies"):
            if not (given.data / name).is_dir():
                parser.error(f"{given.data} has no folder {name}: see docs/contributing.md.")
        return cls(given.data, given.work, given.jobs)

    @property
    def cache(self) -> Path:
        return self.work / "cache"

    @property
    def assessed(self) -> Assessed:
        return read_assessed(self.data)

    def fit(self, stocks: Assessed | fishens.Result, config: Path | None = None) -> fishens.Result:
        # One stock of release 2.5 has only eight years left once it is cut.
        settings = load_settings(config, {"import.min_years": 8})
        options = {"settings": settings, "jobs": self.jobs, "cache": self.cache}
        if isinstance(stocks, fishens.Result):
            return fishens.fit_dlm(stocks, **options)
        index = stocks.indices if len(stocks.indices) else None
        return fishens.fit_dlm(stocks.catch, stocks.stocks, index=index, **options)


def in_development(group: str) -> bool:
    """Whether a species' scores may guide a design. The other half stay a fair test."""
    return generator(DEFAULT_SEED, "development", group).random() < 0.5


@cache
def read_assessed(folder: Path) -> Assessed:
    """Each stock is cut at the end of its last five assessed years."""
    traits = pd.read_csv(folder / "ram/v4.495_traits.csv").set_index("stock")
    later = _release(folder, "4.495", traits[["fao_area", "msy"]])
    # Release 4.495 gives ICES stocks over MSY Btrigger, which is well below Bmsy.
    later[0]["bbmsy"] /= later[0]["stock"].map(traits["bbmsy_divisor"]).fillna(1)
    later = later[0].merge(pd.read_csv(folder / "ram/v4.495_fishing.csv"), how="left"), later[1]
    earlier = _release(folder, "2.5", traits[["fao_area"]])
    agencies = [pd.read_csv(folder / f"agencies/{name}.csv") for name in ("catch", "stocks")]
    agencies[1]["same_as"] = agencies[1]["ram_id"].fillna(agencies[1]["stock"])

    catch, stocks = (
        pd.concat(
            [
                _named(part[table], source)
                for source, part in zip(SOURCES, (earlier, later, agencies), strict=True)
            ],
            ignore_index=True,
        )
        for table in (0, 1)
    )
    stocks["source"] = stocks["stock"].str.partition("/")[0]
    stocks["msy"] = stocks["msy"].where(
        (stocks["msy"] / stocks["stock"].map(catch.groupby("stock")["catch"].max())).between(
            *CREDIBLE_MSY
        )
    )
    _link(stocks, catch)
    _fill_areas(stocks)
    columns = ["stock", *_KEPT, "source", "group", "population", "in_paper"]
    stocks["in_paper"] = stocks["in_paper"].eq(True)
    indices = _named(pd.read_csv(folder / "agencies/index.csv"), "agencies")
    return Assessed(catch, stocks[columns], indices).until(last_known_years(catch))


def _release(folder: Path, release: str, traits: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    catch, stocks = (pd.read_csv(folder / f"ram/v{release}_{t}.csv") for t in ("catch", "stocks"))
    return catch, stocks.join(traits, on="stock").assign(same_as=stocks["stock"])


def _named(table: pd.DataFrame, source: str) -> pd.DataFrame:
    return table.assign(stock=f"{source}/" + table["stock"])


def _link(stocks: pd.DataFrame, catch: pd.DataFrame) -> None:
    """Group the stocks by species, and within that by population."""
    # A population whose species has another name in another source joins the two names.
    species = stocks["species"].fillna(stocks["same_as"])
    stocks["group"] = link_groups(list(zip(species, stocks["same_as"], strict=True)))
    labels = {row.stock: [row.same_as] for row in stocks.itertuples()}
    series = catch.pivot(index="year", columns="stock", values="catch")
    for _, names in stocks.groupby("group")["stock"]:
        alike = series[names].corr(min_periods=LEAST_OVERLAP)
        for first, second in combinations(names, 2):
            apart = first.partition("/")[0] != second.partition("/")[0]
            if apart and alike.loc[first, second] > SAME_CATCH:
                labels[second].append(labels[first][0])
    stocks["population"] = link_groups(list(labels.values()))


def _fill_areas(stocks: pd.DataFrame) -> None:
    """Release 2.5 gives no area: take the population's, or else one that its region implies."""
    known = stocks.groupby("population")["fao_area"].transform("first")
    usual = stocks.groupby("region")["fao_area"].transform(_dominant)
    stocks["fao_area"] = stocks["fao_area"].fillna(known).fillna(usual).astype("Int64")


def _dominant(areas: pd.Series) -> float:
    shares = areas.value_counts(normalize=True)
    return shares.index[0] if len(shares) and shares.iloc[0] > 0.9 else np.nan
