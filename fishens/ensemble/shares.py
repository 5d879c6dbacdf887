"""The expected share of stocks, or of their catch, that is below Bmsy or fished too hard."""

import re
from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.arrays import Floats
from fishens.core.errors import InputError, suggest
from fishens.dlm.member import STATUS_YEARS
from fishens.ensemble.tables import ALL, CONDITIONS, SHARES

# One model estimates every stock, so its errors have a part in common that no number of stocks
# averages away. docs/reports.md gives the grounds for the figure.
ERROR_CORRELATION = 0.2
DRAWS = 2000
_STOCKS_AT_ONCE = 500  # so that memory does not grow with the stocks
# What a word may stand for, where `stocks` has no column of that name.
_KINDS = ("fishery_type", "life_history")
_ALIASES = {
    "area": ("fao_area", "region"),
    "region": ("area", "fao_area"),
    "nation": ("country",),
    "flag": ("country",),
    **dict.fromkeys(("kind", "kind_of_fish", "type", "fish"), _KINDS),
}

Names = str | Sequence[str] | None


def grouping_columns(stocks: pd.DataFrame, by: Names) -> list[str]:
    """The columns of `stocks` that a user means by some names."""
    given = [str(name) for name in stocks if name != "skipped" and stocks[name].notna().any()]
    spellings = {_plain(name): name for name in reversed(given)}
    columns = []
    for name in [by] if isinstance(by, str) else by or ():
        meanings = (_plain(name), *_ALIASES.get(_plain(name), ()))
        found = [name] if name in given else [spellings[m] for m in meanings if m in spellings]
        if not found:
            others = [column for column in given if column != "stock"]
            hint = suggest(name, others) if others else "Give one in the file of --stocks."
            raise InputError(f"--by {name}: the stocks have no values in such a column. {hint}")
        columns.append(found[0])
    return list(dict.fromkeys(columns))


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name.strip().casefold())


def estimated_stocks(status: pd.DataFrame) -> pd.DataFrame:
    """The rows that have an estimate. `left_out` gains a reason that no one stock's data show.

    Where most series run to the same year, as in FAO's statistics, one that stops well before it
    has ceased, like those of the Soviet Union. Where they do not, each is merely as old as it is.
    """
    rows = status[status["bbmsy"].notna()]
    reasons = rows.reindex(columns=["left_out"])["left_out"].astype("str")
    ends = rows["last_year"][reasons.isna()].value_counts(normalize=True)
    if len(ends) and ends.iloc[0] > 0.5:
        early = rows["last_year"] <= ends.index[0] - STATUS_YEARS
        reasons = reasons.mask(early & reasons.isna(), "ended_early")
    return rows.assign(left_out=reasons)


def counted_stocks(status: pd.DataFrame) -> pd.DataFrame:
    """The rows of `status` that count in the shares."""
    rows = estimated_stocks(status)
    return rows[rows["left_out"].isna()]


def _in_main_unit(rows: pd.DataFrame, stocks: pd.DataFrame) -> pd.Series:
    """Which rows have the commonest unit of catch. Tonnes cannot be added to whales."""
    units = _values(rows, stocks, "unit").fillna("")
    return units.isin(units.mode()[:1])


def shares_table(status: pd.DataFrame, stocks: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The shares among all stocks, and then in each level of the columns `by`, largest first."""
    rows = estimated_stocks(status).sort_values("stock").reset_index(drop=True)
    counted = rows[rows["left_out"].isna()]
    chances = rows.reindex(columns=[f"p_{name}" for name in CONDITIONS]).astype(float)
    chances = chances.set_axis(list(CONDITIONS), axis=1).dropna(axis=1, how="all")
    weights = pd.DataFrame({"number": pd.Series(1.0, counted.index)}, rows.index)
    if "recent_catch" in rows:
        weights["catch"] = counted["recent_catch"].where(_in_main_unit(counted, stocks))
    records = [
        {"by": column, "level": level, **record}
        for column, level, places in _groups(rows, stocks, by)
        for record in _shares(chances.iloc[places], weights.iloc[places])
    ]
    return SHARES.conform(pd.DataFrame(records, columns=SHARES.required))


def _values(rows: pd.DataFrame, stocks: pd.DataFrame, column: str) -> pd.Series:
    """A column of `stocks` as text, for each of some rows."""
    values = stocks.set_index("stock", drop=False).reindex(columns=[column])[column]
    return rows["stock"].map(values.convert_dtypes().astype("str")).astype("str")


def _groups(
    rows: pd.DataFrame, stocks: pd.DataFrame, by: Sequence[str]
) -> Iterator[tuple[str, Any, Any]]:
    yield ALL, ALL, np.arange(len(rows))
    counts = rows["left_out"].isna().to_numpy()
    for column in by:
        groups = rows.groupby(_values(rows, stocks, column), dropna=False).indices
        for level, places in sorted(groups.items(), key=lambda group: -counts[group[1]].sum()):
            yield column, level, places


def _shares(chances: pd.DataFrame, weights: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """One group's share for each condition and weighting. A missing weight leaves a stock out."""
    probabilities, amounts = chances.to_numpy(), weights.to_numpy()
    known = ~np.isnan(probabilities[:, :, None] + amounts[:, None, :])
    amounts = np.where(known, amounts[:, None, :], 0)
    totals = amounts.sum(axis=0)
    parts = amounts / np.where(totals > 0, totals, 1)
    probabilities = np.nan_to_num(probabilities)
    means = np.einsum("sc,scw->cw", probabilities, parts)
    used = known.any(axis=(1, 2))
    low, high = share_intervals(probabilities[used], parts[used])
    for (c, w), count in np.ndenumerate(known.sum(axis=0)):
        labels = {"condition": chances.columns[c], "weighting": weights.columns[w]}
        figures = {"share": means[c, w], "share_q05": low[c, w], "share_q95": high[c, w]}
        counts = {"stocks": count, "left_out": len(chances) - count}
        yield labels | counts | (figures if totals[c, w] else {})


def share_intervals(
    chances: Floats, parts: Floats, correlation: float = ERROR_CORRELATION
) -> Floats:
    """The 5% and 95% quantiles of shares, under a Gaussian copula with one common error.

    `chances` is stocks by conditions. `parts` is stocks by conditions by weightings, and sums to 1
    over the stocks. The shares are simulated, since a few stocks may hold most of the catch.
    """
    rng, limits = np.random.default_rng(0), _normal_quantile(chances)
    shares = np.zeros((*parts.shape[1:], DRAWS))
    for start in range(0, len(chances), _STOCKS_AT_ONCE):
        some = slice(start, start + _STOCKS_AT_ONCE)
        own = rng.standard_normal((len(limits[some]), DRAWS), np.float32)
        errors = correlation**0.5 * _COMMON_ERRORS + (1 - correlation) ** 0.5 * own
        for condition, limit in enumerate(limits[some].T):
            shares[condition] += parts[some, condition].T @ (errors < limit[:, None])
    return np.quantile(shares, [0.05, 0.95], axis=-1, method="inverted_cdf").clip(0, 1)


# SciPy has this, but takes longer to import than a report takes to write.
def _normal_quantile(p: Floats) -> Floats:
    return np.vectorize(NormalDist().inv_cdf, [np.float32])(np.clip(p, 1e-12, 1 - 1e-12))


# Evenly spaced in probability, which leaves almost no Monte Carlo error in a large group.
_COMMON_ERRORS = _normal_quantile((np.arange(DRAWS) + 0.5) / DRAWS)
