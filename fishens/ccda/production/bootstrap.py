"""Steps 2a to 2e for the production models: base fits, replicates, and every model on each."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from fishens.ccda.decision.estimates import check_probabilities
from fishens.ccda.production import newton
from fishens.ccda.production.likelihood import EFFECTS, Problem
from fishens.ccda.production.model import BaseFit, Replicates, Series, fit_base
from fishens.ccda.production.series import prepare
from fishens.ccda.remarks import Remarks
from fishens.ccda.settings import CcdaSettings
from fishens.ccda.tables import Tables
from fishens.core.arrays import Floats, Ints
from fishens.core.errors import ComputeError, listed
from fishens.core.parallel import Runner
from fishens.core.seeds import generator

BATCH = 100  # replicates in one task: about 0.1 s for eight models
_REASONS = np.array([reason or None for reason in newton.REASONS])
_FAILURES = {
    newton.HESSIAN: "its Hessian is not positive definite",
    newton.GRADIENT: "its gradient stayed too large",
    newton.INFEASIBLE: "a catch exceeds its stock",
}


def fit_production_models(
    table: pd.DataFrame,
    where: str,
    settings: CcdaSettings,
    seed: int,
    runner: Runner,
    remarks: Remarks,
) -> Tables:
    """The `estimates` table, with the data as they were used and the tables of the base fits."""
    used, series, models = prepare(table, settings, where, remarks)
    check_probabilities(settings.probabilities, models)
    tolerance = settings.gradient_tolerance
    # These also compile the kernels, before any worker needs them.
    fits = {name: fit_base(series, covariates, tolerance) for name, covariates in models.items()}
    kept = _converged(fits, series, remarks)
    _check_mortality(kept, series, remarks)

    batches = []
    for name, fit in kept.items():
        drawn = fit.simulate(settings.replicates, generator(seed, "ccda", "replicates", name))
        for first in range(0, settings.replicates, BATCH):
            batches.append(Replicates(*(part[first : first + BATCH] for part in drawn)))
    candidates = [(fit.problem, fit.theta) for fit in kept.values()]
    done = runner.map(partial(_refit, candidates, tolerance), batches, "Fitting the replicates")
    limits, verdicts = (np.concatenate(parts).ravel() for parts in zip(*done, strict=True))

    keys = [list(kept), range(1, settings.replicates + 1), list(kept)]
    rows = pd.MultiIndex.from_product(keys, names=["pivot", "replicate", "candidate"])
    estimates = rows.to_frame(index=False).assign(
        value=limits * series.scale,
        converged=verdicts == newton.CONVERGED,
        reason=_REASONS[verdicts],
    )
    return {"ccda_series": used, **_base_tables(fits), "estimates": estimates}


def _refit(
    candidates: list[tuple[Problem, Floats]], tolerance: float, batch: Replicates
) -> tuple[Floats, Ints]:
    """Each candidate's limit and verdict on each replicate, starting from its own base fit."""
    fits = [
        newton.fit_many(problem, *batch, theta[None, :], tolerance) for problem, theta in candidates
    ]
    return np.column_stack([fit[2] for fit in fits]), np.column_stack([fit[3] for fit in fits])


def _converged(fits: Mapping[str, BaseFit], series: Series, remarks: Remarks) -> dict[str, BaseFit]:
    """The models that can act as pivots. A fit at a bound would generate nonsense."""
    kept = {name: fit for name, fit in fits.items() if fit.verdict == newton.CONVERGED}
    failed = [
        f"{name} ({_FAILURES.get(fit.verdict) or ', '.join(fit.at_bounds())})"
        for name, fit in fits.items()
        if name not in kept
    ]
    remedy = ""
    if not (series.natural_mortality or series.mortality_range):
        remedy = (
            " It often helps to give the range in which natural mortality lies: "
            "--set ccda.natural_mortality=LOW,HIGH."
        )
    if not kept:
        if series.catchability:
            remedy += " For a relative index, --set ccda.catchability=estimate."
        raise ComputeError(
            f"No model converged on the data: {listed(failed, 2)}.\n"
            f"The index may say too little about the stock for these models.{remedy}"
        )
    if failed:
        remarks.fail(
            "model_left_out",
            f"Left out of the ensemble, as the base fit did not converge: {listed(failed, 3)}. "
            f"The advice rests on the other {len(kept)}.{remedy}",
        )
    return kept


def _check_mortality(fits: Mapping[str, BaseFit], series: Series, remarks: Remarks) -> None:
    survivals = {name: fit.state.survival for name, fit in fits.items()}
    if odd := [name for name, each in survivals.items() if each.max() > 1 or each.min() < 0]:
        remarks.warn(
            "impossible_mortality",
            f"Natural mortality leaves the range 0 to 1 in some year in the base fit of "
            f"{listed(odd)}: see base_trajectories.",
        )
    if series.mortality_range is None:
        return
    low, high = series.mortality_range
    remarks.note(
        "mortality_prior",
        f"The share of the stock that dies naturally in a year was taken to lie between {low:.3g} "
        f"and {high:.3g}, with probability 95%. The spread of the advice includes that doubt.",
    )
    fitted = {name: fit.summary()["natural_mortality"] for name, fit in fits.items()}
    if outside := [f"{name} ({one:.3g})" for name, one in fitted.items() if not low <= one <= high]:
        remarks.warn(
            "mortality_outside_range",
            f"Natural mortality lies outside the given {low:.3g} to {high:.3g} in the base fit of "
            f"{listed(outside, 3)}. The data disagree with that range, or the model is wrong.",
        )


def _base_tables(fits: Mapping[str, BaseFit]) -> Tables:
    feasible = {name: fit for name, fit in fits.items() if np.isfinite(fit.score)}
    summaries = [
        {
            "model": name,
            "converged": fit.verdict == newton.CONVERGED,
            "reason": _REASONS[fit.verdict],
            **(fit.summary() if name in feasible else {}),
        }
        for name, fit in fits.items()
    ]
    effects = [
        (name, covariate, effect)
        for name, fit in feasible.items()
        for covariate, effect in zip(fit.covariates, fit.theta[EFFECTS:], strict=True)
    ]
    trajectories = [_trajectory(fit).assign(model=name) for name, fit in feasible.items()]
    return {
        "base_fits": pd.DataFrame(summaries),
        "covariate_effects": pd.DataFrame(effects, columns=["model", "covariate", "effect"]),
        "base_trajectories": pd.concat(trajectories),
    }


def _trajectory(fit: BaseFit) -> pd.DataFrame:
    years = fit.series.years
    columns = {
        "year": np.append(years, years[-1] + 1),
        "stock_size": fit.stock,
        "fitted_index": fit.stock * fit.catchability,
        "harvest_rate": np.append(fit.series.catch / fit.stock[:-1], np.nan),
        "natural_mortality": np.append(1 - fit.state.survival, np.nan),
    }
    return pd.DataFrame(columns)
