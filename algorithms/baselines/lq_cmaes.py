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

_MARGIN = 0.1  # of a side: a random start keeps off the walls, which would fold its first samples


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
            cost(given[0])  # free, and keeps the start from being dropped at its first failure
        mean = np.resize(given[0], dim) if given else SIDE * rng.uniform(_MARGIN, 1 - _MARGIN, dim)
        cma.fmin_lq_surr2(lambda x: cost(x[: cube.dim]), mean, SIDE * initial_step, setup.options())

    for _ in starts(objective, restarts):
        with contextlib.suppress(NoValue):
            search()
            setup.grow()
