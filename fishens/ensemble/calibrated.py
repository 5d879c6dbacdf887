"""`calibrated`: whichever of a few shrunken learners does best on held-out groups.

A first stage uses catch alone. A second, for stocks with an index, starts from its estimate.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from fishens.core.arrays import Bools, Floats
from fishens.core.seeds import generator
from fishens.core.settings.ensemble import CalibratedSettings, EnsembleSettings
from fishens.ensemble import learners
from fishens.ensemble.cases import INDEX_MEMBER, Cases
from fishens.ensemble.distribution import Errors
from fishens.ensemble.inputs import Inputs
from fishens.ensemble.model import SIMULATED, WITH_INDEX, Regression, Stage, feed

_OF_MEMBERS = ("status", "trend", "spread", "ensemble")
_OF_SERIES = ("shape", "life", "index")
_OF_USER = ("spectral", "covariate")
_KINDS = (*_OF_MEMBERS, *_OF_SERIES, *_OF_USER)
# Besides the estimate, what the size of an error may depend on.
_SETS_SPREAD = ("shape:years", "shape:roughness", "life:small_pelagic")
_SETS_INDEX_SPREAD = (f"spread:{INDEX_MEMBER}", "index:cover", "index:fresh", "index:noise")
# Assessments of far over three times Bmsy mostly reflect an odd reference point.
_HIGHEST_STATUS = 3.5
_LOWEST_STATUS = 0.05
_MIN_INDEXED_STOCKS, _MIN_INDEXED_GROUPS = 50, 10

Folds = Sequence[tuple[Cases, Cases, Bools]]


def train(
    cases: Cases,
    folds: Folds,
    target: str,
    teacher: Regression | None,
    settings: EnsembleSettings,
    seed: int,
) -> dict[str, Stage]:
    """`teacher` was fitted to simulated stocks. Its estimate is one more predictor."""
    if teacher:

        def taught(part: Cases) -> Cases:
            return feed(part, SIMULATED, teacher.estimate(part))

        cases, folds = taught(cases), [(taught(a), taught(b), held) for a, b, held in folds]
    names = _catch_predictors(cases)
    first, held_out = _choose(cases, folds, target, names, _SETS_SPREAD, settings.calibrated, seed)
    indexed = cases.indexed
    groups = cases.about["group"][indexed].nunique()
    enough = indexed.sum() >= _MIN_INDEXED_STOCKS and groups >= _MIN_INDEXED_GROUPS
    if not enough or any(not (indexed & ~held).any() for _, _, held in folds):
        return {"calibrated": first}

    def following(part: Cases, rows: Bools) -> Cases:
        return feed(part, "calibrated", held_out[rows])[indexed[rows]]

    cases = following(cases, np.ones(len(cases), bool))
    folds = [(following(a, ~held), following(b, held), held[indexed]) for a, b, held in folds]
    names = ["ensemble:calibrated", *(name for name in cases.named(*_KINDS) if _of_index(name))]
    spread = [name for name in _SETS_INDEX_SPREAD if name in names]
    second, _ = _choose(cases, folds, target, names, spread, settings.calibrated, seed)
    return {"calibrated": first, WITH_INDEX: second}


def fit_to_simulated(cases: Cases, target: str, seed: int) -> Regression:
    inputs = Inputs.fit(cases, _catch_predictors(cases))
    y, rising = _response(cases, target), _rising(inputs, target)
    trees = learners.fit_monotone_trees(inputs.filled(cases), y, rising, _tree_seed(seed))
    return Regression(inputs, trees, np.array([y.min(), y.max()]), root=target == "status")


def _choose(
    cases: Cases,
    folds: Folds,
    target: str,
    names: list[str],
    sets_spread: Sequence[str],
    settings: CalibratedSettings,
    seed: int,
) -> tuple[Stage, Floats]:
    """The candidate with the least held-out error, and its held-out medians."""
    truth, estimates = cases.response(target), {}
    for training, testing, held in folds:
        x = None
        for label, regression in _candidates(training, target, names, settings, seed):
            x = regression.inputs.filled(testing) if x is None else x
            if held.any():
                estimates.setdefault(label, np.empty(len(cases)))[held] = regression(x)
    # Any constant offset is taken up by the errors' distribution, so it counts against none.
    errors = {label: truth - estimate for label, estimate in estimates.items()}
    best = min(errors, key=lambda label: np.abs(errors[label] - np.median(errors[label])).mean())
    regression = next(
        r for label, r in _candidates(cases, target, names, settings, seed) if label == best
    )
    columns = [names.index(name) for name in sets_spread]
    x = regression.inputs.filled(cases)[:, columns]
    fitted = Errors.fit(estimates[best], truth, x, cases.about["group"].nunique())
    medians = fitted.forecast(estimates[best], x, np.zeros(len(cases)), recentre=True).estimate
    return Stage(regression, fitted, columns, True, best), medians


def _candidates(
    cases: Cases, target: str, names: list[str], settings: CalibratedSettings, seed: int
) -> Iterator[tuple[str, Regression]]:
    inputs = Inputs.fit(cases, names)
    x, y, rising = inputs.filled(cases), _response(cases, target), _rising(inputs, target)
    kinds = np.array([name.partition(":")[0] for name in names])
    # The first stage's estimate is already shrunk, and every candidate of the second keeps it.
    earlier = np.array(names) == "ensemble:calibrated"

    def ridge(penalty: float, used: Sequence[str]) -> learners.Linear:
        penalties = np.where(earlier, penalty / 100, penalty)
        return learners.fit_ridge(
            x, y, penalties, np.isin(kinds, [*used, *_OF_USER]) | earlier, rising
        )

    def finished(learner: learners.Learner) -> Regression:
        return Regression(inputs, learner, np.array([y.min(), y.max()]), root=target == "status")

    for name, used, words in (
        ("members", _OF_MEMBERS, "the members"),
        ("shape", _OF_SERIES, "the shape of the series"),
        ("everything", _KINDS, "all predictors"),
    ):
        for penalty in settings.penalties if name in settings.candidates else ():
            yield (
                f"ridge regression on {words}, penalty {penalty:g}",
                finished(ridge(penalty, used)),
            )
    if {"monotone_trees", "blend"} & set(settings.candidates):
        trees = learners.fit_monotone_trees(x, y, rising, _tree_seed(seed))
        if "monotone_trees" in settings.candidates:
            yield "monotone boosted trees", finished(trees)
        if "blend" in settings.candidates:
            blend = learners.Average([trees, ridge(min(settings.penalties), _KINDS)])
            yield "the mean of monotone boosted trees and ridge regression", finished(blend)


def _catch_predictors(cases: Cases) -> list[str]:
    return [name for name in cases.named(*_KINDS) if not _of_index(name)]


def _of_index(name: str) -> bool:
    kind, _, own = name.partition(":")
    return kind == "index" or (kind in _OF_MEMBERS and own == INDEX_MEMBER)


def _rising(inputs: Inputs, target: str) -> Bools:
    """Other estimates of the same target: a rise in one may never lower the ensemble's."""
    return np.array([name.startswith((f"{target}:", "ensemble:")) for name in inputs.names])


def _response(cases: Cases, target: str) -> Floats:
    """The target with its extremes pulled in. In logs, a few collapses would steer the fit."""
    known = cases.about[target].to_numpy(np.float64)
    if target == "status":
        return np.sqrt(np.clip(known, _LOWEST_STATUS, _HIGHEST_STATUS))
    return np.clip(known, *np.quantile(known, [0.02, 0.98]))


def _tree_seed(seed: int) -> int:
    return int(generator(seed, "calibrated").integers(2**31))
