"""G06 of the CEC 2006 constrained problems. Both inequalities are active at the optimum."""

from rwbs_core.model.problem import Pointer, Problem
from rwbs_core.model.space import box


def objective(x: Pointer, dim: int, data: Pointer, out: Pointer) -> None:
    out[0] = (x[0] - 10.0) ** 3 + (x[1] - 20.0) ** 3
    out[1] = 100.0 - (x[0] - 5.0) ** 2 - (x[1] - 5.0) ** 2
    out[2] = (x[0] - 6.0) ** 2 + (x[1] - 5.0) ** 2 - 82.81


def g06() -> Problem:
    return Problem(
        box((13, 100), (0, 100)),
        objective,
        inequalities=2,
        optimum=-6961.81387558015,
        solution=(14.095, 0.8429607892154796),
    )
