"""Generating set search, restarted from random points: Kim et al., sections 2 and 4."""

from typing import Annotated

import numpy as np
from numpy.random import Generator

from algorithms.direct.polling import (
    NO_LIMIT,
    GeneratingSet,
    Polling,
    generating_set_search,
    new_poll,
    set_size,
)
from rwbs_core.evaluation.starts import may_start, start_point
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.methods.algorithm import Restarts, Share, kernel, serial_unless
from rwbs_core.model.parameters import NotNegative, Range


@kernel(serial=serial_unless("polling", "complete"))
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
    together = set_size(generating_set, evaluator.dim) if polling == Polling.COMPLETE else 1
    x, work = np.empty(evaluator.dim), new_poll(evaluator, together)
    kinds = generating_set, polling
    factors = expansion, contraction, sufficient_decrease, step_tolerance
    starts = 0
    while may_start(evaluator, starts, restarts):
        cost = start_point(evaluator, rng, x)
        generating_set_search(evaluator, x, cost, initial_step, kinds, factors, NO_LIMIT, work)
        starts += 1
