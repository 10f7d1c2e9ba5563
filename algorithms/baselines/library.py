"""What the methods that wrap a library share."""

import itertools
import math
import sys
from collections.abc import Callable, Iterator

import numpy as np

from rwbs_core.methods.objective import Objective
from rwbs_core.model.problem import Array

SIDE = 10.0
WORST = 1e100  # in place of infinity, of which a library's arithmetic would make NaN
_SMALLEST_USUAL = 0.125  # SciPy's results worsen if a random point's cost is smaller than this
_TYPICAL_EXPONENT = 6  # a cost of unusual size is brought to about 2**6


def bounded(values: Array) -> Array:
    return np.clip(values, -WORST, WORST)


class Cube:
    """The objective on [0, SIDE] in each variable that is free to move.

    Libraries have absolute steps and tolerances that suit sides of about this length, and
    most of them refuse a side of no length.
    """

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._free = np.flatnonzero(objective.high > objective.low)
        if not len(self._free):
            self._free = np.arange(1)
        self._low = objective.low[self._free]
        self._unit = (objective.high - objective.low)[self._free] / SIDE
        self._point = objective.low.copy()
        self.dim = len(self._free)
        self.constraints = objective.constraints
        self.bounds = [(0.0, SIDE)] * self.dim
        shifted = objective.x0[:, self._free] - self._low
        self._given = list(np.clip(shifted / np.maximum(self._unit, 1e-300), 0.0, SIDE))

    def take_given(self, most: int = 1) -> list[Array]:
        """Take up to ``most`` of the user's points that are left, best first. Asking for such a
        point's cost once needs no new evaluation.
        """
        taken, self._given = self._given[:most], self._given[most:]
        return taken

    def start(self, draw: Callable[[], Array]) -> Array:
        """A user's point or, if none is left, one that ``draw`` gives in the unit cube."""
        return self.take_given()[0] if self._given else SIDE * draw()

    def _in_box(self, rows: Array) -> Array:
        points = self._point[None].repeat(len(rows), axis=0)
        points[:, self._free] = self._low + rows * self._unit
        return points

    def measure(self, rows: Array) -> Array:
        return self._objective.measure(self._in_box(rows))

    def __call__(self, x: Array) -> float:
        self._point[self._free] = self._low + x * self._unit
        return self._objective(self._point)


class UsualUnit:
    """Rescales the cost for one start, so that its size suits a library's absolute tolerances.

    The first cost that is finite and not zero decides the factor. If its size is between
    ``_SMALLEST_USUAL`` and ``largest``, the factor is 1. It is always a power of two, so it rounds
    nothing.
    """

    def __init__(self, cube: Cube, largest: float = math.inf) -> None:
        self._cube, self._largest = cube, largest
        self._factor = 0.0

    def __call__(self, x: Array) -> float:
        return self._scaled(self._cube(x))

    def measure(self, rows: Array) -> Array:
        """``Cube.measure`` with the costs rescaled. The constraints keep their own units, as when
        the library is called directly.
        """
        results = self._cube.measure(rows)
        results[:, 0] = [self._scaled(cost) for cost in results[:, 0].tolist()]
        return results

    def _scaled(self, cost: float) -> float:
        if not self._factor:
            if cost == 0 or cost == math.inf:
                return cost
            exponent = min(_TYPICAL_EXPONENT - math.frexp(cost)[1], 1000)
            self._factor = 1.0 if _SMALLEST_USUAL <= abs(cost) <= self._largest else 2.0**exponent
        return max(cost * self._factor, -sys.float_info.max)


def starts(objective: Objective, restarts: int | None) -> Iterator[int]:
    """Counts starts from 0 until the run is over or the restarts are used up."""
    numbers = itertools.count() if restarts is None else range(restarts + 1)
    return itertools.takewhile(lambda _: not objective.over, numbers)
