"""Train the ensembles, and measure each one's errors on groups that it has not seen."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishens.core.arrays import Bools, Floats
from fishens.core.seeds import generator
from fishens.ensemble import calibrated, learners
from fishens.ensemble.cases import AREA, INDEX_MEMBER, Cases
from fishens.ensemble.distribution import Errors, empirical_knots, representative
from fishens.ensemble.folds import splits
from fishens.ensemble.forecasting import taught
from fishens.ensemble.inputs import UNBOUNDED, Inputs
from fishens.ensemble.model import (
    PAPER_METHODS,
    SIMULATED,
    WITH_INDEX,
    Ensemble,
    Regression,
    Stage,
    Training,
)
from fishens.ensemble.priors import PriorEffect
from fishens.ensemble.settings import EnsembleSettings
from fishens.ensemble.tables import JOINT_TARGETS, PAPER_TARGETS, TARGETS
from fishens.ensemble.weights import population_weights

_DESCRIPTIONS = {
    "mean": "the mean of the members",
    "lm": "least squares with two-way interactions",
    "rf": "a random forest",
    "gbm": "boosted regression trees",
    SIMULATED: "monotone boosted trees, fitted to the simulated stocks",
}
# Predictors whose range is kept, so that `predict` can say when a stock lies outside it.
_REACH = ("status", "trend", "covariate", "history", "life", "abundance")

Regressions = dict[str, dict[str, Regression]]  # by target, then by method


@dataclass(frozen=True)
class Recipe:
    """All that training needs besides its cases."""

    settings: EnsembleSettings
    seed: int
    levels: dict[str, list[str]]  # of the covariates that are categories
    dlm: list[dict[str, Any]]
    member_versions: dict[str, int] = field(default_factory=dict)

    @property
    def paper_methods(self) -> list[str]:
        return [name for name in PAPER_METHODS if name in self.settings.methods]


def is_mixed(cases: Cases, settings: EnsembleSettings) -> bool:
    """Whether there are simulated stocks to learn from, and enough real ones to be judged by."""
    about = cases.about[cases.about["cut"] == 0]
    simulated, groups = about["simulated"], about["group"]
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
        for target in PAPER_TARGETS
    }


def train(cases: Cases, recipe: Recipe, from_simulated: Regressions | None = None) -> Ensemble:
    """`from_simulated` saves refitting those regressions where only the real stocks change."""
    settings, judged = recipe.settings, cases[judges(cases, recipe.settings)]
    if not from_simulated or not is_mixed(cases, settings):
        from_simulated = learn_from_simulated(cases, recipe)

    stages = _paper_stages(judged[judged.about["cut"] == 0], recipe, from_simulated)
    effect, correlations = None, {}
    if "calibrated" in settings.methods:
        teachers = {target: own[SIMULATED] for target, own in from_simulated.items()}
        for target, teacher in teachers.items():
            errors = _errors(judged, target, teacher.estimate(judged))
            stages[target][SIMULATED] = Stage(teacher, errors, [], False, _DESCRIPTIONS[SIMULATED])
        folds = [
            (taught(refitted, teachers), held)
            for refitted, held in _folds(judged, settings.calibrated.folds, recipe)
        ]
        trained = calibrated.train(
            taught(judged, teachers), folds, TARGETS, settings.calibrated, recipe.seed
        )
        for target, own in trained.stages.items():
            stages.setdefault(target, {}).update(own)
        effect = _prior_effect(judged, trained.held_out, recipe.seed)
        correlations = {
            name: _correlations(judged, trained.held_out[name])
            for name in trained.held_out.keys() & {"calibrated", WITH_INDEX}
        }
    constant = {target: _constant(judged, target) for target in stages}
    return Ensemble(
        stages,
        constant,
        _describe(cases, judged, recipe),
        effect,
        dict(sorted(correlations.items())),
    )


def _paper_stages(
    cases: Cases, recipe: Recipe, from_simulated: Regressions
) -> dict[str, dict[str, Stage]]:
    """The paper's ensembles, which learn from whole series, each counted once."""
    stages: dict[str, dict[str, Stage]] = {target: {} for target in PAPER_TARGETS}
    folds = _folds(cases, recipe.settings.folds, recipe) if recipe.paper_methods else []
    for target in PAPER_TARGETS:
        for name in recipe.paper_methods:
            fit: Callable[[Cases], Regression] = partial(
                fit_regression, target=target, method=name, recipe=recipe
            )
            ready = from_simulated.get(target, {}).get(name)
            held_out = np.empty(len(cases))
            for refitted, held in folds:
                held_out[held] = (ready or fit(refitted[~held])).estimate(refitted[held])
            errors = _errors(cases, target, held_out)
            stages[target][name] = Stage(
                ready or fit(cases), errors, [], False, _DESCRIPTIONS[name]
            )
    return stages


def _folds(cases: Cases, count: int, recipe: Recipe) -> list[tuple[Cases, Bools]]:
    return list(splits(cases, count, recipe.settings.refit_mprm, generator(recipe.seed, "errors")))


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


def _constant(cases: Cases, target: str) -> Floats:
    known = cases.response(target)
    about = cases.about[np.isfinite(known)]
    rows = representative(population_weights(about))
    return empirical_knots(known[np.isfinite(known)][rows], about["population"].nunique())


def _prior_effect(cases: Cases, held_out: dict[str, pd.DataFrame], seed: int) -> PriorEffect | None:
    status = np.full(len(cases), np.nan)
    for medians in held_out.values():  # from the least evidence to the most
        status = np.where(medians["status"].notna(), medians["status"], status)
    return PriorEffect.fit(
        cases, status, population_weights(cases.about), generator(seed, "priors")
    )


def _correlations(cases: Cases, medians: pd.DataFrame) -> dict[str, dict[str, float]]:
    """Of one stage's errors, as a Gaussian copula with the same rank correlations would have."""
    errors = pd.DataFrame({target: cases.response(target) - medians[target] for target in medians})
    ranks = errors.corr(method="spearman").fillna(0)
    return (2 * np.sin(np.pi * ranks / 6)).filter(JOINT_TARGETS).round(4).to_dict("index")


def _describe(cases: Cases, judged: Cases, recipe: Recipe) -> Training:
    about, names = judged.about, judged.named(*_REACH)
    values = judged.predictors[names].assign(years=about["last_year"] - about["first_year"] + 1)
    whole = cases.about["cut"] == 0
    simulated = int(cases.about["simulated"].sum())
    return Training(
        members=cases.members,
        covariates=list(recipe.settings.covariates),
        levels=recipe.levels,
        spectral=recipe.settings.spectral,
        simulated=simulated,
        assessed=int(whole.sum()) - simulated,
        indexed=int((judged.indexed & (about["cut"] == 0)).sum()),
        groups=int(cases.about["group"].nunique()),
        reach={name: [float(values[name].min()), float(values[name].max())] for name in values},
        dlm=recipe.dlm,
        judged_by_simulated=mostly_simulated(about["simulated"][about["cut"] == 0]),
        member_versions=recipe.member_versions,
        areas=about.groupby(AREA)["population"].nunique().to_dict(),
        area_shrinkage=recipe.settings.calibrated.area_shrinkage,
    )
