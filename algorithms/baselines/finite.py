"""Costs for a library that fits a model to them, and so can take no infinite one."""

import math

import numpy as np

from algorithms.baselines.library import WORST, Cube, UsualUnit
from rwbs_core.model.problem import Array

_LARGEST_USUAL = 1e20  # COBYQA cuts costs off at 1e30


class NoValue(Exception):
    """A start has no finite cost to go by, so another start is the better use of the budget."""


class _StandIn:
    """Passes finite values on, and replaces an infinite one by a value that is somewhat worse than
    all so far.

    That is the worst so far plus its distance from the best, since a far larger number would swamp
    the model. It is always above ``floor``.
    """

    def __init__(self, floor: float) -> None:
        self._best, self._worst = math.inf, floor

    def __call__(self, value: float) -> float:
        if value < math.inf:
            value = min(max(value, -WORST), WORST)
            self._best, self._worst = min(self._best, value), max(self._worst, value)
            return value
        if self._best == math.inf:
            raise NoValue
        return self._worst + (self._worst - self._best or abs(self._worst) or 1.0)


class FiniteCost:
    """The cost for one start, rescaled by ``UsualUnit`` and never infinite. A constraint without a
    value counts as violated.
    """

    def __init__(self, cube: Cube) -> None:
        self._scaled = UsualUnit(cube, _LARGEST_USUAL)
        self._cost = _StandIn(-math.inf)
        self._columns = [self._cost, *(_StandIn(0.0) for _ in range(cube.constraints.total))]

    def __call__(self, x: Array) -> float:
        return self._cost(self._scaled(x))

    def measure(self, rows: Array) -> Array:
        return np.array(
            [
                [finite(value) for finite, value in zip(self._columns, result, strict=True)]
                for result in self._scaled.measure(rows).tolist()
            ]
        )
