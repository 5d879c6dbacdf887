"""`evaluate`: score members and ensembles on stocks that they have not seen."""

from typing import Any

import pandas as pd

from fishens.api.step import SettingsSource, Step
from fishens.core import progress
from fishens.core.arrays import Bools
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.errors import InputError, counted, suggest
from fishens.core.parallel import Runner
from fishens.core.results import Result
from fishens.ensemble import training
from fishens.ensemble.cases import Cases
from fishens.ensemble.training_set import Sources, gather, with_roles
from fishens.evaluation import explain, holdout, scores
from fishens.evaluation.settings import EvaluateSettings

_HEADLINE = ["n", "mape", "mpe", "spearman", "median_abs_error", "coverage_90", "pinball"]


def evaluate(
    fits: Sources,
    test: Sources = None,
    *,
    extra: Sources = None,
    settings: SettingsSource = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Cross-validate on `fits` by group, and score on `test` what was trained on `fits`.

    Each is a result of `fit_dlm` with known status, its folder, or a list of those. Stocks in
    `extra` are trained on too, unless their group is held out, and are never scored. The result
    has `predictions`, `metrics`, `factor_metrics`, `partial_dependence` and `coefficients`.
    """
    step, runner = Step("evaluate", settings, seed), Runner(jobs, scheduler)
    with step.timed("read"):
        inputs = with_roles(fits=fits, extra=extra, test=test)
        known = gather(inputs, step.settings.ensemble, runner, seed)
        for kind, source in inputs:
            step.record_input(kind, source)
    cases, recipe, scoring = known.cases, known.recipe, step.settings.evaluate
    for name in set(scoring.factors) - set(EvaluateSettings().factors) - set(known.stocks):
        hint = suggest(name, map(str, known.stocks.columns))
        raise InputError(f"evaluate.factors: stocks has no column {name}. {hint}")
    role = cases.about["role"].to_numpy()
    check_folds(cases, role == "fits", scoring)
    splits = holdout.cross_validation_splits(cases, role == "fits", scoring, seed)
    if (role == "test").any():
        splits += holdout.separate_splits(cases, recipe, scoring, seed)
    holdout.check_splits(cases, splits)

    with step.timed("train"):
        everything = cases[role != "test"]
        progress.say(f"Training on {len(everything):,} stocks.")
        shared = training.learn_from_simulated(everything, recipe)
        whole = training.train(everything, recipe, shared)
        predictions = holdout.predict_splits(cases, splits, recipe, runner, whole, shared)
    with step.timed("score"):
        metrics = scores.metrics_table(predictions, scoring.bootstrap, seed)
        learnt_from = everything[everything.about["simulated"]] if shared else everything
        tables = {
            "predictions": predictions,
            "metrics": metrics,
            "factor_metrics": scores.factor_table(predictions, known.stocks, scoring.factors),
            "partial_dependence": explain.partial_dependence(whole, learnt_from, scoring, seed),
            "coefficients": explain.coefficients(whole, learnt_from),
        }
    summary = {
        "stocks": (role == "fits").sum(),
        "groups": cases.about["group"][role == "fits"].nunique(),
        "test_stocks": (role == "test").sum(),
        "folds": scoring.folds,
        "repeats": scoring.repeats,
        "scores": scores_summary(metrics),
    }
    return step.result(
        tables | {"stocks": known.stocks, "notes": known.notes},
        sections=["ensemble", "evaluate"],
        summary=summary,
        warnings=known.warnings,
        failures=known.failures,
    )


def check_folds(cases: Cases, scored: Bools, settings: EvaluateSettings) -> None:
    if (groups := cases.about["group"][scored].nunique()) < settings.folds:
        raise InputError(
            f"evaluate.folds is {settings.folds}, and the stocks form only "
            f"{counted(groups, 'group')}. Lower it, or give more groups."
        )


def scores_summary(metrics: pd.DataFrame) -> list[dict[str, Any]]:
    return metrics[[*scores.KEY, *_HEADLINE]].to_dict("records")
