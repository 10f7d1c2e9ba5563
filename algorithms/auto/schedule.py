"""Decides which of ``auto``'s parts takes the next turn, so that each gets its share.

Each part has a clock, which advances by the evaluations that the part makes, divided by its share.
The part whose clock is furthest behind goes next. A clock at infinity switches its part off.
"""

import math
from typing import NamedTuple

import numpy as np

from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import Indices, best_of
from rwbs_core.model.problem import Array

EVOLUTION, BAYES, AXES, MULTISTART, HOPS = range(5)

# The axes and the descents take long turns. So that these do not use up a small budget, their
# clocks start as if they had made this many evaluations for each variable.
_DELAY = 10
# After this evaluation kriging's share falls, since it is slow and holds few points.
_KRIGING_FADES = 200


class Schedule(NamedTuple):
    shares: Array  # of the evaluations, for each part
    clocks: Array  # for each part
    reward: float  # multiplies the shares of the descents while they lead
    descents_lead: Indices  # one flag: evolution has not improved the record since a descent did


@allocation_free
def _is_descent(part: int) -> bool:
    return part in (MULTISTART, HOPS)


@compiled
def new_schedule(shares: tuple[float, ...], reward: float, dim: int) -> Schedule:
    """``shares`` are in the order of the parts' numbers."""
    count = len(shares)
    schedule = Schedule(np.empty(count), np.zeros(count), reward, np.ones(1, np.int64))
    for part in range(count):
        schedule.shares[part] = share = shares[part]
        if not share:
            schedule.clocks[part] = math.inf
        elif part not in (EVOLUTION, BAYES):
            schedule.clocks[part] = _DELAY * dim / share / (reward if _is_descent(part) else 1)
    return schedule


@allocation_free
def next_part(schedule: Schedule) -> int:
    return best_of(schedule.clocks)


@allocation_free
def retire(schedule: Schedule, part: int) -> None:
    schedule.clocks[part] = math.inf


@allocation_free
def note_gain(schedule: Schedule, part: int) -> None:
    """Call this when a part has improved the record."""
    if _is_descent(part):
        schedule.descents_lead[0] = True
    elif part == EVOLUTION:
        schedule.descents_lead[0] = False


@allocation_free
def charge(schedule: Schedule, part: int, evaluations: int, total: int) -> None:
    """Advance a part's clock after a turn of ``evaluations``. The run has now made ``total``."""
    speed = max(total / _KRIGING_FADES, 1.0) if part == BAYES else 1.0
    rewarded = _is_descent(part) and schedule.descents_lead[0] > 0
    speed /= schedule.shares[part] * (schedule.reward if rewarded else 1)
    schedule.clocks[part] += speed * evaluations
