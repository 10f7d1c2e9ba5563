"""Random search: Page et al., section 2.4."""

import numpy as np
from numpy.random import Generator

from algorithms.sampling.points import Points, next_point, sobol_table
from rwbs_core.algorithm import kernel
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.population import Indices


@kernel(table=sobol_table, pareto=True)
def random_search(evaluator: Evaluator, rng: Generator, table: Indices, points: Points) -> None:
    x = np.empty(evaluator.dim)
    sequence = points, table, np.empty(evaluator.dim, np.int64)
    index = 0
    while not evaluator.over:
        next_point(evaluator, rng, sequence, index, x)
        evaluate(evaluator, x)
        index += 1
