"""Whom a particle follows."""

from enum import IntEnum

from rwbs_core.jit.compiler import allocation_free
from rwbs_core.model.problem import Array


class Neighbourhood(IntEnum):
    GLOBAL = 0
    RING = 1


@allocation_free
def ring_leader(costs: Array, particle: int) -> int:
    """The best of a particle and the two beside it."""
    before = particle - 1 if particle else len(costs) - 1
    after = particle + 1 if particle + 1 < len(costs) else 0
    leader = before if costs[before] < costs[particle] else particle
    return after if costs[after] < costs[leader] else leader
