"""The three ways to run the model: its posterior, its mode and its prior predictive."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.optimize import minimize

from fishens.core import progress
from fishens.core.arrays import Floats
from fishens.core.errors import ComputeError, InputError
from fishens.core.parallel import Runner
from fishens.core.seeds import generator
from fishens.eco import nuts, predictive
from fishens.eco.density import LogDensity, Model
from fishens.eco.draws import Draws, draw_states
from fishens.eco.nuts import SCALE_HINT
from fishens.eco.settings import EcoSettings


@dataclass(frozen=True)
class Search:
    """Where one search for the mode ended."""

    point: Floats
    log_density: float
    steepest_slope: float


@dataclass(frozen=True)
class Fit:
    draws: Draws  # each array has the chain as a further, first axis
    chains: list[dict[str, float]] = field(default_factory=list)
    searches: list[Search] = field(default_factory=list)  # best first
    statistics: Floats | None = None  # of series simulated from the priors


def fit(
    model: Model, settings: EcoSettings, seed: int, runner: Runner, label: str = "Draws"
) -> Fit:
    """`label` names the progress."""
    result = (_mode if settings.method == "mode" else _sample)(model, settings, seed, runner, label)
    if not all(np.isfinite(values).all() for values in result.draws):
        raise ComputeError(f"Rounding errors overcame the Kalman filter.\n{SCALE_HINT}")
    return result


def _compile(model: Model) -> None:
    rng = np.random.default_rng(0)
    point = model.start(rng)
    LogDensity(model)(point)
    draw_states(model, point[None], rng)


def _stack(chains: list[Draws]) -> Draws:
    return Draws(*map(np.array, zip(*chains, strict=True)))


def _sample(model: Model, settings: EcoSettings, seed: int, runner: Runner, label: str) -> Fit:
    with progress.track_parts(label, settings.chains * (settings.warmup + settings.draws)) as tally:
        run = partial(_chain, model, settings, seed, tally)
        chains = runner.map(run, range(settings.chains), label, partial(_compile, model))
    draws, rows, statistics = zip(*chains, strict=True)
    simulated = np.concatenate(statistics) if settings.method == "prior" else None
    return Fit(_stack(list(draws)), chains=list(rows), statistics=simulated)


def _chain(
    model: Model, settings: EcoSettings, seed: int, advance: progress.Advance, chain: int
) -> tuple[Draws, dict[str, float], Floats | None]:
    rng = generator(seed, "eco", "chain", chain)
    from_prior = settings.method == "prior"
    density = LogDensity(model, likelihood=not from_prior)
    points, row = nuts.run_chain(density, settings, rng, advance)
    draws, statistics = draw_states(model, points, rng), None
    if from_prior:
        long_term, statistics = predictive.simulate(model, points, rng)
        draws = draws._replace(long_term=long_term)
    return draws, {"chain": chain + 1, **row}, statistics


def _mode(model: Model, settings: EcoSettings, seed: int, runner: Runner, label: str) -> Fit:
    if len(model.prior.pool_weight):
        key = "eco.priors.individual_short_term.family"
        raise InputError(
            f"Setting {key} is {model.settings.individual_short_term.family}, and the posterior "
            "under a hierarchical prior has no mode.\n"
            f"Add --set {key}=lkj, or use the method posterior."
        )
    search = partial(_search, model, seed)
    ends = runner.map(search, range(settings.chains), "Searches", partial(_compile, model))
    searches = sorted((e for e in ends if np.isfinite(e.log_density)), key=lambda e: -e.log_density)
    if not searches:
        raise ComputeError(f"No search for the mode found a finite density.\n{SCALE_HINT}")
    draw = partial(_draw_at, model, searches[0].point, settings.draws, seed)
    return Fit(_stack(runner.map(draw, range(settings.chains), label)), searches=searches)


def _search(model: Model, seed: int, number: int) -> Search:
    density = LogDensity(model)

    def loss(point: Floats) -> tuple[float, Floats]:
        value, gradient = density(point)
        if np.isfinite(value) and np.isfinite(gradient).all():
            return -value, -gradient
        return np.inf, np.zeros_like(point)

    start = model.start(generator(seed, "eco", "search", number))
    options = {"maxiter": 5000, "maxcor": 30, "ftol": 1e-14, "gtol": 1e-4}
    point = minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x
    value, gradient = density(point)
    return Search(point, value, float(np.abs(gradient).max()))


def _draw_at(model: Model, point: Floats, count: int, seed: int, batch: int) -> Draws:
    return draw_states(model, np.tile(point, (count, 1)), generator(seed, "eco", "draws", batch))
