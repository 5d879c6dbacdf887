"""`predict`: apply a trained ensemble to the members' fits."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishens import ensemble as package
from fishens.api.results import TABLES
from fishens.api.step import SettingsSource, Step, load_settings
from fishens.core.errors import ComputeError, InputError, listed, named_stocks
from fishens.core.results import Result
from fishens.core.sources import Source, source_name
from fishens.ensemble import cautions, index_cautions, stored
from fishens.ensemble.cases import Cases, encode_categories, make_cases
from fishens.ensemble.model import Ensemble
from fishens.ensemble.opening import (
    as_numbers,
    fit_settings,
    open_fits,
    open_result,
    require_covariates,
)
from fishens.ensemble.settings import EnsembleSettings
from fishens.ensemble.tabulate import predictions_table, status_table

SHIPPED = Path(package.__file__).parent / "shipped"
_NO_ESTIMATE = "No member gave an estimate"


def predict(
    fits: Source,
    model: Source | None = None,
    *,
    method: str | None = None,
    settings: SettingsSource = None,
) -> Result:
    """Estimate each stock's status and trend, with intervals.

    `fits` is the result of `fit_dlm` and `model` that of `train_ensemble`, or their folders. The
    default model is the shipped one. The result adds `status` and `predictions` to the tables of
    `fits`.
    """
    step = Step("predict", load_settings(settings, {"ensemble.method": method} if method else {}))
    fitted, chosen = open_fits(fits), step.settings.ensemble
    trained = open_result(SHIPPED if model is None else model, "model", "train-ensemble")
    ensemble = stored.from_table(trained.model, source_name(SHIPPED if model is None else model))
    method = _method(ensemble, chosen)
    step.record_input("fits", fits)
    step.record_input("model", trained if model is None else model)

    cases = _cases(fitted, ensemble, source_name(fits))
    training = ensemble.training
    changed = cautions.differing_settings(
        training.dlm, fitted.settings.get("dlm", {}), cases.members
    )
    predictions = predictions_table(ensemble, cases, chosen.prior_weight)
    estimates = status_table(predictions, method, cases.about[["stock"]])["bbmsy"].to_numpy()
    conflicts = list(index_cautions.conflicts(cases, estimates))
    notes = cautions.stock_notes(
        ensemble, cases, fitted.tables, method, chosen.prior_weight, conflicts
    )
    everywhere = ["Fitted under other settings than the model was trained with."] * bool(changed)
    with_index = cases.indexed & ensemble.uses_index & (method == "calibrated")
    used = [cases.has(name) for name in cautions.catch_members(training)]
    rows = cases.about[["stock", "first_year", "last_year"]].assign(
        members=np.sum([*used, with_index], axis=0),
        index_years=cases.about["index_years"].where(with_index, 0),
        note=[" ".join(own + everywhere) or None for own in notes],
    )
    rows = fitted.stocks[["stock"]].merge(rows, how="left")
    skipped = ~rows["stock"].isin(cases.about["stock"])
    rows["note"] = rows["note"].astype("str").mask(skipped, _reasons(fitted))
    status = status_table(predictions, method, rows)

    carried = {name: frame for name, frame in fitted.tables.items() if name in TABLES}
    # The fits' own failures stand: they are the reasons for this table's gaps and notes.
    failures = [text for text in fitted.failures if not text.startswith(_NO_ESTIMATE)]
    if len(unfitted := rows["stock"][skipped & rows["stock"].isin(fitted.catch["stock"].unique())]):
        failures.append(
            f"{_NO_ESTIMATE} for {named_stocks(unfitted)}: any fit that failed is in diagnostics."
        )
    warnings = list(cautions.run_warnings(ensemble, cases, changed))
    if len(at_odds := cases.about["stock"].iloc[sorted(dict(conflicts))]):
        stocks = named_stocks(at_odds)
        warnings.append(f"The index is at odds with the estimate for {stocks}: see status.note.")
    return step.result(
        carried | {"predictions": predictions, "status": status},
        sections=["ensemble"],
        summary=_summary(status, method)
        | {"model": "shipped" if model is None else source_name(model)},
        warnings=warnings,
        failures=failures,
        documents=trained.documents,
        upstream=fitted,
    )


def _method(ensemble: Ensemble, settings: EnsembleSettings) -> str:
    if settings.method in ensemble.methods:
        return settings.method
    if settings.method == EnsembleSettings().method and "method" not in settings.model_fields_set:
        return ensemble.methods[-1]
    raise InputError(
        f"The model was not trained with {settings.method}. "
        f"Choose with --method from: {', '.join(ensemble.methods)}."
    )


def _cases(fitted: Result, ensemble: Ensemble, where: str) -> Cases:
    """The stocks that have an estimate from some member that the model knows."""
    training, stocks = ensemble.training, fitted.stocks
    require_covariates(stocks, training.covariates, where)
    for name in set(training.covariates) - set(training.levels):
        if (numbers := as_numbers(stocks[name])) is None:
            raise InputError(
                f"{where}, stocks: {name} must hold only numbers, as it did in training."
            )
        stocks = stocks.assign(**{name: numbers})
    cases = make_cases(
        fitted.catch[fitted.catch["stock"].isin(stocks["stock"])],
        stocks,
        fitted.fits,
        fit_settings(fitted),
        covariates=training.covariates,
        spectral=training.spectral,
    )
    cases = cases[np.any([cases.has(name) for name in training.members], axis=0)]
    if not len(cases):
        raise ComputeError(
            f"No stock in {where} has an estimate for its last five years from any of the model's "
            f"members ({listed(training.members)}). Run fit-dlm with them."
        )
    return encode_categories(cases, training.levels)


def _reasons(fitted: Result) -> pd.Series:
    """Why each stock would have no estimate."""
    given = fitted.stocks.reindex(columns=["skipped"])["skipped"].astype("str")
    return given.fillna(
        f"{_NO_ESTIMATE}: each failed, was not run, or needs an index."
    ).reset_index(drop=True)


def _summary(status: pd.DataFrame, method: str) -> dict[str, Any]:
    estimated = status[status["bbmsy"].notna()]
    return {
        "stocks": len(status),
        "estimated": len(estimated),
        "skipped": len(status) - len(estimated),
        "with_index": (estimated["index_years"] > 0).sum(),
        "with_note": estimated["note"].notna().sum(),
        "method": method,
        "median_bbmsy": estimated["bbmsy"].median(),
        "share_below_1": estimated["p_below_1"].mean(),
        "share_below_half": estimated["p_below_half"].mean(),
    }
