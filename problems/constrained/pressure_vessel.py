"""The cost of a cylindrical tank with round heads, in inches. Plates come in sixteenths."""

import math

from rwbs_core.model.problem import Pointer, Problem
from rwbs_core.model.space import Scale, Variable

_VOLUME = 1_296_000.0


def objective(x: Pointer, dim: int, data: Pointer, out: Pointer) -> None:
    shell, head, radius, length = x[0], x[1], x[2], x[3]
    out[0] = (
        0.6224 * shell * radius * length
        + 1.7781 * head * radius**2
        + 3.1661 * shell**2 * length
        + 19.84 * shell**2 * radius
    )
    # Scaled as in pymoo, so that no constraint drowns the others in the total violation.
    out[1] = (0.0193 * radius - shell) / 3.0
    out[2] = (0.00954 * radius - head) / 3.0
    out[3] = (_VOLUME - math.pi * radius**2 * (length + 4.0 / 3.0 * radius)) / _VOLUME
    out[4] = (length - 240.0) / 240.0


def pressure_vessel() -> Problem:
    plates = (Variable(name, 1 / 16, 99 / 16, Scale.STEPPED, 1 / 16) for name in ("shell", "head"))
    sizes = (Variable(name, 10.0, 200.0) for name in ("radius", "length"))
    return Problem(
        (*plates, *sizes),
        objective,
        inequalities=4,
        optimum=6059.714335048436,
        solution=(0.8125, 0.4375, 42.0984455958549, 176.6365958424394),
    )
