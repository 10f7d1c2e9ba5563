"""Generating set search from one point: Kim et al., Fig. 1. Steps are in sides of the box."""

from enum import IntEnum

from rwbs_core.compiler import allocation_free
from rwbs_core.evaluation.coordinates import box, clip, copy
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.problem import Array

FINEST_STEP = 1e-12


class GeneratingSet(IntEnum):
    MAXIMAL = 0  # a basis and its negatives
    MINIMAL = 1  # a basis and the negative of its sum


class Polling(IntEnum):
    COMPLETE = 0  # move to the best of all directions
    OPPORTUNISTIC = 1  # move in the first that succeeds


@allocation_free
def set_size(kind: int, dim: int) -> int:
    return 2 * dim if kind == GeneratingSet.MAXIMAL else dim + 1


@allocation_free
def probe(evaluator: Evaluator, x: Array, step: float, work: Array, to_beat: float) -> float:
    """Try the direction in ``work[0]``. If that beats the cost, keep the point in ``work[1]``.

    Returns the lower cost. A step that the bounds reduce to nothing is not evaluated.
    """
    low, high = box(evaluator)
    trial, moved = work[0], False
    for j in range(len(x)):
        trial[j] = clip(x[j] + step * trial[j] * (high[j] - low[j]), low[j], high[j])
        moved |= trial[j] != x[j]
    if moved:
        cost = evaluate(evaluator, trial)
        if cost < to_beat:
            copy(trial, work[1])
            return cost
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
    work: Array,
) -> float:
    """Improve ``x`` in place for at most ``polls`` iterations, and return its cost."""
    generating_set, polling = kinds
    expansion, contraction, forcing, tolerance = factors
    size, first = set_size(generating_set, len(x)), 0
    for _ in range(polls):
        if evaluator.over or step < tolerance:
            break
        needed = best = cost - forcing * step * step  # Eq. 3
        for turn in range(size):
            coordinate_direction(generating_set, (first + turn) % size, work[0])
            best = probe(evaluator, x, step, work, best)
            if evaluator.over or (best < needed and polling == Polling.OPPORTUNISTIC):
                first = (first + turn + 1) % size  # so that every direction gets its turn
                break
        if best < needed:
            copy(work[1], x)
            cost, step = best, min(step * expansion, 1.0)  # Eqs. 1 and 2
        else:
            step *= contraction
    return cost


@allocation_free
def compass_search(
    evaluator: Evaluator, x: Array, cost: float, step: float, polls: int, work: Array
) -> float:
    """The local search of the methods that need one."""
    kinds = GeneratingSet.MAXIMAL.value, Polling.OPPORTUNISTIC.value
    factors = 1.0, 0.5, 0.0, FINEST_STEP
    return generating_set_search(evaluator, x, cost, step, kinds, factors, polls, work)
