"""A population for several objectives."""

import numpy as np
from numpy.random import Generator

from rwbs_core.compiler import allocation_free, compiled
from rwbs_core.evaluation.coordinates import copy, sample, snap
from rwbs_core.evaluation.evaluator import evaluate_several
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.problem import Array

# Three matrices with a row for each member: its point, its costs, and the record of its
# evaluation, which is that evaluation's number followed by its row of the trace.
Members = tuple[Array, Array, Array]


@compiled
def new_members(evaluator: Evaluator, size: int) -> Members:
    return (
        np.empty((size, evaluator.dim)),
        np.empty((size, 1 + evaluator.objectives)),
        np.zeros((size, 1 + evaluator.width)),
    )


@allocation_free
def assess(evaluator: Evaluator, members: Members, i: int) -> None:
    """Move a member's point to the nearest valid one, and evaluate it."""
    points, costs, records = members
    snap(evaluator, points[i])
    evaluate_several(evaluator, points[i], costs[i], records[i])


@allocation_free
def draw_members(
    evaluator: Evaluator, rng: Generator, members: Members, start: int, stop: int
) -> None:
    """Replace members with uniform points, for as long as the run lasts."""
    for i in range(start, stop):
        if not evaluator.over:
            sample(evaluator, rng, members[0][i])
            assess(evaluator, members, i)


@allocation_free
def move(source: Members, i: int, target: Members, j: int) -> None:
    copy(source[0][i], target[0][j])
    copy(source[1][i], target[1][j])
    copy(source[2][i], target[2][j])
