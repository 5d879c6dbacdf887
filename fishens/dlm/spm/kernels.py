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
# The rows of a year's data and guide. With x for its state and w for last year's, they add to the
# log density: pull x - precision x² / 2 - coupling w x + last pull w - last precision w² / 2.
GUIDE_ROWS = 5
PRECISION, PULL, COUPLING, LAST_PRECISION, LAST_PULL = range(GUIDE_ROWS)
# The rows of a year's line: next year's state is about intercept + slope x + lag w.
INTERCEPT, SLOPE, LAG, SHIFT = range(4)
# The rows of a year's doubt: the variances of x and w, and their covariance.
VARIANCE, LAST_VARIANCE, COVARIANCE = range(3)

_loop = kernel(fastmath={"contract", "arcp", "nsz", "afn"})


@kernel(forceinline=True, fastmath={"contract"})
def _grow(state: Any, rate: Any, exponent: Any) -> tuple[Any, Any, Any]:
    """Depletion, depletion plus surplus production, and what crowding takes from its slope."""
    depletion, crowding = simd.exp(state), simd.exp(exponent * state)
    room = -state if exponent == ZERO else (ONE - crowding) * (ONE / exponent)
    return depletion, depletion * (ONE + rate * room), rate * depletion * crowding


@_loop
def _linearise(
    state: Singles,
    doubt: Singles,
    rate: Singles,
    inverse_k: Singles,
    catch: Any,
    exponent: Any,
    line: Singles,
) -> None:
    """Next year's state before its process error, as a line in this year's."""
    for draw in range(len(state)):
        depletion, grown, loss = _grow(state[draw], rate[draw], exponent)
        left = grown - catch * inverse_k[draw]
        # Near collapse the log gives way to its tangent, which still points to safety.
        safe = max(left, LEAST_SURVIVAL * depletion)
        inverse = ONE / safe
        slope = (grown - loss) * inverse
        line[INTERCEPT, draw] = simd.log(safe) + (left - safe) * inverse - slope * state[draw]
        line[SLOPE, draw] = slope
        # The single likeliest path skirts collapse, where few others can follow it. This shift,
        # the gradient of the log determinant, leads to where most paths are.
        bend = slope * (ONE - slope) - loss * (ONE + exponent) * inverse
        line[SHIFT, draw] = bend * doubt[draw]


@_loop
def _carry_error(carry: Any, last: Singles, line: Singles) -> None:
    """Add to a line the share of the last process error, x less the `last` line, that persists."""
    for draw in range(line.shape[1]):
        line[INTERCEPT, draw] -= carry * last[INTERCEPT, draw]
        line[SLOPE, draw] += carry
        line[LAG, draw] = -carry * last[SLOPE, draw]
        line[SHIFT, draw] -= carry * last[SHIFT, draw]


@_loop
def _look_back(
    sigma: Singles, line: Singles, data: Singles, later: Singles, guide: Singles
) -> None:
    """This year's guide, from its own data and from next year's guide."""
    for draw in range(len(sigma)):
        precision, coupling, slope = (
            later[PRECISION, draw],
            later[COUPLING, draw],
            line[SLOPE, draw],
        )
        variance, lag = sigma[draw] * sigma[draw], line[LAG, draw]
        shrink = ONE / (ONE + variance * precision)
        curved = slope * slope * precision + coupling * (slope + slope - variance * coupling)
        known = data[PRECISION, draw] + later[LAST_PRECISION, draw]
        guide[PRECISION, draw] = known + shrink * curved
        guide[COUPLING, draw] = data[COUPLING, draw] + shrink * lag * (slope * precision + coupling)
        guide[LAST_PRECISION, draw] = shrink * lag * lag * precision
    for draw in range(len(sigma)):
        precision, pull = later[PRECISION, draw], later[PULL, draw]
        variance, offset = sigma[draw] * sigma[draw], line[INTERCEPT, draw] + line[SHIFT, draw]
        shrink = ONE / (ONE + variance * precision)
        passed = shrink * (pull - precision * offset)
        coupled = shrink * later[COUPLING, draw] * (offset + variance * pull)
        known = data[PULL, draw] + later[LAST_PULL, draw]
        guide[PULL, draw] = known + line[SLOPE, draw] * passed - coupled
        guide[LAST_PULL, draw] = line[LAG, draw] * passed


@_loop
def _improve(
    sigma: Singles, line: Singles, guide: Singles, last: Singles, state: Singles, following: Singles
) -> None:
    """Move next year's state toward its mean under the linearised model."""
    for draw in range(len(sigma)):
        variance, old = sigma[draw] * sigma[draw], following[draw]
        expected = (
            line[INTERCEPT, draw] + line[SLOPE, draw] * state[draw] + line[LAG, draw] * last[draw]
        )
        pull = guide[PULL, draw] - guide[COUPLING, draw] * state[draw]
        mean = (expected + variance * pull) / (ONE + variance * guide[PRECISION, draw])
        following[draw] = min(max(mean, old - LONGEST_STEP), old + LONGEST_STEP, HIGHEST_STATE)


@_loop
def _carry_doubt(
    sigma: Singles, line: Singles, guide: Singles, doubt: Singles, following: Singles
) -> None:
    """The variance of next year's state under the linearised model."""
    for draw in range(len(sigma)):
        variance, own = sigma[draw] * sigma[draw], doubt[VARIANCE, draw]
        shrink = ONE / (ONE + variance * guide[PRECISION, draw])
        slope = shrink * (line[SLOPE, draw] - variance * guide[COUPLING, draw])
        lag, shared = shrink * line[LAG, draw], doubt[COVARIANCE, draw]
        with_state = slope * own + lag * shared
        with_last = slope * shared + lag * doubt[LAST_VARIANCE, draw]
        total = slope * with_state + lag * with_last + shrink * variance
        kept = MOST_DOUBT / max(total, MOST_DOUBT)
        following[VARIANCE, draw] = kept * total
        following[LAST_VARIANCE, draw] = own
        following[COVARIANCE, draw] = kept * with_state


@_loop
def find_guide(
    catch: Singles,
    exponent: Any,
    carry: Any,
    rate: Singles,
    inverse_k: Singles,
    sigma: Singles,
    data: Singles,
    path: Singles,
) -> Singles:
    """The guide that follows from each year's own `data`. Refines `path`, a rough first guess.

    A process error is `carry` times the last one, plus a normal with the s.d. `sigma`.
    """
    guide, doubt = data.copy(), np.zeros((len(path), 3, len(rate)), float32)
    line = np.zeros((len(catch), 4, len(rate)), float32)
    for step in range(NEWTON_STEPS + 1):
        for year in range(len(catch)):
            variance = doubt[year, VARIANCE]
            _linearise(path[year], variance, rate, inverse_k, catch[year], exponent, line[year])
        for year in range(len(catch) - 1, -1, -1):
            if year:
                _carry_error(carry, line[year - 1], line[year])
            _look_back(sigma, line[year], data[year], guide[year + 1], guide[year])
        for year in range(len(catch) if step < NEWTON_STEPS else 0):
            later, last = guide[year + 1], path[max(year - 1, 0)]
            _improve(sigma, line[year], later, last, path[year], path[year + 1])
            _carry_doubt(sigma, line[year], later, doubt[year], doubt[year + 1])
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
    carry: Any,
    sigma: Singles,
    guide: Singles,
    noise: Singles,
    error: Singles,
    last: Singles,
    state: Singles,
    log_weight: Singles,
) -> None:
    """Turn what is left, held in `state`, into the next state, by the next, guided `error`."""
    for draw in range(len(state)):
        precision, left = guide[PRECISION, draw], state[draw]
        pull = guide[PULL, draw] - guide[COUPLING, draw] * last[draw]
        scale, normal, carried = sigma[draw], noise[draw], carry * error[draw]
        expected = simd.log(max(left, COLLAPSE)) + carried
        shrink = ONE / (ONE + scale * scale * precision)
        shock = scale * shrink * (pull - precision * expected) + np.sqrt(shrink) * normal
        state[draw] = min(expected + scale * shock, OVERFLOW_STATE)
        error[draw] = carried + scale * shock
        gain = HALF * (normal * normal - shock * shock + simd.log(shrink))
        log_weight[draw] += gain if left > COLLAPSE else IMPOSSIBLE


@_loop
def draw_paths(
    catch: Singles,
    exponent: Any,
    carry: Any,
    rate: Singles,
    inverse_k: Singles,
    sigma: Singles,
    guide: Singles,
    keys: NDArray[np.uint32],
    path: Singles,
    log_weight: Singles,
) -> None:
    """Run `path` on from its first year, and add the log of its prior over its proposal."""
    noise, error = np.empty_like(rate), np.zeros_like(rate)
    for year in range(len(catch)):
        for draw in range(len(keys)):
            noise[draw] = simd.normal(keys[draw], year)
        state, following = path[year], path[year + 1]
        _expect(state, rate, inverse_k, catch[year], exponent, following)
        _perturb(carry, sigma, guide[year + 1], noise, error, state, following, log_weight)
