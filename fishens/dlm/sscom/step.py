"""The steps of SSCOM's filter. Every loop runs across `LANES` draws of the parameters."""

import math
from typing import Any

import numpy as np
from numpy import float32, int32, uint64

from fishens.core.arrays import Singles
from fishens.core.jit import kernel
from fishens.dlm.sampling import simd
from fishens.dlm.sscom import grid
from fishens.dlm.sscom.grid import HALF, LANES, ONE, ZERO, Limits, clip, lane_kernel

DEAD = float32(-1e30)  # the log weight of an impossible state
LOG2_E = float32(math.log2(math.e))
# Node 0 stands for the thin layer on the lower bound where a collapsed stock lands. States that
# lead there are given this centre, far from all others, so that no other node draws on them.
WALL = float32(-1000)
_WALL_DISTANCE = float32(3)  # in s.d. below the bound
_NEAR = float32(4.5)  # a bound more s.d. away than this cuts off under 4e-6, which is ignored
_NEGLIGIBLE = float32(1e-20)
_ROOT_HALF = float32(math.sqrt(0.5))
_ROOT_PI = float32(math.sqrt(math.pi))


@kernel(fastmath={"contract"}, forceinline=True)
def exp2(x: Any) -> Any:
    """2 to the x ≤ 127, within 1e-4 of its value: half the work of `simd.exp`."""
    # Slow subnormal numbers would follow from anything much smaller.
    x = x if x > float32(-100) else float32(-100)
    # Adding 1.5 × 2²³ rounds x to a whole number, which then sits in the lowest bits.
    rounded = float32(x + float32(12582912))
    rest = x - (rounded - float32(12582912))
    high = float32(0.24261112) + rest * float32(0.05517167)
    power = float32(float32(0.99992807) + rest * (float32(0.69326099) + rest * high))
    return int32(power.view(int32) + (rounded.view(int32) << 23)).view(float32)


@lane_kernel
def start(
    limits: Limits, year: grid.Year, lanes: Singles, nodes: Singles, weights: Singles
) -> None:
    """The first year's nodes are values of ln E(1), around the one that suits the second catch."""
    low, high = limits.log_effort_low, limits.log_effort_high
    for lane in range(LANES):
        left = max(ONE - year.catch * lanes[grid.INVERSE_K, lane], limits.biomass_floor)
        expected = clip(simd.log(left), limits.bottom, lanes[grid.TOP, lane])
        centre = year.next_log_catch - lanes[grid.LOG_LEVEL, lane] - expected
        reach = float32(2) * np.sqrt(limits.depth) * lanes[grid.SIGMA, lane]
        first = max(min(centre, high) - reach, low)
        step = (min(max(centre, low) + reach, high) - first) / float32(len(nodes))
        for node in range(len(nodes)):
            nodes[node, lane] = first + (float32(node) + lanes[grid.SHIFT, lane]) * step
            weights[node, lane] = step / (high - low)


@lane_kernel
def predict(
    limits: Limits,
    year: grid.Year,
    lanes: Singles,
    nodes: Singles,
    weights: Singles,
    centres: Singles,
    heights: Singles,
) -> None:
    """From one node, next year's ln B/K has density exp(height - (ln B/K - centre)² / σ²)."""
    near = False
    for lane in range(LANES):
        node, weight, r = nodes[lane], weights[lane], lanes[grid.R, lane]
        state = ZERO if year.first else node
        effort = min(year.log_catch - lanes[grid.LOG_K, lane] - node, limits.log_max_effort)
        effort = node if year.first else effort
        depletion = simd.exp(state)
        left = depletion + r * depletion * (ONE - depletion)
        left -= year.catch * lanes[grid.INVERSE_K, lane]
        # What the stock's growth and next year's catch each say of next year's ln B/K.
        expected = simd.log(max(left, limits.biomass_floor))
        implied = year.next_log_catch - lanes[grid.LOG_LEVEL, lane] - effort
        implied -= lanes[grid.X, lane] * state
        residual = (expected - implied) * lanes[grid.INVERSE_SIGMA, lane]
        centres[lane] = HALF * (expected + implied)
        height = simd.log(weight) - HALF * HALF * residual * residual
        heights[lane] = height if weight > 0 else DEAD
        lanes[grid.EXPECTED, lane] = expected
        room = min(lanes[grid.TOP, lane] - expected, expected - limits.bottom)
        near |= (room * lanes[grid.INVERSE_SIGMA, lane] < _NEAR) & (weight > 0)
    if near:
        _truncate(limits, lanes, heights)


@lane_kernel
def _truncate(limits: Limits, lanes: Singles, heights: Singles) -> None:
    """Divide by the process error's mass between the bounds."""
    for lane in range(LANES):
        expected, inverse = lanes[grid.EXPECTED, lane], lanes[grid.INVERSE_SIGMA, lane]
        up, down = (
            (lanes[grid.TOP, lane] - expected) * inverse,
            (expected - limits.bottom) * inverse,
        )
        near, far = min(up, down), abs(max(up, down))
        tail = simd.scaled_tail(abs(near))
        far_tail = simd.scaled_tail(far) * exp2(HALF * LOG2_E * (near * near - far * far))
        inside = ONE - (tail + far_tail) * exp2(-HALF * LOG2_E * min(near * near, float32(50)))
        # From outside the bounds the mass would underflow, so its exp(-near² / 2) stays in logs.
        heights[lane] -= simd.log(inside if near > 0 else tail - far_tail)
        heights[lane] += ZERO if near > 0 else HALF * near * near


@lane_kernel
def find_peak(limits: Limits, lanes: Singles, centres: Singles, heights: Singles) -> None:
    """Find the highest that any node's density rises between the bounds, and where."""
    for lane in range(LANES):
        lanes[grid.PEAK, lane], lanes[grid.MODE, lane] = DEAD, ZERO
    for node in range(len(centres)):
        for lane in range(LANES):
            nearest = clip(centres[node, lane], limits.bottom, lanes[grid.TOP, lane])
            beyond = (centres[node, lane] - nearest) * lanes[grid.INVERSE_SIGMA, lane]
            height = heights[node, lane] - beyond * beyond
            peak, mode = lanes[grid.PEAK, lane], lanes[grid.MODE, lane]
            lanes[grid.MODE, lane] = nearest if height > peak else mode
            lanes[grid.PEAK, lane] = max(height, peak)


@lane_kernel
def survey(
    limits: Limits,
    lanes: Singles,
    centres: Singles,
    heights: Singles,
    wall: Singles,
    wall_weight: Singles,
) -> None:
    """Find the range that next year's nodes must cover, and fill its node on the lower bound.

    Heights come out in powers of two, and relative to the peak.
    """
    for lane in range(LANES):
        lanes[grid.LOW, lane], lanes[grid.HIGH, lane] = lanes[grid.TOP, lane], limits.bottom
        wall[lane], wall_weight[lane] = ZERO, ZERO
    for node in range(len(centres)):
        any_collapsed = False
        for lane in range(LANES):
            sigma, centre = lanes[grid.SIGMA, lane], centres[node, lane]
            height = heights[node, lane] - lanes[grid.PEAK, lane]
            collapsed = limits.bottom - centre > _WALL_DISTANCE * _ROOT_HALF * sigma
            reach = sigma * np.sqrt(max(height + limits.depth, ZERO))
            counts = (reach > 0) & ~collapsed
            low, high = lanes[grid.LOW, lane], lanes[grid.HIGH, lane]
            lanes[grid.LOW, lane] = min(low, centre - reach if counts else low)
            lanes[grid.HIGH, lane] = max(high, centre + reach if counts else high)
            heights[node, lane] = LOG2_E * height
            any_collapsed |= collapsed & (height > HALF * DEAD)
        if any_collapsed:
            _collapse(limits, lanes, centres[node], heights[node], wall, wall_weight)
    for lane in range(LANES):
        low = lanes[grid.LOW, lane] = max(lanes[grid.LOW, lane], limits.bottom)
        lanes[grid.HIGH, lane] = clip(lanes[grid.HIGH, lane], low, lanes[grid.TOP, lane])
        sigma, mass = lanes[grid.SIGMA, lane], wall_weight[lane]
        wall[lane] = limits.bottom + _ROOT_HALF * sigma * wall[lane] / max(mass, _NEGLIGIBLE)
        wall_weight[lane] = _ROOT_PI * sigma * mass if mass > _NEGLIGIBLE else ZERO


@lane_kernel
def _collapse(
    limits: Limits,
    lanes: Singles,
    centres: Singles,
    heights: Singles,
    moments: Singles,
    masses: Singles,
) -> None:
    """Where a node's density is centred far below the lower bound, send its mass to the wall."""
    for lane in range(LANES):
        sigma, centre, height = lanes[grid.SIGMA, lane], centres[lane], heights[lane]
        collapsed = limits.bottom - centre > _WALL_DISTANCE * _ROOT_HALF * sigma
        under = abs(limits.bottom - centre) * lanes[grid.INVERSE_SIGMA, lane] / _ROOT_HALF
        landed = height + LOG2_E * (simd.log(simd.scaled_tail(under)) - HALF * under * under)
        mass = exp2(min(landed, ZERO)) if collapsed else ZERO
        masses[lane] += mass
        # The mean of a normal's tail, measured from where it is cut, to 1%.
        moments[lane] += mass * under / (under * under + float32(1.6))
        centres[lane] = WALL if collapsed else centre
        heights[lane] = landed if collapsed else height


@lane_kernel
def gather(
    lanes: Singles, targets: Singles, centres: Singles, heights: Singles, weights: Singles
) -> None:
    """Multiply one node's weight by the sum of the densities that last year's nodes give it."""
    for lane in range(LANES):
        lanes[grid.SUM, lane] = 0
    for node in range(0, len(centres), 4):
        for lane in range(LANES):
            total = lanes[grid.SUM, lane]
            for offset in range(4):
                source = uint64(node + offset)
                distance = targets[lane] - centres[source, lane]
                total += exp2(heights[source, lane] - lanes[grid.PRECISION, lane] * distance**2)
            lanes[grid.SUM, lane] = total
    for lane in range(LANES):
        total = lanes[grid.SUM, lane]
        weights[lane] *= total if total > _NEGLIGIBLE else ZERO
