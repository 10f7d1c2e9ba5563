"""What the annealing methods share."""

import math
from enum import IntEnum

from numpy.random import Generator

from rwbs_core.evaluation.coordinates import box, copy, reflect, sample
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.starts import given_left, take_given
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, inlined
from rwbs_core.methods.algorithm import Parameters
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_normal, draw_uniform

CALIBRATION_POINTS = 10


class Cooling(IntEnum):
    LINEAR = 0
    GEOMETRIC = 1
    LOGARITHMIC = 2


def steps_within(parameters: Parameters, left: int) -> Parameters:
    """The ``steps`` that a schedule takes by default, when it has ``left`` evaluations."""
    return {"steps": max(left, 1)} if parameters["steps"] is None else {}


@allocation_free
def cooled(cooling: int, time: int, length: int, final_ratio: float) -> float:
    """The share of the first temperature that is left after ``time`` of ``length`` steps."""
    if cooling == Cooling.LINEAR:
        return 1.0 - time / length  # Eq. 3
    if cooling == Cooling.GEOMETRIC:
        return math.pow(final_ratio, time / length)
    return math.log(2.0) / math.log(2.0 + time)


@inlined
def accepts(rng: Generator, cost: float, new_cost: float, temperature: float) -> bool:
    """Metropolis's rule. A level move is taken, so that a plateau can be crossed."""
    if new_cost <= cost:
        return True
    return temperature > 0.0 and draw_uniform(rng) < math.exp((cost - new_cost) / temperature)


@allocation_free
def calibrate(evaluator: Evaluator, rng: Generator, x: Array, trial: Array) -> tuple[float, float]:
    """Choose a start and a scale for the temperature, from a few uniform points.

    ``x`` gets the user's point, or else the best of those. Returns its cost, and the mean
    difference in cost between consecutive points, which is the height of a typical hill.
    """
    best, last, hills, count = math.inf, math.inf, 0.0, 0
    given = given_left(evaluator) > 0
    if given:
        best = take_given(evaluator, x)[0]
    for i in range(CALIBRATION_POINTS):
        sample(evaluator, rng, trial)
        cost = evaluate(evaluator, trial)
        if (cost < best or i == 0) and not given:
            copy(trial, x)
            best = cost
        if cost < math.inf:
            if last < math.inf:
                hills, count = hills + abs(cost - last) / CALIBRATION_POINTS, count + 1
            last = cost
    return best, hills / max(count, 1) * CALIBRATION_POINTS


@inlined
def neighbour(evaluator: Evaluator, rng: Generator, x: Array, radius: float, trial: Array) -> None:
    """Fill ``trial`` with a uniform point of the ball around ``x``, reflected into the box.
    ``radius`` is a share of each side.
    """
    low, high = box(evaluator)
    squares, outside = 0.0, False
    for j in range(len(x)):
        trial[j] = draw_normal(rng)
        squares += trial[j] ** 2
    reach = radius * draw_uniform(rng) ** (1.0 / len(x)) / math.sqrt(squares)
    for j in range(len(x)):  # no branch, so that it can use vector instructions
        trial[j] = reached = x[j] + reach * trial[j] * (high[j] - low[j])
        outside |= not ((low[j] <= reached) & (reached <= high[j]))
    for j in range(len(x) if outside else 0):
        trial[j] = reflect(trial[j], low[j], high[j])


@allocation_free
def anneal(
    evaluator: Evaluator,
    rng: Generator,
    points: tuple[Array, Array],
    cost: float,
    radius: float,
    schedule: tuple[float, int, float],
    steps: int | None,
) -> None:
    """Anneal from the first of ``points``, whose cost is ``cost``; the second is scratch.

    This is Tables 1 and 2 of "Global optimization". Without ``steps``, the schedule takes the rest
    of the budget.
    """
    x, trial = points
    temperature, cooling, final_ratio = schedule
    length = evaluator.budget - evaluator.count
    if steps is not None:
        length = steps
    for time in range(length):
        if evaluator.over:
            break
        neighbour(evaluator, rng, x, radius * (1.0 - time / length), trial)  # Eq. 2
        new_cost = evaluate(evaluator, trial)
        if accepts(rng, cost, new_cost, temperature * cooled(cooling, time, length, final_ratio)):
            copy(trial, x)
            cost = new_cost
