"""Finds the member that a front would miss least."""

import math
from enum import IntEnum

from algorithms.pareto.dominance import LISTED, SORTING, crowd, gather, sort_into_fronts
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.population import Indices, sort_by
from rwbs_core.model.problem import Array


class Survival(IntEnum):
    CONTRIBUTION = 0
    CROWDING = 1  # NSGA-II's


@allocation_free
def measure_spans(costs: Array, spans: Array) -> None:
    """The extent of each column over its finite values, or 1 if it has none."""
    for k in range(costs.shape[1]):
        low, high = math.inf, -math.inf
        for i in range(len(costs)):
            if costs[i, k] < math.inf:
                low, high = min(low, costs[i, k]), max(high, costs[i, k])
        spans[k] = high - low if 0.0 < high - low < math.inf else 1.0


@allocation_free
def contribute(costs: Array, front: Indices, spans: Array, worth: Array, scratch: Indices) -> None:
    """What each member of a front adds to it. The best in an objective adds infinitely much.

    With two objectives that is the area that it alone dominates. With more, that is costly, so
    it is the least distance by which another member would have to improve to dominate it.
    """
    if costs.shape[1] == 3:
        sort_by(costs[:, 1], front, scratch)
        for i in range(1, len(front) - 1):
            width = (costs[front[i + 1], 1] - costs[front[i], 1]) / spans[1]
            worth[front[i]] = width * (costs[front[i - 1], 2] - costs[front[i], 2]) / spans[2]
        worth[front[0]] = worth[front[-1]] = math.inf
        return
    for member in front:
        worth[member] = math.inf
        for other in front:
            if other != member:
                squares = 0.0
                for k in range(1, costs.shape[1]):
                    squares += (max(costs[other, k] - costs[member, k], 0.0) / spans[k]) ** 2
                worth[member] = min(worth[member], squares)
    for k in range(1, costs.shape[1]):
        sort_by(costs[:, k], front, scratch)
        worth[front[0]] = math.inf


@allocation_free
def least_missed(
    costs: Array, survival: int, spans: Array, scratch: tuple[Indices, Array, Indices]
) -> int:
    """The member of the last front that adds least to it; the newest among equals."""
    ranks, worth, work = scratch
    sort_into_fronts(costs, ranks, work)
    last = 0
    for i in range(len(costs)):
        last = max(last, ranks[i])
    front = work[LISTED, : gather(ranks[: len(costs)], last, work[LISTED])]
    if survival == Survival.CROWDING:
        crowd(costs, front, worth, work[SORTING])
    else:
        contribute(costs, front, spans, worth, work[SORTING])
    least = front[0]
    for member in front:
        if worth[member] < worth[least] or (worth[member] == worth[least] and member > least):
            least = member
    return int(least)
