"""Global searches along the axes, one evaluation on each in turn.

This is Brent-STEP, of Baudiš and Pošík, "Global line search algorithm hybridized with quadratic
interpolation and its extension to separable functions". A line keeps its costs as differences from
the present point's. If the cost is separable, they stay true when other variables move.
"""

import math

import numpy as np
from numpy.random import Generator

from algorithms.auto.memory import BEST, INFEASIBLE, MERIT, Memory, assess_one, record
from rwbs_core.evaluation.coordinates import clip, copy
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.model.problem import Array
from rwbs_core.numerics.draws import draw_uniform

_MOST_POINTS = 200  # on one line
_NARROWEST = 1e-12
_ROUNDING = 1e-14  # of a cost
_EXPLORE_EVERY = 10  # rounds


@allocation_free
def _parabola(places: Array, costs: Array) -> tuple[float, float]:
    """Where the parabola through three points is lowest, and its curvature."""
    left = (costs[1] - costs[0]) / (places[1] - places[0])
    right = (costs[2] - costs[1]) / (places[2] - places[1])
    curvature = (right - left) / (places[2] - places[0])
    return 0.5 * (places[0] + places[1] - left / curvature), curvature


@allocation_free
def _refine(places: Array, costs: Array, i: int) -> tuple[float, float]:
    """A place to try beside the local minimum ``i``, and the cost that is expected there."""
    last = len(places) - 1
    low, high = places[i - 1] if i else 0.0, places[i + 1] if i < last else 1.0
    span, place, expected = math.inf, -1.0, math.inf
    for first in range(max(i - 2, 0), min(i, last - 2) + 1):
        vertex, curvature = _parabola(places[first:], costs[first:])
        inside = (low < vertex or i == 0) and (vertex < high or i == last)
        if 0 < curvature < math.inf and inside and places[first + 2] - places[first] < span:
            span, place = places[first + 2] - places[first], clip(vertex, 0.0, 1.0)
            expected = costs[i] + curvature * ((place - vertex) ** 2 - (places[i] - vertex) ** 2)
    if place < 0 and (i == 0 or i == last):  # it falls towards a wall
        place, inner = (0.0, 1) if i == 0 else (1.0, last - 1)
        slope = (costs[i] - costs[inner]) / (places[i] - places[inner])
        expected = costs[i] + slope * (place - places[i])
    return place, expected


@allocation_free
def _exploit(places: Array, costs: Array, gain: float, narrowest: float) -> float:
    """The place that promises most, and at least ``gain``; -1 if there is none."""
    last, chosen, lowest = len(places) - 1, -1.0, -gain
    for i in range(last + 1):
        if costs[i] <= costs[max(i - 1, 0)] and costs[i] <= costs[min(i + 1, last)]:
            place, expected = _refine(places, costs, i)
            nearest = abs(place - places[i])
            for k in range(max(i - 1, 0), min(i + 1, last) + 1):
                nearest = min(nearest, abs(place - places[k]))
            if expected < lowest and nearest > narrowest:
                chosen, lowest = place, expected
    return chosen


@allocation_free
def _explore(rng: Generator, places: Array, costs: Array, gain: float, narrowest: float) -> float:
    """STEP: a place in the gap where the gentlest parabola would reach below the best cost."""
    last, chosen, easiest = len(places) - 1, -1.0, math.inf
    share = 0.4 + 0.2 * draw_uniform(rng)  # an exact half would lead to the centre of the box
    for i in range(last + 2):
        low, high = places[i - 1] if i else 0.0, places[i] if i <= last else 1.0
        left = math.sqrt(costs[i - 1] + gain) if i else 0.0
        right = math.sqrt(costs[i] + gain) if i <= last else 0.0
        difficulty = (left + right) / (high - low)
        if last < 2 or not (0 < i <= last):  # by a wall, the best point alone would look too easy
            inner = costs[min(1, last)] if i == 0 else costs[max(last - 1, 0)]
            difficulty = (left + right + math.sqrt(inner + gain)) / (high - low)
        if last < 2:
            difficulty = 1 / (high - low)
        if high - low > 2 * narrowest and difficulty < easiest:
            chosen, easiest = low + share * (high - low), difficulty
    return chosen


@allocation_free
def _insert(places: Array, costs: Array, place: float, cost: float) -> None:
    """In order of place. The last of each array is free."""
    i = len(places) - 1
    while i and places[i - 1] > place:
        places[i], costs[i] = places[i - 1], costs[i - 1]
        i -= 1
    places[i], costs[i] = place, cost
    for k in range(len(costs) if cost < 0 else 0):
        costs[k] -= cost


@compiled
def search_axes(evaluator: Evaluator, rng: Generator, memory: Memory, patience: int) -> None:
    """From the best point, until ``patience`` rounds in a row gain nothing."""
    dim, merit = len(memory.free), record(memory)
    point, sizes = np.empty(dim), np.zeros(dim, np.int64)
    places, costs = np.empty((dim, _MOST_POINTS)), np.zeros((dim, _MOST_POINTS))
    copy(memory.points[BEST], point)
    for j in range(dim):
        places[j, 0], sizes[j] = point[j], 1
    idle, worst = 0, 0.0
    for turn in range(1, _MOST_POINTS if merit < INFEASIBLE else 0):
        before, idle = merit, idle + 1
        for j in range(dim):
            line, gain = (places[j, : sizes[j]], costs[j, : sizes[j]]), _ROUNDING * abs(merit)
            gain += _ROUNDING**2 * worst
            narrowest = 0.25 / memory.levels[j] if memory.levels[j] else _NARROWEST
            place = -1.0
            if sizes[j] > 2 and turn % _EXPLORE_EVERY and not memory.unordered[j]:
                place = _exploit(line[0], line[1], gain, narrowest)
            if place < 0:
                place = _explore(rng, line[0], line[1], max(gain, 1e-4 * worst), narrowest)
            if place < 0 or evaluator.over:
                continue
            held, point[j] = point[j], place
            found = memory.values[assess_one(evaluator, memory, point), MERIT]
            change = found - merit if found < INFEASIBLE else max(worst, abs(merit))
            worst = max(worst, abs(change))
            sizes[j] += 1
            _insert(places[j, : sizes[j]], costs[j, : sizes[j]], place, change)
            point[j], merit = (place, found) if found < merit else (held, merit)
        if before - merit > 1e-9 * worst:
            idle = 0
        if idle >= patience or evaluator.over:
            return
