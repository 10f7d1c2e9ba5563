"""What population methods share. A population is a matrix with a point in each row."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from rwbs_core.evaluation.batches import evaluate_all
from rwbs_core.evaluation.coordinates import sample
from rwbs_core.evaluation.starts import take_members
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, inlined
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_uniform

Indices = NDArray[np.int64]


@allocation_free
def populate(evaluator: Evaluator, rng: Generator, points: Array, costs: Array) -> None:
    """Fill the population with the user's points, then with uniform ones, and find their costs."""
    given = take_members(evaluator, points, costs)
    for i in range(given, len(costs)):
        sample(evaluator, rng, points[i])
    evaluate_all(evaluator, points[given:], costs[given:])


@allocation_free
def best_of(costs: Array) -> int:
    """The index of the lowest cost; the first among equals."""
    best = 0
    for i in range(1, len(costs)):
        if costs[i] < costs[best]:
            best = i
    return best


@allocation_free
def worst_of(costs: Array) -> int:
    """The index of the highest cost; the first among equals."""
    worst = 0
    for i in range(1, len(costs)):
        if costs[i] > costs[worst]:
            worst = i
    return worst


@allocation_free
def same(first: Array, second: Array) -> bool:
    """Whether ``second`` starts with ``first``."""
    j = 0
    while j < len(first) and first[j] == second[j]:
        j += 1
    return j == len(first)


@inlined
def pick(rng: Generator, count: int) -> int:
    """A uniform index below ``count``. ``Generator.integers`` allocates in numba."""
    return int(draw_uniform(rng) * count)


@allocation_free
def shuffle(rng: Generator, items: Indices) -> None:
    for i in range(len(items) - 1, 0, -1):
        j = pick(rng, i + 1)
        items[i], items[j] = items[j], items[i]


@allocation_free
def rank(costs: Array, order: Indices, scratch: Indices) -> None:
    """Fill ``order`` with the indices from best to worst."""
    for i in range(len(order)):
        order[i] = i
    sort_by(costs, order, scratch)


@allocation_free
def sort_by(costs: Array, order: Indices, scratch: Indices) -> None:
    """Sort indices by their costs: a stable merge sort that allocates nothing."""
    count, run = len(order), 1
    while run < count:
        for i in range(count):
            scratch[i] = order[i]
        for start in range(0, count - run, 2 * run):
            left, right = start, start + run
            middle, end = right, min(right + run, count)
            at = start
            while left < middle and right < end:
                # No branch here: a processor cannot predict a comparison of random costs.
                from_right = costs[scratch[right]] < costs[scratch[left]]
                order[at] = scratch[right] if from_right else scratch[left]
                right += from_right
                left += 1 - from_right
                at += 1
            for rest in range(left, middle):  # what is left on the right is in place already
                order[at + rest - left] = scratch[rest]
        run *= 2
