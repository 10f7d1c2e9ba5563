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
    warnings.simplefilter("ignore")  # of the plots that it cannot draw without matplotlib
    import cma

LARGEST_GROWTH = 512
_WORST = 1e300  # pycma would take the median of the others for a cost that is not finite


def pycma_options(rng: Generator, population_size: float) -> dict[str, Any]:
    """Keeps pycma in the cube, on our generator, and away from the screen and the disk."""
    return {
        "bounds": [0, SIDE],
        "popsize": max(int(population_size), 3),
        "randn": lambda *shape: rng.standard_normal(shape),
        "seed": math.nan,  # leaves NumPy's global generator alone
        "verbose": -9,
        "signals_filename": "",
    }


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
    dim = max(cube.dim, 2)  # pycma needs two variables; the objective ignores a second
    size, growth = population_size or 4 + int(3 * math.log(dim)), 1.0
    for _ in starts(objective, restarts):
        options = pycma_options(rng, size * growth)
        options |= {"tolfun": 0, "tolfunhist": 0}  # the cost has no known scale
        mean = np.resize(cube.start(lambda: rng.random(dim)), dim)
        strategy = cma.CMAEvolutionStrategy(mean, SIDE * initial_step, options)
        while True:
            points = strategy.ask()
            costs = cube.batch(np.array(points)[:, : cube.dim])
            strategy.tell(points, np.minimum(costs, _WORST).tolist())
            if strategy.stop():
                break
        growth = min(growth * population_growth, LARGEST_GROWTH)
