"""The 24 noiseless BBOB functions, through ioh."""

from typing import Annotated

from rwbs_core.extras import require
from rwbs_core.model.parameters import Range
from rwbs_core.model.problem import Array, Problem
from rwbs_core.model.space import box


def bbob(
    function_id: Annotated[int, Range(1, 24)],
    dim: Annotated[int, Range(2, 1000)],
    instance: Annotated[int, Range(0, 2**15 - 1)],
) -> Problem:
    function = require("ioh", "bbob", "problem=bbob").get_problem(function_id, instance, dim)

    def objective(x: Array, out: Array) -> None:
        out[0] = function(x.tolist())

    return Problem(
        box(*[(-5, 5)] * dim),
        objective,
        compiled=False,
        optimum=function.optimum.y,
        solution=tuple(map(float, function.optimum.x)),
        libraries=("ioh",),
    )
