"""Paths of log depletion for the surplus-production model, each drawn close to its posterior.

Given its parameters, the model is linearised about a typical path. A backward pass then gives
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
from fishens.dlm.sampling import simd

ZERO, HALF, ONE = float32(0), float32(0.5), float32(1)
# A stock with less than this share of K left after its catch has collapsed.
COLLAPSE, IMPOSSIBLE = float32(1e-6), float32(-np.inf)
# Keeps a stray path, which has no weight, within single precision.
OVERFLOW_STATE = float32(10)
# Gauss–Newton steps, and the limits that keep them from running off.
NEWTON_STEPS = 3
LONGEST_STEP, HIGHEST_STATE = float32(0.5), float32(0.7)
LEAST_SURVIVAL, MOST_DOUBT = float32(0.2), float32(1)
# The rows of a year's data and guide (pull is precision times mean), and of its line.
PRECISION, PULL = range(2)
INTERCEPT, SLOPE, BEND = range(3)

_loop = kernel(fastmath={"contract", "arcp", "nsz", "afn"})


@kernel(forceinline=True, fastmath={"contract"})
def _grow(state: Any, rate: Any, exponent: Any) -> tuple[Any, Any, Any]:
    """Depletion, depletion plus surplus production, and what crowding takes from its slope."""
    depletion, crowding = simd.exp(state), simd.exp(exponent * state)
    room = -state if exponent == ZERO else (ONE - crowding) * (ONE / exponent)
    return depletion, depletion * (ONE + rate * room), rate * depletion * crowding


@_loop
def _linearise(
    state: Singles, rate: Singles, inverse_k: Singles, catch: Any, exponent: Any, line: Singles
) -> None:
    """Next year's expected state as a line in this year's, and how much it bends away."""
    for draw in range(len(state)):
        depletion, grown, loss = _grow(state[draw], rate[draw], exponent)
        left = grown - catch * inverse_k[draw]
        # Near collapse the log gives way to its tangent, which still points to safety.
        safe = max(left, LEAST_SURVIVAL * depletion)
        inverse = ONE / safe
        slope = (grown - loss) * inverse
        line[INTERCEPT, draw] = simd.log(safe) + (left - safe) * inverse - slope * state[draw]
        line[SLOPE, draw] = slope
        line[BEND, draw] = slope * (ONE - slope) - loss * (ONE + exponent) * inverse


@_loop
def _look_back(
    sigma: Singles, line: Singles, doubt: Singles, data: Singles, later: Singles, guide: Singles
) -> None:
    """This year's guide, from its own data and from next year's guide."""
    for draw in range(len(sigma)):
        precision, pull, slope = later[PRECISION, draw], later[PULL, draw], line[SLOPE, draw]
        passed = slope / (ONE + sigma[draw] * sigma[draw] * precision)
        # The single likeliest path skirts collapse, where few others can follow it. The term in
        # `doubt`, the gradient of the log determinant, leads to where most paths are.
        offset = line[INTERCEPT, draw] + line[BEND, draw] * doubt[draw]
        guide[PRECISION, draw] = data[PRECISION, draw] + passed * slope * precision
        guide[PULL, draw] = data[PULL, draw] + passed * (pull - precision * offset)


@_loop
def _improve(
    sigma: Singles, line: Singles, guide: Singles, state: Singles, following: Singles
) -> None:
    """Move next year's state toward its mean under the linearised model."""
    for draw in range(len(sigma)):
        variance, old = sigma[draw] * sigma[draw], following[draw]
        expected = line[INTERCEPT, draw] + line[SLOPE, draw] * state[draw]
        mean = (expected + variance * guide[PULL, draw]) / (ONE + variance * guide[PRECISION, draw])
        following[draw] = min(max(mean, old - LONGEST_STEP), old + LONGEST_STEP, HIGHEST_STATE)


@_loop
def _carry_doubt(
    sigma: Singles, slope: Singles, precision: Singles, doubt: Singles, following: Singles
) -> None:
    """The variance of next year's state under the linearised model."""
    for draw in range(len(sigma)):
        variance = sigma[draw] * sigma[draw]
        shrink = ONE / (ONE + variance * precision[draw])
        carried = slope[draw] * slope[draw] * shrink * doubt[draw]
        following[draw] = min(shrink * (carried + variance), MOST_DOUBT)


@_loop
def find_guide(
    catch: Singles,
    exponent: Any,
    rate: Singles,
    inverse_k: Singles,
    sigma: Singles,
    data: Singles,
    path: Singles,
) -> Singles:
    """The guide that follows from each year's own `data`. Refines `path`, a rough first guess."""
    guide, doubt = data.copy(), np.zeros_like(path)
    line = np.empty((len(catch), 3, len(rate)), float32)
    for step in range(NEWTON_STEPS + 1):
        for year in range(len(catch) - 1, -1, -1):
            _linearise(path[year], rate, inverse_k, catch[year], exponent, line[year])
            _look_back(sigma, line[year], doubt[year], data[year], guide[year + 1], guide[year])
        for year in range(len(catch) if step < NEWTON_STEPS else 0):
            later = guide[year + 1]
            _improve(sigma, line[year], later, path[year], path[year + 1])
            _carry_doubt(sigma, line[year, SLOPE], later[PRECISION], doubt[year], doubt[year + 1])
    return guide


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
        precision, pull, left = guide[PRECISION, draw], guide[PULL, draw], state[draw]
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
