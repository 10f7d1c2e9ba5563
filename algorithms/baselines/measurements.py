"""For a library that asks for the cost, the constraints and their slopes in separate calls."""

from collections.abc import Callable

import numpy as np

from algorithms.baselines.library import SIDE
from algorithms.baselines.slopes import forward_differences
from rwbs_core.problem import Array

_ROUNDING = 1e-13 * SIDE


class Measurements:
    """The results of one start. A result is a cost, and then each constraint that is told.

    Where there are constraints, no point is paid for twice. Otherwise only the last is kept.
    """

    def __init__(self, measure: Callable[[Array], Array]) -> None:
        self._measure = measure
        self._results: dict[bytes, Array] = {}
        self._slopes: tuple[bytes, Array] | None = None  # with the point that they belong to
        self.last = np.empty(0)  # the point that was paid for last, slopes aside

    def at(self, x: Array) -> Array:
        if (key := x.tobytes()) not in self._results:
            result = self._measure(x[None])[0]
            if len(result) == 1:
                self._results.clear()
            self._results[key], self._slopes, self.last = result, None, x.copy()
        return self._results[key]

    def near(self, x: Array) -> Array:
        """``at``, for a library that works an earlier point out again, with other rounding."""
        if self._results and x.tobytes() not in self._results:
            points = np.frombuffer(b"".join(self._results)).reshape(-1, len(x))
            distances = np.abs(points - np.clip(x, 0.0, SIDE)).max(axis=1)
            if distances.min() <= _ROUNDING:
                x = points[distances.argmin()]
        return self.at(x)

    def slopes(self, x: Array) -> Array:
        """A row for each number of a result. One batch gives them all."""
        result = self.at(x)
        if not self._slopes or self._slopes[0] != x.tobytes():
            self._slopes = x.tobytes(), forward_differences(self._measure, x, result)
        return self._slopes[1].copy()
