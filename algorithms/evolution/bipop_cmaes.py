"""Hansen, "Benchmarking a BI-population CMA-ES on the BBOB-2009 function testbed"."""

import numpy as np
from numpy.random import Generator

from algorithms.evolution import cma
from rwbs_core.evaluation.batches import evaluate_all
from rwbs_core.evaluation.starts import given_left, may_start, take_given
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import compiled
from rwbs_core.methods.algorithm import PopulationSize, Restarts, Share, kernel
from rwbs_core.methods.cube import free_variables, to_box, to_cube
from rwbs_core.methods.population import Indices
from rwbs_core.numerics.draws import draw_uniform

_MOST_DOUBLINGS = 9  # The large population doubles at most this often, as in the paper.
_MOST_CELLS = 4_000_000  # It also stops at this many coordinates in all, to bound its memory.
_SMALLEST_POPULATION = 3  # A generation needs a best, a median and a worst point.


@compiled
def _search(
    evaluator: Evaluator, rng: Generator, free: Indices, sigma: float, size: int, most: float
) -> int:
    """One start, for at most about ``most`` evaluations. Returns how many it made."""
    first, mean, points = evaluator.count, np.empty(len(free)), np.empty((size, evaluator.dim))
    if given_left(evaluator):
        take_given(evaluator, points[0])
        to_cube(evaluator, free, points[0], mean)
    else:
        for j in range(len(mean)):
            mean[j] = draw_uniform(rng)
    strategy = cma.new_strategy(mean, sigma, size)
    while not evaluator.over and evaluator.count - first < most:
        cma.sample(strategy, rng)
        for i in range(size):
            to_box(evaluator, free, strategy.points[i], points[i])
        evaluate_all(evaluator, points, strategy.costs)
        cma.update(strategy)
        order = strategy.order
        cma.note_progress(strategy, strategy.costs[order[0]], strategy.costs[order[size // 2]])
        if cma.has_converged(strategy):
            break
    return int(evaluator.count - first)


@kernel()
def bipop_cmaes(
    evaluator: Evaluator,
    rng: Generator,
    population_size: PopulationSize | None,
    initial_step: Share,
    restarts: Restarts,
) -> None:
    """Large and small populations take turns: whichever has spent less goes next."""
    free = free_variables(evaluator)
    if population_size is None:
        usual = cma.usual_size(len(free))
    else:
        usual = max(int(population_size), _SMALLEST_POPULATION)
    latest = _search(evaluator, rng, free, initial_step, usual, np.inf)
    large, spent_large, spent_small, starts = usual, 0, 0, 1
    while may_start(evaluator, starts, restarts):
        if spent_small < spent_large:
            # The paper draws a size up to half the large one, and a σ down to a hundredth.
            size = int(usual * (0.5 * large / usual) ** (draw_uniform(rng) ** 2))
            sigma = initial_step * 10.0 ** (-2 * draw_uniform(rng))
            spent_small += _search(evaluator, rng, free, sigma, max(size, usual), latest / 2)
        else:
            if large < usual * 2**_MOST_DOUBLINGS and 2 * large * evaluator.dim <= _MOST_CELLS:
                large *= 2
            latest = _search(evaluator, rng, free, initial_step, large, np.inf)
            spent_large += latest
        starts += 1
