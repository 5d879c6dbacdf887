"""Apply a trained ensemble to the members' fits, to as many stocks at a time as is convenient."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.errors import ComputeError, InputError, listed, named_stocks
from fishens.core.results import Result
from fishens.core.sources import Source, source_name
from fishens.ensemble import cautions, index_cautions, stored
from fishens.ensemble.cases import Cases, encode_categories, make_cases
from fishens.ensemble.model import Ensemble
from fishens.ensemble.opening import as_numbers, fit_settings, open_result, require_covariates
from fishens.ensemble.settings import EnsembleSettings
from fishens.ensemble.tables import STATUS
from fishens.ensemble.tabulate import predictions_table, status_table

SHIPPED = Path(__file__).parent / "shipped"
NO_ESTIMATE = "No member gave an estimate"

Tables = Mapping[str, pd.DataFrame]


class Estimator:
    """One run of a model. No stock's rows depend on which other stocks are in its part."""

    def __init__(self, model: Source | None, settings: EnsembleSettings) -> None:
        source = SHIPPED if model is None else model
        self.trained: Result = open_result(source, "model", "train-ensemble")
        self.name = "shipped" if model is None else source_name(model)
        self.ensemble = stored.from_table(self.trained.model, source_name(source))
        self.settings, self.method = settings, _method(self.ensemble, settings)
        self._members: set[str] = set()
        self._changed: list[str] = []
        self._any_real = False
        self._at_odds: list[str] = []
        self._unfitted: list[str] = []

    def estimate(
        self, fitted: Tables, dlm: Mapping[str, Any], where: str
    ) -> dict[str, pd.DataFrame]:
        """The ensemble's tables for some stocks, from their rows of the tables of `fit-dlm`.

        `dlm` is that section of the settings under which they were fitted.
        """
        ensemble, method, weight = self.ensemble, self.method, self.settings.prior_weight
        cases, stocks = _cases(fitted, dlm, ensemble, where), fitted["stocks"]
        skipped = ~stocks["stock"].isin(cases.about["stock"]).to_numpy()
        self._unfitted += list(
            stocks["stock"][skipped & stocks["stock"].isin(fitted["catch"]["stock"].unique())]
        )
        if not len(cases):
            rows = stocks[["stock"]].reset_index(drop=True).assign(note=_reasons(stocks))
            return {"status": rows.reindex(columns=STATUS.required)}
        training = ensemble.training
        self._members.update(cases.members)
        self._any_real |= not cases.about["simulated"].all()
        self._changed = cautions.differing_settings(training.dlm, dlm, sorted(self._members))
        predictions = predictions_table(ensemble, cases, weight)
        estimates = status_table(predictions, method, cases.about[["stock"]])["bbmsy"].to_numpy()
        conflicts = list(index_cautions.conflicts(cases, estimates))
        self._at_odds += list(cases.about["stock"].iloc[sorted(dict(conflicts))])
        notes = cautions.stock_notes(ensemble, cases, fitted, method, weight, conflicts)
        everywhere = ["Fitted under other settings than the model was trained with."] * bool(
            self._changed
        )
        with_index = cases.indexed & ensemble.uses_index & (method == "calibrated")
        used = [cases.has(name) for name in cautions.catch_members(training)]
        rows = cases.about[["stock", "first_year", "last_year"]].assign(
            members=np.sum([*used, with_index], axis=0),
            index_years=cases.about["index_years"].where(with_index, 0),
            note=[" ".join(own + everywhere) or None for own in notes],
        )
        rows = stocks[["stock"]].merge(rows, how="left")
        rows["note"] = rows["note"].astype("str").mask(skipped, _reasons(stocks))
        return {"predictions": predictions, "status": status_table(predictions, method, rows)}

    def warnings(self) -> Iterator[str]:
        """What is worth saying of all the parts so far."""
        yield from cautions.run_warnings(
            self.ensemble, sorted(self._members), self._any_real, self._changed
        )
        if self._at_odds:
            stocks = named_stocks(self._at_odds)
            yield f"The index is at odds with the estimate for {stocks}: see status.note."

    def failures(self) -> Iterator[str]:
        if self._unfitted:
            stocks = named_stocks(self._unfitted)
            yield f"{NO_ESTIMATE} for {stocks}: any fit that failed is in diagnostics."

    def summary(self, status: pd.DataFrame, where: str) -> dict[str, Any]:
        """The headline, from the whole `status` table."""
        estimated = status[status["bbmsy"].notna()]
        if estimated.empty:
            raise ComputeError(
                f"No stock in {where} has an estimate for its last five years from any of the "
                f"model's members ({listed(self.ensemble.training.members)}). "
                "Run fit-dlm with them."
            )
        return {
            "stocks": len(status),
            "estimated": len(estimated),
            "skipped": len(status) - len(estimated),
            "with_index": (estimated["index_years"] > 0).sum(),
            "with_note": estimated["note"].notna().sum(),
            "method": self.method,
            "model": self.name,
            "median_bbmsy": estimated["bbmsy"].median(),
            "share_below_1": estimated["p_below_1"].mean(),
            "share_below_half": estimated["p_below_half"].mean(),
        }


def _method(ensemble: Ensemble, settings: EnsembleSettings) -> str:
    if settings.method in ensemble.methods:
        return settings.method
    if settings.method == EnsembleSettings().method and "method" not in settings.model_fields_set:
        return ensemble.methods[-1]
    raise InputError(
        f"The model was not trained with {settings.method}. "
        f"Choose with --method from: {', '.join(ensemble.methods)}."
    )


def _cases(fitted: Tables, dlm: Mapping[str, Any], ensemble: Ensemble, where: str) -> Cases:
    """The stocks that have an estimate from some member that the model knows."""
    training, stocks = ensemble.training, fitted["stocks"]
    require_covariates(stocks, training.covariates, where)
    for name in set(training.covariates) - set(training.levels):
        if (numbers := as_numbers(stocks[name])) is None:
            raise InputError(
                f"{where}, stocks: {name} must hold only numbers, as it did in training."
            )
        stocks = stocks.assign(**{name: numbers})
    cases = make_cases(
        fitted["catch"][fitted["catch"]["stock"].isin(stocks["stock"])],
        stocks,
        fitted["fits"],
        fit_settings(dlm),
        covariates=training.covariates,
        spectral=training.spectral,
    )
    cases = cases[np.any([cases.has(name) for name in training.members], axis=0)]
    return encode_categories(cases, training.levels)


def _reasons(stocks: pd.DataFrame) -> pd.Series:
    """Why each stock would have no estimate."""
    given = stocks.reindex(columns=["skipped"])["skipped"].astype("str")
    return given.fillna(f"{NO_ESTIMATE}: each failed, was not run, or needs an index.").reset_index(
        drop=True
    )
