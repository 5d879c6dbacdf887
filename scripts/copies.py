"""Altered copies of assessed stocks, which teach the ensemble about data that are less complete."""

import numpy as np
import pandas as pd

from fishens.core.defaults import DEFAULT_SEED
from fishens.core.seeds import generator
from fishens.simulation.index import draw_design, make_index
from fishens.simulation.settings import IndexSettings
from scripts.assessed import Assessed

# Like the agencies' real series: short, noisy, drifting, and less than proportional to status.
FAULTY_INDEX = IndexSettings(
    years=(12, 50),
    sigma=(0.15, 0.55),
    autocorrelation=(0, 0.7),
    creep=(-0.015, 0.02),
    power=(0.5, 1.2),
    gaps=(0, 0.3),
)
SERIES_COUNTS = (1, 1, 2, 2, 3)


def copies(assessed: Assessed) -> Assessed:
    """Three copies of each stock, but of those of release 2.5 that were assessed again.

    Two have simulated indices, and one of those ends 3 to 10 years earlier. The third has only its
    last 10 to 25 years. Half of the last two kinds lose their resilience, and half their life
    history.
    """
    stocks = assessed.stocks.set_index("stock")
    later = stocks["population"][stocks["source"] != "2.5"]
    stocks = stocks[(stocks["source"] != "2.5") | ~stocks["population"].isin(later)]
    catches, rows, indices = [], [], []
    for name, whole in assessed.only(stocks.index).catch.groupby("stock"):
        for kind in ("indexed", "earlier", "short"):
            rng, copy = generator(DEFAULT_SEED, name, kind), f"copy/{kind}/{name}"
            row, part = stocks.loc[name].to_dict() | {"stock": copy}, whole
            if kind == "earlier":
                part = whole.head(-rng.integers(3, 11))
            if kind == "short":
                part = whole.tail(rng.integers(10, 26))
            if kind != "indexed":
                row |= {key: None for key in ("resilience", "life_history") if rng.random() < 0.5}
            if len(part) < 10 or part["bbmsy"].tail(5).isna().any():
                continue
            catches.append(part.assign(stock=copy))
            rows.append(row | {"simulated_index": kind != "short"})
            if kind != "short":
                count = rng.choice(SERIES_COUNTS)
                indices += [
                    _index(part, rng).assign(stock=copy, series=f"s{n}") for n in range(count)
                ]
    return Assessed(pd.concat(catches), pd.DataFrame(rows), pd.concat(indices))


def _index(catch: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """A series made from assessed status. One in four stopped some years before the catch did."""
    stopped = rng.integers(1, min(12, len(catch) // 2)) if rng.random() < 0.25 else 0
    years = np.arange(catch["year"].min(), catch["year"].max() + 1 - stopped)
    status = catch.set_index("year")["bbmsy"].reindex(years).to_numpy()
    index = make_index(status, draw_design(FAULTY_INDEX, len(years), rng), rng)
    return pd.DataFrame({"year": years, "index": index}).query("index > 0")
