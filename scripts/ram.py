"""The RAM Legacy extracts as training and test stocks, for `build_shipped.py` and `reproduce.py`.

RAM_DIR holds v2.5_catch.csv, v2.5_stocks.csv, and the same with v4.495_index.csv for v4.495.
"""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

import fishens
from fishens.api.step import load_settings
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.seeds import generator
from fishens.ensemble.folds import link_groups
from fishens.ensemble.known.values import last_known_years
from fishens.simulation.index import IndexDesign, draw_design, make_index
from fishens.simulation.settings import IndexSettings

RELEASES = ("2.5", "4.495")
# Real indices are seldom as clean as noise about the truth, so the ensemble learns from worse.
FAULTY_INDEX = IndexSettings(
    years=(6, 90),
    sigma=(0.1, 0.5),
    autocorrelation=(0, 0.6),
    creep=(-0.005, 0.02),
    power=(0.6, 1.1),
    gaps=(0, 0.3),
)

Stocks = tuple[pd.DataFrame, pd.DataFrame]  # the tables `catch` and `stocks`


@dataclass(frozen=True)
class Workspace:
    """Where the data are, where results go, and how the members are run."""

    ram: Path
    work: Path
    jobs: int | None
    cache: Path

    @classmethod
    def from_command_line(cls, description: str) -> "Workspace":
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("ram", type=Path, metavar="RAM_DIR", help="the RAM Legacy extracts")
        parser.add_argument("--work", type=Path, required=True, help="folder for the results")
        parser.add_argument("--jobs", type=int, help="processes (default: the usable cores)")
        parser.add_argument("--cache", type=Path, help="cache of fits (default: WORK/cache)")
        given = parser.parse_args()
        for name in [f"v{v}_{table}.csv" for v in RELEASES for table in ("catch", "stocks")]:
            if not (given.ram / name).is_file():
                parser.error(f"{given.ram} has no {name}. Give the folder of the RAM extracts.")
        return cls(given.ram, given.work, given.jobs, given.cache or given.work / "cache")

    def read(self, release: str, table: str) -> pd.DataFrame:
        return pd.read_csv(self.ram / f"v{release}_{table}.csv")

    def release(self, release: str) -> Stocks:
        """Each stock cut at the end of its last five assessed years, grouped by species."""
        both = pd.concat([self.read(one, "stocks") for one in RELEASES])
        # A stock that has another name for its species in the other release joins the two names.
        groups = link_groups(both[["species", "stock"]].to_numpy().tolist())
        stocks = self.read(release, "stocks")
        stocks["group"] = stocks["species"].map(dict(zip(both["species"], groups, strict=True)))
        catch = self.read(release, "catch")
        return catch[catch["year"] <= catch["stock"].map(last_known_years(catch))], stocks

    def fit(self, label: str, *source: object, config: Path | None = None) -> fishens.Result:
        print(f"Fitting {label}", flush=True)
        # One stock of release 2.5 has only eight years left once it is cut.
        settings = load_settings(config, {"import.min_years": 8})
        return fishens.fit_dlm(*source, settings=settings, jobs=self.jobs, cache=self.cache)


def in_development(group: str) -> bool:
    """Whether a species' scores may guide the design of the index stage. Half are kept apart."""
    return generator(DEFAULT_SEED, "development", group).random() < 0.5


def copies(release: str, catch: pd.DataFrame, stocks: pd.DataFrame) -> Stocks:
    """Four copies of each stock, more like those that users bring. Each has a simulated index.

    Two keep the catch as it is. One has only its last 10 to 25 years, and one ends 3 to 10 years
    earlier; half of those lose their resilience, and half their life history.
    """
    described = stocks.set_index("stock")[["group", "resilience", "life_history"]]
    series, rows = [], []
    for name, whole in catch.groupby("stock"):
        for kind in ("long_index", "any_index", "short", "earlier"):
            rng = generator(DEFAULT_SEED, release, name, kind)
            row, part = described.loc[name].to_dict(), whole
            if kind == "short":
                part = whole.tail(rng.integers(10, 26))
            if kind == "earlier":
                part = whole.head(-rng.integers(3, 11))
            if kind in ("short", "earlier"):
                row |= {key: None for key in ("resilience", "life_history") if rng.random() < 0.5}
            if len(part) < 10 or part["bbmsy"].tail(5).isna().any():
                continue
            design = draw_design(FAULTY_INDEX, len(part), rng)
            if kind == "long_index":
                design = replace(design, years=round(len(part) * rng.uniform(0.6, 1.4)))
            # One index in five stopped some years before the catch did.
            stopped = rng.integers(1, min(15, len(part) // 2)) if rng.random() < 0.2 else 0
            copy = f"{name}_{release}_{kind}"
            series.append(with_index(part, design, rng, stopped).assign(stock=copy))
            rows.append({"stock": copy} | row)
    return pd.concat(series), pd.DataFrame(rows)


def with_index(
    series: pd.DataFrame, design: IndexDesign, rng: np.random.Generator, stopped: int = 0
) -> pd.DataFrame:
    """One stock with an index made from its assessed status: a simulation, not an observation."""
    years = np.arange(series["year"].min(), series["year"].max() + 1 - stopped)
    status = series.set_index("year")["bbmsy"].reindex(years).to_numpy()
    index = pd.Series(make_index(status, design, rng), index=years)
    return series.assign(index=series["year"].map(index))
