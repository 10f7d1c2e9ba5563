"""Lets compiled code use addresses, so that an algorithm compiles once for all problems."""

import ctypes
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray


def doubles_at(address: int, length: int) -> NDArray[np.float64]:
    """An array for Python that shares the memory at the address. It is not a copy."""
    return np.ctypeslib.as_array((ctypes.c_double * length).from_address(int(address)))


def _to_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    convert = builder.inttoptr if signature.args[0] == types.int64 else builder.bitcast
    return convert(arguments[0], context.get_value_type(signature.return_type))


def as_type(kind: Any) -> Any:
    """A compiled function that turns an address, or a pointer, into a pointer of this type."""

    @intrinsic
    def cast(typing_context: Any, address: Any) -> Any:
        return kind(types.int64 if isinstance(address, types.Number) else address), _to_pointer

    return cast


doubles = as_type(types.CPointer(types.float64))
integers = as_type(types.CPointer(types.int64))
words = as_type(types.CPointer(types.uint32))
flags = as_type(types.CPointer(types.boolean))


@intrinsic
def call(typing_context: Any, address: Any, arguments: Any) -> Any:
    """Call the C function at the address with a tuple of 64-bit arguments."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = [builder.extract_value(given[1], i) for i in range(len(signature.args[1]))]
        function = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(given[0], function.as_pointer()), values)
        return context.get_dummy_value()

    return types.void(types.int64, arguments), generate


@intrinsic
def publish(typing_context: Any) -> Any:
    """A memory fence: another core sees all writes before it earlier than any write after it.

    So a process that reads the trace buffer never finds a row counted before it is filled.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.fence("release")
        return context.get_dummy_value()

    return types.void(), generate
