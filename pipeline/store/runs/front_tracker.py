"""Keeps the non-dominated points of a run with several objectives."""

import numpy as np

from pipeline.store.runs.fronts import Fronts, checkpoints, costs_of
from pipeline.store.runs.traces import DOUBLE, Layout
from rwbs_core.model.problem import Array
from rwbs_core.numerics.indicators import non_dominated


class FrontTracker:
    """Each of its rows is an evaluation's number, followed by that row of the trace."""

    def __init__(self, layout: Layout, budget: int) -> None:
        self._layout = layout
        self._checkpoints = checkpoints(budget)
        self._rows = np.empty((0, 1 + len(layout.columns)))
        self._waiting: list[Array] = []
        self._history: list[Array] = []
        self._checked = 0

    def add(self, first_evaluation: int, rows: Array) -> None:
        numbered = np.column_stack([first_evaluation + np.arange(len(rows)), rows])
        while self._checkpoints and self._checkpoints[0] < first_evaluation + len(rows):
            checkpoint = self._checkpoints.pop(0)
            due = checkpoint + 1 - int(numbered[0, 0])
            self._waiting.append(numbered[:due])
            numbered = numbered[due:]
            self._check(checkpoint)
        self._waiting.append(self._best(numbered))

    def _best(self, rows: Array) -> Array:
        costs = costs_of(rows, self._layout)
        valid = np.isfinite(costs).all(axis=1) & (rows[:, 0] > 0)
        if self._layout.outputs[-1] == "violation":
            valid &= rows[:, -1] == 0
        return np.asarray(rows[np.flatnonzero(valid)[non_dominated(costs[valid])]])

    def _check(self, checkpoint: int) -> None:
        self._rows = self._best(np.concatenate([self._rows, *self._waiting]))
        new = self._rows[self._rows[:, 0] > self._checked]
        objectives = costs_of(new, self._layout) * self._layout.signs
        self._history.append(np.column_stack([new[:, 0], objectives]))
        self._waiting, self._checked = [], checkpoint

    def close(self, population: Array | None) -> tuple[Fronts, Array]:
        """The fronts to store, and the costs of the final one.

        The final front is that of the last population or, for a method without one, of all points.
        """
        self._check(0)
        final = self._rows
        if population is not None:
            final = self._best(population[np.argsort(population[:, 0])])
        parts = final, self._rows, np.concatenate(self._history)
        packed = Fronts(*(part.astype(DOUBLE).tobytes() for part in parts))
        return packed, costs_of(final, self._layout)
