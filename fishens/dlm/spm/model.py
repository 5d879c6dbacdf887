"""A Bayesian state-space surplus-production model, fitted to catch and abundance indices."""

from dataclasses import replace
from typing import Any

import numpy as np

from fishens.core.arrays import Singles
from fishens.core.errors import counted
from fishens.dlm.member import Fit, FitError, IndexFit, Stock, production_fit
from fishens.dlm.spm.indices.fitted import follow
from fishens.dlm.spm.indices.usable import creep_of, usable_indices
from fishens.dlm.spm.influence import deciding_prior
from fishens.dlm.spm.kernels import COLLAPSE
from fishens.dlm.spm.posterior import Posterior
from fishens.dlm.spm.prior import production
from fishens.dlm.spm.sampler import sample
from fishens.dlm.spm.settings import SpmSettings

VERSION = 4

# The fewest equally weighted draws that are summarised.
SUMMARY_DRAWS = 2048
# Paths are run on for this many years: enough to forecast an index taken late in the next one.
YEARS_AHEAD = 2


def fit(
    stock: Stock,
    settings: SpmSettings,
    rng: np.random.Generator,
    model: type[Posterior] = Posterior,
) -> Fit:
    indices, index_notes = usable_indices(stock, settings)
    posterior = model(stock, indices, settings)
    priors = posterior.prior.summaries(rng)
    weighted, spent = sample(posterior, settings, settings.max_draws, rng)
    if weighted is None:
        raise FitError(
            "almost no trajectory survives the catches and meets the priors; "
            "widen the stock's ranges of depletion, K or MSY, or dlm.spm.msy"
        )
    chosen = weighted.resample(max(SUMMARY_DRAWS, 4 * settings.target_ess), rng)
    points = weighted.points[:, chosen]
    values = posterior.prior.parameters(points)
    path, _ = posterior.paths(points, weighted.keys[chosen])

    ahead = _run_on(posterior, values, path)
    levels = posterior.draw_levels(values, path, rng)
    followed, squares = [IndexFit(notes=own) for own in index_notes], []
    for (number, index), series, error, level in zip(
        indices.items(), posterior.observed, posterior.index_errors, levels, strict=True
    ):
        creep, draws = creep_of(index, stock, settings), (values[error], level, ahead)
        followed[number], missed = follow(
            index, series, creep, settings.index_autocorrelation, draws, index_notes[number]
        )
        squares.append(missed)

    notes = []
    # Biomass is that at the start of a year, so the start of the next one needs no guess.
    if unknown := len(posterior.catch) - len(stock.catch):
        years = counted(unknown, "more year")
        message = f"To use the index past the catch, the last catch was assumed for {years}."
        notes.append(("catch_assumed", message))
    if decided := deciding_prior(stock, indices, settings, weighted.status[chosen], rng, model):
        notes.append(("prior_decides", decided))
    checks = weighted.precision().checks(settings) | {
        "draws": spent,
        "prior_decides": decided is not None,
        "index_years": len({year for index in indices.values() for year in index.positions}),
        "index_rmse": float(np.sqrt(np.concatenate(squares).mean())),
    }
    bbmsy: Any = np.exp(path[: len(stock.catch)]) / posterior.prior.bmsy
    # Single precision halves the time spent in sorting.
    catch: Any = stock.catch.astype(np.float32)
    values["fishing_pressure"] = posterior.prior.fishing_pressure(values, path)
    factor = np.exp(settings.sigma_ffmsy * rng.standard_normal(len(chosen), np.float32))
    return replace(
        production_fit(catch, bbmsy, values, checks, notes, factor),
        priors=priors,
        indices=followed,
        draws=_joint_draws(catch, bbmsy, values | {"ffmsy_factor": factor}, settings.draws, rng),
    )


def _run_on(posterior: Posterior, values: dict[str, Singles], path: Singles) -> Singles:
    """The paths, and then the years ahead under the last catch and without process error."""
    states = [path[-1]]
    for _ in range(YEARS_AHEAD):
        depletion = np.exp(states[-1])
        grown = depletion + values["r"] / 2 * production(depletion, posterior.prior.shape)
        states.append(np.log(np.maximum(grown - posterior.catch[-1] / values["K"], COLLAPSE)))
    return np.vstack([path, *states[1:]])


def _joint_draws(
    catch: Singles, bbmsy: Singles, values: dict[str, Singles], size: int, rng: np.random.Generator
) -> dict[str, Singles]:
    """Some of the summarised draws, in random order. None is taken twice before all are taken."""
    if not size:
        return {}
    chosen = np.resize(rng.permutation(bbmsy.shape[1]), size)
    draws = {name: values[name][chosen] for name in ("r", "K", "MSY", "sigma_process")}
    status, per_catch = bbmsy.T[chosen], (values["ffmsy_factor"] / values["MSY"])[chosen, None]
    draws["bbmsy"], draws["ffmsy"] = status, np.divide(catch * per_catch, status)
    return draws
