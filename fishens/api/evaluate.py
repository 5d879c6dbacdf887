"""`evaluate`: score members and ensembles on stocks that they have not seen."""

import os

import numpy as np

from fishens.api.step import SettingsSource, Step
from fishens.core import progress
from fishens.core.cache import Cache
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.errors import InputError, suggest
from fishens.core.parallel import Runner
from fishens.core.results import Result
from fishens.ensemble import training
from fishens.ensemble.known.gathering import Known, Sources, gather, with_roles
from fishens.evaluation import explain, holdout, scores
from fishens.evaluation.settings import EvaluateSettings


def evaluate(
    fits: Sources,
    test: Sources = None,
    *,
    extra: Sources = None,
    settings: SettingsSource = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: str | os.PathLike[str] | None = None,
) -> Result:
    """Cross-validate on `fits` by group, and score on `test` what was trained on `fits`.

    Each is a result of `fit_dlm` with known status, its folder, or a list of those. Stocks in
    `extra` are trained on too, unless their group is held out, and are never scored. The result
    has `predictions`, `metrics`, `factor_metrics`, `partial_dependence` and `coefficients`.
    The fits of series that are cut at earlier years are kept in the folder `cache`, if given.
    """
    step, runner = Step("evaluate", settings, seed), Runner(jobs, scheduler)
    known = read_known(step, runner, seed, cache, fits=fits, extra=extra, test=test)
    cases, recipe, scoring = known.cases, known.recipe, step.settings.evaluate
    for name in set(scoring.factors) - set(EvaluateSettings().factors) - set(known.stocks):
        hint = suggest(name, map(str, known.stocks.columns))
        raise InputError(f"evaluate.factors: stocks has no column {name}. {hint}")
    role = cases.about["role"].to_numpy()
    splits = holdout.cross_validation_splits(cases, role == "fits", scoring, seed)
    if (role == "test").any():
        splits += holdout.separate_splits(cases, recipe, scoring, seed)
    holdout.check_splits(cases, splits)

    with step.timed("train"):
        everything = cases[role != "test"]
        progress.say(f"Training on {everything.about['stock'].nunique():,} stocks.")
        shared = training.learn_from_simulated(everything, recipe)
        whole = training.train(everything, recipe, shared)
        held_out = holdout.predict_splits(cases, splits, recipe, runner, whole, shared)
    with step.timed("score"):
        predictions = held_out["predictions"]
        metrics = scores.metrics_table(predictions, scoring.bootstrap, seed)
        learnt_from = everything[
            everything.about["simulated"] if shared else everything.about["cut"] == 0
        ]
        tables = held_out | {
            "metrics": metrics,
            "factor_metrics": scores.factor_table(predictions, known.stocks, scoring.factors),
            "partial_dependence": explain.partial_dependence(whole, learnt_from, scoring, seed),
            "coefficients": explain.coefficients(whole, learnt_from),
        }
    role = np.where(cases.about["cut"] == 0, role, "")
    summary = {
        "stocks": (role == "fits").sum(),
        "groups": cases.about["group"][role == "fits"].nunique(),
        "test_stocks": (role == "test").sum(),
        "folds": scoring.folds,
        "repeats": scoring.repeats,
        "scores": scores.headline(metrics),
    }
    return step.result(
        tables | {"stocks": known.stocks, "notes": known.notes},
        sections=["ensemble", "evaluate"],
        summary=summary,
        warnings=known.warnings,
        failures=known.failures,
    )


def read_known(
    step: Step, runner: Runner, seed: int, cache: str | os.PathLike[str] | None, **roles: Sources
) -> Known:
    """The first step of training and of scoring alike."""
    inputs, store = with_roles(**roles), Cache.at(cache, step.settings.dlm.cache_megabytes)
    with step.timed("read"):
        known = gather(inputs, step.settings.ensemble, runner, seed, store)
        for role, source in inputs:
            step.record_input(role, source)
    return known
