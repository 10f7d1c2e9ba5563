"""A type for a NumPy ``Generator`` to which we can add methods, and leave numba's own alone.

It holds no reference to the Python object, so using it counts none. The caller keeps that alive.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import NativeValue, intrinsic, models, register_model, unbox
from numba.np.random.generator_core import next_uint32
from numba.np.random.random_methods import bounded_lemire_uint64, buffered_bounded_lemire_uint32

from rwbs_core.jit.compiler import compiled

_NUMBAS_OWN = types.NumPyRandomGeneratorType("NumPyRandomGeneratorType")
_BITS = types.NumPyRandomBitGeneratorType("bit_generator")


@compiled
def bounded(bits: Any, most: int) -> np.int64:
    """NumPy's draw of a whole number from 0 to ``most``. numba's own makes an array for it."""
    if most < 2**32 - 1:
        return np.int64(buffered_bounded_lemire_uint32(bits, most))
    if most == 2**32 - 1:
        return np.int64(next_uint32(bits))
    return np.int64(bounded_lemire_uint64(bits, most))


class RngType(types.NumPyRandomGeneratorType):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("rng")
        self.name = "rng"


@register_model(RngType)
class _Model(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: RngType) -> None:
        super().__init__(manager, kind, [("bit_generator", _BITS)])


@unbox(RngType)
def _unbox(kind: RngType, generator: Any, unboxing: Any) -> Any:
    bits = unboxing.pyapi.object_getattr_string(generator, "bit_generator")
    rng, native = unboxing.context.make_helper(unboxing.builder, kind), unboxing.unbox(_BITS, bits)
    unboxing.pyapi.decref(bits)
    rng.bit_generator = native.value
    return NativeValue(rng._getvalue(), is_error=native.is_error)


@intrinsic
def numbas_own(typing_context: Any, rng: Any) -> Any:
    """The same generator, with numba's methods in place of ours."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        own = context.make_helper(builder, _NUMBAS_OWN)
        own.bit_generator = context.make_helper(builder, rng, arguments[0]).bit_generator
        return own._getvalue()

    return _NUMBAS_OWN(rng), generate
