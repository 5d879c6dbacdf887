"""A trained ensemble, and its forecasts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fishens.core.arrays import Bools, Floats
from fishens.ensemble.cases import Cases, log_status
from fishens.ensemble.distribution import KNOTS, MEDIAN, NORMAL, Errors, Forecast, pool
from fishens.ensemble.inputs import Inputs
from fishens.ensemble.learners import Learner

PAPER_METHODS = ("mean", "lm", "rf", "gbm")
METHODS = (*PAPER_METHODS, "calibrated")
# Stages that are no method of their own: one feeds `calibrated`, and one refines it.
SIMULATED, WITH_INDEX = "simulated", "calibrated_with_index"

# A prior's range of B/K becomes one of B/Bmsy as in Schaefer's model. Its ends are blurred by
# this s.d. in logs, since Bmsy is seldom just K/2 and status is a mean of five years.
_BMSY_OVER_K = 0.5
_PRIOR_BLUR = 0.15
# A range of B/K has its full weight up to the first width. At the second it says "I don't know".
_PRIOR_WIDTHS = (0.5, 0.95)


@dataclass(frozen=True)
class Regression:
    """From cases to estimates on the modelled scale."""

    inputs: Inputs
    learner: Learner
    limits: Floats  # the least and most that the learner may give
    root: bool = False  # the learner gives the square root of status, not its log

    def __call__(self, x: Floats) -> Floats:
        return self.transform(self.learner.predict(x))

    def transform(self, learnt: Floats) -> Floats:
        raw = np.clip(learnt, *self.limits)
        return 2 * np.log(raw) if self.root else raw

    def estimate(self, cases: Cases) -> Floats:
        return self(self.inputs.filled(cases))


@dataclass(frozen=True)
class Stage:
    """One regression of one target, and its errors."""

    regression: Regression
    errors: Errors
    error_columns: list[int]  # the predictors on which the errors' size depends
    recentre: bool
    description: str
    # The highest status that an estimate may imply for the year in which the index peaked.
    peak_status: float | None = None

    def forecast(self, cases: Cases) -> Forecast:
        x, gapped, others = self.regression.inputs.alternatives(cases)
        values = self.regression(np.concatenate([x, others.reshape(-1, x.shape[1])]))
        estimate, ends = values[: len(x)], values[len(x) :].reshape(others.shape[:-1])
        doubt = np.zeros(len(x))
        doubt[gapped] = (((ends[..., 1] - ends[..., 0]) / 2) ** 2).sum(axis=1)
        if self.peak_status:
            estimate = under_peak(estimate, cases, self.peak_status, self.regression)
        known = x[:, self.error_columns]
        return self.errors.forecast(estimate, known, doubt, recentre=self.recentre)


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


@dataclass(frozen=True)
class Ensemble:
    stages: dict[str, dict[str, Stage]]  # by target, then by name
    constant: dict[str, Floats]  # by target: the knots of the training stocks' distribution
    training: Training

    @property
    def methods(self) -> list[str]:
        return [name for name in METHODS if name in self.stages["status"]]

    @property
    def uses_index(self) -> bool:
        return WITH_INDEX in self.stages["status"]

    def forecast(self, cases: Cases, target: str, prior_weight: float) -> dict[str, Forecast]:
        """Each method's forecast of one or more cases, and the constant guess."""
        stages, cases = self.stages[target], self._taught(cases, target)
        forecasts = {name: stages[name].forecast(cases) for name in self.methods}
        if best := forecasts.get("calibrated"):
            if WITH_INDEX in stages and (rows := cases.indexed).any():
                better = stages[WITH_INDEX].forecast(feed(cases, "calibrated", best.estimate)[rows])
                best.estimate[rows], best.knots[rows] = better.estimate, better.knots
            if target == "status" and prior_weight:
                _pool_priors(best, cases, prior_weight)
        knots = np.tile(self.constant[target], (len(cases), 1))
        return forecasts | {"constant": Forecast(knots[:, MEDIAN], knots)}

    def held_down(self, cases: Cases) -> Bools:
        """The cases whose status `under_peak` lowers by enough to matter."""
        stages, held = self.stages["status"], np.zeros(len(cases), bool)
        stage, rows = stages.get(WITH_INDEX), cases.indexed
        if stage and stage.peak_status and rows.any():
            cases = self._taught(cases[rows], "status")
            cases = feed(cases, "calibrated", stages["calibrated"].forecast(cases).estimate)
            free = stage.regression.estimate(cases)
            held[rows] = free - under_peak(free, cases, stage.peak_status, stage.regression) > 0.1
        return held

    def _taught(self, cases: Cases, target: str) -> Cases:
        teacher = self.stages[target].get(SIMULATED)
        return feed(cases, SIMULATED, teacher.regression.estimate(cases)) if teacher else cases


def feed(cases: Cases, stage: str, estimate: Floats) -> Cases:
    """Make one stage's estimate a predictor of the next."""
    return cases.with_predictors({f"ensemble:{stage}": estimate})


def under_peak(
    estimate: Floats, cases: Cases, peak_status: float, regression: Regression
) -> Floats:
    """Hold estimates of status to what the fall of each index allows.

    Few training stocks kept their catch through a collapse, so a regression would trust the catch.
    The stock may have grown by a tenth in each year since its index stopped.
    """
    to_peak, fresh = cases.matrix(["index:smooth_to_peak", "index:fresh"]).T
    ceiling = np.log(peak_status / fresh) + to_peak
    return np.minimum(estimate, np.maximum(ceiling, regression.transform(regression.limits)[0]))


def prior_shares(cases: Cases, weight: float) -> Floats:
    """The share of each stock's distribution that its end depletion prior makes up."""
    widths = (cases.about["end_high"] - cases.about["end_low"]).to_numpy(np.float64)
    return np.nan_to_num(np.interp(widths, _PRIOR_WIDTHS, [weight, 0]))


def _pool_priors(forecast: Forecast, cases: Cases, weight: float) -> None:
    """Mix in each analyst's view of the final depletion.

    A mixture, unlike a product, widens where the two disagree: nothing shows how good the view is.
    """
    ranges = cases.about[["end_low", "end_high"]].to_numpy(np.float64) / _BMSY_OVER_K
    shares = prior_shares(cases, weight)
    for row in np.flatnonzero(shares):
        low, high = ranges[row]
        view = log_status(low + KNOTS * (high - low)) + _PRIOR_BLUR * NORMAL
        forecast.knots[row] = pool(forecast.knots[row], view, shares[row])
        forecast.estimate[row] = forecast.knots[row, MEDIAN]
