"""`calibrated`: those of a few shrunken learners that do best on held-out groups.

A first stage uses catch alone. A second, for stocks with an index, adds that and `spm`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fishens.core.arrays import Bools, Floats
from fishens.core.seeds import generator
from fishens.ensemble import learners
from fishens.ensemble.cases import INDEX_MEMBER, Cases
from fishens.ensemble.distribution import Errors
from fishens.ensemble.inputs import Inputs
from fishens.ensemble.model import SIMULATED, WITH_INDEX, Regression, Stage, feed, under_peak
from fishens.ensemble.settings import CalibratedSettings, EnsembleSettings

_OF_MEMBERS = ("status", "trend", "spread", "ensemble")
_OF_SERIES = ("shape", "life", "index")
_OF_USER = ("spectral", "covariate")
_KINDS = (*_OF_MEMBERS, *_OF_SERIES, *_OF_USER)
_RIDGES = {"members": _OF_MEMBERS, "shape": _OF_SERIES, "everything": _KINDS}
# Assessments of far over three times Bmsy mostly reflect an odd reference point.
_HIGHEST_STATUS = 3.5
_LOWEST_STATUS = 0.05
_MIN_INDEXED_STOCKS, _MIN_INDEXED_GROUPS = 50, 10

Folds = Sequence[tuple[Cases, Cases, Bools]]


@dataclass(frozen=True)
class _Form:
    """What differs between the stages."""

    root: bool  # status is learnt as its square root, not as its log
    ridge: Callable[[Floats, Floats, Floats, Bools, Bools], learners.Linear]
    sets_spread: tuple[str, ...]  # besides the estimate, what an error's size may depend on
    peak_status: float | None = None


# Catch cannot foresee a collapse, so in logs a few collapses would steer the fit.
_CATCH = _Form(True, learners.fit_ridge, ("shape:years", "shape:roughness", "life:small_pelagic"))
# An index is proportional to status, and shows the collapse.
_INDEX = _Form(
    False,
    learners.fit_robust_ridge,
    (*_CATCH.sets_spread, "index:years", "index:cover", "index:fresh", "index:noise"),
    _HIGHEST_STATUS,
)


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
    first, held_out = _choose(cases, folds, target, names, _CATCH, settings.calibrated, seed)
    indexed = cases.indexed
    groups = cases.about["group"][indexed].nunique()
    enough = indexed.sum() >= _MIN_INDEXED_STOCKS and groups >= _MIN_INDEXED_GROUPS
    if not enough or any(not (indexed & ~held).any() for _, _, held in folds):
        return {"calibrated": first}

    def following(part: Cases, rows: Bools) -> Cases:
        return feed(part, "calibrated", held_out[rows])[indexed[rows]]

    cases = following(cases, np.ones(len(cases), bool))
    folds = [(following(a, ~held), following(b, held), held[indexed]) for a, b, held in folds]
    # Catch means something else once abundance is known, so its predictors are weighed afresh.
    names = cases.named(*_KINDS)
    second, _ = _choose(cases, folds, target, names, _INDEX, settings.calibrated, seed)
    return {"calibrated": first, WITH_INDEX: second}


def fit_to_simulated(cases: Cases, target: str, seed: int) -> Regression:
    inputs = Inputs.fit(cases, _catch_predictors(cases))
    y, rising = _response(cases, target, _CATCH), _rising(inputs, target)
    trees = learners.fit_monotone_trees(inputs.filled(cases), y, rising, _tree_seed(seed))
    return _regression(inputs, trees, y, target, _CATCH)


def _choose(
    cases: Cases,
    folds: Folds,
    target: str,
    names: list[str],
    form: _Form,
    settings: CalibratedSettings,
    seed: int,
) -> tuple[Stage, Floats]:
    """The mean of the candidates that do about best, and its held-out medians."""
    truth = cases.response(target)
    raw: dict[tuple[str, float], Floats] = {}
    for training, testing, held in folds:
        if held.any():
            inputs = Inputs.fit(training, names)
            x = inputs.filled(testing)
            for key, learner in _candidates(training, inputs, target, form, settings, seed).items():
                raw.setdefault(key, np.empty(len(cases)))[held] = learner.predict(x)
    inputs = Inputs.fit(cases, names)
    fitted = _candidates(cases, inputs, target, form, settings, seed)
    y = _response(cases, target, form)
    unchosen = _regression(inputs, learners.Average([]), y, target, form)
    losses = {}
    for key, values in raw.items():
        errors = truth - unchosen.transform(values)
        # Any constant offset is taken up by the errors' distribution, so it counts against none.
        losses[key] = np.abs(errors - np.median(errors)).mean()
    best = [
        min((k for k in losses if k[0] == name), key=losses.__getitem__)
        for name in dict.fromkeys(settings.candidates)
    ]
    kept = [key for key in best if losses[key] <= (1 + settings.tie) * min(losses.values())]
    regression = replace(unchosen, learner=learners.Average([fitted[key] for key in kept]))
    estimate = regression.transform(np.mean([raw[key] for key in kept], axis=0))
    if peak_status := form.peak_status if target == "status" else None:
        estimate = under_peak(estimate, cases, peak_status, regression)

    columns = [names.index(name) for name in form.sets_spread]
    x = inputs.filled(cases)[:, columns]
    spread = Errors.fit(estimate, truth, x, cases.about["group"].nunique())
    medians = spread.forecast(estimate, x, np.zeros(len(cases)), recentre=True).estimate
    words = ", ".join(
        f"`{name}`" + f" (penalty {penalty:g})" * bool(penalty) for name, penalty in kept
    )
    description = "the mean of " * (len(kept) > 1) + words
    return Stage(regression, spread, columns, True, description, peak_status), medians


def _candidates(
    cases: Cases, inputs: Inputs, target: str, form: _Form, settings: CalibratedSettings, seed: int
) -> dict[tuple[str, float], learners.Learner]:
    """Each candidate fitted to some cases, by its name and penalty."""
    x, y, rising = inputs.filled(cases), _response(cases, target, form), _rising(inputs, target)
    kinds = [name.partition(":")[0] for name in inputs.names]
    # The first stage's estimate is already shrunk, and every candidate of the second keeps it.
    earlier = np.array(inputs.names) == "ensemble:calibrated"
    fitted: dict[tuple[str, float], learners.Learner] = {}
    for name in settings.candidates:
        if name not in _RIDGES:
            fitted[name, 0] = learners.fit_monotone_trees(x, y, rising, _tree_seed(seed))
            continue
        used = np.isin(kinds, [*_RIDGES[name], *_OF_USER]) | earlier
        for penalty in settings.penalties:
            penalties = np.where(earlier, penalty / 100, penalty)
            fitted[name, penalty] = form.ridge(x, y, penalties, used, rising)
    return fitted


def _regression(
    inputs: Inputs, learner: learners.Learner, y: Floats, target: str, form: _Form
) -> Regression:
    root = form.root and target == "status"
    return Regression(inputs, learner, np.quantile(y, [0.02, 0.98]), root)


def _catch_predictors(cases: Cases) -> list[str]:
    return [name for name in cases.named(*_KINDS) if not _of_index(name)]


def _of_index(name: str) -> bool:
    kind, _, own = name.partition(":")
    return kind == "index" or (kind in _OF_MEMBERS and own == INDEX_MEMBER)


def _rising(inputs: Inputs, target: str) -> Bools:
    """Other estimates of the same target: a rise in one may never lower the ensemble's."""
    return np.array([name.startswith((f"{target}:", "ensemble:")) for name in inputs.names])


def _response(cases: Cases, target: str, form: _Form) -> Floats:
    """The target with its extremes pulled in."""
    known = cases.about[target].to_numpy(np.float64)
    if target == "status":
        status = np.clip(known, _LOWEST_STATUS, _HIGHEST_STATUS)
        return np.sqrt(status) if form.root else np.log(status)
    return np.clip(known, *np.quantile(known, [0.02, 0.98]))


def _tree_seed(seed: int) -> int:
    return int(generator(seed, "calibrated").integers(2**31))
