"""SciPy's COBYQA, a trust-region method on quadratic models, restarted from random points."""

import contextlib
import sys
from typing import Annotated, Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import NonlinearConstraint, minimize

from algorithms.baselines.constraints import columns, step_inside
from algorithms.baselines.finite import FiniteCost, NoValue
from algorithms.baselines.library import SIDE, Cube, starts
from algorithms.baselines.measurements import Measurements
from rwbs_core.methods.algorithm import Restarts, Share, always_serial, wrapper
from rwbs_core.methods.objective import Objective
from rwbs_core.model.parameters import Range
from rwbs_core.model.problem import Array

_AT_A_WALL = 1e-3 * SIDE


def _room_around(x: Array) -> float:
    """The largest first radius that keeps ``x``: COBYQA moves a start that is nearer to a wall."""
    gaps = np.minimum(x, SIDE - x)
    return 0.99 * float(gaps[gaps > _AT_A_WALL].min(initial=SIDE))


def _search(cube: Cube, start: Array, options: dict[str, Any]) -> None:
    finite = FiniteCost(cube)
    if not cube.constraints.total:
        minimize(finite, start, method="COBYQA", bounds=cube.bounds, options=options)
        return
    measured = Measurements(finite.measure)
    lower = np.zeros(1 + cube.constraints.total)
    lower[columns(cube.constraints)[0]] = -np.inf
    found = minimize(
        lambda x: measured.at(x)[0],
        start,
        method="COBYQA",
        bounds=cube.bounds,
        # At each step, COBYQA asks again for the constraints at all the points of its model.
        constraints=NonlinearConstraint(lambda x: measured.near(x)[1:], lower[1:], 0.0),
        options=options,
    )
    step_inside(measured, found.x, cube.constraints)


@wrapper("scipy", most_variables=500, serial=always_serial, takes_constraints=True)
def cobyqa(
    objective: Objective,
    rng: Generator,
    initial_step: Annotated[float, Range(0, 0.5, above=True)],
    step_tolerance: Share,
    restarts: Restarts,
) -> None:
    cube = Cube(objective)
    for _ in starts(objective, restarts):
        if given := cube.take_given():
            start, radius = given[0], min(SIDE * initial_step, _room_around(given[0]))
        else:
            start, radius = SIDE * rng.random(cube.dim), SIDE * initial_step
        options = {
            "initial_tr_radius": radius,
            "final_tr_radius": min(SIDE * step_tolerance, radius),
            "maxfev": sys.maxsize,
        }
        with contextlib.suppress(NoValue):
            _search(cube, start, options)
