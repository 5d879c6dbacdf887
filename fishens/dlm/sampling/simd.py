"""Single-precision maths and random numbers that the compiler can turn into SIMD.

A loop that calls the C library's `exp` or `log` stays scalar. These are polynomials without
branches, so a loop over them vectorises. Keep every operand a `float32`: one Python float in an
expression widens it to double precision and halves the speed.
"""

from typing import Any

import numpy as np
from numpy import float32, int32, uint32

from fishens.core.jit import kernel

# Every liberty but the assumption that nothing is infinite or NaN: `@kernel(fastmath=FAST_MATH)`.
FAST_MATH = {"contract", "reassoc", "nsz", "arcp", "afn"}
# The helpers' own arithmetic must not be reordered.
_inlined = kernel(forceinline=True, fastmath={"contract"})

_SQRT_HALF_BITS = 0x3F3504F3


@_inlined
def _cubic(x: Any, c0: float, c1: float, c2: float, c3: float) -> Any:
    """Four terms of a Chebyshev fit. Summed in pairs, they do not wait on each other."""
    return float32(c0) + float32(c1) * x + x * x * (float32(c2) + float32(c3) * x)


@_inlined
def exp(x: Any) -> Any:
    """e to the x, within 3e-7 of its value. x is held to ±87, so the result is never 0 or inf."""
    x = x if x > float32(-87) else float32(-87)
    x = x if x < float32(87) else float32(87)
    twos = np.floor(x * float32(1.44269504) + float32(0.5))
    # ln 2 in two parts, the first of which multiplies exactly.
    rest = x - twos * float32(0.693359375) + twos * float32(2.12194440e-4)
    scale = int32((int32(twos) + 127) << 23).view(float32)
    high = _cubic(rest, 0.166665052, 0.0416663528, 8.36915645e-3, 1.39411189e-3)
    return (float32(1) + (rest + rest * rest * (float32(0.5) + rest * high))) * scale


@_inlined
def log(x: Any) -> Any:
    """The natural log, within 3e-7 of its value, for x above 1e-37. Other x give finite junk."""
    bits = float32(x).view(int32)
    twos = int32(int32(bits - _SQRT_HALF_BITS) >> 23)
    rest = int32(bits - (twos << 23)).view(float32) - float32(1)
    low = _cubic(rest, -0.49999987, 0.333341833, -0.250021535, 0.199569775)
    high = _cubic(rest, -0.16560696, 0.149490955, -0.143773305, 0.087439452)
    square = rest * rest
    return float32(twos) * float32(0.693147181) + (rest + square * (low + square * square * high))


@_inlined
def uniform(key: Any, counter: Any) -> Any:
    """Number `counter` of the stream `key` (32 bits each): uniform, and never 0 or 1.

    Take keys from a NumPy generator. With no state, a loop's draws do not wait on each other.
    """
    bits = uint32(uint32(counter) * uint32(0x9E3779B9) + uint32(key))
    bits = uint32(uint32(bits ^ (bits >> uint32(16))) * uint32(0x21F0AAAD))
    # The key enters twice, or all streams would be shifts of one sequence.
    bits = uint32(uint32(bits ^ (bits >> uint32(15)) ^ uint32(key)) * uint32(0x735A2D97))
    return (float32(int32(bits >> uint32(9))) + float32(0.5)) * float32(2.0**-23)


@_inlined
def normal_quantile(u: Any) -> Any:
    """The standard normal quantile of a `uniform`, within 3e-5 of its value."""
    x = np.sqrt(abs(log(float32(4) * u * (float32(1) - u)))) - float32(2)
    low = _cubic(x, 2.62867063, 1.29174457, 0.160336019, -0.0999895812)
    middle = _cubic(x, 0.0163610674, 0.0167920927, -5.98833803e-3, -2.80368349e-3)
    high = _cubic(x, 1.05178318e-3, 3.14477415e-4, -7.42450012e-5, -1.68866195e-5)
    fourth = (x * x) * (x * x)
    return (u + u - float32(1)) * (low + fourth * (middle + fourth * high))


@_inlined
def normal(key: Any, counter: Any) -> Any:
    """Number `counter` of the stream `key`, as a standard normal. It stays within ±5.3."""
    return normal_quantile(uniform(key, counter))


@_inlined
def scaled_tail(z: Any) -> Any:
    """P(Z > z) exp(z² / 2) for z ≥ 0, within 3e-5 of its value. It does not underflow."""
    t = float32(1) / (float32(1) + float32(0.3) * z)
    low = _cubic(t, 0.119682078, 0.119761761, 0.10720952, 0.101265986)
    high = _cubic(t, 2.97543121e-3, 0.140392585, -0.11693381, 0.0256460662)
    return t * (low + (t * t) * (t * t) * high)
