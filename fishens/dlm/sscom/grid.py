"""Where SSCOM's filter puts each year's nodes. Every loop runs across `LANES` parameter draws."""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32

from fishens.core.arrays import Singles
from fishens.core.jit import kernel
from fishens.dlm.sampling import simd

LANES = 128
# Rows of `lanes`, which has a column for each draw. First the parameters and what follows from
# them: LOG_LEVEL is ln K + x ln(2 / a), TOP the upper bound of ln B/K, and PRECISION log2(e) / σ².
SIGMA, LOG_K, X, R, INVERSE_SIGMA, INVERSE_K, LOG_LEVEL, TOP, PRECISION = range(9)
# The predicted density of ln B/K: its log height, the place of that, and its range.
PEAK, MODE, LOW, HIGH = range(9, 13)
# The year's grid, as `plan` leaves it for `place`, and its random shift.
ROOT, GAP, START, END, V_START, BELOW, INSIDE, STEP, SHIFT = range(13, 22)
EXPECTED, SUM = range(22, 24)  # scratch
ROWS = 24

ONE, HALF, ZERO = float32(1), float32(0.5), float32(0)

# These allocate nothing, and counting references to their arrays would cost more than the maths.
lane_kernel = kernel(fastmath=simd.FAST_MATH, _nrt=False, no_cpython_wrapper=True)
_scalar = kernel(fastmath=simd.FAST_MATH, forceinline=True)


class Limits(NamedTuple):
    """The model's fixed numbers, and how far the filter follows unlikely states. All float32."""

    log_effort_low: Any
    log_effort_high: Any
    log_max_effort: Any
    bottom: Any  # the lower bound of ln B/K
    biomass_floor: Any
    depth: Any  # states less likely than the best by exp(-depth) are dropped


class Year(NamedTuple):
    """One year's data. Catches are float32, and their logs are floored."""

    catch: Any
    log_catch: Any
    next_log_catch: Any
    first: bool
    last: bool


@_scalar
def clip(value: Any, low: Any, high: Any) -> Any:
    value = value if value > low else low
    return value if value < high else high


@_scalar
def _roots(r: Any, taken: Any) -> tuple[Any, Any]:
    """The two B/K at which growth leaves nothing after `taken`. They meet if it is always so."""
    square = (ONE + r) * (ONE + r) - float32(4) * r * taken
    upper = (ONE + r + np.sqrt(max(square, ZERO))) / (r + r)
    return min(taken / (r * upper), upper), upper


@lane_kernel
def plan(limits: Limits, year: Year, count: int, lanes: Singles) -> None:
    """Divide the range of ln B/K into three stretches, and space `count` nodes along them.

    Next year's expected B/K is r (p - p1) (p2 - p), whose log is steep near both roots. In
    v = ln((p - p1) / (p2 - p)) neither it nor ln p has a slope above 1, so the middle stretch is
    even in v. The stretches below and above, from which the stock collapses, are even in ln p,
    and are left out unless next year's catch could follow a collapse.
    """
    reach = np.sqrt(float32(2) * limits.depth)
    for lane in range(LANES):
        sigma, x, r = lanes[SIGMA, lane], lanes[X, lane], lanes[R, lane]
        low, high = lanes[LOW, lane], lanes[HIGH, lane]
        taken = year.catch * lanes[INVERSE_K, lane]
        root, upper_root = _roots(r, taken)
        gap = upper_root - root

        # The least that next year's ln B/K can plausibly be, coming from either end.
        mode = simd.exp(lanes[MODE, lane])
        usual = simd.log(max(mode + r * mode * (ONE - mode) - taken, limits.biomass_floor))
        rate = year.log_catch - lanes[LOG_K, lane]
        level = year.next_log_catch - lanes[LOG_LEVEL, lane]
        kink = clip(rate - limits.log_max_effort, low, high)
        from_low = level - min(rate - kink, limits.log_max_effort) - x * kink
        peak = clip(simd.log(HALF * (root + upper_root)), kink, high)
        from_high = level - min(rate - peak, limits.log_max_effort) - x * peak
        from_low = min(from_low, usual) - reach * sigma
        from_high = min(from_high, usual) - reach * sigma

        first, _ = _roots(r, taken + simd.exp(max(from_low, limits.bottom - sigma)))
        _, final = _roots(r, taken + simd.exp(max(from_high, limits.bottom - sigma)))
        start = high if year.last else clip(simd.log(first), low, high)
        end = clip(simd.log(final), start, high)
        below = start - low if (from_low < limits.bottom) | year.last else ZERO
        above = high - end if from_high < limits.bottom else ZERO

        tiny = float32(1e-30)
        first, final = simd.exp(start), simd.exp(end)
        v_start = simd.log(max(first - root, tiny) / max(upper_root - first, float32(1e-7)))
        v_end = simd.log(max(final - root, tiny) / max(upper_root - final, float32(1e-7)))
        inside = max(v_end - v_start, ZERO) if end > start else ZERO

        lanes[ROOT, lane], lanes[GAP, lane] = root, gap
        lanes[START, lane], lanes[END, lane] = start, end
        lanes[BELOW, lane], lanes[INSIDE, lane], lanes[V_START, lane] = below, inside, v_start
        lanes[STEP, lane] = (below + inside + above) / float32(count)


@lane_kernel
def place(position: int, lanes: Singles, nodes: Singles, widths: Singles) -> None:
    """Set one node of each lane, and the width of ln B/K for which it stands."""
    for lane in range(LANES):
        step, inside, gap = lanes[STEP, lane], lanes[INSIDE, lane], lanes[GAP, lane]
        along = (float32(position) + lanes[SHIFT, lane]) * step - lanes[BELOW, lane]
        odds = simd.exp(lanes[V_START, lane] + along)
        rest = ONE / (ONE + odds)
        depletion = lanes[ROOT, lane] + gap * odds * rest
        outside = lanes[START, lane] + along if along < 0 else lanes[END, lane] + along - inside
        middle = (along >= 0) & (along < inside)
        nodes[lane] = simd.log(depletion) if middle else outside
        widths[lane] = step * gap * odds * rest * rest / depletion if middle else step
