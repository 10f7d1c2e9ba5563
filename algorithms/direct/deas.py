"""The dynamic encoding algorithms for searches: Kim et al., section 3.1."""

from typing import Annotated

import numpy as np
from numpy.random import Generator

from algorithms.direct.history import new_history, revisits
from algorithms.direct.sessions import Decoding, exhaustive_session, univariate_session
from rwbs_core.algorithm import Parameters, Restarts, at_most_variables, kernel, may_start
from rwbs_core.compiler import compiled
from rwbs_core.errors import InputError
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.parameters import Range
from rwbs_core.population import pick
from rwbs_core.problem import Problem

Length = Annotated[int, Range(1, 52)]

MOST_EXHAUSTIVE_VARIABLES = 12  # 4,096 evaluations for each step

_MOST_REJECTIONS = 50


def check_lengths(parameters: Parameters, problem: Problem) -> None:
    if parameters["initial_length"] >= parameters["final_length"]:
        raise InputError("algorithm.initial_length must be below algorithm.final_length.")


@compiled
def multistart(
    evaluator: Evaluator,
    rng: Generator,
    lengths: tuple[int, int],
    decoding: int,
    history_check: bool,
    restarts: int | None,
    exhaustive: bool,
) -> None:
    dim, (initial, final) = evaluator.dim, lengths
    rows, trial, x = np.empty(dim, np.int64), np.empty(dim, np.int64), np.empty(dim)
    history = new_history(dim, evaluator.budget if history_check else 0)
    starts = rejections = 0
    while may_start(evaluator, starts, restarts):
        for j in range(dim):
            rows[j] = pick(rng, 1 << initial)
        length, varied = initial, True
        while length < final and varied and not evaluator.over:
            if history_check and revisits(history, rows, length):
                break
            if exhaustive:
                varied = exhaustive_session(evaluator, rows, length, decoding, x, trial)
            else:
                varied = univariate_session(evaluator, rows, length, decoding, x)
            length += 1
        starts, rejections = (starts + 1, 0) if length > initial else (starts, rejections + 1)
        if rejections == _MOST_REJECTIONS:  # the grid of starting points is used up
            history_check = initial + 1 < final
            initial, rejections = initial + history_check, 0


@kernel(check_lengths)
def udeas(
    evaluator: Evaluator,
    rng: Generator,
    initial_length: Length,
    final_length: Length,
    decoding: Decoding,
    history_check: bool,
    restarts: Restarts,
) -> None:
    lengths = initial_length, final_length
    multistart(evaluator, rng, lengths, decoding, history_check, restarts, False)


@kernel(check_lengths, at_most_variables(MOST_EXHAUSTIVE_VARIABLES, instead="udeas"))
def edeas(
    evaluator: Evaluator,
    rng: Generator,
    initial_length: Length,
    final_length: Length,
    decoding: Decoding,
    history_check: bool,
    restarts: Restarts,
) -> None:
    lengths = initial_length, final_length
    multistart(evaluator, rng, lengths, decoding, history_check, restarts, True)
