"""The 12 functions of CEC 2022, through minionpy.

ioh has them too, but in its version 0.4.2 the values of functions 3, 5 and 9 differ.
"""

from typing import Annotated

from rwbs_core.errors import InputError
from rwbs_core.extras import require
from rwbs_core.model.parameters import Range
from rwbs_core.model.problem import Array, Problem
from rwbs_core.model.space import box

_HYBRID = range(6, 9)


def cec2022(function_id: Annotated[int, Range(1, 12)], dim: int) -> Problem:
    if dim not in (10, 20) and (dim != 2 or function_id in _HYBRID):
        raise InputError("problem.dim must be 10 or 20 for cec2022, or 2 outside functions 6 to 8.")
    function = require("minionpy", "cec2022", "problem=cec2022").CEC2022Functions(function_id, dim)

    def objective(x: Array, out: Array) -> None:
        (out[0],) = function([x.tolist()])

    return Problem(
        box(*function.bounds),
        objective,
        compiled=False,
        optimum=float(function.f_opt),
        libraries=("minionpy",),
    )
