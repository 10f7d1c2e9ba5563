"""Generating set search, restarted from random points: Kim et al., sections 2 and 4."""

from typing import Annotated

import numpy as np
from numpy.random import Generator

from algorithms.direct.polling import GeneratingSet, Polling, generating_set_search
from rwbs_core.algorithm import Restarts, Share, kernel, may_start
from rwbs_core.evaluation.coordinates import sample
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.parameters import LARGEST_WHOLE, NotNegative, Range


@kernel()
def gss(
    evaluator: Evaluator,
    rng: Generator,
    generating_set: GeneratingSet,
    polling: Polling,
    initial_step: Share,
    expansion: Annotated[float, Range(1, 100)],
    contraction: Annotated[float, Range(0, 0.999, above=True)],
    sufficient_decrease: NotNegative,
    step_tolerance: Share,
    restarts: Restarts,
) -> None:
    x, work = np.empty(evaluator.dim), np.empty((2, evaluator.dim))
    kinds = generating_set, polling
    factors = expansion, contraction, sufficient_decrease, step_tolerance
    starts = 0
    while may_start(evaluator, starts, restarts):
        sample(evaluator, rng, x)
        cost = evaluate(evaluator, x)
        generating_set_search(evaluator, x, cost, initial_step, kinds, factors, LARGEST_WHOLE, work)
        starts += 1
