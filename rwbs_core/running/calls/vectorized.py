"""Decides how many points a vectorized objective gets in its next call. Mostly, all of a batch."""

import logging
from collections.abc import Callable

from rwbs_core.model.problem import Array, Problem
from rwbs_core.running.seeding import has_drawn
from rwbs_core.running.trace_buffer import TraceBuffer

_log = logging.getLogger(__name__)


class BatchSizes:
    """Sizes the calls of a vectorized objective, for the runs of one problem in one buffer.

    What a function draws from the global generators for a point depends on the other points of its
    call. A budget or a stop may cut a batch anywhere, so a function that draws gets its points
    singly. Otherwise a resumed run would differ from an unbroken one.
    """

    def __init__(self, problem: Problem, buffer: TraceBuffer) -> None:
        self._problem, self._state = problem, buffer.state
        self._warned = False

    def watching(
        self, objective: Callable[[Array, Array], None], seeded: bool
    ) -> Callable[[Array, Array], None]:
        """Start on a run. All of its calls must go through the function that this returns."""
        self._answered = self._draws = False
        self._resumed = self._state["stored"] > 0
        may_draw = seeded and not (self._problem.takes_seed or self._problem.deterministic)

        def call(x: Array, out: Array) -> None:
            objective(x, out)
            self._answered = True
            if may_draw and not self._draws and has_drawn():
                self._draws = True
                self._warn()

        return call

    def next_size(self, waiting: int) -> int:
        """How many of the points that are ``waiting`` go into the next call."""
        if self._answered:
            return 1 if self._draws else waiting
        # The first call must show whether the function wrongly takes its points in columns, which a
        # square argument or result would hide.
        square = waiting == self._problem.dim or waiting <= self._problem.measured
        # A batch that a resume or the budget may have cut is called whole only once a single point
        # has shown that the function does not draw.
        part = self._resumed or self._state["count"] + waiting >= self._state["budget"]
        return 1 if square or part else waiting

    def _warn(self) -> None:
        if not self._warned:
            self._warned = True
            _log.warning(
                "The vectorized objective draws from np.random or random, so it gets one point at "
                "a time, which lets a run resume exactly. To keep the batches, draw from the "
                "seeds that seed_argument gives."
            )
