"""Moves a test function's optimum, so that a method cannot profit from the centre of the box."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from rwbs_core.errors import InputError
from rwbs_core.model.parameters import Range
from rwbs_core.model.problem import Array, Problem
from rwbs_core.model.space import MOST_VARIABLES, box, check_bounds

Dimension = Annotated[int, Range(1, MOST_VARIABLES)]

_STREAM = 0x1257A2CE  # keeps instance k apart from the random numbers of seed k


def movable(
    objective: Callable[..., None],
    solution: Array,
    optimum: float,
    instance: int,
    low: float,
    high: float,
    lanes: bool = False,
) -> Problem:
    """The problem whose objective reads its shift from ``data``.

    Instance 0 has no shift. Any other puts each coordinate of the optimum 10% to 35% of the
    side away from one end of the box.
    """
    check_bounds("problem.low and problem.high", low, high)
    place = solution
    if instance:
        inset, side = np.random.default_rng([_STREAM, instance]).random((len(solution), 2)).T
        inset = (0.1 + 0.25 * inset) * (high - low)
        place = np.where(side < 0.5, low + inset, high - inset)
    elif solution.min() < low or solution.max() > high:
        raise InputError(
            f"problem.low={low:g} and problem.high={high:g} leave the optimum outside the box. "
            "Widen it, or set problem.instance=1 to move the optimum inside."
        )
    return Problem(
        space=box(*[(low, high)] * len(solution)),
        objective=objective,
        lanes=lanes,
        data=place - solution,
        optimum=optimum,
        solution=tuple(place.tolist()),
    )
