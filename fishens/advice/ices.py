"""ICES's 2-over-3 and rb rules, which scale a catch by the trend of an index."""

import numpy as np
import pandas as pd

from fishens.core.arrays import Floats

UNCERTAINTY_CAP, BUFFER = (0.8, 1.2), 0.8  # of the 2-over-3 rule
MULTIPLIER, STABILITY_CLAUSE = 0.5, (0.7, 1.2)  # of the rb rule
TRIGGER_OVER_LOWEST = 1.4
LATEST_YEARS, EARLIER_YEARS = 2, 3
# A survey that is made every other year has three values in five years.
_FEWEST_VALUES = 3


def two_over_three(catch: Floats, ratio: Floats, *, buffer: bool) -> Floats:
    """`ratio` is the mean index of the last two years over that of the three before."""
    return catch * np.clip(ratio, *UNCERTAINTY_CAP) * (BUFFER if buffer else 1)


def rb(catch: Floats, ratio: Floats, last: Floats, lowest: Floats) -> Floats:
    """`last` and `lowest` are values of the index. Near its lowest, no clause softens a cut."""
    safeguard = np.minimum(last / (TRIGGER_OVER_LOWEST * lowest), 1)
    change = ratio * safeguard * MULTIPLIER
    return catch * np.where(safeguard < 1, change, np.clip(change, *STABILITY_CLAUSE))


def yardsticks(indices: pd.DataFrame, stocks: pd.DataFrame, *, buffer: bool) -> pd.DataFrame:
    """Both rules' catches. `stocks` has `year` and `recent_catch`, and both tables are by stock."""
    trends = _trends(indices, stocks["year"]).reindex(stocks.index)
    catch = stocks["recent_catch"].to_numpy(np.float64)
    ratio, last, lowest = trends[["ratio", "last", "lowest"]].to_numpy(np.float64).T
    return (
        trends[["series"]]
        .add_prefix("ices_")
        .assign(
            ices_2_over_3=two_over_three(catch, ratio, buffer=buffer),
            ices_rb=rb(catch, ratio, last, lowest),
        )
    )


def _trends(indices: pd.DataFrame, advice_years: pd.Series) -> pd.DataFrame:
    """Of one current series for each stock: a survey if there is one, and then the longest."""
    rows = indices.reindex(columns=["stock", "series", "year", "index", "kind"])
    rows["age"] = advice_years.astype("float64").reindex(rows["stock"]).to_numpy() - rows["year"]
    rows = rows[rows["age"] >= 0].sort_values(["stock", "series", "year"])
    back = rows["age"] - rows.groupby(["stock", "series"])["age"].transform("min")
    within = rows["index"].where(back < LATEST_YEARS + EARLIER_YEARS)
    rows = rows.assign(
        within=within,
        latest=within.where(back < LATEST_YEARS),
        earlier=within.where(back >= LATEST_YEARS),
        survey=rows["kind"] == "survey",
    )
    series = rows.groupby(["stock", "series"], as_index=False).agg(
        age=("age", "min"),
        count=("within", "count"),
        latest=("latest", "mean"),
        earlier=("earlier", "mean"),
        last=("index", "last"),
        lowest=("index", "min"),
        survey=("survey", "any"),
        years=("index", "size"),
    )
    usable = series[(series["age"] <= LATEST_YEARS) & (series["count"] >= _FEWEST_VALUES)]
    best = usable.sort_values(["survey", "years"], ascending=False, kind="stable")
    best = best.drop_duplicates("stock").set_index("stock")
    return best.assign(ratio=best["latest"] / best["earlier"])
