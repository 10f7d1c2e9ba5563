"""The cosine term of Rastrigin's and Ackley's functions, which takes most of their time."""

import math

import numpy as np

from rwbs_core.jit.compiler import inlined

# Taylor's series of sin(πr) / r in r²; for |r| <= 1/2, the first term left out is below 1e-17.
_C = tuple((-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(11))


@inlined
def ripple(u: float) -> float:
    """1 - cos(2πu), as 2 sin²(πu).

    Whole turns drop out exactly, so this is faster than the C library's cosine, keeps its
    digits near the minima, and gives the same bits on every platform.
    """
    r: float = u - np.rint(u)
    s = r * r
    s2 = s * s
    s4 = s2 * s2
    low = (_C[0] + _C[1] * s) + (_C[2] + _C[3] * s) * s2
    middle = (_C[4] + _C[5] * s) + (_C[6] + _C[7] * s) * s2
    high = (_C[8] + _C[9] * s) + _C[10] * s2
    series: float = low + (middle + high * s4) * s4
    return 2.0 * s * series * series
