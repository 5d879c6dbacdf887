"""`run_ccda`: model weights and catch advice by cross-conditional decision analysis."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishens.api.step import SettingsSource, Step
from fishens.ccda.checks import check_range
from fishens.ccda.decision import Tables, decide
from fishens.ccda.estimates import check_probabilities
from fishens.ccda.operating import simulate_ccda_data
from fishens.ccda.own_models import CcdaFit, CcdaModel, check_models, fit_own_models
from fishens.ccda.remarks import FIT_CODES, Remarks
from fishens.ccda.settings import CcdaSettings
from fishens.ccda.tables import CCDA_SERIES, ESTIMATES, FIT_TABLES
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.errors import listed
from fishens.core.parallel import Runner
from fishens.core.results import Result, load
from fishens.core.sources import Source, source_name
from fishens.readers.declared import read_any

__all__ = ["CcdaFit", "CcdaModel", "run_ccda", "simulate_ccda_data"]

_PRODUCTION_SETTINGS = (
    "covariates",
    "models",
    "catchability",
    "natural_mortality",
    "gradient_tolerance",
)
_FIT_SETTINGS = (*_PRODUCTION_SETTINGS, "replicates")
_ADVICE_SUMMARY = ["optimum", "optimum_se", "capped_optimum", "median", "p_star", "q05", "q95"]


def run_ccda(
    source: Source | Any,
    *,
    models: Mapping[str, CcdaModel] | None = None,
    settings: SettingsSource = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Weigh competing assessment models, and give advice for each risk aversion.

    `source` is a table of `year, catch, index` and covariates, to which the production models are
    fitted; or an `estimates` table, or an earlier result that holds one. With `models`, a dict of
    one's own by name, it is whatever they take as data, and is passed to them unread.
    The main tables of the result are `advice` and `weights`.
    """
    step = Step("ccda", settings, seed)
    runner, ccda, remarks = Runner(jobs, scheduler), step.settings.ccda, Remarks()
    earlier = _earlier_result(source) if models is None else None
    with step.timed("fit"):
        if models is None:
            tables = _read_or_fit(source, earlier, step, seed, runner, remarks)
        else:
            check_models(models)
            check_probabilities(ccda.probabilities, models)
            _note_unused(ccda, _PRODUCTION_SETTINGS, "one's own models", remarks)
            if isinstance(source, pd.DataFrame):
                step.record_input("data", source)
            tables = fit_own_models(source, models, ccda.replicates, seed, runner, remarks)

    base = tables.get("base_fits")
    left_out = [] if base is None else list(base.loc[~base["converged"], "model"])
    where = source_name(source) if base is None else "The bootstrap"
    with step.timed("decide"):
        tables |= decide(tables["estimates"], ccda, seed, remarks, where, left_out)
    if base is not None:
        check_range(tables["advice"], base, remarks)
    result = step.result(
        tables | {"notes": remarks.table()},
        sections=["ccda"],
        summary=_summary(tables, left_out),
        warnings=remarks.warnings,
        failures=remarks.failures,
    )
    result.settings["ccda"].update(_fit_settings(earlier))
    return result


def _read_or_fit(
    source: Source, earlier: Result | None, step: Step, seed: int, runner: Runner, remarks: Remarks
) -> Tables:
    ccda = step.settings.ccda
    kind, table = read_any(source, [ESTIMATES, CCDA_SERIES], step.settings.import_)
    step.record_input(kind.name, source)
    if kind is ESTIMATES:
        _note_unused(ccda, _FIT_SETTINGS, "an estimates table", remarks, earlier)
        return (_carried(earlier, ccda, remarks) if earlier else {}) | {"estimates": table}

    # Only these load numba, which the other ways in do without.
    from fishens.ccda.bootstrap import fit_production_models
    from fishens.ccda.series import prepare

    used, series, models = prepare(table, ccda, source_name(source), remarks)
    check_probabilities(ccda.probabilities, models)
    fitted = fit_production_models(series, models, ccda, seed, runner, remarks)
    return {CCDA_SERIES.name: used, **fitted}


def _earlier_result(source: Source) -> Result | None:
    if isinstance(source, str | os.PathLike) and Path(source).is_dir():
        source = load(source)
    return source if isinstance(source, Result) and source.command == "ccda" else None


def _fit_settings(earlier: Result | None) -> dict[str, Any]:
    """The settings behind an earlier result's estimates."""
    return {key: earlier.settings["ccda"][key] for key in _FIT_SETTINGS} if earlier else {}


def _carried(earlier: Result, settings: CcdaSettings, remarks: Remarks) -> Tables:
    """The base fits behind an earlier result's estimates, and all that was said of them."""
    for code, message in earlier.notes[["code", "message"]].itertuples(index=False):
        if code in FIT_CODES:
            failed, warned = message in earlier.failures, message in earlier.warnings
            (remarks.fail if failed else remarks.warn if warned else remarks.note)(code, message)
    if settings.probabilities is None and np.ptp(earlier.pivots["probability"]) > 0:
        remarks.warn(
            "changed_probabilities",
            "The earlier result had unequal probabilities, and this one has equal ones. "
            "Give the same config to keep them.",
        )
    return {table.name: earlier[table.name] for table in FIT_TABLES if table.name in earlier.tables}


def _note_unused(
    settings: CcdaSettings,
    keys: tuple[str, ...],
    use: str,
    remarks: Remarks,
    earlier: Result | None = None,
) -> None:
    """Warn of settings that were given to no effect, unless the estimates were made with them."""
    given = settings.model_dump(mode="json", exclude_unset=True)
    in_force = CcdaSettings().model_dump(mode="json") | _fit_settings(earlier)
    if idle := [f"ccda.{key}" for key in keys if key in given and given[key] != in_force[key]]:
        remarks.warn("unused_settings", f"Not used with {use}: {listed(idle)}.")


def _summary(tables: Tables, left_out: list[str]) -> dict[str, Any]:
    pivots, weights = tables["pivots"], tables["weights"].set_index("model")
    advice = tables["advice"][["risk_aversion", *_ADVICE_SUMMARY]].to_dict("records")
    for row in advice:
        chosen = weights["risk_aversion"] == row["risk_aversion"]
        row["weights"] = weights.loc[chosen, "weight"].to_dict()
    return {
        "models": list(pivots["pivot"]),
        "models_left_out": left_out,
        "fits": len(tables["estimates"]),
        "replicates": pivots["replicates"].sum(),
        "usable_replicates": pivots["usable"].sum(),
        "dropped_replicates": (
            tables["dropped_replicates"].groupby("reason")["replicates"].sum().to_dict()
        ),
        "advice": advice,
    }
