"""`calibrated`: those of a few shrunken learners that do best on held-out groups.

Each target has a stage for catch alone, one for stocks with an index, and each of those again with
the area and the type of fishery. A stock that lacks some evidence thus loses nothing by it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishens.core.arrays import Bools, Floats
from fishens.core.seeds import generator
from fishens.ensemble import learners
from fishens.ensemble.cases import AREA, INDEX_MEMBER, Cases
from fishens.ensemble.distribution import Errors, representative
from fishens.ensemble.inputs import Inputs
from fishens.ensemble.model import PeakBound, Regression, Stage, stage_name
from fishens.ensemble.predictors.members import OF_MEMBERS
from fishens.ensemble.settings import CalibratedSettings
from fishens.ensemble.weights import population_weights

_OF_MEMBERS = (*OF_MEMBERS, "ensemble")
_OF_SERIES = ("history", "life", "abundance")
_OF_USER = ("spectral", "covariate", "level")
_KINDS = (*_OF_MEMBERS, *_OF_SERIES, *_OF_USER)
_RIDGES = {"members": _OF_MEMBERS, "shape": _OF_SERIES, "everything": _KINDS}
# Besides the estimate, what the size of an error may depend on.
_SETS_SPREAD = (
    *("history:years", "history:peak_roughness", "history:log_recent", "life:small_pelagic"),
    *("abundance:seen", "abundance:doubt", "abundance:fresh"),
)
_STATUSES = ("status", "status_last")
# Known values are held within these. Those far outside mostly reflect an odd reference point.
_LIMITS = {"ffmsy": (0.02, 8), "msy": (0.02, 3), "ofl": (0.01, 8)} | dict.fromkeys(
    _STATUSES, (0.05, 3.5)
)
# Status is learnt as a power, by whether there is an index. Catch cannot foresee a collapse, so in
# logs a few collapses would steer the fit. An index shows the collapse.
_POWERS = {False: 0.5, True: 0.25}
# An interval that is right on average misses mostly depleted stocks, where a miss does most harm.
# So its lower end is put below at least this share of them.
_DEPLETED, _DEPLETED_COVER = np.log(0.5), 0.85
_LEAST_DEPLETED = 20
# The fewest populations and groups for catch alone, and for each further kind of evidence.
_LEAST, _LEAST_FOR_EVIDENCE = (6, 2), (50, 10)
_ROBUST_PENALTY = 0.1
# The members see bad catches as they were given, and would pass them on. So by default they are no
# candidate of their own, and beside the catch history they are shrunk this many times as hard.
# Trend is the exception: on real stocks, only there do they add much.
_CANDIDATES, _MEMBER_PENALTY = ("shape", "everything"), 10

Folds = Sequence[tuple[Cases, Bools]]  # all the cases with mPRM refitted, and those held out
Key = tuple[str, float]  # a candidate and its penalty


@dataclass(frozen=True)
class Trained:
    stages: dict[str, dict[str, Stage]]  # by target, then by name
    held_out: dict[str, pd.DataFrame]  # by name: each case's median of each target, or NaN


def train(
    cases: Cases, folds: Folds, targets: Sequence[str], settings: CalibratedSettings, seed: int
) -> Trained:
    trained = Trained({}, {})
    for index, area in ((False, False), (False, True), (True, False), (True, True)):
        rows = cases.indexed if index else np.ones(len(cases), bool)
        own, name = cases[rows], stage_name(index=index, area=area)
        least = _LEAST_FOR_EVIDENCE if index or area else _LEAST
        informed = own.placed & (len(own.levels()) > 2) if area else np.ones(len(own), bool)
        plain = trained.held_out.get(stage_name(index=index, area=False), pd.DataFrame())
        # An area's stocks may keep their level, but hardly their trend.
        learnt = [
            target
            for target in targets
            if not area or (target in plain and target != "trend")
            if _enough(own.about[informed & np.isfinite(own.response(target))], least)
        ]
        if not learnt:
            continue
        names = _predictors(own, index) + own.levels() * area
        design = _Design(
            own,
            [(refitted[rows], held[rows]) for refitted, held in folds],
            names,
            index,
            settings,
            seed,
        )
        medians = trained.held_out[name] = pd.DataFrame(np.nan, range(len(cases)), learnt)
        for target in learnt:
            stage, medians.loc[rows, target] = design.choose(target)
            if area:
                blind = plain[target].to_numpy()[rows]
                stage = replace(stage, area_variance=_area_variance(own, target, blind, settings))
            trained.stages.setdefault(target, {})[name] = stage
    return trained


def fit_to_simulated(cases: Cases, target: str, seed: int) -> Regression:
    inputs = Inputs.fit(cases, _predictors(cases, index=False))
    y, power = _learnt(cases, target, index=False)
    trees = learners.fit_monotone_trees(
        inputs.filled(cases), y, _rising(inputs.names, target), _tree_seed(seed)
    )
    return Regression(inputs, trees, np.quantile(y, [0.02, 0.98]), power)


def judging(about: pd.DataFrame) -> Bools:
    """The cases whose errors count: those whose index is not simulated, if they are enough."""
    real = ~about["simulated_index"].to_numpy()
    return real if _enough(about[real], _LEAST_FOR_EVIDENCE) else np.ones(len(about), bool)


class _Design:
    """One stage's predictors, for all its cases and in each fold. Every target shares them."""

    def __init__(
        self,
        cases: Cases,
        folds: Folds,
        names: list[str],
        index: bool,
        settings: CalibratedSettings,
        seed: int,
    ) -> None:
        self.cases, self.index, self.settings, self.seed = cases, index, settings, seed
        self.inputs = Inputs.fit(cases, names)
        self.x = self.inputs.filled(cases)
        self.folds = [
            (Inputs.fit(refitted[~held], names).filled(refitted), held)
            for refitted, held in folds
            if 0 < held.sum() < len(held)
        ]

    def choose(self, target: str) -> tuple[Stage, Floats]:
        """The mean of the candidates that do about best, and each case's held-out median."""
        cases, truth = self.cases, self.cases.response(target)
        y, power = _learnt(cases, target, self.index)
        known = np.isfinite(truth)
        weights = np.zeros(len(cases))
        simulated_weight = self.settings.simulated_index_weight if self.index else None
        weights[known] = population_weights(cases.about[known], simulated_weight)
        fitted = self._candidates(self.x, y, weights, target)
        raw = {key: np.full(len(cases), np.nan) for key in fitted}
        for x, held in self.folds:
            for key, learner in self._candidates(x, y, weights * ~held, target).items():
                raw[key][held] = learner.predict(x[held])

        judged = np.flatnonzero(known)[judging(cases.about[known])]
        about = cases.about.iloc[judged]
        judged = judged[representative(population_weights(about))]
        limits = np.quantile(y[known], [0.005, 0.98] if self.index else [0.02, 0.98])
        regression = Regression(self.inputs, learners.Average([]), limits, power)
        kept = self._best(
            {k: truth[judged] - regression.transform(v[judged]) for k, v in raw.items()}
        )
        regression = replace(regression, learner=learners.averaged([fitted[key] for key in kept]))
        estimate = regression.transform(np.mean([raw[key] for key in kept], axis=0))
        if bound := _bound(target) if self.index else None:
            estimate = bound(estimate, cases, regression)

        names = self.inputs.names
        columns = [names.index(name) for name in _SETS_SPREAD if name in names]
        x, counts = self.x[:, columns], about[["group", "population"]].nunique()
        errors = Errors.fit(estimate[judged], truth[judged], x[judged], *counts)
        depleted = judged[truth[judged] < _DEPLETED]
        if (
            target in _STATUSES
            and cases.about["population"].iloc[depleted].nunique() >= _LEAST_DEPLETED
        ):
            errors = errors.covering(
                estimate[depleted], truth[depleted], x[depleted], _DEPLETED_COVER
            )
        medians = errors.forecast(estimate, x, np.zeros(len(cases)), recentre=True).estimate
        return Stage(regression, errors, columns, True, _describe(kept), bound), medians

    def _best(self, errors: dict[Key, Floats]) -> list[Key]:
        # Any constant offset is taken up by the errors' distribution, so it counts against none.
        losses = {key: np.abs(own - np.median(own)).mean() for key, own in errors.items()}
        most = (1 + self.settings.tie) * min(losses.values())
        return [key for key, loss in losses.items() if loss <= most]

    def _candidates(
        self, x: Floats, y: Floats, weights: Floats, target: str
    ) -> dict[Key, learners.Learner]:
        """Each candidate, fitted to the rows that have weight."""
        x, y, weights = (array[weights > 0] for array in (x, y, weights))
        names = self.inputs.names
        kinds, rising = np.array([name.partition(":")[0] for name in names]), _rising(names, target)
        # A level's column is standardised with the rest, so its penalty must undo that.
        shrinkage = self.settings.area_shrinkage / weights.sum() / np.maximum(x.var(axis=0), 1e-9)
        ridge = learners.Ridge(x, y, weights)
        if self.index or target not in _STATUSES:
            ridge.make_robust(np.where(kinds == "level", shrinkage, _ROBUST_PENALTY))
        fitted: dict[Key, learners.Learner] = {}
        for name in self.settings.candidates or _CANDIDATES + ("members",) * (target == "trend"):
            if name not in _RIDGES:
                fitted[name, 0] = learners.fit_monotone_trees(
                    x, y, rising, _tree_seed(self.seed), weights / weights.mean()
                )
                continue
            used = np.isin(kinds, [*_RIDGES[name], *_OF_USER])
            doubted = np.isin(kinds, _OF_MEMBERS) & (name != "members") & (target != "trend")
            factors = np.where(doubted, _MEMBER_PENALTY, 1)
            for penalty in self.settings.penalties:
                penalties = np.where(kinds == "level", shrinkage, penalty * factors)
                fitted[name, penalty] = ridge.fit(penalties, used, rising)
        return fitted


def _enough(about: pd.DataFrame, least: tuple[int, int]) -> bool:
    return bool((about[["population", "group"]].nunique().to_numpy() >= least).all())


def _predictors(cases: Cases, index: bool) -> list[str]:
    def of_index(name: str) -> bool:
        kind, _, own = name.partition(":")
        return kind == "abundance" or (kind in _OF_MEMBERS and own == INDEX_MEMBER)

    return [name for name in cases.named(*_KINDS) if index or not of_index(name)]


def _rising(names: list[str], target: str) -> Bools:
    """Other estimates of the same target: a rise in one may never lower the ensemble's."""
    return np.array(
        [name.startswith(f"{target}:") or name.endswith(f":simulated_{target}") for name in names]
    )


def _learnt(cases: Cases, target: str, index: bool) -> tuple[Floats, float]:
    """The target as a learner sees it, with its extremes pulled in; and its power."""
    known = cases.response(target)
    limits = np.log(_LIMITS[target]) if target in _LIMITS else np.quantile(known, [0.02, 0.98])
    power = _POWERS[index] if target in _STATUSES else 0
    held = np.clip(known, *limits)
    return np.exp(power * held) if power else held, power


def _bound(target: str) -> PeakBound | None:
    fall = ["abundance:to_peak", *["abundance:last"] * (target == "status_last")]
    return PeakBound(_LIMITS[target][1], fall, "abundance:fresh") if target in _STATUSES else None


def _area_variance(cases: Cases, target: str, blind: Floats, settings: CalibratedSettings) -> float:
    """How much areas differ, from the errors of estimates that were made without them."""
    errors = pd.Series(cases.response(target) - blind)
    each = errors.groupby([cases.about[AREA], cases.about["population"]]).mean().dropna()
    areas = each.groupby(level=0).agg(["mean", "size"]).query("size > 2")
    within = errors.var()
    between = areas["mean"].var() - (within / areas["size"]).mean()
    return float(np.fmax(between, within / settings.area_shrinkage))


def _describe(kept: list[Key]) -> str:
    penalties = {name: [f"{p:g}" for other, p in kept if other == name and p] for name, _ in kept}
    each = [
        f"`{name}`" + f" (penalty {', '.join(own)})" * bool(own) for name, own in penalties.items()
    ]
    return "the mean of " * (len(kept) > 1) + " and ".join(each)


def _tree_seed(seed: int) -> int:
    return int(generator(seed, "calibrated").integers(2**31))
