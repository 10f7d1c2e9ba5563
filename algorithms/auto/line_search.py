"""Chooses how far a descent goes along its step, by fitting parabolas to the penalised cost.

Equations are those of Nocedal and Wright, "Numerical optimization". A *length* is a multiple of the
step, and a *rise* is the penalised cost there, less that at length 0.
"""

import math
from typing import NamedTuple

from algorithms.auto.memory import CONSTRAINTS, COST, Memory, assess_one, is_guided
from algorithms.auto.restoration import evaluate_correction
from algorithms.auto.slopes import CONSTRAINT_ROWS, COST_ROW
from rwbs_core.evaluation.coordinates import clip, copy
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import Indices
from rwbs_core.model.problem import Array

_MOST_TRIALS = 12  # A line that needs more is better left for a new direction.
_CORRECTIONS = (0.1, 0.5, 1.0)  # A trial with no value is corrected to each depth in turn.
_ROUNDING = 4e-15  # A gain below this share of the cost would be lost in its rounding.
# A parabola may fit badly, so a failed length is cut to between these shares of itself.
_SHORTEST_CUT, _LONGEST_CUT = 0.02, 0.5
_BLIND_CUT = 0.3  # A trial with no value gives no parabola, so its length is cut to this share.
# The next trial stays clear of the bracket's ends, where it would show nothing new. These are the
# shares of the way from the lower end to the best length, and from there to the upper end.
_ABOVE_LOW, _TOWARDS_HIGH = 0.1, 0.7
_MOST_GROWTH = 10  # This limits the next length while the bracket has no upper end.


class Line(NamedTuple):
    smooth: Indices  # the variables that move
    point: Array  # where the line starts
    values: Array  # at the point, as in a row of ``Memory.values``
    step: Array  # an entry for each of ``smooth``
    trial: Array  # room for a point on the line
    slopes: Array  # at the point, of the cost and each constraint, in ``units``
    units: Array  # in which the cost and each constraint are measured
    penalties: Array  # the weight of each constraint's violation


@allocation_free
def penalty_of(line: Line, values: Array) -> float:
    total = 0.0
    for k in range(len(line.penalties)):
        violation = max(values[CONSTRAINTS + k], 0.0)
        total += line.penalties[k] * violation / line.units[CONSTRAINT_ROWS + k]
    return total


@allocation_free
def rise_to(line: Line, values: Array) -> float:
    """How much higher the ℓ1 penalised cost, Eq. 18.27, is at ``values`` than at the start."""
    if values[COST] == math.inf:
        return math.inf
    rise = (values[COST] - line.values[COST]) / line.units[COST_ROW]
    return float(rise + penalty_of(line, values) - penalty_of(line, line.values))


@compiled
def _try(evaluator: Evaluator, memory: Memory, line: Line, length: float) -> int:
    """Evaluate the point at ``length``, and return its row.

    A trial that has no value is bent back inside the constraints, as in section 15.6. Without that,
    only the shortest steps along a curved constraint would have a value.
    """
    smooth = line.smooth
    copy(line.point, line.trial)
    for i in range(len(smooth)):
        line.trial[smooth[i]] += length * line.step[i]
    row = assess_one(evaluator, memory, line.trial)
    for depth in _CORRECTIONS:
        if not is_guided(memory.values[row]):
            break
        at = memory.points[row], memory.values[row]
        row = evaluate_correction(evaluator, memory, smooth, at, line.slopes, line.units, depth)
    return row


@allocation_free
def shortened(length: float, rise: float, slope: float) -> float:
    """The length to try after one that gained nothing. ``slope`` is that at length 0."""
    if not rise < math.inf:
        return _BLIND_CUT * length
    vertex = 0.5 * slope * length**2 / (slope * length - rise)  # Eq. 3.58
    return clip(vertex, _SHORTEST_CUT * length, _LONGEST_CUT * length)


@allocation_free
def vertex_of(best: float, lowest: float, other: float, other_rise: float, slope: float) -> float:
    """Where the parabola through the start and two lengths is lowest; infinite if it is concave.

    If the other length is 0 or has no value, the ``slope`` at the start takes its place.
    """
    if other and other_rise < math.inf:
        bend = (lowest / best - other_rise / other) / (best - other)
    else:
        bend = (lowest / best - slope) / best
    return 0.5 * (best - lowest / best / bend) if bend > 0 else math.inf


@compiled
def search_line(
    evaluator: Evaluator, memory: Memory, line: Line, slope: float, length: float, accuracy: float
) -> tuple[int, float]:
    """Start at ``length``, and return the best point's row and length. The row is -1 if none gains.

    It ends once the parabola's vertex lies within the share ``accuracy`` of the best length.
    """
    row, best, lowest = -1, 0.0, 0.0
    low, high = 0.0, math.inf  # these lengths bracket the minimum
    constrained = len(line.penalties) > 0
    for _ in range(_MOST_TRIALS):
        tried = _try(evaluator, memory, line, length)
        rise = rise_to(line, memory.values[tried])
        if tried == row or evaluator.over:
            break
        other, other_rise = length, rise
        if rise < lowest:
            low, high = (best, high) if length > best else (low, best)
            other, other_rise = best, lowest
            row, best, lowest = tried, length, rise
        elif length > best:
            high = length
        else:
            low = length
        if row < 0:
            length = shortened(length, rise, slope)
            if -slope * length * line.units[COST_ROW] < _ROUNDING * abs(line.values[COST]):
                break
            continue
        vertex = vertex_of(best, lowest, other, other_rise, slope)
        # A longer step than the best would pass the constraints at which the step was aimed.
        if abs(vertex - best) < accuracy * best or (constrained and vertex > best):
            break
        longest = min(best + _TOWARDS_HIGH * (high - best), _MOST_GROWTH * best)
        length = clip(vertex, low + _ABOVE_LOW * (best - low), longest)
    return row, best
