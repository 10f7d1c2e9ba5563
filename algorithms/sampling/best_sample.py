"""Local search from the best of a sample: "Global optimization", section 1.2.2."""

import math

import numpy as np
from numpy.random import Generator

from algorithms.direct.polling import compass_search
from algorithms.sampling.points import Points, next_point, sobol_table
from rwbs_core.algorithm import Restarts, Share, kernel, may_start
from rwbs_core.evaluation.coordinates import copy
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.parameters import LARGEST_WHOLE
from rwbs_core.population import Indices


@kernel(table=sobol_table)
def best_sample(
    evaluator: Evaluator,
    rng: Generator,
    table: Indices,
    points: Points,
    sample_share: Share,
    local_step: Share,
    restarts: Restarts,
) -> None:
    x, best, work = np.empty(evaluator.dim), np.empty(evaluator.dim), np.empty((2, evaluator.dim))
    sequence = points, table, np.empty(evaluator.dim, np.int64)
    starts = index = 0
    while may_start(evaluator, starts, restarts):
        lowest = math.inf
        for drawn in range(math.ceil(sample_share * (evaluator.budget - evaluator.count))):
            if evaluator.over:
                return
            next_point(evaluator, rng, sequence, index, x)
            cost, index = evaluate(evaluator, x), index + 1
            if cost < lowest or not drawn:
                copy(x, best)
                lowest = cost
        compass_search(evaluator, best, lowest, local_step, LARGEST_WHOLE, work)
        starts += 1
