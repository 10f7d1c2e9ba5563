"""Quantum annealing: "Global optimization", Table 2. It accepts no uphill move."""

import numpy as np
from numpy.random import Generator

from algorithms.annealing.thermal import anneal
from rwbs_core.algorithm import Restarts, Share, kernel, may_start
from rwbs_core.evaluation.coordinates import sample
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.parameters import Count


@kernel()
def quantum_annealing(
    evaluator: Evaluator, rng: Generator, radius: Share, steps: Count | None, restarts: Restarts
) -> None:
    x, trial = np.empty(evaluator.dim), np.empty(evaluator.dim)
    starts = 0
    while may_start(evaluator, starts, restarts):
        sample(evaluator, rng, x)
        anneal(evaluator, rng, (x, trial), evaluate(evaluator, x), radius, (0.0, 0, 1.0), steps)
        starts += 1
