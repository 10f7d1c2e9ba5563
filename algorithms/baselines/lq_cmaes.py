"""pycma's lq-CMA-ES (Hansen 2019): a linear or quadratic model ranks most of each generation."""

import contextlib
from typing import Annotated

import numpy as np
from numpy.random import Generator

from algorithms.baselines.cmaes import Setup, cma
from algorithms.baselines.finite import FiniteCost, NoValue
from algorithms.baselines.library import SIDE, Cube, starts
from rwbs_core.methods.algorithm import PopulationSize, Restarts, Share, always_serial, wrapper
from rwbs_core.methods.objective import Objective
from rwbs_core.model.parameters import Range

# A random start keeps this share of a side away from the bounds, which would fold its first samples
# back.
_MARGIN = 0.1


@wrapper("cma", most_variables=100, serial=always_serial)
def lq_cmaes(
    objective: Objective,
    rng: Generator,
    population_size: PopulationSize | None,
    initial_step: Share,
    population_growth: Annotated[float, Range(1, 10)],
    restarts: Restarts,
) -> None:
    cube = Cube(objective)
    setup = Setup(cube, rng, population_size, population_growth)

    def search() -> None:
        cost, dim = FiniteCost(cube), setup.dim
        if given := cube.take_given():
            # This needs no evaluation, and gives the start a finite cost to go by, so that it is
            # not dropped at its first failure.
            cost(given[0])
        mean = np.resize(given[0], dim) if given else SIDE * rng.uniform(_MARGIN, 1 - _MARGIN, dim)
        cma.fmin_lq_surr2(lambda x: cost(x[: cube.dim]), mean, SIDE * initial_step, setup.options())

    for _ in starts(objective, restarts):
        with contextlib.suppress(NoValue):
            search()
            setup.grow()
