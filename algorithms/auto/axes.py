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

_MOST_POINTS = 200  # This bounds the memory and time of one line, and so the number of rounds.
_NARROWEST = 1e-12  # Places nearer than this differ in too few digits to fit a parabola.
_NARROWEST_LEVELS = 0.25  # In a discrete variable, a nearer place probably has the same level.
_ROUNDING = 1e-14  # A gain below this share of the cost is lost in its rounding.
_EXPLORE_EVERY = 10  # Every so many rounds it explores, so that one minimum cannot take them all.
# Exploring aims this far below the best cost, or it would never leave the best point's gaps. A
# round that gains less than _LEAST_GAIN is idle. Both are shares of the largest change seen.
_EXPLORING_GAIN, _LEAST_GAIN = 1e-4, 1e-9
# A gap is split at a random share near its middle. Exact halves would favour the box's centre.
_LOWEST_SPLIT, _SPLIT_RANGE = 0.4, 0.2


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
    share = _LOWEST_SPLIT + _SPLIT_RANGE * draw_uniform(rng)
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
    """Insert a point in order of place, into arrays whose last entries are free."""
    i = len(places) - 1
    while i and places[i - 1] > place:
        places[i], costs[i] = places[i - 1], costs[i - 1]
        i -= 1
    places[i], costs[i] = place, cost
    if cost < 0:  # It becomes the present point, from which all costs are measured.
        for k in range(len(costs)):
            costs[k] -= cost


@compiled
def search_axes(evaluator: Evaluator, rng: Generator, memory: Memory, patience: int) -> None:
    """Search from the best point, if feasible, until ``patience`` rounds in a row gain nothing."""
    dim, merit = len(memory.free), record(memory)
    if not merit < INFEASIBLE:
        return
    point, sizes = np.empty(dim), np.zeros(dim, np.int64)
    places, costs = np.empty((dim, _MOST_POINTS)), np.zeros((dim, _MOST_POINTS))
    copy(memory.points[BEST], point)
    for j in range(dim):
        places[j, 0], sizes[j] = point[j], 1
    idle, worst = 0, 0.0
    for turn in range(1, _MOST_POINTS):
        before, idle = merit, idle + 1
        for j in range(dim):
            line_places, line_costs = places[j, : sizes[j]], costs[j, : sizes[j]]
            gain = _ROUNDING * abs(merit) + _ROUNDING**2 * worst  # The merit itself may be 0.
            narrowest = _NARROWEST_LEVELS / memory.levels[j] if memory.levels[j] else _NARROWEST
            place = -1.0
            if sizes[j] > 2 and turn % _EXPLORE_EVERY != 0 and not memory.unordered[j]:
                place = _exploit(line_places, line_costs, gain, narrowest)
            if place < 0:
                aim = max(gain, _EXPLORING_GAIN * worst)
                place = _explore(rng, line_places, line_costs, aim, narrowest)
            if place < 0 or evaluator.over:
                continue
            held, point[j] = point[j], place
            found = memory.values[assess_one(evaluator, memory, point), MERIT]
            change = found - merit if found < INFEASIBLE else max(worst, abs(merit))
            worst = max(worst, abs(change))
            sizes[j] += 1
            _insert(places[j, : sizes[j]], costs[j, : sizes[j]], place, change)
            point[j], merit = (place, found) if found < merit else (held, merit)
        if before - merit > _LEAST_GAIN * worst:
            idle = 0
        if idle >= patience or evaluator.over:
            return
