"""SciPy's differential evolution."""

import sys
from functools import partial
from typing import Annotated, Literal

import numpy as np
from numpy.random import Generator
from scipy.optimize import differential_evolution

from algorithms.baselines.library import SIDE, Cube, UsualUnit, starts
from rwbs_core.methods.algorithm import Restarts, serial_unless, wrapper
from rwbs_core.methods.objective import Objective
from rwbs_core.model.parameters import Fraction, NotNegative, Range
from rwbs_core.model.problem import Array

_FEWEST = 5  # members, as in SciPy


def _by_columns(scaled: UsualUnit, columns: Array) -> Array:
    return scaled.measure(columns.T)[:, 0]


def _first_population(cube: Cube, rng: Generator, size: int) -> Array | str:
    """SciPy's Latin hypercube, with the user's points in place of its first."""
    if not (given := cube.take_given(size)):
        return "latinhypercube"
    from scipy.stats import qmc  # slow to import

    return np.vstack(
        [given, SIDE * qmc.LatinHypercube(cube.dim, rng=rng).random(size - len(given))]
    )


@wrapper("scipy", most_variables=1000, serial=serial_unless("synchronous", True))
def de(
    objective: Objective,
    rng: Generator,
    strategy: Literal["best1bin", "rand1bin", "currenttobest1bin", "best1exp", "rand1exp"],
    members_per_variable: Annotated[int, Range(1, 100)],
    mutation: Annotated[float, Range(0, 1, above=True)],
    dither: Annotated[float, Range(0, 0.99)],
    recombination: Fraction,
    spread_tolerance: NotNegative,
    restarts: Restarts,
    synchronous: bool = False,
) -> None:
    cube = Cube(objective)
    for _ in starts(objective, restarts):
        scaled = UsualUnit(cube)
        differential_evolution(
            partial(_by_columns, scaled) if synchronous else scaled,
            cube.bounds,
            strategy=strategy,
            maxiter=sys.maxsize,
            popsize=members_per_variable,
            tol=spread_tolerance,
            mutation=(mutation, mutation + dither),
            recombination=recombination,
            rng=rng,
            polish=False,
            init=_first_population(cube, rng, max(members_per_variable * cube.dim, _FEWEST)),
            updating="deferred" if synchronous else "immediate",
            vectorized=synchronous,
        )
