"""`train_ensemble`: train superensembles on stocks of known status."""

import os

from fishens.api.evaluate import read_known
from fishens.api.step import SettingsSource, Step
from fishens.core import progress
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.parallel import Runner
from fishens.core.results import Result
from fishens.ensemble import stored, training
from fishens.ensemble.known.gathering import Sources
from fishens.evaluation import card, holdout, scores


def train_ensemble(
    fits: Sources,
    *,
    extra: Sources = None,
    settings: SettingsSource = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: str | os.PathLike[str] | None = None,
) -> Result:
    """Train the ensembles on one result of `fit_dlm` or a list of them, or on their folders.

    Stocks in `extra` are trained on too, and left out of the scores. The result can be given to
    `predict`. It has the `model`, its cross-validated `metrics` and `factor_metrics`, and the
    document `model_card.md`. The fits of series that are cut at earlier years are kept in the
    folder `cache`, if one is given.
    """
    step, runner = Step("train-ensemble", settings, seed), Runner(jobs, scheduler)
    known = read_known(step, runner, seed, cache, fits=fits, extra=extra)
    cases, recipe, scoring = known.cases, known.recipe, step.settings.evaluate
    # One split is enough for the card, unless more are asked for.
    if "repeats" not in scoring.model_fields_set:
        scoring = scoring.model_copy(update={"repeats": 1})
    main = ~cases.about["extra"].to_numpy()
    judged = main & training.judges(cases, recipe.settings)
    scored = judged if judged.any() else main
    splits = holdout.cross_validation_splits(cases, scored, scoring, seed)
    holdout.check_splits(cases, splits)

    with step.timed("train"):
        progress.say(f"Training on {cases.about['stock'].nunique():,} stocks.")
        shared = training.learn_from_simulated(cases, recipe)
        ensemble = training.train(cases, recipe, shared)
    with step.timed("score"):
        predictions = holdout.predict_splits(cases, splits, recipe, runner, None, shared)[
            "predictions"
        ]
        metrics = scores.metrics_table(predictions, scoring.bootstrap, seed)
        factors = scores.factor_table(predictions, known.stocks, scoring.factors)
    seen = ensemble.training
    summary = {
        "stocks": seen.assessed + seen.simulated,
        "simulated": seen.simulated,
        "groups": seen.groups,
        "members": seen.members,
        "methods": ensemble.methods,
        "scores": scores.headline(metrics),
    }
    result = step.result(
        {
            "model": stored.to_table(ensemble),
            "metrics": metrics,
            "factor_metrics": factors,
            "notes": known.notes,
        },
        sections=["ensemble"],
        summary=summary,
        warnings=known.warnings,
        failures=known.failures,
        documents={card.CARD: card.model_card(ensemble, cases, metrics, factors, scoring)},
    )
    result.settings["evaluate"] = scoring.model_dump(mode="json")
    return result
