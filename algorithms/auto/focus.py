"""Keeps the frame at the scale of the best point, where that is tiny beside the box.

A variable's *scale* is the distance over which it noticeably changes the cost. Its side of the
frame reaches ten scales each way from a centre. The scale is infinite, and the side is the box's,
until the best point's value is tiny beside that side.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from algorithms.auto.frame import is_whole, set_side
from algorithms.auto.memory import (
    BEST,
    COST,
    MERIT,
    Memory,
    assess_in_box,
    place_of,
    record,
    reframe,
)
from rwbs_core.evaluation.coordinates import clip, copy, sample
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.methods.population import Indices
from rwbs_core.model.problem import Array

# A value below this share of the box's side is tiny. The step of a central difference is then a
# thousandth of the value, which spoils a descent.
_TINY = 5e-5
_TINY_IN_FRAME = 1e-3  # A side that is narrowed already is narrowed again sooner, at this share.
_UNRESOLVED = 1e-15  # The cube cannot tell this share of a side from 0.
_SMALLEST = 1e-100  # No scale is smaller, so that a jump at 0 cannot narrow a side to nothing.
_RADIUS = 10  # A narrowed side reaches this many scales: room to descend, with steps still fine.
_EDGE = 0.95  # A best point beyond this share of that radius needs more room.
_GROWTH = 10  # The scale then grows by this factor.

_NOTICEABLE = 1e-4  # A step is noticed if it changes the cost by this share.
_NOISE_STEP = 1e-6  # What a step of this share of a value changes counts as noise.
_ABOVE_NOISE = 10  # A change must also reach this many times the noise to be noticed.
_PROBES, _PROBE_GROWTH = 12, 30  # So many probes, each so much longer, span a number's 16 digits.
# A variable is sharp if the cost is this many times as sensitive to it as to the others, which
# ill-conditioning alone seldom gives.
_SHARPER = 1e4
_CALM = 1e-3  # If the others' sensitivity is higher than this, the cost is merely close to 0.
_STALE = 100  # A scale is measured again once the record has changed by this factor.


class Focus(NamedTuple):
    """Each array but the last has an entry for each free variable."""

    centres: Array
    scales: Array
    least: Array  # a value nearer to 0 counts as this large, since 0 itself has no scale
    measured_at: Array  # the size of the record when the scale was last measured; NaN if never
    widened: Indices  # one flag: the frame is wider than the scales say


@compiled
def new_focus(memory: Memory) -> Focus:
    """Call it once ``x0`` is in the memory, since that may show a scale to be below 1."""
    frame, dim = memory.frame, len(memory.free)
    focus = Focus(
        centres=np.zeros(dim),
        scales=np.full(dim, math.inf),
        least=np.ones(dim),
        measured_at=np.full(dim, math.nan),
        widened=np.zeros(1, np.int64),
    )
    smallest = 1.0
    for i in range(dim):
        size = abs(memory.arguments[BEST, memory.free[i]])
        if frame.linear[i] and 0 < size < _TINY * (frame.box_high[i] - frame.box_low[i]):
            focus.least[i] = clip(size, _SMALLEST, 1.0)
            smallest = min(smallest, focus.least[i])
    for i in range(dim):
        if not memory.arguments[BEST, memory.free[i]]:  # A 0 may be as tiny as the others.
            focus.least[i] = smallest
    return focus


@compiled
def try_near_zero(evaluator: Evaluator, rng: Generator, memory: Memory) -> None:
    """Bounds so wide that the cube cannot tell 1 from 0 mostly stand for no bounds at all.

    If there are any, this evaluates a random point, and the same with those variables below 1.
    """
    frame, anywhere, near = memory.frame, np.empty(evaluator.dim), np.empty(evaluator.dim)
    drawn = False
    for i in range(len(memory.free)):
        j, low, high = memory.free[i], frame.box_low[i], frame.box_high[i]
        nearest = clip(0.0, low, high)
        if frame.linear[i] and max(abs(nearest), 1.0) < _UNRESOLVED * (high - low):
            if not drawn:
                sample(evaluator, rng, anywhere)
                copy(anywhere, near)
                drawn = True
            near[j] = nearest + (anywhere[j] - nearest) / (high - low)
    if drawn:
        assess_in_box(evaluator, memory, near)
        assess_in_box(evaluator, memory, anywhere)


@allocation_free
def _probe(evaluator: Evaluator, memory: Memory, origin: Array, i: int, step: float) -> int:
    """Move one variable by ``step`` towards its further wall, and return that point's row."""
    frame, j, x = memory.frame, memory.free[i], memory.batch[0]
    copy(origin, x)
    x[j] += step if frame.box_high[i] - x[j] >= x[j] - frame.box_low[i] else -step
    row = assess_in_box(evaluator, memory, x)
    memory.probes[row] = 1
    return row


@allocation_free
def _change(before: Array, after: Array) -> float:
    """The larger relative change, up to 1, of the cost and of the merit, which has violations."""
    change = 0.0
    for column in (MERIT, COST):
        if after[column] != before[column]:
            share = abs(after[column] - before[column]) / abs(before[column])
            change = max(change, share if share < 1 else 1.0)
    return change


@compiled
def _measure_scale(evaluator: Evaluator, memory: Memory, i: int, size: float) -> float:
    """The first of growing steps from the best point, from ``size`` on, that the cost notices.

    This tells a variable that is small in its unit from one that only happens to be near 0.
    """
    if record(memory) == math.inf:
        return size
    origin, before = np.empty(evaluator.dim), np.empty(memory.values.shape[1])
    place_of(evaluator, memory, BEST, origin)
    copy(memory.values[BEST], before)
    noise = _change(before, memory.values[_probe(evaluator, memory, origin, i, _NOISE_STEP * size)])
    noticeable, step = clip(_ABOVE_NOISE * noise, _NOTICEABLE, 1.0), size
    for _ in range(_PROBES):
        if _change(before, memory.values[_probe(evaluator, memory, origin, i, step)]) >= noticeable:
            return step
        if step > memory.frame.box_high[i] - memory.frame.box_low[i]:
            break
        step *= _PROBE_GROWTH
    return max(size, 1.0)  # the variable is idle here, so its unit is the only hint


@allocation_free
def widen(memory: Memory, focus: Focus, factor: float) -> None:
    """Set the frame to ``factor`` times its usual size. The whole box stays the whole box."""
    narrowed = not is_whole(memory.frame)
    for i in range(len(memory.free)):
        narrowed |= focus.scales[i] < math.inf
        set_side(memory.frame, i, focus.centres[i], factor * _RADIUS * focus.scales[i])
    focus.widened[0] = narrowed and factor > 1
    if narrowed:
        reframe(memory)


@allocation_free
def _is_tiny(memory: Memory, i: int) -> bool:
    frame, value = memory.frame, memory.arguments[BEST, memory.free[i]]
    return bool(frame.linear[i] and abs(value) < _TINY * (frame.high[i] - frame.low[i]))


@allocation_free
def _note_sharp_variables(memory: Memory, focus: Focus) -> None:
    """Without ``x0``, a small unit shows in a finite difference that changes the cost greatly.

    So does every difference near a cost of 0, so the variables that are not tiny must be calm. If
    all are tiny, one of them must be.
    """
    calmest, others = math.inf, 0.0
    for i in range(len(memory.free)):
        if not memory.levels[i]:
            calmest = min(calmest, memory.sensitivity[i])
            others = max(others, 0.0 if _is_tiny(memory, i) else memory.sensitivity[i])
    others = max(others, calmest)
    if not others < _CALM:
        return
    for i in range(len(memory.free)):
        if _is_tiny(memory, i) and memory.sensitivity[i] > max(_NOTICEABLE, _SHARPER * others):
            side = memory.frame.high[i] - memory.frame.low[i]
            size = abs(memory.arguments[BEST, memory.free[i]]) or _UNRESOLVED * side
            focus.least[i] = clip(size, _SMALLEST, focus.least[i])


@compiled
def follow_best(evaluator: Evaluator, memory: Memory, focus: Focus) -> bool:
    """Fit the frame to the best point. Returns whether the cube now stands for other points."""
    frame, moved = memory.frame, focus.widened[0] > 0
    _note_sharp_variables(memory, focus)
    for i in range(len(memory.free)):
        if not frame.linear[i] or memory.total[0] == 0:
            continue
        value, scale = memory.arguments[BEST, memory.free[i]], focus.scales[i]
        size = max(abs(value), focus.least[i], frame.spacing[i])
        side = frame.box_high[i] - frame.box_low[i]
        tiny = _TINY * side if scale == math.inf else _TINY_IN_FRAME * 2 * _RADIUS * scale
        merit, then = abs(record(memory)), focus.measured_at[i]
        if abs(value - focus.centres[i]) > _EDGE * _RADIUS * scale:
            scale = max(_GROWTH * scale, size)
        elif size < tiny and not then / _STALE <= merit <= then * _STALE:
            scale = min(scale, _measure_scale(evaluator, memory, i, size))
            focus.measured_at[i] = merit
        if _TINY * side <= scale < math.inf:
            scale, focus.least[i] = math.inf, 1.0
        if scale != focus.scales[i]:
            focus.scales[i], moved = scale, True
    if moved:
        for i in range(len(memory.free)):  # a probe may have become the best point
            focus.centres[i] = memory.arguments[BEST, memory.free[i]]
        widen(memory, focus, 1.0)
    return bool(moved)
