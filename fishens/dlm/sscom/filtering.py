"""SSCOM's likelihood and trajectories, by a filter on randomly shifted grids of ln B/K."""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from fishens.core.arrays import Floats, Singles
from fishens.core.jit import kernel
from fishens.dlm.member import STATUS_YEARS
from fishens.dlm.sampling import simd
from fishens.dlm.sscom import grid, step
from fishens.dlm.sscom.grid import LANES, ONE, ZERO, Limits, Year, lane_kernel
from fishens.dlm.sscom.settings import SscomSettings
from fishens.dlm.sscom.step import DEAD, LOG2_E

Keys = NDArray[np.uint32]

# States are followed down to exp(-_DEPTH) of the likeliest, since later catches can revive them.
_DEPTH = 20
# Trajectories for each draw: through all the years, and through those of status. Status may vary
# far more between one draw's trajectories than between draws, and short ones cost little.
PATHS, ENDINGS = 2, 16


class Filtered(NamedTuple):
    """For each draw of the parameters. Trajectories are of ln B/K."""

    log_likelihood: Floats  # the log of an unbiased estimate
    paths: Singles  # draws by PATHS by years. The first year, whose B/K is 1, holds ln E(1)
    endings: Singles  # draws by ENDINGS by the years of status, less the first year of catch


def run_filter(
    catch: Floats,
    settings: SscomSettings,
    parameters: Floats,
    nodes: int,
    rng: np.random.Generator,
    depth: float = _DEPTH,
) -> Filtered:
    """Filter once for each row of `parameters`: sigma, ln K, x, a, r.

    `nodes` is a multiple of 4.
    """
    count, years = len(parameters), len(catch)
    blocks = -(-count // LANES)
    sigma, log_k, x, a, r = parameters.take(np.arange(blocks * LANES), axis=0, mode="wrap").T
    bottom, top = math.log(settings.min_depletion), math.log(settings.max_depletion_per_k) + log_k
    level = log_k + x * np.log(2 / a)
    rows = [sigma, log_k, x, r, 1 / sigma, np.exp(-log_k), level, top, LOG2_E / sigma**2]
    efforts = [*settings.log_initial_effort, math.log(settings.max_effort)]
    log_likelihood = np.zeros((blocks, LANES))
    paths = np.empty((blocks * LANES, PATHS, years), float32)
    endings = np.empty((blocks * LANES, ENDINGS, min(STATUS_YEARS, years - 1)), float32)
    _run_blocks(
        Limits(*np.array([*efforts, bottom, settings.biomass_floor, depth], float32)),
        catch.astype(float32),
        np.log(np.maximum(catch, settings.catch_floor)).astype(float32),
        np.array(rows, float32),
        rng.integers(2**32, size=(blocks, LANES), dtype=np.uint32),
        _aligned(grid.ROWS, LANES),
        _aligned(3, years, nodes, LANES),
        _aligned(nodes, LANES),
        _aligned(years, LANES),
        log_likelihood,
        (paths, endings),
    )
    # The kernel leaves out the constants of each year's two normal densities.
    total = log_likelihood.ravel() - (years - 1) * np.log(2 * math.pi * sigma**2)
    total[~(total > DEAD / 2) | (top <= bottom)] = -np.inf
    return Filtered(total[:count], paths[:count], endings[:count])


def _aligned(*shape: int) -> Singles:
    """An empty array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    memory = np.empty(size + 16, float32)
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + size].reshape(shape)


@kernel(fastmath=simd.FAST_MATH, _nrt=False)
def _run_blocks(
    limits: Limits,
    catch: Singles,
    log_catch: Singles,
    rows: Singles,
    keys: Keys,
    lanes: Singles,
    store: Singles,
    weights: Singles,
    path: Singles,
    log_likelihood: Floats,
    trajectories: tuple[Singles, Singles],
) -> None:
    for block in range(len(keys)):
        for row in range(len(rows)):
            for lane in range(LANES):
                lanes[row, lane] = rows[row, block * LANES + lane]
        _forward(
            limits, catch, log_catch, keys[block], lanes, store, weights, log_likelihood[block]
        )
        for kind, out in enumerate(trajectories):
            _, count, years = out.shape
            first, counter = len(catch) - years, (kind + 1) * len(catch)
            for number in range(count):
                turn = float32(number / count)
                _backward(keys[block], counter, turn, first, lanes, store, weights, path)
                for lane in range(LANES):
                    for t in range(years):
                        out[block * LANES + lane, number, t] = path[np.uint64(first + t), lane]


@lane_kernel
def _forward(
    limits: Limits,
    catch: Singles,
    log_catch: Singles,
    keys: Keys,
    lanes: Singles,
    store: Singles,
    weights: Singles,
    log_likelihood: Floats,
) -> None:
    """Add up the likelihood, and store each year's nodes with the densities that they pass on."""
    nodes, centres, heights = store[0], store[1], store[2]
    last, count = len(catch) - 1, len(weights)
    for t in range(last + 1):
        year = Year(catch[t], log_catch[t], log_catch[min(t + 1, last)], t == 0, t == last)
        for lane in range(LANES):
            lanes[grid.SHIFT, lane] = simd.uniform(keys[lane], t)
        if year.first:
            step.start(limits, year, lanes, nodes[t], weights)
        else:
            step.find_peak(limits, lanes, centres[t - 1], heights[t - 1])
            for lane in range(LANES):
                log_likelihood[lane] += lanes[grid.PEAK, lane]
            step.survey(limits, lanes, centres[t - 1], heights[t - 1], nodes[t, 0], weights[0])
            grid.plan(limits, year, count - 1, lanes)
            for node in range(1, count):
                grid.place(node - 1, lanes, nodes[t, node], weights[node])
                step.gather(lanes, nodes[t, node], centres[t - 1], heights[t - 1], weights[node])
        for node in range(0 if year.last else count):
            step.predict(
                limits,
                year,
                lanes,
                nodes[t, node],
                weights[node],
                centres[t, node],
                heights[t, node],
            )

    for lane in range(LANES):
        total = ZERO
        for node in range(count):
            total += weights[node, lane]
        log_likelihood[lane] += simd.log(total) if total > 0 else DEAD
    for node in range(count):
        for lane in range(LANES):
            weight = weights[node, lane]
            centres[last, node, lane] = 0
            heights[last, node, lane] = LOG2_E * simd.log(weight) if weight > 0 else DEAD


@lane_kernel
def _backward(
    keys: Keys,
    counter: int,
    turn: float32,
    first: int,
    lanes: Singles,
    store: Singles,
    starts: Singles,
    path: Singles,
) -> None:
    """Draw one trajectory for each lane, from the last year back to `first`.

    Trajectories share their random numbers, each shifted round by a multiple of its `turn`. Even
    turns thus spread them evenly over each year's possibilities.
    """
    nodes, centres, heights = store[0], store[1], store[2]
    target, total = lanes[grid.EXPECTED], lanes[grid.SUM]
    for lane in range(LANES):
        target[lane] = 0
    for t in range(len(nodes) - 1, first - 1, -1):
        for lane in range(LANES):
            total[lane] = 0
        for node in range(len(starts)):
            for lane in range(LANES):
                fall = lanes[grid.PRECISION, lane] * (target[lane] - centres[t, node, lane]) ** 2
                starts[node, lane] = total[lane]
                total[lane] += step.exp2(heights[t, node, lane] - fall)
        shift = turn * float32((1 + 6 * (len(nodes) - 1 - t)) % ENDINGS)
        shift -= np.floor(shift)
        for lane in range(LANES):
            place = simd.uniform(keys[lane], counter + t) + shift
            total[lane] *= place if place <= ONE else place - ONE
            path[t, lane] = nodes[t, 0, lane]
        for node in range(1, len(starts)):
            for lane in range(LANES):
                value, earlier = nodes[t, node, lane], path[t, lane]
                path[t, lane] = value if starts[node, lane] < total[lane] else earlier
        for lane in range(LANES):
            value = path[t, lane]
            target[lane] = value if starts[1, lane] < total[lane] else step.WALL
