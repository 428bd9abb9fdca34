"""A logarithm and an arctangent of plain arithmetic, good to rounding.

Loops that call the C library's cannot be vectorized, and these two are nearly all the cost of prism gravity.
"""

import math

import numpy as np

from ._compiled import inlined

SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
MANTISSA_BITS = 52
TAN_1, TAN_2, TAN_3 = (math.tan(sixteenths * math.pi / 16) for sixteenths in (1, 2, 3))
ODD_RECIPROCALS = tuple(1 / odd for odd in range(21, 0, -2))


@inlined
def log(value: float) -> float:
    """Of a positive, finite, normal number."""
    bits = np.float64(value).view(np.int64)
    exponent = (bits - SQRT_HALF_BITS) >> MANTISSA_BITS
    mantissa = np.int64(bits - (exponent << MANTISSA_BITS)).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    return math.log(2) * np.float64(np.int32(exponent)) + 2 * s * _series(s * s)


@inlined
def angle(rise: float, run: float) -> float:
    """arctan(rise / run), for two numbers that are neither negative nor both zero."""
    low, high = (run, rise) if rise > run else (rise, run)
    # Turning by a multiple of π/8 leaves at most π/16.
    far, near = low > TAN_3 * high, low > TAN_1 * high
    tangent = 1.0 if far else TAN_2 if near else 0.0
    turn = math.pi / 4 if far else math.pi / 8 if near else 0.0
    t = (low - tangent * high) / (high + tangent * low)
    smaller = turn + t * _series(-t * t)
    return math.pi / 2 - smaller if rise > run else smaller


@inlined
def _series(w: float) -> float:
    """Σ wⁿ / (2n + 1), for |w| below 0.04."""
    total = 0.0
    for coefficient in ODD_RECIPROCALS:
        total = total * w + coefficient
    return total
