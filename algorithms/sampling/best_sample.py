"""Local search from the best of a sample: "Global optimization", section 1.2.2."""

import math

import numpy as np
from numpy.random import Generator

from algorithms.direct.polling import NO_LIMIT, compass_search, new_poll
from algorithms.sampling.points import Points, next_points, sobol_table
from rwbs_core.evaluation.batches import evaluate_all, new_batch
from rwbs_core.evaluation.coordinates import copy
from rwbs_core.evaluation.starts import given_left, may_start, take_given
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.methods.algorithm import Parameters, Restarts, Share, kernel
from rwbs_core.methods.population import Indices, best_of
from rwbs_core.model.parameters import Count


def horizon(parameters: Parameters, budget: int, given: int) -> Parameters:
    if parameters["sample_size"] is not None:
        return {}
    return {"sample_size": max(math.ceil(parameters["sample_share"] * (budget - given)), 1)}


@kernel(table=sobol_table, horizon=horizon)
def best_sample(
    evaluator: Evaluator,
    rng: Generator,
    table: Indices,
    points: Points,
    sample_share: Share,
    local_step: Share,
    restarts: Restarts,
    sample_size: Count | None = None,
) -> None:
    best, work = np.empty(evaluator.dim), new_poll(evaluator, 1)
    batch, costs = new_batch(evaluator, evaluator.budget)
    sequence = points, table, np.empty(evaluator.dim, np.int64)
    starts = index = 0
    while may_start(evaluator, starts, restarts):
        size = math.ceil(sample_share * (evaluator.budget - evaluator.count))
        if sample_size is not None:
            size = sample_size
        lowest, found = math.inf, given_left(evaluator) > 0
        if found:  # the user's point is part of the sample
            lowest = take_given(evaluator, best)[0]
        while size > 0 and not evaluator.over:
            part = min(size, len(batch))
            next_points(evaluator, rng, sequence, index, batch[:part])
            evaluate_all(evaluator, batch[:part], costs)
            leader = best_of(costs[:part])
            if costs[leader] < lowest or not found:
                copy(batch[leader], best)
                lowest, found = costs[leader], True
            size, index = size - part, index + part
        compass_search(evaluator, best, lowest, local_step, NO_LIMIT, work)
        starts += 1
