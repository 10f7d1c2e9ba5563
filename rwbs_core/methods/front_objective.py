"""The evaluator as an algorithm in plain Python sees it when it seeks a front."""

import numpy as np
from numpy.typing import ArrayLike

from rwbs_core.evaluation.batches import announce
from rwbs_core.evaluation.evaluator import evaluate_several
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import entry_point
from rwbs_core.jit.pointers import doubles_at
from rwbs_core.methods.objective import BATCH_TYPES, Objective, RunOver
from rwbs_core.model.problem import Array


def _assess_all(evaluator: Evaluator, points: Array, results: Array) -> bool:
    """Each row of ``results`` gets the costs and then the record that ``evaluate_several`` gives.

    Returns whether the run was over before the last of the points.
    """
    split = 1 + evaluator.objectives
    for i in range(len(points)):
        if evaluator.over:
            return True
        announce(evaluator, points, i)
        evaluate_several(evaluator, points[i], results[i, :split], results[i, split:])
    return False


class FrontObjective(Objective):
    """Gives a cost for each objective.

    A method that has a population keeps its members' ``records`` in ``population``. The run's
    final front is then taken from those, and otherwise from all of its points.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self._assess_all = entry_point(_assess_all, BATCH_TYPES)
        self._width = 2 + int(evaluator["objectives"]) + int(evaluator["width"])
        super().__init__(evaluator)
        self.records = np.empty((0, 0))  # of the points that were measured last

    def _starts(self, count: int) -> tuple[Array, Array]:
        size = count * (self.dim + self._width)
        table = np.array(doubles_at(int(self._evaluator["starts"]), size))
        points, results = np.hsplit(table.reshape(count, -1), [self.dim])
        return points.copy(), results

    def __call__(self, x: ArrayLike) -> Array:  # type: ignore[override]
        return np.asarray(self.batch(self._point(x))[0])

    def batch(self, points: ArrayLike) -> Array:
        return np.ascontiguousarray(self.measure(points)[:, :-1])

    def measure(self, points: ArrayLike) -> Array:
        """A row for each point: its costs, and then its violation. That is 0 unless the handling
        is dominance, or a value is not finite.
        """
        results = super().measure(points)
        self.records = results[:, 1 + self.objectives :]
        return results[:, [*range(1, 1 + self.objectives), 0]]

    def _room_for(self, rows: Array) -> Array:
        return np.empty((len(rows), self._width))

    def _results_of(self, rows: Array) -> Array:
        if self._assess_all(self._evaluator, rows, results := self._room_for(rows)):
            raise RunOver
        return results
