"""A trained ensemble: its regressions, their errors, and what it has seen."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fishens.core.arrays import Bools, Floats
from fishens.ensemble.cases import Cases
from fishens.ensemble.distribution import Errors, Forecast
from fishens.ensemble.inputs import Inputs
from fishens.ensemble.learners import Learner
from fishens.ensemble.priors import PriorEffect

PAPER_METHODS = ("mean", "lm", "rf", "gbm")
METHODS = (*PAPER_METHODS, "calibrated")
# The stage that was fitted to simulated stocks. It is no method, but a predictor of `calibrated`.
SIMULATED = "simulated"


def stage_name(*, index: bool, area: bool) -> str:
    """`calibrated` has a stage for each kind of evidence. Area brings the type of fishery too."""
    return "calibrated" + "_with_index" * index + "_with_area" * area


WITH_INDEX = stage_name(index=True, area=False)
WITH_AREA = stage_name(index=False, area=True)


@dataclass(frozen=True)
class Regression:
    """From cases to estimates on the modelled scale."""

    inputs: Inputs
    learner: Learner
    limits: Floats  # the least and most that the learner may give
    power: float = 0  # if not 0, the learner gives this power of the target, and not its log

    def __call__(self, x: Floats) -> Floats:
        return self.transform(self.learner.predict(x))

    def transform(self, learnt: Floats) -> Floats:
        raw = np.clip(learnt, *self.limits)
        return np.log(raw) / self.power if self.power else raw

    def estimate(self, cases: Cases) -> Floats:
        return self(self.inputs.filled(cases))


@dataclass(frozen=True)
class PeakBound:
    """Holds estimates of status to what the fall of each index allows.

    Few training stocks kept their catch through a collapse, so a regression would trust the catch.
    The stock may have grown by a tenth in each year since its index stopped.
    """

    status: float  # the most that an estimate may imply for the year in which the index peaked
    fall: list[str]  # predictors that add up to the log of the index over its peak
    fresh: str

    def __call__(self, estimate: Floats, cases: Cases, regression: Regression) -> Floats:
        x = cases.matrix([self.fresh, *self.fall])
        ceiling = np.log(self.status / x[:, 0]) + x[:, 1:].sum(axis=1)
        return np.fmin(estimate, np.maximum(ceiling, regression.transform(regression.limits)[0]))


@dataclass(frozen=True)
class Stage:
    """One regression of one target, and its errors."""

    regression: Regression
    errors: Errors
    error_columns: list[int]  # the predictors on which the errors' size depends
    recentre: bool
    description: str
    bound: PeakBound | None = None
    area_variance: float = 0  # of the effect of an area that training has not seen

    def forecast(self, cases: Cases, unknown_area: Floats | float = 0) -> Forecast:
        """`unknown_area` is the share of `area_variance` that is left for each stock."""
        x, gapped, others = self.regression.inputs.alternatives(cases)
        values = self.regression(np.concatenate([x, others.reshape(-1, x.shape[1])]))
        estimate, ends = values[: len(x)], values[len(x) :].reshape(others.shape[:-1])
        doubt = np.zeros(len(x)) + self.area_variance * unknown_area
        doubt[gapped] += (((ends[..., 1] - ends[..., 0]) / 2) ** 2).sum(axis=1)
        if self.bound:
            estimate = self.bound(estimate, cases, self.regression)
        known = x[:, self.error_columns]
        return self.errors.forecast(estimate, known, doubt, recentre=self.recentre)

    def held_down(self, cases: Cases) -> Bools:
        """The cases whose estimate the bound lowers by enough to matter."""
        if not self.bound:
            return np.zeros(len(cases), bool)
        free = self.regression.estimate(cases)
        return free - self.bound(free, cases, self.regression) > 0.1


@dataclass(frozen=True)
class Training:
    """What an ensemble has seen."""

    members: list[str]
    covariates: list[str]
    levels: dict[str, list[str]]  # of the covariates that are categories
    spectral: bool
    simulated: int
    assessed: int
    indexed: int
    groups: int
    reach: dict[str, list[float]]  # the least and greatest of each predictor, and of `years`
    dlm: list[dict[str, Any]]  # the settings behind the training fits, where they are known
    judged_by_simulated: bool = False  # most of the errors behind the intervals are theirs
    member_versions: dict[str, int] = field(default_factory=dict)  # 1 where none is recorded
    areas: dict[str, int] = field(default_factory=dict)  # the number of populations in each
    area_shrinkage: float = 1


@dataclass(frozen=True)
class Ensemble:
    stages: dict[str, dict[str, Stage]]  # by target, then by name
    constant: dict[str, Floats]  # by target: the knots of the training stocks' distribution
    training: Training
    prior_effect: PriorEffect | None = None
    # Of the errors: by the stage without area, then by the two targets.
    correlations: dict[str, dict[str, dict[str, float]]] = field(default_factory=dict)

    @property
    def methods(self) -> list[str]:
        return [name for name in METHODS if name in self.stages["status"]]

    @property
    def uses_index(self) -> bool:
        return WITH_INDEX in self.stages["status"]

    @property
    def needs_superseded(self) -> bool:
        """Whether it was trained on the predictors of formats 1 and 2."""
        stages = [stage for own in self.stages.values() for stage in own.values()]
        return any(name.startswith("shape:") for s in stages for name in s.regression.inputs.names)
