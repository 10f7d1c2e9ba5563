"""NumPy's random numbers, bit for bit, without a call into NumPy for each.

These step the state of a ``Generator``'s PCG64 in place, so they mix freely with its own methods.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numba.np.random._constants import ki_double, wi_double
from numpy.random import Generator

from rwbs_core.jit.compiler import allocation_free, inlined
from rwbs_core.model.problem import Array

_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
_WORD, _WIDE = ir.IntType(64), ir.IntType(128)


@intrinsic
def _state_of(typing_context: Any, bit_generator: Any) -> Any:
    """NumPy's structure starts with a pointer to the state and the increment, low words first."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = context.make_helper(builder, bit_generator, arguments[0]).state
        return builder.load(builder.inttoptr(address, _WORD.as_pointer().as_pointer()))

    return types.CPointer(types.uint64)(bit_generator), generate


@intrinsic
def _step(typing_context: Any, *words: Any) -> Any:
    """From the four words: the next state's two, and its output, which is O'Neill's XSL-RR."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, c, d = (builder.zext(builder.extract_value(arguments[0], i), _WIDE) for i in range(4))
        state = builder.or_(a, builder.shl(b, _WIDE(64)))
        increment = builder.or_(c, builder.shl(d, _WIDE(64)))
        state = builder.add(builder.mul(state, _WIDE(_MULTIPLIER)), increment)
        low, high = (builder.trunc(each, _WORD) for each in (state, builder.lshr(state, _WIDE(64))))
        mixed, turn = builder.xor(low, high), builder.lshr(high, _WORD(58))
        back = builder.and_(builder.neg(turn), _WORD(63))
        output = builder.or_(builder.lshr(mixed, turn), builder.shl(mixed, back))
        return context.make_tuple(builder, signature.return_type, [low, high, output])

    return types.UniTuple(types.uint64, 3)(types.StarArgTuple.from_types(words)), generate


@inlined
def _fraction(bits: Any) -> float:
    return float(np.int64(bits >> np.uint64(11)) * 2.0**-53)


@inlined
def draw_uniform(rng: Generator) -> float:
    """``rng.random()``."""
    state = _state_of(rng.bit_generator)
    state[0], state[1], bits = _step(state[0], state[1], state[2], state[3])
    return _fraction(bits)


@inlined
def draw_block(rng: Generator, block: Array) -> None:
    """``rng.random(out=block)``. The state stays in registers meanwhile."""
    state = _state_of(rng.bit_generator)
    low, high, step_low, step_high = state[0], state[1], state[2], state[3]
    numbers = block.flat
    for i in range(block.size):
        low, high, bits = _step(low, high, step_low, step_high)
        numbers[i] = _fraction(bits)
    state[0], state[1] = low, high


@allocation_free
def _rare_normal(rng: Generator) -> float:
    return rng.standard_normal()


@inlined
def draw_normal(rng: Generator) -> float:
    """``rng.standard_normal()``: 99% of its ziggurat's draws end at their first comparison."""
    state = _state_of(rng.bit_generator)
    low, high, bits = _step(state[0], state[1], state[2], state[3])
    layer, size = bits & np.uint64(255), (bits >> np.uint64(9)) & np.uint64(2**52 - 1)
    if size >= ki_double[layer]:
        return _rare_normal(rng)
    state[0], state[1] = low, high
    sign = 1 - 2 * np.int64((bits >> np.uint64(8)) & np.uint64(1))
    return float(sign * np.int64(size) * wi_double[layer])
