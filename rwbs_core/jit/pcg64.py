"""One step of NumPy's PCG64 as machine code, which needs 128-bit integers that numba lacks."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numba.np.random._constants import ki_double, wi_double

# NumPy's ziggurat for normal numbers. In each layer, a random integer below the limit is accepted
# at once, and the scale turns it into the number.
LAYER_LIMITS, LAYER_SCALES = ki_double, wi_double

_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
_WORD, _WIDE = ir.IntType(64), ir.IntType(128)


@intrinsic
def state_of(typing_context: Any, bit_generator: Any) -> Any:
    """A pointer to the generator's four words: its state and then its increment, each with the low
    word first. NumPy's structure starts with that pointer.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = context.make_helper(builder, bit_generator, arguments[0]).state
        return builder.load(builder.inttoptr(address, _WORD.as_pointer().as_pointer()))

    return types.CPointer(types.uint64)(bit_generator), generate


@intrinsic
def step(typing_context: Any, *words: Any) -> Any:
    """Advance the generator, given its four words. Returns the low and the high word of the new
    state, and 64 random bits (O'Neill's XSL-RR output).
    """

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
