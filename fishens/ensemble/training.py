"""Train the ensembles, and measure each one's errors on groups that it has not seen."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.arrays import Bools, Floats
from fishens.core.seeds import generator
from fishens.ensemble import calibrated, learners
from fishens.ensemble.cases import INDEX_MEMBER, Cases
from fishens.ensemble.distribution import Errors, empirical_knots
from fishens.ensemble.folds import splits
from fishens.ensemble.inputs import UNBOUNDED, Inputs
from fishens.ensemble.model import (
    PAPER_METHODS,
    SIMULATED,
    Ensemble,
    Regression,
    Stage,
    Training,
)
from fishens.ensemble.settings import EnsembleSettings
from fishens.ensemble.tables import TARGETS

_DESCRIPTIONS = {
    "mean": "the mean of the members",
    "lm": "least squares with two-way interactions",
    "rf": "a random forest",
    "gbm": "boosted regression trees",
    SIMULATED: "monotone boosted trees, fitted to the simulated stocks",
}
# Predictors whose range is kept, so that `predict` can say when a stock lies outside it.
_REACH = ("status", "trend", "covariate", "shape", "life", "index")

Regressions = dict[str, dict[str, Regression]]  # by target, then by method


@dataclass(frozen=True)
class Recipe:
    """All that training needs besides its cases."""

    settings: EnsembleSettings
    seed: int
    levels: dict[str, list[str]]  # of the covariates that are categories
    dlm: list[dict[str, Any]]

    @property
    def paper_methods(self) -> list[str]:
        return [name for name in PAPER_METHODS if name in self.settings.methods]


def is_mixed(cases: Cases, settings: EnsembleSettings) -> bool:
    """Whether there are simulated stocks to learn from, and enough real ones to be judged by."""
    simulated, groups = cases.about["simulated"], cases.about["group"]
    enough = (~simulated).sum() >= settings.min_assessed and groups[~simulated].nunique() > 2
    return enough and simulated.sum() >= settings.min_assessed


def judges(cases: Cases, settings: EnsembleSettings) -> Bools:
    """The cases whose errors set the intervals."""
    return ~(cases.about["simulated"].to_numpy() & is_mixed(cases, settings))


def mostly_simulated(simulated: pd.Series) -> bool:
    """Whether the `judges` with these flags would give intervals too narrow for real stocks."""
    return bool(simulated.mean() > 0.5)


def learn_from_simulated(cases: Cases, recipe: Recipe) -> Regressions:
    """The regressions that see only the simulated stocks of a mixed set. Other sets have none."""
    if not is_mixed(cases, recipe.settings):
        return {}
    simulated = cases[cases.about["simulated"]]
    methods = recipe.paper_methods + [SIMULATED] * ("calibrated" in recipe.settings.methods)
    return {
        target: {name: fit_regression(simulated, target, name, recipe) for name in methods}
        for target in TARGETS
    }


def train(cases: Cases, recipe: Recipe, from_simulated: Regressions | None = None) -> Ensemble:
    """`from_simulated` saves refitting those regressions where only the real stocks change."""
    settings, judged = recipe.settings, cases[judges(cases, recipe.settings)]
    if not from_simulated or not is_mixed(cases, settings):
        from_simulated = learn_from_simulated(cases, recipe)

    def folds(count: int) -> list[tuple[Cases, Cases, Bools]]:
        return list(splits(judged, count, settings.refit_mprm, generator(recipe.seed, "errors")))

    stages: dict[str, dict[str, Stage]] = {target: {} for target in TARGETS}
    inner = folds(settings.folds) if recipe.paper_methods else []
    for target in TARGETS:
        for name in recipe.paper_methods:
            fit: Callable[[Cases], Regression] = partial(
                fit_regression, target=target, method=name, recipe=recipe
            )
            ready = from_simulated.get(target, {}).get(name)
            held_out = np.empty(len(judged))
            for training, testing, held in inner:
                held_out[held] = (ready or fit(training)).estimate(testing)
            errors = _errors(judged, target, held_out)
            stages[target][name] = Stage(
                ready or fit(judged), errors, [], False, _DESCRIPTIONS[name]
            )
    if "calibrated" in settings.methods:
        inner = folds(settings.calibrated.folds)
        for target in TARGETS:
            teacher = from_simulated.get(target, {}).get(SIMULATED)
            if teacher:
                errors = _errors(judged, target, teacher.estimate(judged))
                stages[target][SIMULATED] = Stage(
                    teacher, errors, [], False, _DESCRIPTIONS[SIMULATED]
                )
            stages[target] |= calibrated.train(
                judged, inner, target, teacher, settings, recipe.seed
            )
    constant = {target: empirical_knots(judged.response(target)) for target in TARGETS}
    return Ensemble(stages, constant, _describe(cases, judged, recipe))


def fit_regression(cases: Cases, target: str, method: str, recipe: Recipe) -> Regression:
    """One of the paper's ensembles, or the trees that pass simulations on to `calibrated`."""
    if method == SIMULATED:
        return calibrated.fit_to_simulated(cases, target, recipe.seed)
    members = [name for name in cases.named(target) if name != f"{target}:{INDEX_MEMBER}"]
    inputs = Inputs.fit(cases, members + cases.named("spectral", "covariate"))
    x, y, settings = inputs.filled(cases), cases.response(target), recipe.settings
    seed = int(generator(recipe.seed, method).integers(2**31))
    if method == "mean":
        # The mean learns nothing, so no range of training holds its members back.
        mean = learners.mean_of(np.isin(inputs.names, members))
        return Regression(inputs.unbounded(), mean, np.array([-UNBOUNDED, UNBOUNDED]))
    learner: learners.Learner
    if method == "lm":
        learner = learners.fit_interactions(x, y)
    elif method == "rf":
        learner = learners.fit_forest(x, y, settings.rf, seed)
    else:
        learner = learners.fit_boosting(x, y, settings.gbm, seed)
    return Regression(inputs, learner, np.array([y.min(), y.max()]))


def _errors(cases: Cases, target: str, held_out: Floats) -> Errors:
    nothing = np.empty((len(cases), 0))
    return Errors.fit(held_out, cases.response(target), nothing, cases.about["group"].nunique())


def _describe(cases: Cases, judged: Cases, recipe: Recipe) -> Training:
    about, names = judged.about, judged.named(*_REACH)
    values = judged.predictors[names].assign(years=about["last_year"] - about["first_year"] + 1)
    simulated = int(cases.about["simulated"].sum())
    return Training(
        members=cases.members,
        covariates=list(recipe.settings.covariates),
        levels=recipe.levels,
        spectral=recipe.settings.spectral,
        simulated=simulated,
        assessed=len(cases) - simulated,
        indexed=int(judged.indexed.sum()),
        groups=int(cases.about["group"].nunique()),
        reach={name: [float(values[name].min()), float(values[name].max())] for name in values},
        dlm=recipe.dlm,
        judged_by_simulated=mostly_simulated(about["simulated"]),
    )
