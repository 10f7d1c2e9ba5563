"""A number type that holds four doubles, its *lanes*, so that an objective can evaluate four points
at once with vector instructions.

The objective's own source is compiled a second time for this type. Each lane does just what the
plain code does, in the same order, so one source gives the same bits with vector instructions as
without. Code that branches on a value cannot be compiled for it.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing import templates
from numba.extending import lower_builtin, lower_cast, models, register_model

WIDTH = 4

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):  # type: ignore[misc]
    def can_convert_from(self, typing_context: Any, other: Any) -> Any:
        return Conversion.safe if other == types.float64 else None


LANES = _Lanes("lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


@lower_cast(types.Number, _Lanes)
def _spread(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    """Convert a plain number by copying it into every lane."""
    number, vector = context.cast(builder, value, source, types.float64), _VECTOR(ir.Undefined)
    for lane in range(WIDTH):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _define(function: Callable[..., Any], count: int, name: str) -> None:
    """Teach numba to apply ``function`` to ``count`` arguments, lane by lane.

    ``name`` is that of an LLVM instruction if it starts with f, as fadd does, and otherwise that of
    an LLVM function.
    """

    @templates.infer_global(function)
    class Typing(templates.AbstractTemplate):  # type: ignore[misc]
        def generic(self, arguments: Any, keywords: Any) -> Any:
            return LANES(*[LANES] * count) if LANES in arguments else None

    @lower_builtin(function, *[_Lanes] * count)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if name.startswith("f"):
            return getattr(builder, name)(*values)
        kind, full = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.{name}.v{WIDTH}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full), values)


for _name in ("add", "sub", "mul"):
    _define(getattr(operator, _name), 2, f"f{_name}")
    _define(getattr(operator, f"i{_name}"), 2, f"f{_name}")
_define(operator.truediv, 2, "fdiv")
_define(operator.neg, 1, "fneg")
for _function in (np.rint, math.sqrt, math.exp):
    _define(_function, 1, _function.__name__)
