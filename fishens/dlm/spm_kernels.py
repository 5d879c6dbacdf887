"""Paths of log depletion for the surplus-production model, each drawn close to its posterior.

Given its parameters, the model is linearised about its likeliest path. A backward pass then gives
a Gaussian `guide`: what the data of each year and all later ones say of that year's state. Paths
run forward under the exact dynamics, pulled by the guide, and their weights undo the pull.
Every inner loop runs over the draws of a block, so that it compiles to SIMD.
"""

from typing import Any

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from fishens.core.arrays import Singles
from fishens.core.jit import kernel
from fishens.dlm import simd

ZERO, HALF, ONE = float32(0), float32(0.5), float32(1)
# A stock with less than this share of K left after its catch has collapsed.
COLLAPSE, IMPOSSIBLE = float32(1e-6), float32(-np.inf)
# Keeps a stray path, which has no weight, within single precision.
OVERFLOW_STATE = float32(10)
# Gauss–Newton steps, and the limits that keep them from running off.
NEWTON_STEPS = 3
LONGEST_STEP, HIGHEST_STATE = float32(0.7), float32(0.7)
LEAST_SURVIVAL = float32(0.2)

_loop = kernel(fastmath={"contract", "arcp", "nsz", "afn"})


@kernel(forceinline=True, fastmath={"contract"})
def _grow(state: Any, rate: Any, exponent: Any) -> tuple[Any, Any, Any]:
    """Depletion, depletion plus surplus production, and the slope of that in the state."""
    depletion, crowding = simd.exp(state), simd.exp(exponent * state)
    room = -state if exponent == ZERO else (ONE - crowding) * (ONE / exponent)
    grown = depletion * (ONE + rate * room)
    return depletion, grown, grown - rate * depletion * crowding


@_loop
def _linearise(
    state: Singles,
    rate: Singles,
    inverse_k: Singles,
    catch: Any,
    exponent: Any,
    intercept: Singles,
    slope: Singles,
) -> None:
    """Next year's expected state as a line in this year's."""
    for draw in range(len(state)):
        depletion, grown, steepness = _grow(state[draw], rate[draw], exponent)
        left = grown - catch * inverse_k[draw]
        # Near collapse the log gives way to its tangent, which still points to safety.
        safe = max(left, LEAST_SURVIVAL * depletion)
        inverse = ONE / safe
        gradient = steepness * inverse
        intercept[draw] = simd.log(safe) + (left - safe) * inverse - gradient * state[draw]
        slope[draw] = gradient


@_loop
def _look_back(variance: Singles, line: Singles, data: Singles, guide: Singles, year: int) -> None:
    """This year's guide, as precision and precision times mean, from next year's and the data."""
    for draw in range(len(variance)):
        precision, pull = guide[year + 1, 0, draw], guide[year + 1, 1, draw]
        slope = line[year, 1, draw]
        passed = slope / (ONE + variance[draw] * precision)
        guide[year, 0, draw] = data[year, 0, draw] + passed * slope * precision
        guide[year, 1, draw] = data[year, 1, draw] + passed * (
            pull - precision * line[year, 0, draw]
        )


@_loop
def _improve(variance: Singles, line: Singles, guide: Singles, path: Singles, year: int) -> None:
    """Move next year's state to its mean under the linearised model."""
    for draw in range(len(variance)):
        expected = line[year, 0, draw] + line[year, 1, draw] * path[year, draw]
        mean = (expected + variance[draw] * guide[year + 1, 1, draw]) / (
            ONE + variance[draw] * guide[year + 1, 0, draw]
        )
        old = path[year + 1, draw]
        path[year + 1, draw] = min(max(mean, old - LONGEST_STEP), old + LONGEST_STEP, HIGHEST_STATE)


@_loop
def find_guide(
    catch: Singles,
    exponent: Any,
    rate: Singles,
    inverse_k: Singles,
    sigma: Singles,
    data: Singles,
    path: Singles,
    line: Singles,
    guide: Singles,
) -> None:
    """Fill `guide` from each year's own `data`, starting at a rough `path`. `line` is scratch."""
    variance = sigma * sigma
    last = len(catch)
    for draw in range(len(rate)):
        guide[last, 0, draw], guide[last, 1, draw] = data[last, 0, draw], data[last, 1, draw]
    for step in range(NEWTON_STEPS + 1):
        for year in range(last - 1, -1, -1):
            _linearise(
                path[year], rate, inverse_k, catch[year], exponent, line[year, 0], line[year, 1]
            )
            _look_back(variance, line, data, guide, year)
        if step < NEWTON_STEPS:
            for year in range(last):
                _improve(variance, line, guide, path, year)


@_loop
def _expect(
    state: Singles, rate: Singles, inverse_k: Singles, catch: Any, exponent: Any, left: Singles
) -> None:
    """The depletion that is left after a year's production and catch."""
    for draw in range(len(state)):
        left[draw] = _grow(state[draw], rate[draw], exponent)[1] - catch * inverse_k[draw]


@_loop
def _perturb(
    sigma: Singles, guide: Singles, noise: Singles, state: Singles, log_weight: Singles
) -> None:
    """Turn what is left, held in `state`, into the next state, by a guided process error."""
    for draw in range(len(state)):
        precision, pull, left = guide[0, draw], guide[1, draw], state[draw]
        scale, normal = sigma[draw], noise[draw]
        expected = simd.log(max(left, COLLAPSE))
        shrink = ONE / (ONE + scale * scale * precision)
        shock = scale * shrink * (pull - precision * expected) + np.sqrt(shrink) * normal
        state[draw] = min(expected + scale * shock, OVERFLOW_STATE)
        gain = HALF * (normal * normal - shock * shock + simd.log(shrink))
        log_weight[draw] += gain if left > COLLAPSE else IMPOSSIBLE


@_loop
def draw_paths(
    catch: Singles,
    exponent: Any,
    rate: Singles,
    inverse_k: Singles,
    sigma: Singles,
    guide: Singles,
    keys: NDArray[np.uint32],
    path: Singles,
    log_weight: Singles,
) -> None:
    """Run `path` on from its first year, and add the log of its prior over its proposal."""
    noise = np.empty_like(rate)
    for year in range(len(catch)):
        for draw in range(len(keys)):
            noise[draw] = simd.normal(keys[draw], year)
        _expect(path[year], rate, inverse_k, catch[year], exponent, path[year + 1])
        _perturb(sigma, guide[year + 1], noise, path[year + 1], log_weight)
