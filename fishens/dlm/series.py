"""From the clean tables to what a member sees of each stock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.arrays import Floats
from fishens.dlm.member import Index, IndexFit, Priors, Range, Stock
from fishens.dlm.settings import ResilienceSettings
from fishens.readers.tables import indices_of


@dataclass(frozen=True)
class Series:
    """One stock, in the user's own terms."""

    name: str
    first_year: int
    catch: Floats
    index: Floats  # from `first_year` on, NaN in years without; may be longer than `catch`
    priors: Priors
    life_history: str | None
    resilience_known: bool
    indices: dict[str, Index] = field(default_factory=dict)  # by the name of the series

    def stock(self) -> Stock:
        k, msy = (_over(one, self.catch.max()) for one in (self.priors.k, self.priors.msy))
        indices = [self.indices[name] for name in self.index_names()]
        return Stock(
            _unit_free(self.catch),
            replace(self.priors, k=k, msy=msy),
            self.life_history,
            tuple(replace(one, values=_unit_free(one.values)) for one in indices),
        )

    def index_names(self) -> list[str]:
        """The series in the order in which members see them, which no name or unit changes."""

        def content(name: str) -> tuple[list[int], list[float]]:
            one = self.indices[name]
            return one.positions.tolist(), _unit_free(one.values).tolist()

        return sorted(self.indices, key=content)

    def named(self, fits: Sequence[IndexFit]) -> dict[str, IndexFit]:
        """A member's fits of the series, if it made any, by name."""
        return dict(zip(self.index_names(), fits, strict=True)) if fits else {}

    def index_end(self) -> int:
        """The position of the first year that follows all of the data."""
        ends = (int(one.positions[-1]) + 1 for one in self.indices.values())
        return max([len(self.index), *ends])

    def without_last(self, years: int) -> "Series":
        """The series as it stood some years earlier."""
        catch, priors = self.catch[:-years], self.priors
        if priors.mid_position is not None and priors.mid_position >= len(catch):
            priors = replace(priors, mid_depletion=None, mid_position=None)
        end = self.index_end() - years
        cut = {name: one.where(one.positions < end) for name, one in self.indices.items()}
        indices = {name: one for name, one in cut.items() if len(one.values)}
        return replace(self, catch=catch, index=self.index[:end], priors=priors, indices=indices)


def split_stocks(
    catch: pd.DataFrame,
    stocks: pd.DataFrame,
    resilience: ResilienceSettings,
    indices: pd.DataFrame | None = None,
) -> list[Series]:
    """Each stock of a clean `catch` table, which is sorted by stock and year.

    Without `indices`, a stock has at most the series in the `index` column of `catch`.
    """
    known = {
        row["stock"]: {key: value for key, value in row.items() if not _is_null(value)}
        for row in stocks.to_dict("records")
    }
    years = catch["year"].to_numpy()
    values = catch.reindex(columns=["catch", "index"]).to_numpy(np.float64, na_value=np.nan)
    observed = _split_indices(indices_of({"catch": catch}) if indices is None else indices)
    series = []
    for name, rows in catch.groupby("stock", sort=True).indices.items():
        row, first_year = known.get(name, {}), int(years[rows[0]])
        caught, index = values[rows].T
        series.append(
            Series(
                name=name,
                first_year=first_year,
                catch=caught[~np.isnan(caught)],
                index=index,
                priors=_priors(row, first_year, resilience),
                life_history=row.get("life_history"),
                resilience_known="resilience" in row,
                indices={
                    label: replace(one, positions=one.positions - first_year)
                    for label, one in observed.get(name, {}).items()
                },
            )
        )
    return series


def _split_indices(indices: pd.DataFrame) -> dict[str, dict[str, Index]]:
    """Each stock's series, with calendar years for positions."""
    table = indices.sort_values(["stock", "series", "year"], ignore_index=True)
    numbers = table.reindex(columns=["index", "cv", "timing"]).to_numpy(np.float64, na_value=np.nan)
    years, kinds = table["year"].to_numpy(np.int64), table.reindex(columns=["kind"])["kind"]
    split: dict[str, dict[str, Index]] = {}
    for (stock, label), rows in table.groupby(["stock", "series"]).indices.items():
        values, cv, timing = numbers[rows].T
        kind = None if _is_null(kinds[rows[0]]) else kinds[rows[0]]
        split.setdefault(stock, {})[label] = Index(values, years[rows], cv, timing, kind)
    return split


def _unit_free(values: Floats) -> Floats:
    """Scale to a maximum of 1, and round away the last bits, which depend on the unit.

    Samplers amplify any difference, so the same answer needs the same bits.
    """
    return (values / values.max(initial=0)).astype(np.float32).astype(np.float64)


def _over(bounds: Range | None, largest_catch: float) -> Range | None:
    if bounds is None:
        return None
    low, high = (float(np.float32(bound / largest_catch)) for bound in bounds)
    return low, high


def _is_null(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and pd.isna(value)


def _priors(row: Mapping[str, Any], first_year: int, resilience: ResilienceSettings) -> Priors:
    def given(name: str) -> Range | None:
        low, high = row.get(f"{name}_low"), row.get(f"{name}_high")
        return None if low is None or high is None else (float(low), float(high))

    mid = given("mid_depletion") if "mid_depletion_year" in row else None
    return Priors(
        r=given("r") or getattr(resilience, row.get("resilience", "unknown")),
        r_given=given("r") is not None,
        start_depletion=given("start_depletion"),
        end_depletion=given("end_depletion"),
        mid_depletion=mid,
        mid_position=int(row["mid_depletion_year"]) - first_year if mid else None,
        k=given("k"),
        msy=given("msy"),
        bmsy_k=float(row["bmsy_k"]) if "bmsy_k" in row else None,
        effort_creep=float(row["effort_creep"]) if "effort_creep" in row else None,
    )
