"""A trained ensemble's forecasts of every target, with each stock's evidence added in turn."""

from dataclasses import dataclass, replace

import numpy as np

from fishens.core.arrays import Bools, Floats
from fishens.ensemble.cases import AREA, FISHERY_TYPE, Cases, log_status
from fishens.ensemble.distribution import MEDIAN, Forecast
from fishens.ensemble.model import (
    PAPER_METHODS,
    SIMULATED,
    WITH_INDEX,
    Ensemble,
    Regression,
    Stage,
    stage_name,
)
from fishens.ensemble.predictors.members import OF_MEMBERS
from fishens.ensemble.priors import SHIFT_DOUBT, with_end_priors
from fishens.ensemble.settings import EnsembleSettings

# F/Fmsy and the overfishing limit stay within this, in logs, of what status and MSY imply. Half of
# real assessments are as close.
_COHERENCE = 0.2


@dataclass(frozen=True)
class Forecasts:
    by_target: dict[str, dict[str, Forecast]]  # then by method, with the constant guess last
    # Log status from `calibrated` after each source, in order. NaN where a stock lacks the source.
    steps: dict[str, Floats]
    held_down: Bools  # the fall of the index, not the regression, decides status

    def moved_by(self, source: str) -> Floats:
        """What one source adds to log status. NaN where a stock lacks it."""
        before = np.full(len(self.held_down), np.nan)
        for name, values in self.steps.items():
            if name == source:
                return values - before
            before = np.where(np.isnan(values), before, values)
        return before * np.nan


def forecast(ensemble: Ensemble, cases: Cases, settings: EnsembleSettings) -> Forecasts:
    teachers = {
        t: own[SIMULATED].regression for t, own in ensemble.stages.items() if SIMULATED in own
    }
    cases = taught(cases if settings.use_area else cases.without(AREA), teachers)
    by_target = {
        target: {name: stages[name].forecast(cases) for name in PAPER_METHODS if name in stages}
        for target, stages in ensemble.stages.items()
    }
    steps: dict[str, Floats] = {}
    held_down = np.zeros(len(cases), bool)
    if "calibrated" in ensemble.methods:
        best, held = {}, {}
        for target in ensemble.stages:
            best[target], held[target] = _calibrated(ensemble, target, cases)
        steps, held_down = _steps(ensemble, cases, best["status"].estimate), held["status"]
        before = best["status"].estimate
        _add_priors(best, ensemble, cases, settings.prior_weight)
        after = best["status"].estimate
        steps["prior"] = np.where(after == before, np.nan, after)
        _reconcile(best, cases)
        for target, own in best.items():
            by_target[target]["calibrated"] = own
    for target, methods in by_target.items():
        knots = np.tile(ensemble.constant[target], (len(cases), 1))
        methods["constant"] = Forecast(knots[:, MEDIAN], knots)
    return Forecasts(by_target, steps, held_down)


def taught(cases: Cases, teachers: dict[str, Regression]) -> Cases:
    """Add the estimates of the regressions that were fitted to simulated stocks, by target."""
    added = {f"ensemble:{SIMULATED}_{t}": one.estimate(cases) for t, one in teachers.items()}
    return cases.with_predictors(added)


def _calibrated(
    ensemble: Ensemble, target: str, cases: Cases, *, index: bool = True, area: bool = True
) -> tuple[Forecast, Bools]:
    """Each stock's forecast by the stage that uses most of its evidence, and if it is held down."""
    stages = ensemble.stages[target]
    best, held = stages["calibrated"].forecast(cases), np.zeros(len(cases), bool)
    # In formats 1 and 2, the stage with an index builds on this estimate.
    cases = cases.with_predictors({"ensemble:calibrated": best.estimate})
    indexed, placed = cases.indexed & index, cases.placed & area
    for with_index, with_area, rows in (
        (False, True, placed & ~(indexed & (WITH_INDEX in stages))),
        (True, False, indexed),
        (True, True, indexed & placed),
    ):
        stage: Stage | None = stages.get(stage_name(index=with_index, area=with_area))
        if stage and rows.any():
            own = cases[rows]
            best = best.replacing(rows, stage.forecast(own, _unknown_area(ensemble, own)))
            held[rows] = stage.held_down(own)
    return best, held


def _unknown_area(ensemble: Ensemble, cases: Cases) -> Floats:
    """The share of the variance of each stock's area effect that training leaves unknown."""
    training = ensemble.training
    seen = np.array([training.areas.get(area, 0) for area in cases.about[AREA]])
    return training.area_shrinkage / (training.area_shrinkage + seen)


def _steps(ensemble: Ensemble, cases: Cases, with_all: Floats) -> dict[str, Floats]:
    def status(seen: Cases, *, index: bool, area: bool) -> Floats:
        return _calibrated(ensemble, "status", seen, index=index, area=area)[0].estimate

    # A predictor that is left out takes the value that the others lead one to expect.
    unfitted = replace(
        cases, predictors=cases.predictors.drop(columns=cases.named(*OF_MEMBERS, "ensemble"))
    )
    steps = {
        "usual": np.full(len(cases), ensemble.constant["status"][MEDIAN]),
        "catch_history": status(unfitted, index=False, area=False),
        "members": status(cases, index=False, area=False),
    }
    if ensemble.uses_index:
        steps["index"] = np.where(cases.indexed, status(cases, index=True, area=False), np.nan)
    if stage_name(index=False, area=True) in ensemble.stages["status"]:
        typed = status(cases.without(AREA), index=True, area=True)
        steps["fishery_type"] = np.where(cases.about[FISHERY_TYPE].notna(), typed, np.nan)
        steps["area"] = np.where(cases.about[AREA].notna(), with_all, np.nan)
    return steps


def _add_priors(best: dict[str, Forecast], ensemble: Ensemble, cases: Cases, weight: float) -> None:
    effect = ensemble.prior_effect
    shift = effect.shift(cases, best["status"].estimate) if effect else np.zeros(len(cases))
    for target in best.keys() & {"status", "status_last"}:
        moved = best[target].shifted(shift).widened((SHIFT_DOUBT * shift) ** 2)
        best[target] = with_end_priors(moved, cases, weight)


def _reconcile(best: dict[str, Forecast], cases: Cases) -> None:
    """Bring F/Fmsy and the limit into line with catch / MSY = B/Bmsy × F/Fmsy.

    Whatever moved status, such as a prior or the fall of an index, thus reaches them too.
    """
    if "msy" not in best:
        return
    msy, status, last = (best[target].estimate for target in ("msy", "status", "status_last"))
    caught = log_status(cases.about["steady_recent"].to_numpy(np.float64))
    # Status in the last three years lies between that of the last five and that of the last one.
    for target, implied in (("ffmsy", caught - msy - (status + last) / 2), ("ofl", msy + last)):
        if target in best:
            gap = implied - best[target].estimate
            best[target] = best[target].shifted(gap - np.clip(gap / 2, -_COHERENCE, _COHERENCE))
