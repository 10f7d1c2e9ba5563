"""Where a search starts: at the user's points (``x0``) while any are left, and else at random."""

from numpy.random import Generator

from rwbs_core.evaluation.coordinates import sample
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, inlined
from rwbs_core.jit.pointers import doubles
from rwbs_core.model.problem import Array, Pointer

# A point counts as one of ``x0`` if it lies in the same cell of a grid with so many to a side. It
# is then recognised even after a library has rescaled it and rounded its last digits.
CELLS = 2.0**36


@inlined
def given_left(evaluator: Evaluator) -> int:
    """How many of the user's points the method has not yet taken."""
    return int(evaluator.given - evaluator.taken)


@allocation_free
def take_given(evaluator: Evaluator, x: Array) -> Pointer:
    """Put the best of the given points that are left in ``x``. It has been evaluated already.

    Returns a pointer to its result. That is its cost followed by its row of the trace or, for
    several objectives, the ``costs`` followed by the ``record`` of ``evaluate_several``.
    """
    dim = evaluator.dim
    size = dim + evaluator.width + (1 if evaluator.scalar else 2 + evaluator.objectives)
    row = evaluator.starts + 8 * size * evaluator.taken
    evaluator.taken += 1
    for j in range(dim):
        x[j] = doubles(row)[j]
    result: Pointer = doubles(row + 8 * dim)
    return result


@allocation_free
def start_point(evaluator: Evaluator, rng: Generator, x: Array) -> float:
    """Put a point to search from in ``x``, and return its cost."""
    if given_left(evaluator):
        return float(take_given(evaluator, x)[0])
    sample(evaluator, rng, x)
    return evaluate(evaluator, x)


@allocation_free
def take_members(evaluator: Evaluator, points: Array, costs: Array) -> int:
    """Fill the first members of a population with given points, and return how many."""
    count = min(given_left(evaluator), len(costs))
    for i in range(count):
        costs[i] = take_given(evaluator, points[i])[0]
    return count


@allocation_free
def within(done: int, cap: int | None) -> bool:
    """Whether a count is still below its optional cap."""
    return cap is None or done < cap


@allocation_free
def may_start(evaluator: Evaluator, starts: int, restarts: int | None) -> bool:
    """Whether a method that has made ``starts`` starts makes another."""
    return not evaluator.over and within(starts - 1, restarts)
