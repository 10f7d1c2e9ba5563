"""The frame: the part of the box that the unit cube stands for. Usually it is the whole box.

Every step of every part is a share of the cube, and a point of the cube has 16 digits. Both are of
no use for a variable that is tiny beside its range, so its side of the frame is narrowed to the
variable's own scale. ``focus.py`` decides when.
"""

import math
from typing import NamedTuple

import numpy as np

from rwbs_core.evaluation.coordinates import box, decode, is_unordered, levels_of, snap
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, compiled
from rwbs_core.jit.pointers import doubles
from rwbs_core.methods.cube import to_box, to_cube
from rwbs_core.methods.population import Indices
from rwbs_core.model.problem import Array

_AT_WALL = 1e-6  # Steps seldom end on a wall exactly, so this share of a side counts as there.


class Frame(NamedTuple):
    """Each array has an entry for each free variable."""

    linear: Indices  # 1 if its coordinate is its value; only such a side is ever narrowed
    spacing: Array  # between its values; 0 if it is continuous
    box_low: Array
    box_high: Array
    low: Array
    high: Array


@compiled
def whole_frame(evaluator: Evaluator, free: Indices) -> Frame:
    (low, high), dim = box(evaluator), len(free)
    frame = Frame(
        linear=np.zeros(dim, np.int64),
        spacing=np.zeros(dim),
        box_low=np.empty(dim),
        box_high=np.empty(dim),
        low=np.empty(dim),
        high=np.empty(dim),
    )
    # A variable is linear if decoding leaves the box's upper corner as it is.
    corner, values = np.empty(evaluator.dim), np.empty(evaluator.dim)
    for j in range(evaluator.dim):
        corner[j] = high[j]
    snap(evaluator, corner)
    decode(evaluator, doubles(corner.ctypes.data), doubles(values.ctypes.data))
    for i in range(dim):
        j, levels = free[i], levels_of(evaluator, free[i])
        frame.linear[i] = values[j] == corner[j] and not is_unordered(evaluator, j)
        frame.spacing[i] = (high[j] - low[j]) / levels if levels else 0.0
        frame.low[i] = frame.box_low[i] = low[j]
        frame.high[i] = frame.box_high[i] = high[j]
    return frame


@allocation_free
def is_narrowed(frame: Frame, i: int) -> bool:
    return bool(frame.low[i] > frame.box_low[i] or frame.high[i] < frame.box_high[i])


@allocation_free
def is_whole(frame: Frame) -> bool:
    whole = True
    for i in range(len(frame.low)):
        whole &= not is_narrowed(frame, i)
    return whole


@allocation_free
def is_at_edge(frame: Frame, point: Array) -> bool:
    """Whether a point of the cube is at a wall of the frame that is no wall of the box."""
    for i in range(len(point)):
        if point[i] < _AT_WALL and frame.low[i] > frame.box_low[i]:
            return True
        if point[i] > 1 - _AT_WALL and frame.high[i] < frame.box_high[i]:
            return True
    return False


@allocation_free
def set_side(frame: Frame, i: int, centre: float, radius: float) -> None:
    """Reach ``radius`` each way, within the box. A discrete side ends midway between values."""
    if frame.spacing[i] and radius < math.inf:
        radius = (np.floor(radius / frame.spacing[i]) + 0.5) * frame.spacing[i]
    frame.low[i] = max(centre - radius, frame.box_low[i])
    frame.high[i] = min(centre + radius, frame.box_high[i])


@allocation_free
def share_of_side(frame: Frame, i: int, coordinate: float) -> float:
    """A coordinate's place in the cube, which is below 0 or above 1 outside the frame."""
    return float((coordinate - frame.low[i]) / (frame.high[i] - frame.low[i]))


@allocation_free
def leave_cube(evaluator: Evaluator, free: Indices, frame: Frame, point: Array, x: Array) -> None:
    """Fill ``x`` with the point of the box that ``point`` stands for."""
    to_box(evaluator, free, point, x)
    for i in range(len(free)):
        if is_narrowed(frame, i):
            low, high = frame.low[i], frame.high[i]
            x[free[i]] = high if point[i] >= 1.0 else low + point[i] * (high - low)


@allocation_free
def enter_cube(evaluator: Evaluator, free: Indices, frame: Frame, x: Array, point: Array) -> None:
    """The reverse of ``leave_cube``."""
    to_cube(evaluator, free, x, point)
    for i in range(len(free)):
        if is_narrowed(frame, i):
            point[i] = share_of_side(frame, i, x[free[i]])
