"""Random points to start from: anywhere, or near the best."""

import numpy as np
from numpy.random import Generator

from algorithms.auto.memory import (
    BEST,
    FINDABLE,
    MERIT,
    Memory,
    assess,
    assess_one,
    nearest_unseen,
    randomise,
)
from rwbs_core.evaluation.coordinates import clip, copy
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import pick, shuffle
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_normal, draw_uniform

_WIDEST = 0.3  # A longer step, in sides of the cube, would be no better than a random point.
_NARROWEST_HOP = 0.05  # After a shorter hop, a descent would mostly return to the same minimum.
_DOUBLE_LEVEL = 0.3  # This share of discrete hops skips a level, in case the next one is a ridge.
_DRAWS = 100  # After so many remembered points, the space is probably small and nearly used up.
_HALVINGS = 54  # This many exhaust a number's digits.


@allocation_free
def perturb(rng: Generator, memory: Memory, centre: Array, point: Array, narrowest: float) -> None:
    """Fill ``point`` with ``centre``, moved in a random share of the variables and at least one.

    The scale of the step is log-uniform, from ``narrowest`` up.
    """
    radius = _WIDEST * (narrowest / _WIDEST) ** draw_uniform(rng)
    share, surely = draw_uniform(rng), pick(rng, len(point))
    for j in range(len(point)):
        point[j] = centre[j]
        if memory.unordered[j]:
            if j == surely or draw_uniform(rng) < share * radius:
                point[j] = draw_uniform(rng)
        elif j == surely or draw_uniform(rng) < share:
            size = max(radius, 1 / memory.levels[j]) if memory.levels[j] and j == surely else radius
            point[j] = clip(centre[j] + size * draw_normal(rng), 0.0, 1.0)


@allocation_free
def _next_level(rng: Generator, memory: Memory, point: Array) -> bool:
    """Change one variable of the best point by a level or two, if the one drawn is discrete."""
    j = pick(rng, len(point))
    copy(memory.points[BEST], point)
    if memory.unordered[j]:
        point[j] = draw_uniform(rng)
    elif memory.levels[j]:
        levels = 2 if draw_uniform(rng) < _DOUBLE_LEVEL else 1
        sign = 1 if pick(rng, 2) else -1
        point[j] += sign * levels / memory.levels[j]
    return bool(memory.levels[j])


@allocation_free
def _advance(evaluator: Evaluator, memory: Memory, point: Array, j: int, trial: Array) -> bool:
    """Give a variable its next value, which bisection finds on any scale; False if it has none."""
    low, high = point[j], 1.0
    for halving in range(_HALVINGS):
        copy(point, trial)
        trial[j] = middle = 0.5 * (low + high) if halving else high
        nearest_unseen(evaluator, memory, trial)
        if trial[j] > point[j]:
            high = middle
        elif halving:
            low = middle
        else:
            return False
    point[j] = high
    return True


@compiled
def evaluate_new(evaluator: Evaluator, rng: Generator, memory: Memory, thorough: bool) -> bool:
    """Evaluate a random point that is not remembered. Returns False if it finds none.

    It then leaves a remembered one in ``memory.batch[0]``. If ``thorough``, it counts on from its
    last draw, like an odometer, and so fails only if the frame has no other point.
    """
    point, trial = np.empty(len(memory.free)), np.empty(len(memory.free))
    for _ in range(_DRAWS):
        randomise(rng, point)
        if nearest_unseen(evaluator, memory, point):
            assess_one(evaluator, memory, point)
            return True
    if not thorough:
        return False
    drawn = np.empty(evaluator.dim)
    copy(memory.batch[0], drawn)
    for _ in range(min(memory.total[0], FINDABLE)):
        for j in range(len(point)):
            if _advance(evaluator, memory, point, j, trial):
                break
            point[j] = 0.0
        if nearest_unseen(evaluator, memory, point):
            assess_one(evaluator, memory, point)
            return True
    copy(drawn, memory.batch[0])
    return False


@compiled
def cover(evaluator: Evaluator, rng: Generator, memory: Memory, count: int) -> None:
    """Evaluate a Latin hypercube, so that each of a variable's few values gets a trial."""
    points, order = np.empty((count, len(memory.free))), np.arange(count)
    for j in range(len(memory.free)):
        shuffle(rng, order)
        for i in range(count):
            points[i, j] = (order[i] + draw_uniform(rng)) / count
    assess(evaluator, memory, points, order)


@compiled
def best_of_some(
    evaluator: Evaluator, rng: Generator, memory: Memory, count: int, near: bool
) -> int:
    """Evaluate random points, anywhere or ``near`` the best, and return the best one's row."""
    points, rows = np.empty((count, len(memory.free))), np.zeros(count, np.int64)
    for point in points:
        if not near:
            randomise(rng, point)
        elif _next_level(rng, memory, point):
            return assess_one(evaluator, memory, point)  # Only a descent shows a level's worth.
        else:
            perturb(rng, memory, memory.points[BEST], point, _NARROWEST_HOP)
    assess(evaluator, memory, points, rows)
    best = rows[0]
    for row in rows:
        best = row if memory.values[row, MERIT] < memory.values[best, MERIT] else best
    return int(best)
