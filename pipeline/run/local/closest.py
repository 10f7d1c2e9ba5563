"""For a run that finds no feasible point: the one that comes closest."""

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
            rows = self._layout.unpack(self.row + packed)
            self.row = least_violating(rows, self._layout.costs(rows, self._weights)).tobytes()

    def follow(self, run_update: RunUpdate) -> None:
        if not (run_update.totals and run_update.totals.best_row):
            self.add(run_update.data)
