"""The dynamic encoding algorithms for searches: Kim et al., section 3.1."""

import math
from typing import Annotated

import numpy as np
from numpy.random import Generator

from algorithms.direct.history import new_history, revisits
from algorithms.direct.sessions import Decoding, cell_of, exhaustive_session, univariate_session
from rwbs_core.errors import InputError
from rwbs_core.evaluation.starts import given_left, may_start, take_given
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import compiled
from rwbs_core.methods.algorithm import (
    Parameters,
    Restarts,
    always_serial,
    at_most_variables,
    kernel,
)
from rwbs_core.methods.population import pick
from rwbs_core.model.parameters import Range
from rwbs_core.model.problem import Problem

Length = Annotated[int, Range(1, 52)]

MOST_EXHAUSTIVE_VARIABLES = 12  # 4,096 evaluations for each step

_MOST_REJECTIONS = 50  # starts in a row that the history refuses, before a finer grid is used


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
    """Search from one random binary matrix after another. Each session adds a bit to every row,
    from the first of ``lengths`` to the second, until the costs stop varying.
    """
    dim, (initial, final) = evaluator.dim, lengths
    rows, x, home = np.empty(dim, np.int64), np.empty(dim), np.empty(dim)
    size = 1 << dim if exhaustive else 0
    scratch = np.empty((size, dim)), np.empty(size), np.empty(size, np.int64), rows.copy()
    history = new_history(dim, evaluator.budget if history_check else 0)
    starts = rejections = 0
    while may_start(evaluator, starts, restarts):
        # A user's point does not lie on the coarse grids. So each session starts from the cell that
        # holds it, until a session finds a cost that is as good.
        anchored, to_beat = given_left(evaluator) > 0, math.inf
        if anchored:
            to_beat = take_given(evaluator, home)[0]
        for j in range(0 if anchored else dim):
            rows[j] = pick(rng, 1 << initial)
        length, varied = initial, True
        while length < final and (varied or anchored) and not evaluator.over:
            if anchored:
                cell_of(evaluator, home, length, rows)
            elif history_check and revisits(history, rows, length):
                break
            if exhaustive:
                cost, varied = exhaustive_session(evaluator, rows, length, decoding, scratch)
            else:
                cost, varied = univariate_session(evaluator, rows, length, decoding, x)
            length, anchored = length + 1, anchored and cost > to_beat
        starts, rejections = (starts + 1, 0) if length > initial else (starts, rejections + 1)
        if rejections == _MOST_REJECTIONS:  # the grid of starting points is used up
            history_check = initial + 1 < final
            initial, rejections = initial + history_check, 0


@kernel(check_lengths, serial=always_serial)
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
