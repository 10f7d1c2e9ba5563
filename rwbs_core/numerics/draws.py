"""NumPy's random numbers, bit for bit, for compiled code.

A call into NumPy for each number would cost more than the number does. So these functions step the
state of a ``Generator``'s PCG64 in place, and they mix freely with its own methods.
"""

from typing import Any

import numpy as np
from numpy.random import Generator

from rwbs_core.jit.compiler import allocation_free, inlined
from rwbs_core.jit.pcg64 import LAYER_LIMITS, LAYER_SCALES, state_of, step
from rwbs_core.model.problem import Array


@inlined
def _fraction(bits: Any) -> float:
    """A number in [0, 1) from the highest 53 bits, as NumPy makes it."""
    return float(np.int64(bits >> np.uint64(11)) * 2.0**-53)


@inlined
def draw_uniform(rng: Generator) -> float:
    """``rng.random()``."""
    state = state_of(rng.bit_generator)
    state[0], state[1], bits = step(state[0], state[1], state[2], state[3])
    return _fraction(bits)


@inlined
def draw_block(rng: Generator, block: Array) -> None:
    """``rng.random(out=block)``. The state stays in registers meanwhile."""
    state = state_of(rng.bit_generator)
    low, high, step_low, step_high = state[0], state[1], state[2], state[3]
    numbers = block.flat
    for i in range(block.size):
        low, high, bits = step(low, high, step_low, step_high)
        numbers[i] = _fraction(bits)
    state[0], state[1] = low, high


@allocation_free
def _rare_normal(rng: Generator) -> float:
    return rng.standard_normal()


@inlined
def draw_normal(rng: Generator) -> float:
    """``rng.standard_normal()``.

    99% of the draws of NumPy's ziggurat end at their first comparison, which is made here. For the
    others the state is left as it was, and NumPy's code makes the whole draw.
    """
    state = state_of(rng.bit_generator)
    low, high, bits = step(state[0], state[1], state[2], state[3])
    layer, size = bits & np.uint64(255), (bits >> np.uint64(9)) & np.uint64(2**52 - 1)
    if size >= LAYER_LIMITS[layer]:
        return _rare_normal(rng)
    state[0], state[1] = low, high
    sign = 1 - 2 * np.int64((bits >> np.uint64(8)) & np.uint64(1))
    return float(sign * np.int64(size) * LAYER_SCALES[layer])
