"""SSCOM's likelihood and trajectories, by a filter on randomly shifted grids of ln B/K.

Arrays end in an axis of `LANES` parameter draws, across which the compiler emits SIMD.
"""

import math
from typing import Any

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from fishens.core.arrays import Floats, Singles
from fishens.core.jit import kernel
from fishens.core.settings.sscom import SscomSettings
from fishens.dlm import simd
from fishens.dlm import sscom_grid as grid
from fishens.dlm.sscom_grid import HALF, LANES, ONE, ZERO, Limits, clip, lane_kernel

Keys = NDArray[np.uint32]

_DEAD = float32(-1e30)  # the log weight of an impossible state
# Node 0 stands for the thin layer on the lower bound, where a collapsed stock lands. States that
# lead there are given this centre, far from all others, and so is the node.
_WALL = float32(-1000)
_WALL_DISTANCE = float32(3)  # in s.d. below the bound
# The filter follows states down to exp(-_DEPTH) of the likeliest: later catches can revive them.
_DEPTH = 20
_ROOT_HALF = float32(math.sqrt(0.5))
_ROOT_PI = float32(math.sqrt(math.pi))
_LOG2_E = float32(math.log2(math.e))


def run_filter(
    catch: Floats,
    settings: SscomSettings,
    parameters: Floats,
    nodes: int,
    paths: int,
    rng: np.random.Generator,
) -> tuple[Floats, Singles]:
    """Filter once for each row of `parameters`: sigma, ln K, x, a, r. `nodes` is a multiple of 4.

    Returns the logs of unbiased estimates of the likelihood, and trajectories (draws by `paths` by
    years) of ln B/K. The first year, whose B/K is 1, holds ln E(1) instead.
    """
    count, years = len(parameters), len(catch)
    blocks = -(-count // LANES)
    sigma, log_k, x, a, r = np.resize(parameters, (blocks * LANES, 5)).T
    top = math.log(settings.max_depletion_per_k) + log_k
    rows = np.array(
        [sigma, log_k, x, r, _LOG2_E / sigma**2, np.exp(-log_k), x * np.log(2 / a), top], float32
    )
    limits = [
        *settings.log_initial_effort,
        math.log(settings.max_effort),
        math.log(settings.min_depletion),
        settings.biomass_floor,
        _DEPTH,
    ]
    log_likelihood = np.zeros((blocks, LANES))
    trajectories = np.empty((blocks, paths, years, LANES), float32)
    _run_blocks(
        Limits(*np.array(limits, float32)),
        catch.astype(float32),
        np.log(np.maximum(catch, settings.catch_floor)).astype(float32),
        rows,
        rng.integers(2**32, size=(blocks, LANES), dtype=np.uint32),
        _aligned(grid.ROWS, LANES),
        _aligned(3, years, nodes, LANES),
        _aligned(3, nodes, LANES),
        log_likelihood,
        trajectories,
    )
    # Each year has the density of a residual of variance 2σ², and of a step of variance σ² / 2.
    total = log_likelihood.ravel() - (years - 1) * np.log(2 * math.pi * sigma**2)
    total[~(total > _DEAD / 2) | (top <= limits[3])] = -np.inf
    return total[:count], np.moveaxis(trajectories, 3, 1).reshape(blocks * LANES, paths, years)[
        :count
    ]


def _aligned(*shape: int) -> Singles:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    memory = np.zeros(size + 16, float32)
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + size].reshape(shape)


@kernel(fastmath={"contract"}, forceinline=True)
def _exp2(x: Any) -> Any:
    """2 to the x, within 1e-4 of its value: half the work of `simd.exp`, in the hottest loop."""
    x = x if x > float32(-125) else float32(-125)
    # Adding 1.5 × 2²³ rounds x to a whole number, which then sits in the lowest bits.
    rounded = float32(x + float32(12582912))
    rest = x - (rounded - float32(12582912))
    power = float32(0.99992807) + rest * (
        float32(0.69326099) + rest * (float32(0.24261112) + rest * float32(0.05517167))
    )
    return int32(float32(power).view(int32) + (rounded.view(int32) << 23)).view(float32)


@lane_kernel
def _start(
    limits: Limits, catch: Any, next_log_catch: Any, lanes: Singles, nodes: Singles,
    weights: Singles,
) -> None:  # fmt: skip
    """The first year's nodes are values of ln E(1), around the one that suits the second catch."""
    low, high = limits.log_effort_low, limits.log_effort_high
    for lane in range(LANES):
        left = max(ONE - catch * lanes[grid.INVERSE_K, lane], limits.biomass_floor)
        expected = clip(simd.log(left), limits.bottom, lanes[grid.TOP, lane])
        centre = next_log_catch - lanes[grid.LOG_K, lane] - lanes[grid.LOG_LEVEL, lane] - expected
        reach = float32(2) * np.sqrt(limits.depth) * lanes[grid.SIGMA, lane]
        first = max(min(centre, high) - reach, low)
        step = (min(max(centre, low) + reach, high) - first) / float32(len(nodes))
        for node in range(len(nodes)):
            nodes[node, lane] = first + (float32(node) + lanes[grid.SHIFT, lane]) * step
            weights[node, lane] = step / (high - low)


@lane_kernel
def _predict(
    limits: Limits, catch: Any, log_catch: Any, next_log_catch: Any, first: bool, lanes: Singles,
    nodes: Singles, weights: Singles, centres: Singles, heights: Singles,
) -> None:  # fmt: skip
    """From one node, next year's ln B/K has density exp(height - (ln B/K - centre)² / σ²)."""
    for lane in range(LANES):
        sigma, log_k, r = lanes[grid.SIGMA, lane], lanes[grid.LOG_K, lane], lanes[grid.R, lane]
        inverse, node = ONE / sigma, nodes[lane]
        depletion = ZERO if first else node
        effort = node if first else min(log_catch - log_k - node, limits.log_max_effort)
        last = simd.exp(depletion)
        left = last + r * last * (ONE - last) - catch * lanes[grid.INVERSE_K, lane]
        # What the stock's growth and next year's catch each say of next year's ln B/K.
        expected = simd.log(max(left, limits.biomass_floor))
        implied = next_log_catch - log_k - lanes[grid.LOG_LEVEL, lane] - effort
        implied -= lanes[grid.X, lane] * depletion
        residual = HALF * (expected - implied) * inverse

        # The process error's mass between the bounds; from outside them, times exp(near² / 2).
        up, down = (
            (lanes[grid.TOP, lane] - expected) * inverse,
            (expected - limits.bottom) * inverse,
        )
        near, far = min(up, down), abs(max(up, down))
        tail = simd.scaled_tail(abs(near))
        far_tail = simd.scaled_tail(far) * _exp2(
            max(HALF * _LOG2_E * (near * near - far * far), float32(-40))
        )
        cut = (tail + far_tail) * _exp2(max(-HALF * _LOG2_E * near * near, float32(-40)))
        mass = ONE - cut if near > 0 else tail - far_tail
        height = (ZERO if near > 0 else HALF * near * near) - residual * residual
        height += simd.log(weights[lane] / mass)
        centres[lane] = HALF * (expected + implied)
        heights[lane] = height if weights[lane] > 0 else _DEAD


@lane_kernel
def _survey(limits: Limits, lanes: Singles, centres: Singles, heights: Singles) -> None:
    """Find the range that next year's nodes must cover, and send collapsed states to the wall.

    Heights come out in powers of two, and relative to the highest.
    """
    for lane in range(LANES):
        lanes[grid.BEST, lane], lanes[grid.MODE, lane] = _DEAD, ZERO
        lanes[grid.LOW, lane], lanes[grid.HIGH, lane] = lanes[grid.TOP, lane], limits.bottom
        lanes[grid.WALL_MASS, lane], lanes[grid.WALL_SUM, lane] = float32(1e-30), ZERO
    for node in range(len(centres)):
        for lane in range(LANES):
            nearest = clip(centres[node, lane], limits.bottom, lanes[grid.TOP, lane])
            beyond = (centres[node, lane] - nearest) / lanes[grid.SIGMA, lane]
            peak, best, mode = (
                heights[node, lane] - beyond * beyond,
                lanes[grid.BEST, lane],
                lanes[grid.MODE, lane],
            )
            lanes[grid.MODE, lane] = nearest if peak > best else mode
            lanes[grid.BEST, lane] = max(peak, best)
    for node in range(len(centres)):
        for lane in range(LANES):
            sigma, centre = lanes[grid.SIGMA, lane], centres[node, lane]
            height = heights[node, lane] - lanes[grid.BEST, lane]
            under = (limits.bottom - centre) / (sigma * _ROOT_HALF)
            collapsed = under > _WALL_DISTANCE
            reach = sigma * np.sqrt(max(height + limits.depth, ZERO))
            counts = (reach > 0) & ~collapsed
            low, high = lanes[grid.LOW, lane], lanes[grid.HIGH, lane]
            lanes[grid.LOW, lane] = min(low, max(centre - reach, limits.bottom) if counts else low)
            lanes[grid.HIGH, lane] = max(
                high, min(centre + reach, lanes[grid.TOP, lane]) if counts else high
            )

            tail = simd.scaled_tail(abs(under))
            landed = height - HALF * under * under + simd.log(tail)
            mass = _exp2(_LOG2_E * min(landed, ZERO)) if collapsed & (landed > -40) else ZERO
            lanes[grid.WALL_MASS, lane] += mass
            # The mean of a normal's tail, measured from where it is cut.
            lanes[grid.WALL_SUM, lane] += mass * abs(under) / (under * under + float32(1.7))
            centres[node, lane] = _WALL if collapsed else centre
            heights[node, lane] = _LOG2_E * (landed if collapsed else height)


@lane_kernel
def _gather(
    lanes: Singles, targets: Singles, centres: Singles, heights: Singles, sums: Singles
) -> None:
    """Sum the densities that all of last year's nodes give to one of this year's."""
    for lane in range(LANES):
        sums[lane] = 0
    for node in range(0, len(centres), 4):
        for lane in range(LANES):
            target, precision, total = targets[lane], lanes[grid.PRECISION, lane], sums[lane]
            for source in range(4):
                distance = target - centres[np.uint64(node + source), lane]
                total += _exp2(
                    heights[np.uint64(node + source), lane] - precision * distance * distance
                )
            sums[lane] = total


@lane_kernel
def _trace(
    keys: Keys, counter: int, lanes: Singles, store: Singles, scratch: Singles, path: Singles
) -> None:
    """Draw one trajectory for each lane, from the last year back."""
    nodes, centres, heights = store[0], store[1], store[2]
    years, count = len(nodes), len(scratch)
    target, total, chosen = lanes[grid.MODE], lanes[grid.BEST], lanes[grid.LOW]
    for lane in range(LANES):
        target[lane] = 0
    for year in range(years - 1, -1, -1):
        for lane in range(LANES):
            total[lane] = 0
        for node in range(count):
            for lane in range(LANES):
                distance = target[lane] - centres[year, node, lane]
                scratch[node, lane] = total[lane]
                total[lane] += _exp2(
                    heights[year, node, lane] - lanes[grid.PRECISION, lane] * distance * distance
                )
        for lane in range(LANES):
            total[lane] *= simd.uniform(keys[lane], counter + year)
            chosen[lane] = nodes[year, 0, lane]
        for node in range(1, count):
            for lane in range(LANES):
                value, before = nodes[year, node, lane], chosen[lane]
                chosen[lane] = value if scratch[node, lane] < total[lane] else before
        for lane in range(LANES):
            path[year, lane] = value = chosen[lane]
            target[lane] = value if scratch[1, lane] < total[lane] else _WALL


@kernel(fastmath=simd.FAST_MATH, _nrt=False)
def _run_blocks(
    limits: Limits, catch: Singles, log_catch: Singles, rows: Singles, keys: Keys, lanes: Singles,
    store: Singles, work: Singles, log_likelihood: Floats, trajectories: Singles,
) -> None:  # fmt: skip
    nodes, centres, heights = store[0], store[1], store[2]
    weights, sums = work[0], work[1, 0]
    years, count = len(nodes), len(weights)
    for block in range(len(keys)):
        for row in range(len(rows)):
            for lane in range(LANES):
                lanes[row, lane] = rows[row, block * LANES + lane]
        for lane in range(LANES):
            lanes[grid.SHIFT, lane] = simd.uniform(keys[block, lane], years)
        _start(limits, catch[0], log_catch[1], lanes, nodes[0], weights)

        for year in range(1, years):
            past, last = year - 1, year == years - 1
            for node in range(count):
                _predict(
                    limits, catch[past], log_catch[past], log_catch[year], year == 1, lanes,
                    nodes[past, node], weights[node], centres[past, node], heights[past, node],
                )  # fmt: skip
            _survey(limits, lanes, centres[past], heights[past])
            for lane in range(LANES):
                log_likelihood[block, lane] += lanes[grid.BEST, lane]
            for lane in range(LANES):
                sigma, mass = lanes[grid.SIGMA, lane], lanes[grid.WALL_MASS, lane]
                nodes[year, 0, lane] = (
                    limits.bottom + sigma * _ROOT_HALF * lanes[grid.WALL_SUM, lane] / mass
                )
                weights[0, lane] = mass * sigma * _ROOT_PI if mass > float32(1e-20) else ZERO
                lanes[grid.HIGH, lane] = max(lanes[grid.HIGH, lane], lanes[grid.LOW, lane])
                lanes[grid.SHIFT, lane] = simd.uniform(keys[block, lane], year)

            following = log_catch[min(year + 1, years - 1)]
            grid.plan(limits, catch[year], log_catch[year], following, last, count - 1, lanes)
            for node in range(1, count):
                grid.place(node - 1, lanes, nodes[year, node], weights[node])
                _gather(lanes, nodes[year, node], centres[past], heights[past], sums)
                for lane in range(LANES):
                    weights[node, lane] *= sums[lane] if sums[lane] > float32(1e-20) else ZERO

        for lane in range(LANES):
            total = ZERO
            for node in range(count):
                weight = weights[node, lane]
                total += weight
                centres[years - 1, node, lane] = 0
                heights[years - 1, node, lane] = _LOG2_E * simd.log(weight) if weight > 0 else _DEAD
            log_likelihood[block, lane] += simd.log(total) if total > 0 else _DEAD
        for path in range(trajectories.shape[1]):
            _trace(
                keys[block], (path + 2) * years, lanes, store, work[2], trajectories[block, path]
            )
