"""Generating set search from one point: Kim et al., Fig. 1. Steps are in sides of the box."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from rwbs_core.evaluation.batches import evaluate_all, new_batch
from rwbs_core.evaluation.coordinates import box, clip, copy
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.model.problem import Array

FINEST_STEP = 1e-12
NO_LIMIT = 2**63 - 1  # as the number of polls, it leaves the step's size to end a search


class Poll(NamedTuple):
    trials: Array  # a point in each row
    costs: Array
    winner: Array  # the best trial so far


class GeneratingSet(IntEnum):
    MAXIMAL = 0  # a basis and its negatives
    MINIMAL = 1  # a basis and the negative of its sum


class Polling(IntEnum):
    COMPLETE = 0  # move to the best of all directions
    OPPORTUNISTIC = 1  # move in the first that succeeds


@allocation_free
def set_size(kind: int, dim: int) -> int:
    return 2 * dim if kind == GeneratingSet.MAXIMAL else dim + 1


@compiled
def new_poll(evaluator: Evaluator, together: int) -> Poll:
    """Room for a poll that evaluates up to ``together`` trials as one batch."""
    trials, costs = new_batch(evaluator, together)
    return Poll(trials, costs, np.empty(evaluator.dim))


@allocation_free
def step_from(evaluator: Evaluator, x: Array, step: float, trial: Array) -> bool:
    """Turn the direction in ``trial`` into a point. False if the bounds leave it at ``x``."""
    low, high = box(evaluator)
    moved = False
    for j in range(len(x)):
        trial[j] = clip(x[j] + step * trial[j] * (high[j] - low[j]), low[j], high[j])
        moved |= trial[j] != x[j]
    return moved


@allocation_free
def try_trials(evaluator: Evaluator, work: Poll, count: int, to_beat: float) -> float:
    """Evaluate the first ``count`` trials. If the best costs less than ``to_beat``, it becomes the
    poll's winner.

    Returns the lower of those two costs.
    """
    trials, costs, winner = work
    evaluate_all(evaluator, trials[:count], costs)
    for i in range(count):
        if costs[i] < to_beat:
            copy(trials[i], winner)
            to_beat = costs[i]
    return to_beat


@allocation_free
def coordinate_direction(kind: int, index: int, direction: Array) -> None:
    last = kind == GeneratingSet.MINIMAL and index == len(direction)
    for j in range(len(direction)):
        direction[j] = -1.0 if last else 0.0
    if kind == GeneratingSet.MAXIMAL:
        direction[index // 2] = -1.0 if index % 2 else 1.0
    elif not last:
        direction[index] = 1.0


@allocation_free
def generating_set_search(
    evaluator: Evaluator,
    x: Array,
    cost: float,
    step: float,
    kinds: tuple[int, int],
    factors: tuple[float, float, float, float],
    polls: int,
    work: Poll,
) -> float:
    """Improve ``x`` in place for at most ``polls`` iterations, and return its cost."""
    generating_set, polling = kinds
    expansion, contraction, forcing, tolerance = factors
    size, first = set_size(generating_set, len(x)), 0
    for _ in range(polls):
        if evaluator.over or step < tolerance:
            break
        needed = best = cost - forcing * step * step  # Eq. 3
        trials, waiting = work.trials, 0
        for turn in range(size):
            coordinate_direction(generating_set, (first + turn) % size, trials[waiting])
            waiting += step_from(evaluator, x, step, trials[waiting])
            if waiting == len(trials) or turn == size - 1:
                best, waiting = try_trials(evaluator, work, waiting, best), 0
            if evaluator.over or (best < needed and polling == Polling.OPPORTUNISTIC):
                first = (first + turn + 1) % size  # so that every direction gets its turn
                break
        if best < needed:
            copy(work.winner, x)
            cost, step = best, min(step * expansion, 1.0)  # Eqs. 1 and 2
        else:
            step *= contraction
    return cost


@allocation_free
def compass_search(
    evaluator: Evaluator, x: Array, cost: float, step: float, polls: int, work: Poll
) -> float:
    """The local search of the methods that need one."""
    kinds = GeneratingSet.MAXIMAL.value, Polling.OPPORTUNISTIC.value
    factors = 1.0, 0.5, 0.0, FINEST_STEP
    return generating_set_search(evaluator, x, cost, step, kinds, factors, polls, work)
