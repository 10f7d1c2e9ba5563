"""Search coordinates: the box, points in it, and the values that they stand for."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free, inlined
from rwbs_core.jit.pointers import doubles, doubles_at
from rwbs_core.model.problem import Array, Pointer
from rwbs_core.model.scale import Scale
from rwbs_core.model.space import Space
from rwbs_core.numerics.draws import draw_uniform

# The columns of the table that ``tabulate`` makes, in which each variable has a row. _LAST is the
# index of its last value, _UNIT its ``decimal_unit``, and _FIRST_LISTED the place of its first
# value among all listed values.
_SCALE, _LOW, _HIGH, _STEP, _LAST, _UNIT, _FIRST_LISTED, _LOG_LOW, _LOG_HIGH, _COLUMNS = range(10)


def tabulate(space: Space) -> tuple[Array, Array]:
    """The space as compiled code reads it: a row for each variable, and all listed values."""
    table = np.zeros((len(space), _COLUMNS))
    listed: list[float] = []
    for row, variable in zip(table, space, strict=True):
        row[[_SCALE, _LOW, _HIGH]] = variable.scale, variable.low, variable.high
        if variable.scale is Scale.LOG:
            row[[_LOG_LOW, _LOG_HIGH]] = math.log(variable.low), math.log(variable.high)
        if variable.options:
            row[[_LAST, _FIRST_LISTED]] = len(variable.options) - 1, len(listed)
            listed += variable.options if variable.scale is Scale.LISTED else []
        elif variable.step:
            row[[_STEP, _LAST, _UNIT]] = variable.step, variable.steps, variable.decimal_unit
    return table, np.array(listed, dtype=np.float64)


def kinds_of(evaluator: Evaluator) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """``levels_of`` and ``is_unordered`` of every variable, as arrays for a method in Python."""
    table = doubles_at(evaluator["variables"], _COLUMNS * evaluator["dim"]).reshape(-1, _COLUMNS)
    levels = np.where(table[:, _SCALE] >= Scale.STEPPED, table[:, _LAST] + 1, 0)
    return levels.astype(np.int64), table[:, _SCALE] == Scale.CHOICE


@inlined
def box(evaluator: Evaluator) -> tuple[Pointer, Pointer]:
    """The lower and the upper corner of the search box. They are equal in a fixed variable."""
    return doubles(evaluator.low), doubles(evaluator.high)


@allocation_free
def levels_of(evaluator: Evaluator, index: int) -> int:
    """How many values a variable has; 0 if it is continuous."""
    row = doubles(evaluator.variables + 8 * _COLUMNS * index)
    return int(row[_LAST]) + 1 if row[_SCALE] >= Scale.STEPPED.value else 0


@allocation_free
def is_unordered(evaluator: Evaluator, index: int) -> bool:
    """Whether a variable is a choice among labels, whose neighbours need not be alike."""
    return bool(doubles(evaluator.variables + 8 * _COLUMNS * index)[_SCALE] == Scale.CHOICE.value)


@inlined
def clip(value: float, low: float, high: float) -> float:
    """The nearest number in the interval; ``low`` for NaN."""
    value = value if value > low else low
    return value if value < high else high


@allocation_free
def _fold(value: float, low: float, high: float) -> float:
    period = 2.0 * (high - low)
    travelled = abs(value - low)
    travelled -= period * np.floor(travelled / period)
    return clip(low + min(travelled, period - travelled), low, high)


@inlined
def reflect(value: float, low: float, high: float) -> float:
    """The value folded into the interval, as between two mirrors."""
    return value if low <= value <= high else _fold(value, low, high)


@allocation_free
def inside(evaluator: Evaluator, x: Array) -> bool:
    low, high = box(evaluator)
    for i in range(len(x)):  # noqa: SIM110 - numba compiles no generator expression
        if not low[i] <= x[i] <= high[i]:
            return False
    return True


@allocation_free
def sample(evaluator: Evaluator, rng: Generator, x: Array) -> None:
    """Fill ``x`` with a uniform point of the box."""
    low, high = box(evaluator)
    for i in range(len(x)):
        x[i] = low[i] + draw_uniform(rng) * (high[i] - low[i])


@inlined
def copy(source: NDArray[Any], target: NDArray[Any]) -> None:
    """``target[:] = source``, which numba is slow to compile and to run."""
    for i in range(len(source)):
        target[i] = source[i]


@allocation_free
def _nearest(row: Pointer, coordinate: float) -> float:
    """The valid value nearest to a coordinate, for the variable with this row of the table. For
    listed values and choices it is the value's index.
    """
    scale = int(row[_SCALE])
    if scale == Scale.LINEAR:
        return coordinate
    if scale == Scale.LISTED or scale == Scale.CHOICE:
        return clip(np.rint(coordinate), 0.0, row[_LAST])
    if scale == Scale.LOG and not row[_LOG_LOW] < coordinate < row[_LOG_HIGH]:
        # The bound is looked up, since exp(log(bound)) often falls just short of it.
        return float(row[_HIGH] if coordinate >= row[_LOG_HIGH] else row[_LOW])
    value = coordinate if scale == Scale.STEPPED else math.exp(coordinate)
    if scale != Scale.LOG:
        steps = clip(np.rint((value - row[_LOW]) / row[_STEP]), 0.0, row[_LAST])
        value = row[_LOW] + steps * row[_STEP]
        if row[_UNIT]:
            value = np.rint(value * row[_UNIT]) / row[_UNIT] + 0.0  # 0.3, not 0.30000000000000004
    return clip(value, row[_LOW], row[_HIGH])


@allocation_free
def snap(evaluator: Evaluator, x: Array) -> None:
    """Move ``x`` to the nearest point of the space: into the box, then onto its grid."""
    low, high = box(evaluator)
    for i in range(len(x)):
        x[i] = clip(x[i], low[i], high[i])
    if not evaluator.linear:
        for i in range(len(x)):
            row = doubles(evaluator.variables + 8 * _COLUMNS * i)
            if row[_SCALE] == Scale.LOG_STEPPED.value:
                x[i] = math.log(_nearest(row, x[i]))
            elif row[_SCALE] != Scale.LOG.value:
                x[i] = _nearest(row, x[i])


@allocation_free
def _decode_scales(evaluator: Evaluator, values: Pointer) -> None:
    for i in range(evaluator.dim):
        row = doubles(evaluator.variables + 8 * _COLUMNS * i)
        values[i] = _nearest(row, values[i])
        if row[_SCALE] == Scale.LISTED.value:
            values[i] = doubles(evaluator.listed)[int(row[_FIRST_LISTED] + values[i])]


@inlined
def decode(evaluator: Evaluator, x: Pointer, values: Pointer) -> None:
    """Fill ``values`` with what the objective sees at the point of the space nearest to ``x``."""
    low, high = box(evaluator)
    for i in range(evaluator.dim):
        values[i] = clip(x[i], low[i], high[i])
    if not evaluator.linear:
        _decode_scales(evaluator, values)
