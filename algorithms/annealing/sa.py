"""Simulated annealing: "Global optimization", Table 1, with Brito-Parada's schedules."""

import numpy as np
from numpy.random import Generator

from algorithms.annealing.thermal import (
    CALIBRATION_POINTS,
    Cooling,
    anneal,
    calibrate,
    steps_within,
)
from rwbs_core.evaluation.starts import may_start
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.methods.algorithm import Parameters, Restarts, Share, always_serial, kernel
from rwbs_core.model.parameters import Count, NotNegative


def horizon(parameters: Parameters, budget: int, given: int) -> Parameters:
    return steps_within(parameters, budget - given - CALIBRATION_POINTS)


@kernel(serial=always_serial, horizon=horizon)
def sa(
    evaluator: Evaluator,
    rng: Generator,
    temperature: NotNegative | None,
    cooling: Cooling,
    final_ratio: Share,
    radius: Share,
    steps: Count | None,
    restarts: Restarts,
) -> None:
    x, trial = np.empty(evaluator.dim), np.empty(evaluator.dim)
    starts = 0
    while may_start(evaluator, starts, restarts):
        cost, first = calibrate(evaluator, rng, x, trial)
        if temperature is not None:
            first = temperature
        anneal(evaluator, rng, (x, trial), cost, radius, (first, cooling, final_ratio), steps)
        starts += 1
