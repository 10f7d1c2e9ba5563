"""Works out which asked point a person means, who may have copied it with fewer digits."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from pipeline.api.arguments.setting_up import plain_points
from pipeline.configuration.x0.starting_points import read_point
from rwbs_core.errors import InputError
from rwbs_core.model.problem import Array, Problem
from rwbs_core.model.space import Scale, Variable

_SAME = 1e-9  # of a variable's range: a point that went through text may have lost so much
_COARSEST = 0.05  # of the range, which is what one decimal loses between 0 and 1
_COARSEST_CUT = 0.01  # the same for digits that were left off without rounding


def read_copy(x: Any, problem: Problem) -> Array:
    """Rounding may have taken the numbers past a bound, or off their steps."""
    space = [
        each if each.scale is Scale.CHOICE else Variable(each.name, -math.inf, math.inf)
        for each in problem.space
    ]
    with contextlib.suppress(InputError):
        point = read_point("x", plain_points(x), replace(problem, space=tuple(space)))
        if all(map(math.isfinite, point)):
            return np.array(point)
    return np.array(read_point("x", plain_points(x), problem))  # it raises, in the user's terms


def _matrix(points: Mapping[int, bytes], dim: int) -> Array:
    return np.frombuffer(b"".join(points.values())).reshape(len(points), dim)


def _shares(copy: Array, points: Array, problem: Problem) -> Array:
    """Each gap as a share of its variable's range or, on a log scale, of its value."""
    logarithmic = [each.scale is Scale.LOG for each in problem.space]
    sides = np.where(logarithmic, points, [each.high - each.low for each in problem.space])
    shares: Array = np.abs(points - copy) / np.maximum(sides, 1e-300)
    return shares


def same_point(copy: Array, among: Mapping[int, bytes], problem: Problem) -> int | None:
    """The nearest of all that agree to nine digits, since late in a run points lie close."""
    gaps = _shares(copy, _matrix(among, len(copy)), problem).max(axis=1)
    return list(among)[gaps.argmin()] if len(among) and gaps.min() <= _SAME else None


def _last_place(number: float) -> float:
    """What a 1 in its last digit is worth. The zeros of 200 count as digits, one of 1500 not."""
    digits = Decimal(repr(number)).normalize()
    return float(10.0 ** min(int(digits.as_tuple().exponent), max(digits.adjusted() - 2, 0)))


def rounded_to(copy: Array, among: Mapping[int, bytes], problem: Problem, cut: bool) -> list[int]:
    """The points that give the copy if each number is rounded or, with ``cut``, is cut short."""
    points = _matrix(among, len(copy))
    places = np.array([_last_place(each) for each in copy.tolist()])
    places[[each.scale is Scale.CHOICE or each.integer for each in problem.space]] = 0.0
    gaps, shares = np.abs(points - copy), _shares(copy, points, problem)
    # On a log scale, one digit may lose a third of the value, and still leave no doubt.
    coarsest = [0.5 if each.scale is Scale.LOG else _COARSEST for each in problem.space]
    fits = (gaps <= places * (0.5 + _SAME)) & (shares <= coarsest)
    if cut:
        towards_zero = (np.abs(copy) <= np.abs(points)) & (copy * points >= 0)
        fits |= (gaps < places) & towards_zero & (shares <= _COARSEST_CUT)
    with np.errstate(over="ignore"):
        fits |= (shares <= _SAME) | (points.astype(np.float32) == copy.astype(np.float32))
    return [number for number, fit in zip(among, fits.all(axis=1), strict=True) if fit]
