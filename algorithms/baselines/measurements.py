"""For a library that asks for the cost, the constraints and their slopes in separate calls."""

from collections import OrderedDict
from collections.abc import Callable

import numpy as np

from algorithms.baselines.library import SIDE
from algorithms.baselines.slopes import forward_differences
from rwbs_core.model.problem import Array

_ROUNDING = 1e-13 * SIDE
_MOST_KEPT = 10_000  # several gradients or models of the largest problem that a library is given


class Measurements:
    """Remembers the results of one start. A result is a cost, and then each constraint that the
    method is told.

    Where there are constraints, it answers for points that it has seen, so that one evaluation
    serves all of the library's questions. Otherwise it remembers only the latest point.
    """

    def __init__(self, measure: Callable[[Array], Array]) -> None:
        self._measure = measure
        self._results: OrderedDict[bytes, Array] = OrderedDict()
        self.last = np.empty(0)  # the latest point of ``at``; probes for slopes do not count

    def at(self, x: Array) -> Array:
        self.last = x.copy()
        return np.asarray(self._at_rows(x[None])[0])

    def near(self, x: Array) -> Array:
        """Like ``at``, but a point within rounding of an earlier one gets that one's result."""
        if self._results and x.tobytes() not in self._results:
            points = np.frombuffer(b"".join(self._results)).reshape(-1, len(x))
            distances = np.abs(points - np.clip(x, 0.0, SIDE)).max(axis=1)
            if distances.min() <= _ROUNDING:
                x = points[distances.argmin()]
        return self.at(x)

    def slopes(self, x: Array) -> Array:
        """The gradients at ``x``, with a row for the cost and for each constraint. One batch gives
        them all.
        """
        result = self.at(x)
        batch = self._at_rows if len(result) > 1 else self._measure
        # SciPy's SLSQP misreads a gradient whose numbers do not lie side by side in memory.
        return np.ascontiguousarray(forward_differences(batch, x, result))

    def _at_rows(self, rows: Array) -> Array:
        keys = [row.tobytes() for row in rows]
        if new := [i for i, key in enumerate(keys) if key not in self._results]:
            self._results.update(zip([keys[i] for i in new], self._measure(rows[new]), strict=True))
        results = np.array([self._results[key] for key in keys])
        for key in keys:
            self._results.move_to_end(key)
        while len(self._results) > (_MOST_KEPT if results.shape[1] > 1 else 1):
            self._results.popitem(last=False)
        return results
