"""Advice and projections for the stocks of a result, as many at a time as is convenient."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishens.advice import cautions, ices, rules, scenarios
from fishens.advice.distribution import Distribution
from fishens.advice.projection import Projector, Start
from fishens.advice.settings import AdviseSettings
from fishens.advice.tables import CATCH_ADVICE, NO_STATUS, PROJECTIONS
from fishens.core.arrays import Floats
from fishens.core.errors import InputError, named_stocks
from fishens.core.results import Result
from fishens.core.sources import Source, source_name
from fishens.ensemble.opening import open_result
from fishens.ensemble.tables import JOINT_TARGETS, KNOT_COLUMNS
from fishens.readers.earlier_result import checked_stocks
from fishens.readers.tables import NOTES, indices_of

READ = ("status", "distributions", "catch", "stocks", "indices", "notes")
_EVEN_ODDS = 0.5 + 1e-9  # with room for rounding

Tables = Mapping[str, pd.DataFrame]


def open_assessment(source: Source) -> Result:
    """A result of `assess` or `predict` that has the distributions from which advice follows."""
    result, where = open_result(source, "status", "assess or predict"), source_name(source)
    if not {"catch", "stocks"} <= result.tables.keys():
        raise InputError(f"{where} has no catches. Give the output folder of assess or predict.")
    if "distributions" not in result.tables or not set(JOINT_TARGETS) <= set(
        result.tables.select("distributions", columns=["target"])["target"].unique()
    ):
        raise InputError(
            f"{where} has no estimate of the overfishing limit: it is from an earlier fishens, a "
            "method other than calibrated, or a model trained without known ffmsy and msy.\n"
            "Run fishens assess again, without --method or --model."
        )
    return result


class Adviser:
    """One run. No stock's rows depend on which other stocks are in its part."""

    def __init__(
        self, where: str, catches: pd.DataFrame | None, settings: AdviseSettings, seed: int
    ) -> None:
        self.where, self.catches, self.settings = where, catches, settings
        self._projector = Projector(settings.projection, settings.years, seed)

    def advise(self, part: Tables) -> dict[str, pd.DataFrame]:
        """`catch_advice` and `projections`, from some stocks' rows of the tables in `READ`."""
        status = part["status"].set_index("stock")
        stocks = checked_stocks(part["stocks"], self.where).set_index("stock").reindex(status.index)
        catch = part["catch"].dropna(subset="catch").sort_values("year").groupby("stock")["catch"]
        targets = {name: _rows_of(part["distributions"], name, status) for name in JOINT_TARGETS}
        estimated = pd.concat([t[list(KNOT_COLUMNS)] for t in targets.values()], axis=1).notna()
        doubted = cautions.doubts(status, catch.max(), part.get("notes", NOTES.empty()))
        advice = stocks.filter(["name", "unit"]).assign(
            year=status["last_year"] + 1,
            recent_catch=status["recent_catch"],
            withheld=cautions.withheld(doubted, estimated.all(axis=1), self.settings),
        )

        given = advice["withheld"].isna()
        limit, last, msy = (
            Distribution.of(targets[t][given]) for t in ("ofl", "status_last", "msy")
        )
        recent = advice["recent_catch"][given].to_numpy(np.float64)
        indexed = (status["index_years"][given] > 0).to_numpy(bool)
        figures = rules.catch_advice(limit, last.median, recent, indexed, self.settings)
        beside = ices.yardsticks(indices_of(part), advice[given], buffer=self.settings.ices_buffer)
        advice = advice.join(figures.set_axis(beside.index)).join(beside)
        advice["note"] = cautions.notes(advice, status, doubted)

        correlation = targets["msy"]["correlation_status_last"][given].fillna(0).to_numpy(float)
        last_catch = catch.last().reindex(beside.index).to_numpy(np.float64)
        start = Start(last, msy, correlation, self._fmsy(stocks[given]), last_catch)
        return {
            CATCH_ADVICE.name: advice.reset_index(),
            PROJECTIONS.name: self._projections(advice[given], start),
        }

    def _fmsy(self, stocks: pd.DataFrame) -> Floats:
        """Each stock's range of Fmsy: half of its own range of r, or else its resilience's."""
        known = stocks.reindex(columns=["resilience", "r_low", "r_high"])
        ranges = self.settings.projection.fmsy.model_dump()
        usual = [ranges[name] for name in known["resilience"].astype("str").fillna("unknown")]
        own = known[["r_low", "r_high"]].to_numpy(np.float64, na_value=np.nan) / 2
        return np.where(np.isnan(own).any(axis=1, keepdims=True), np.reshape(usual, (-1, 2)), own)

    def _projections(self, advice: pd.DataFrame, start: Start) -> pd.DataFrame:
        if advice.empty:
            return PROJECTIONS.empty()
        plans = scenarios.plans(advice, self.catches, self.settings)
        owners = advice.index.get_indexer(plans.index.get_level_values("stock"))
        catches, ahead = plans.to_numpy(np.float64), np.arange(self.settings.years)
        rows = plans.index.repeat(len(ahead)).to_frame(index=False)
        rows["year"] = np.add.outer(advice["year"].to_numpy(np.int64)[owners], ahead).ravel()
        return rows.assign(catch=catches.ravel()).join(
            self._projector.project(start, owners, catches)
        )

    def warnings(self, advice: pd.DataFrame) -> Iterator[str]:
        """What is worth saying of the whole `catch_advice` table."""
        if self.settings.risk_aversion is not None and "p_star" in self.settings.model_fields_set:
            yield "The advice follows risk_aversion. p_star sets only the column p_star_catch."
        if (advice["p_overfishing"] > _EVEN_ODDS).any():
            stocks = named_stocks(advice["stock"][advice["p_overfishing"] > _EVEN_ODDS])
            yield f"Under these settings the advice is probably overfishing for {stocks}."
        if self.catches is not None:
            yield from scenarios.remarks(self.catches, advice, self.settings.years)


def failures(advice: pd.DataFrame) -> Iterator[str]:
    for code, why in {NO_STATUS: "there is no estimate of status", **cautions.REASONS}.items():
        if len(stocks := advice["stock"][advice["withheld"] == code]):
            yield f"No advice for {named_stocks(stocks)}: {why}."


def summary(advice: pd.DataFrame) -> dict[str, Any]:
    """The headline. Catches are in many units, so it has medians of ratios and no totals."""
    given = advice[advice["advice"].notna()]
    return {
        "stocks": len(advice),
        "advised": len(given),
        "withheld": len(advice) - len(given),
        "with_index": given["index_gain"].isna().sum(),
        "with_note": given["note"].notna().sum(),
        "below_recent_catch": (given["advice"] < given["recent_catch"]).sum(),
        "median_advice_over_recent": (given["advice"] / given["recent_catch"]).median(),
        "median_uncertainty_cost": (given["uncertainty_cost"] / given["ofl"]).median(),
        "median_index_gain": (given["index_gain"] / given["ofl"]).dropna().median(),
    }


def _rows_of(distributions: pd.DataFrame, target: str, status: pd.DataFrame) -> pd.DataFrame:
    return distributions[distributions["target"] == target].set_index("stock").reindex(status.index)
