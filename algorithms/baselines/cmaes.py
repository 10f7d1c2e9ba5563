"""pycma's CMA-ES, restarted with a growing population."""

import math
import warnings
from typing import Annotated, Any

import numpy as np
from numpy.random import Generator

from algorithms.baselines.library import SIDE, Cube, starts
from rwbs_core.methods.algorithm import PopulationSize, Restarts, Share, wrapper
from rwbs_core.methods.objective import Objective
from rwbs_core.model.parameters import Range

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # pycma warns that it cannot plot without matplotlib
    import cma

_LARGEST_GROWTH = 512  # times the first population
_WORST = 1e300  # pycma would take the median of the others for a cost that is not finite


class Setup:
    """What pycma is given at each start. Its population grows from one start to the next."""

    def __init__(self, cube: Cube, rng: Generator, size: int | None, factor: float) -> None:
        self.dim = max(cube.dim, 2)  # pycma needs two variables, so it may get one that is ignored
        self._size = size or 4 + int(3 * math.log(self.dim))
        self._rng, self._factor, self._growth = rng, factor, 1.0

    def options(self) -> dict[str, Any]:
        """Options that keep pycma in the cube, on our generator, and off the screen and disk."""
        return {
            "bounds": [0, SIDE],
            "popsize": max(int(self._size * self._growth), 3),
            "randn": lambda *shape: self._rng.standard_normal(shape),
            "seed": math.nan,  # leaves NumPy's global generator alone
            "verbose": -9,
            "signals_filename": "",
        }

    def grow(self) -> None:
        self._growth = min(self._growth * self._factor, _LARGEST_GROWTH)


@wrapper("cma", most_variables=2000)
def cmaes(
    objective: Objective,
    rng: Generator,
    population_size: PopulationSize | None,
    initial_step: Share,
    population_growth: Annotated[float, Range(1, 10)],
    restarts: Restarts,
) -> None:
    cube = Cube(objective)
    setup = Setup(cube, rng, population_size, population_growth)
    for _ in starts(objective, restarts):
        options = setup.options() | {"tolfun": 0, "tolfunhist": 0}  # the cost has no known scale
        mean = np.resize(cube.start(lambda: rng.random(setup.dim)), setup.dim)
        strategy = cma.CMAEvolutionStrategy(mean, SIDE * initial_step, options)
        while True:
            points = strategy.ask()
            costs = cube.measure(np.array(points)[:, : cube.dim])[:, 0]
            strategy.tell(points, np.minimum(costs, _WORST).tolist())
            if strategy.stop():
                break
        setup.grow()
