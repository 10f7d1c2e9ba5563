"""SciPy's dual annealing."""

from typing import Annotated

from numpy.random import Generator
from scipy import optimize

from algorithms.baselines.library import Cube, UsualUnit, starts
from rwbs_core.methods.algorithm import Restarts, always_serial, wrapper
from rwbs_core.methods.objective import Objective
from rwbs_core.model.parameters import Count, Range


@wrapper("scipy", serial=always_serial)
def dual_annealing(
    objective: Objective,
    rng: Generator,
    temperature: Annotated[float, Range(0.01, 50_000, above=True)],
    visit: Annotated[float, Range(1.01, 2.99)],
    accept: Annotated[float, Range(-10_000, -5)],
    local_search: bool,
    iterations: Count,
    restarts: Restarts,
) -> None:
    cube = Cube(objective)
    for _ in starts(objective, restarts):
        try:
            optimize.dual_annealing(
                UsualUnit(cube),
                cube.bounds,
                maxiter=iterations,
                initial_temp=temperature,
                visit=visit,
                accept=accept,
                maxfun=objective.budget,
                rng=rng,
                x0=next(iter(cube.take_given()), None),
                no_local_search=not local_search,
            )
        except ValueError as error:
            if "infinity" not in str(error):  # it gives up after 1,000 starts of infinite cost
                raise
