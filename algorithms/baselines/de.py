"""SciPy's differential evolution."""

import sys
from typing import Annotated, Literal

from numpy.random import Generator
from scipy.optimize import differential_evolution

from algorithms.baselines.library import Cube, UsualUnit, starts
from rwbs_core.algorithm import Restarts, wrapper
from rwbs_core.evaluation.objective import Objective
from rwbs_core.parameters import Fraction, NotNegative, Range


@wrapper("scipy", most_variables=1000)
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
) -> None:
    cube = Cube(objective)
    for _ in starts(objective, restarts):
        differential_evolution(
            UsualUnit(cube),
            cube.bounds,
            strategy=strategy,
            maxiter=sys.maxsize,
            popsize=members_per_variable,
            tol=spread_tolerance,
            mutation=(mutation, mutation + dither),
            recombination=recombination,
            rng=rng,
            polish=False,
        )
