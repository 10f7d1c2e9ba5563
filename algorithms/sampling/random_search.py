"""Random search: Page et al., section 2.4."""

import numpy as np
from numpy.random import Generator

from algorithms.sampling.points import Points, next_points, sobol_table
from rwbs_core.evaluation.batches import evaluate_all, new_batch
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.methods.algorithm import kernel
from rwbs_core.methods.population import Indices


@kernel(table=sobol_table, pareto=True)
def random_search(evaluator: Evaluator, rng: Generator, table: Indices, points: Points) -> None:
    batch, costs = new_batch(evaluator, evaluator.budget)
    sequence = points, table, np.empty(evaluator.dim, np.int64)
    index = 0
    while not evaluator.over:
        next_points(evaluator, rng, sequence, index, batch)
        evaluate_all(evaluator, batch, costs)
        index += len(batch)
