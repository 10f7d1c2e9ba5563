"""Ranks and crowding. A row of costs is a violation and then the objectives."""

import math

from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.population import Indices, sort_by
from rwbs_core.model.problem import Array

# The rows of the scratch matrix ``work``: a list of members, room for ``sort_by`` to sort it, and
# each front's latest member.
LISTED, SORTING, _LATEST = range(3)


@allocation_free
def dominates(costs: Array, i: int, j: int) -> bool:
    """Constrained domination: the lower violation wins; between equals, Pareto's rule."""
    if costs[i, 0] != costs[j, 0]:
        return bool(costs[i, 0] < costs[j, 0])
    better = False
    for k in range(1, costs.shape[1]):
        if costs[i, k] > costs[j, k]:
            return False
        better |= costs[i, k] < costs[j, k]
    return better


@allocation_free
def sort_into_fronts(costs: Array, ranks: Indices, work: Indices) -> None:
    """Give each member the number of its front, from 1. ``work`` has three rows of scratch.

    In lexicographic order no member dominates an earlier one, so each joins the first front in
    which none dominates it.
    """
    size = len(costs)
    order, earlier, latest = work[LISTED, :size], work[SORTING], work[_LATEST]
    for i in range(size):
        order[i] = i
    for k in range(costs.shape[1] - 1, -1, -1):
        sort_by(costs[:, k], order, work[SORTING])
    fronts = 0
    for member in order:
        front = 0
        while front < fronts:
            rival = latest[front]
            # With two objectives, a front's latest member is the only one that can dominate.
            while rival >= 0 and not dominates(costs, rival, member):
                rival = earlier[rival] if costs.shape[1] > 3 else -1
            if rival < 0:
                break
            front += 1
        earlier[member] = latest[front] if front < fronts else -1
        latest[front], fronts = member, max(fronts, front + 1)
        ranks[member] = front + 1


@allocation_free
def gather(ranks: Indices, wanted: int, front: Indices) -> int:
    """List the members of one rank, and return how many they are."""
    count = 0
    for i in range(len(ranks)):
        if ranks[i] == wanted:
            front[count] = i
            count += 1
    return count


@allocation_free
def crowd(costs: Array, front: Indices, distances: Array, scratch: Indices) -> None:
    """The crowding distance of each member of a front. It reorders ``front``."""
    for member in front:
        distances[member] = 0.0
    for k in range(1, costs.shape[1]):
        sort_by(costs[:, k], front, scratch)
        span = costs[front[-1], k] - costs[front[0], k]
        if 0.0 < span < math.inf:
            distances[front[0]] = distances[front[-1]] = math.inf
            for i in range(1, len(front) - 1):
                distances[front[i]] += (costs[front[i + 1], k] - costs[front[i - 1], k]) / span
