"""Quantum annealing: "Global optimization", Table 2. It accepts no uphill move."""

import numpy as np
from numpy.random import Generator

from algorithms.annealing.thermal import anneal, steps_within
from rwbs_core.evaluation.starts import may_start, start_point
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.methods.algorithm import Parameters, Restarts, Share, always_serial, kernel
from rwbs_core.model.parameters import Count


def horizon(parameters: Parameters, budget: int, given: int) -> Parameters:
    return steps_within(parameters, budget - max(given, 1))


@kernel(serial=always_serial, horizon=horizon)
def quantum_annealing(
    evaluator: Evaluator, rng: Generator, radius: Share, steps: Count | None, restarts: Restarts
) -> None:
    x, trial = np.empty(evaluator.dim), np.empty(evaluator.dim)
    starts = 0
    while may_start(evaluator, starts, restarts):
        cost = start_point(evaluator, rng, x)
        anneal(evaluator, rng, (x, trial), cost, radius, (0.0, 0, 1.0), steps)
        starts += 1
