"""Reads ``x0``: points in the user's own names and units, perhaps with their values."""

import contextlib
import math
import numbers
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pipeline.configuration.x0.column_names import Names
from pipeline.configuration.x0.tables_of_designs import Design, designs_in, is_table
from problems.custom.objective import keywords_of
from problems.custom.values import is_frame
from rwbs_core.errors import InputError
from rwbs_core.model.problem import Problem
from rwbs_core.model.space import Scale, Variable
from rwbs_core.running.given import GivenPoint

MOST_POINTS = 10_000

_ROUNDING = 1e-9  # of a number that was printed with ten digits, as Dakota does


def read_x0(given: Any, problem: Problem) -> tuple[GivenPoint, ...]:
    designs = designs_in("x0", given, problem) if is_table(given) else _inline(given, problem)
    points = []
    for place, design in designs:
        points.append(_point(place, design, problem))
        if len(points) > MOST_POINTS:
            raise InputError(f"x0 is past the limit of {MOST_POINTS:,} points. Give the best ones.")
    return tuple(points)


def read_point(key: str, given: Any, problem: Problem) -> tuple[float, ...]:
    """One point, as a trace holds it."""
    if not is_frame(given):
        return _point(key, _design(key, given, problem), problem).values
    if len(designs := list(designs_in(key, given, problem))) != 1:
        raise InputError(f"{key} has {len(designs)} rows. Give one point.")
    return _point(*designs[0], problem).values


def as_settings(points: Sequence[GivenPoint], problem: Problem) -> list[Design]:
    """The one form in which ``x0`` is stored, however it was written."""
    keywords, names = keywords_of(problem.space), problem.outputs
    return [
        keywords(np.array(values))
        | {n: v if math.isfinite(v) else str(v) for n, v in zip(names, known or (), strict=False)}
        for values, known in points
    ]


def _inline(given: Any, problem: Problem) -> Iterator[tuple[str, Design]]:
    points, first = given if isinstance(given, list) else [given], problem.space[0]
    nested = all(isinstance(each, list | Mapping) for each in points)
    if not nested or (points and first.scale is Scale.CHOICE and _matches(first, points[0])):
        points = [points]
    for index, point in enumerate(points):
        place = f"x0[{index}]" if len(points) > 1 else "x0"
        yield place, _design(place, point, problem)


def _design(place: str, point: Any, problem: Problem) -> Design:
    if isinstance(point, Mapping):
        names = Names(problem)
        for key in (key for key in map(str, point) if not names.find(key)):
            raise names.refusal(place, key)
        return {names.find(str(key)) or key: each for key, each in point.items()}
    values = point if isinstance(point, list) else [point]
    if len(values) != problem.dim:
        several = "; for several points, a list of such lists" if place == "x0" else ""
        raise InputError(
            f"{place} has {len(values)} items, and the problem has {problem.dim} variables. "
            f"Give one for each{several}."
        )
    return dict(zip((variable.name for variable in problem.space), values, strict=True))


def _point(place: str, design: Design, problem: Problem) -> GivenPoint:
    for variable in (each for each in problem.space if each.name not in design):
        raise InputError(f"{place} has no {variable.name}. Give every variable a value.")
    values = tuple(_value(place, each, design[each.name]) for each in problem.space)
    names = problem.outputs[: problem.measured]
    if len(missing := [name for name in names if design.get(name) is None]) == len(names):
        return GivenPoint(values)
    if missing:
        raise InputError(f"{place} has no {missing[0]}. Give all of {', '.join(names)}, or none.")
    return GivenPoint(values, tuple(_number(place, name, design[name]) for name in names))


def _number(place: str, name: str, value: Any) -> float:
    if isinstance(value, numbers.Real) or value in ("nan", "inf", "-inf"):
        with contextlib.suppress(OverflowError):
            return float(value)
    raise InputError(f"{place}: {name} must be a number, not {reprlib.repr(value)}.")


def _listed(value: Any) -> Any:
    """Stored settings and tables have lists where a choice has tuples."""
    if isinstance(value, Mapping):
        return {key: _listed(each) for key, each in value.items()}
    return [_listed(each) for each in value] if isinstance(value, list | tuple) else value


def _matches(variable: Variable, value: Any) -> list[int]:
    return [i for i, option in enumerate(variable.options) if _listed(option) == _listed(value)]


def _nearest(variable: Variable, value: float) -> float:
    """The variable's own value that is nearest to a number."""
    if variable.options:
        return float(min(variable.options, key=lambda each: abs(each - value)))
    low, step, inside = variable.low, variable.step, min(max(value, variable.low), variable.high)
    if not step:
        return inside
    nearest, unit = low + round((inside - low) / step) * step, variable.decimal_unit
    return min(round(nearest * unit) / unit if unit else nearest, variable.high)


def _moved_in(variable: Variable, value: float) -> float:
    """The variable's valid value that differs from a number only by rounding; else the number."""
    if variable.holds(value) or not math.isfinite(value):
        return value
    edge, width = _nearest(variable, value), variable.high - variable.low
    slack = max(_ROUNDING * min(abs(edge), width), 4 * math.ulp(edge))
    if variable.step:  # the tenth digit of a large number may be a whole step
        slack = min(slack, variable.step / 1000)
    if edge == 0:  # a sum of larger numbers, such as 0.3 - 0.1 - 0.2, misses it by their rounding
        slack = min(4 * math.ulp(width), _ROUNDING)
    with np.errstate(over="ignore"):
        single = np.float32(edge)
    # A file has the shortest digits of single precision. A tiny bound is 0 there, which is no hint.
    is_single = single != 0 and value in (float(single), float(str(single)))
    return edge if is_single or abs(value - edge) <= slack else value


def _value(place: str, variable: Variable, value: Any) -> float:
    """A variable's value as a trace holds it: a number, or the index of a choice."""
    if variable.scale is Scale.CHOICE:
        if same := _matches(variable, value):  # Python takes 1, 1.0 and True for equal
            return float(min(same, key=lambda i: type(variable.options[i]) is not type(value)))
    else:
        value = _number(place, variable.name, value) + 0.0
        if variable.holds(inside := _moved_in(variable, value)):
            return float(inside)
    if variable.options:
        valid = f"out of {reprlib.repr(list(variable.options))}"
    else:
        valid = f"from {variable.low:.15g} to {variable.high:.15g}"
        valid += f", in steps of {variable.step:.15g}" if variable.step else ""
    raise InputError(
        f"{place}: {variable.name}={reprlib.repr(value)} is outside the space. Give a value "
        f"{valid}, or widen the variable."
    )
