"""A memetic algorithm: the real-coded GA, whose members are improved by local search."""

from numpy.random import Generator

from algorithms.direct.polling import compass_search, new_poll
from algorithms.genetic.ga import allocate, breed
from rwbs_core.evaluation.starts import may_start
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.methods.algorithm import PopulationSize, Restarts, Share, check_elites, kernel
from rwbs_core.methods.population import best_of, populate
from rwbs_core.model.parameters import Count, Fraction, Whole
from rwbs_core.numerics.draws import draw_uniform


@kernel(check_elites)
def memetic(
    evaluator: Evaluator,
    rng: Generator,
    population_size: PopulationSize,
    elites: Whole,
    crossover_fraction: Fraction,
    mutation_scale: Share,
    learning_rate: Fraction,
    local_step: Share,
    local_polls: Count,
    patience: Count,
    restarts: Restarts,
) -> None:
    old, new, scratch = allocate(population_size, evaluator.dim)
    work = new_poll(evaluator, 1)
    starts = 0
    while may_start(evaluator, starts, restarts):
        points, costs = old
        populate(evaluator, rng, points, costs)
        record, idle = costs[best_of(costs)], 0
        while idle < patience and not evaluator.over:
            breed(evaluator, rng, old, new, scratch, elites, crossover_fraction, mutation_scale)
            old, new = new, old
            points, costs = old
            for i in range(population_size):
                if draw_uniform(rng) < learning_rate:
                    # Steps span orders of magnitude, since distances to a minimum do.
                    step = local_step * (1.0 - draw_uniform(rng)) ** 4
                    costs[i] = compass_search(
                        evaluator, points[i], costs[i], step, local_polls, work
                    )
            lowest = costs[best_of(costs)]
            record, idle = (lowest, 0) if lowest < record else (record, idle + 1)
        starts += 1
