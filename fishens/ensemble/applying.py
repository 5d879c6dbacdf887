"""Apply a trained ensemble to the members' fits, to as many stocks at a time as is convenient."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.arrays import Bools
from fishens.core.errors import ComputeError, InputError, listed, named_stocks
from fishens.core.results import Result
from fishens.core.sources import Source, source_name
from fishens.ensemble import stored
from fishens.ensemble.cases import Cases, encode_categories
from fishens.ensemble.cautions import index as index_cautions
from fishens.ensemble.cautions import run as run_cautions
from fishens.ensemble.cautions import stock as stock_cautions
from fishens.ensemble.forecasting import Forecasts, forecast
from fishens.ensemble.model import Ensemble
from fishens.ensemble.opening import as_numbers, fit_settings, open_result, require_covariates
from fishens.ensemble.predictors.describing import make_cases
from fishens.ensemble.settings import EnsembleSettings
from fishens.ensemble.shares import counted_stocks, estimated_stocks
from fishens.ensemble.tables import ALL, CONDITIONS, STATUS
from fishens.ensemble.tabulate import (
    distributions_table,
    influences_table,
    predictions_table,
    status_table,
)
from fishens.readers.facts.values import as_given
from fishens.readers.tables import NOTES

SHIPPED = Path(__file__).parent / "shipped"
NO_ESTIMATE = "No member gave an estimate"
_SCORES = ["target", "method", "n", "mape", "median_abs_error", "spearman", "coverage_90"]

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
        self._revised: list[str] = []
        self._any_real = False
        self._at_odds: list[str] = []
        self._unfitted: list[str] = []

    def estimate(self, part: Tables, fitted: Result, where: str) -> dict[str, pd.DataFrame]:
        """The ensemble's tables for some stocks, from their rows of the tables of `fitted`."""
        ensemble, stocks = self.ensemble, part["stocks"]
        cases = _cases(part, fitted.settings.get("dlm", {}), ensemble, where)
        rows = stocks.filter(["stock", "name"]).reset_index(drop=True)
        skipped = ~rows["stock"].isin(cases.about["stock"])
        self._unfitted += list(
            rows["stock"][skipped & rows["stock"].isin(part["catch"]["stock"].unique())]
        )
        if not len(cases):
            rows = rows.assign(note=_reasons(stocks))
            return {"status": rows.reindex(columns=rows.columns.union(STATUS.required))}
        self._compare(cases, fitted)
        forecasts = forecast(ensemble, cases, self.settings)
        predictions = predictions_table(forecasts, cases)
        rows = rows.merge(self._describe(cases, forecasts, part), how="left", on="stock")
        rows["note"] = rows["note"].astype("str").mask(skipped, _reasons(stocks))
        tables = {
            "predictions": predictions,
            "status": status_table(predictions, self.method, rows),
        }
        if self.method == "calibrated":
            tables["distributions"] = distributions_table(forecasts, cases, ensemble)
            tables["influences"] = influences_table(forecasts, cases)
        return tables

    def _compare(self, cases: Cases, fitted: Result) -> None:
        """Note how these fits differ from those that the model was trained on."""
        self._members.update(cases.members)
        self._any_real |= not cases.about["simulated"].all()
        training, members = self.ensemble.training, sorted(self._members)
        self._changed = run_cautions.differing_settings(
            training.dlm, fitted.settings.get("dlm", {}), members
        )
        versions = fitted.summary.get("member_versions", {})
        self._revised = run_cautions.revised_members(training, versions, members)

    def _describe(self, cases: Cases, forecasts: Forecasts, part: Tables) -> pd.DataFrame:
        """The columns of `status` that are no estimates."""
        ensemble, method, about = self.ensemble, self.method, cases.about
        status = np.exp(forecasts.by_target["status"][method].estimate)
        conflicts = list(index_cautions.conflicts(cases, status))
        self._at_odds += list(about["stock"].iloc[sorted(dict(conflicts))])
        notes = stock_cautions.stock_notes(
            ensemble, cases, forecasts, part, method, self.settings.prior_weight, conflicts
        )
        sections = {key.split(".")[1] for key in self._changed}
        for rows, sentence in (
            (
                _affected(cases, sections),
                "Fitted under other settings than the model was trained with.",
            ),
            (
                _affected(cases, self._revised),
                "Fitted by another version of a member than the model was trained with.",
            ),
        ):
            for row in np.flatnonzero(rows):
                notes[row].append(sentence)
        with_index = cases.indexed & ensemble.uses_index & (method == "calibrated")
        used = [cases.has(name) for name in run_cautions.catch_members(ensemble.training)]
        remarks = part.get("notes", NOTES.empty())
        unlike = about["stock"].isin(remarks["stock"][remarks["code"] == "unlike_training"])
        left_out = pd.Series(None, about.index, "str").mask(stock_cautions.ceased(cases), "ceased")
        return about[["stock", "first_year", "last_year", "recent_catch"]].assign(
            members=np.sum([*used, with_index], axis=0),
            index_years=about["index_years"].where(with_index, 0),
            left_out=left_out.mask(unlike, "unlike_training"),
            note=[" ".join(own) or None for own in notes],
        )

    def warnings(self) -> Iterator[str]:
        """What is worth saying of all the parts so far."""
        yield from run_cautions.run_warnings(
            self.ensemble, sorted(self._members), self._any_real, self._changed, self._revised
        )
        if self._at_odds:
            stocks = named_stocks(self._at_odds)
            yield f"The index is at odds with the estimate for {stocks}: see status.csv's note."

    def failures(self) -> Iterator[str]:
        if self._unfitted:
            stocks = named_stocks(self._unfitted)
            yield f"{NO_ESTIMATE} for {stocks}: any fit that failed is in diagnostics."

    def summary(self, status: pd.DataFrame, shares: pd.DataFrame, where: str) -> dict[str, Any]:
        """The headline, from the whole tables."""
        estimated = estimated_stocks(status)
        if estimated.empty:
            raise ComputeError(
                f"No stock in {where} has an estimate for its last five years from any of the "
                f"model's members ({listed(self.ensemble.training.members)}). "
                "Run fit-dlm with them."
            )
        overall = shares[shares["by"] == ALL].set_index(["weighting", "condition"])["share"]
        return {
            "stocks": len(status),
            "estimated": len(estimated),
            "skipped": len(status) - len(estimated),
            "with_index": (estimated["index_years"] > 0).sum(),
            "with_note": estimated["note"].notna().sum(),
            "method": self.method,
            "model": self.name,
            "left_out": estimated["left_out"].value_counts().to_dict(),
            "median_bbmsy": counted_stocks(status)["bbmsy"].median(),
            **{f"share_{name}": overall.get(("number", name)) for name in CONDITIONS},
            **{f"catch_share_{name}": overall.get(("catch", name)) for name in CONDITIONS},
            "scores": self._scores(estimated["index_years"] > 0),
        }

    def _scores(self, with_index: pd.Series) -> list[dict[Any, Any]]:
        """How this method and the constant guess did on real stocks, if they were scored on any.

        Where all the stocks have an index, or none has, the scores are those of stocks like them.
        """
        if run_cautions.too_few_real(self.ensemble.training) or "metrics" not in self.trained:
            return []
        metrics = self.trained.metrics.assign(evidence="any")
        if with_index.nunique() == 1 and "factor_metrics" in self.trained:
            level = "index" if with_index.all() else "catch"
            alike = self.trained.factor_metrics.query("factor == 'evidence' and level == @level")
            metrics = alike.assign(evidence=level) if len(alike) else metrics
        own = metrics[metrics["method"].isin([self.method, "constant"])]
        return own[[*_SCORES, "evidence"]].to_dict("records")


def _affected(cases: Cases, sections: Iterable[str]) -> Bools:
    """The cases that some sections of `dlm` bear on: a member's own, or all for `resilience`."""
    each = [cases.has(name) | (name == "resilience") for name in sections]
    return np.any([np.zeros(len(cases), bool), *each], axis=0)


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
    training, catch, stocks = ensemble.training, fitted["catch"], fitted["stocks"]
    require_covariates(stocks, training.covariates, where)
    for name in set(training.covariates) - set(training.levels):
        column = as_given(stocks, name)
        if (numbers := as_numbers(stocks[column])) is None:
            raise InputError(
                f"{where}, stocks: {name} must hold only numbers, as it did in training."
            )
        stocks = stocks.assign(**{column: numbers})
    cases = make_cases(
        {**fitted, "catch": catch[catch["stock"].isin(stocks["stock"])], "stocks": stocks},
        fit_settings(dlm),
        covariates=training.covariates,
        spectral=training.spectral,
        superseded=ensemble.needs_superseded,
    )
    cases = cases[np.any([cases.has(name) for name in training.members], axis=0)]
    return encode_categories(cases, training.levels)


def _reasons(stocks: pd.DataFrame) -> pd.Series:
    """Why each stock would have no estimate."""
    given = stocks.reindex(columns=["skipped"])["skipped"].astype("str")
    return given.fillna(f"{NO_ESTIMATE}: each failed, was not run, or needs an index.").reset_index(
        drop=True
    )
