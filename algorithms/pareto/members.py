"""A population for several objectives."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from rwbs_core.evaluation.batches import announce
from rwbs_core.evaluation.coordinates import copy, sample, snap
from rwbs_core.evaluation.evaluator import evaluate_several
from rwbs_core.evaluation.starts import given_left, take_given
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.model.problem import Array


class Members(NamedTuple):
    """Three matrices, each with a row for each member."""

    points: Array
    costs: Array  # the violation, and then a cost for each objective
    records: Array  # the number of its evaluation (0 if it has none), and then its row of the trace


@compiled
def new_members(evaluator: Evaluator, size: int) -> Members:
    return Members(
        np.empty((size, evaluator.dim)),
        np.empty((size, 1 + evaluator.objectives)),
        np.zeros((size, 1 + evaluator.width)),
    )


@allocation_free
def assess(evaluator: Evaluator, members: Members, start: int, stop: int) -> int:
    """Move members' points to the nearest valid ones, and evaluate them while the run lasts.

    Returns the index after the last that was evaluated.
    """
    points, costs, records = members
    for i in range(start, stop):
        snap(evaluator, points[i])
    for i in range(start, stop):
        if evaluator.over:
            return i
        announce(evaluator, points[:stop], i)
        evaluate_several(evaluator, points[i], costs[i], records[i])
    return stop


@allocation_free
def draw_members(
    evaluator: Evaluator, rng: Generator, members: Members, start: int, stop: int
) -> None:
    """Replace members with the user's points, and then with uniform ones."""
    points, costs, records = members
    first = min(start + given_left(evaluator), stop)
    for i in range(start, first):
        result = take_given(evaluator, points[i])
        for k in range(costs.shape[1]):
            costs[i, k] = result[k]
        for k in range(records.shape[1]):
            records[i, k] = result[costs.shape[1] + k]
    for i in range(first, stop):
        sample(evaluator, rng, points[i])
    assess(evaluator, members, first, stop)


@allocation_free
def move(source: Members, i: int, target: Members, j: int) -> None:
    copy(source.points[i], target.points[j])
    copy(source.costs[i], target.costs[j])
    copy(source.records[i], target.records[j])
