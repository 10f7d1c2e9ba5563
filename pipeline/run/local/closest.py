"""For a run that finds no feasible point: the one that comes closest."""

import numpy as np

from pipeline.configuration.spec import Configuration
from pipeline.store.runs.fronts import least_violating
from pipeline.store.runs.traces import Layout
from pipeline.store.writer import RunUpdate


class Closest:
    """Give it the run's rows in order. ``row`` is then the least-violating one, or empty."""

    def __init__(self, configuration: Configuration) -> None:
        self._layout, self._problem = Layout.of(configuration.problem), configuration.problem
        self._weights = configuration.rules.weights
        self.row = b""

    def add(self, packed: bytes) -> None:
        if self._problem.constrained:
            rows, dim = self._layout.unpack(self.row + packed), self._problem.dim
            costs = rows[:, dim : dim + self._problem.objectives] * self._layout.signs
            with np.errstate(invalid="ignore", over="ignore"):
                costs = (costs @ self._weights)[:, None] if self._weights else costs
            self.row = least_violating(rows, costs).tobytes()

    def follow(self, run_update: RunUpdate) -> None:
        if not (run_update.totals and run_update.totals.best_row):
            self.add(run_update.data)
