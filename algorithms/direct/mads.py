"""Mesh adaptive direct search with lower triangular directions (LTMADS): Kim et al., section 4.

At level l the mesh size is 4^-l and the poll size 2^-l, in units of the first step.
"""

import math
from typing import Annotated

import numpy as np
from numpy.random import Generator

from algorithms.direct.polling import (
    GeneratingSet,
    Polling,
    new_poll,
    set_size,
    step_from,
    try_trials,
)
from rwbs_core.evaluation.coordinates import copy
from rwbs_core.evaluation.starts import may_start, start_point
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.algorithm import Restarts, Share, at_most_variables, kernel, serial_unless
from rwbs_core.methods.population import Indices, pick, shuffle
from rwbs_core.model.parameters import Range
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_uniform

_LEVELS = 51  # 2^-50 is below the lowest tolerance


@allocation_free
def _entry(rng: Generator, level: int, diagonal: bool) -> float:
    """A random entry of the basis: ±2^l on the diagonal, and elsewhere an integer strictly between
    those two.
    """
    size = 1 << level
    if diagonal:
        return float(size if draw_uniform(rng) < 0.5 else -size)
    return float(pick(rng, 2 * size - 1) - (size - 1))


@allocation_free
def draw_basis(rng: Generator, level: int, kept: Array, basis: Array, order: Indices) -> None:
    """Fill the rows of ``basis`` with a permuted triangular matrix.

    One direction, ``kept``, is the same at each visit to a level; it is drawn if it is NaN.
    """
    dim = len(kept)
    if math.isnan(kept[0]):
        pivot = pick(rng, dim)
        for j in range(dim):
            kept[j] = _entry(rng, level, j == pivot)
    for j in range(dim):
        order[j] = j
    shuffle(rng, order)
    for j in range(dim):  # the kept direction's long coordinate is the triangle's last line
        if abs(kept[order[j]]) == 1 << level:
            order[j], order[-1] = order[-1], order[j]
            break
    for i in range(dim - 1):
        for j in range(dim):
            basis[i, order[j]] = _entry(rng, level, j == i) if i <= j < dim - 1 else 0.0
    copy(kept, basis[dim - 1])


@allocation_free
def poll_direction(kind: int, index: int, basis: Array, direction: Array) -> None:
    """Fill ``direction`` with a row of the basis or, past those, with a row's negative or the
    negative of their sum.
    """
    dim = len(direction)
    for j in range(dim):
        if index < dim:
            direction[j] = basis[index, j]
        elif kind == GeneratingSet.MAXIMAL:
            direction[j] = -basis[index - dim, j]
        else:
            direction[j] = 0.0
            for i in range(dim):
                direction[j] -= basis[i, j]


@kernel(at_most_variables(2000), serial=serial_unless("polling", "complete"))
def mads(
    evaluator: Evaluator,
    rng: Generator,
    generating_set: GeneratingSet,
    polling: Polling,
    initial_step: Share,
    step_tolerance: Annotated[float, Range(1e-15, 1)],
    restarts: Restarts,
) -> None:
    dim = evaluator.dim
    x, basis = np.empty(dim), np.empty((dim, dim))
    kept, order = np.empty((_LEVELS, dim)), np.empty(dim, np.int64)
    turns = np.arange(set_size(generating_set, dim))
    work = new_poll(evaluator, len(turns) if polling == Polling.COMPLETE else 1)
    trials, starts = work.trials, 0
    while may_start(evaluator, starts, restarts):
        cost, level = start_point(evaluator, rng, x), 0
        kept.fill(np.nan)
        while initial_step * 0.5**level >= step_tolerance and not evaluator.over:
            draw_basis(rng, level, kept[level], basis, order)
            shuffle(rng, turns)
            best, waiting = cost, 0
            for index in turns:
                poll_direction(generating_set, int(index), basis, trials[waiting])
                waiting += step_from(evaluator, x, initial_step * 0.25**level, trials[waiting])
                if waiting == len(trials) or index == turns[-1]:
                    best, waiting = try_trials(evaluator, work, waiting, best), 0
                if evaluator.over or (best < cost and polling == Polling.OPPORTUNISTIC):
                    break
            if best < cost:
                copy(work.winner, x)
                cost, level = best, max(level - 1, 0)
            else:
                level += 1
        starts += 1
