"""Chooses what stands between the evaluator and a user's objective.

A ``Scheduler`` is put there only for parallel calls or to reuse stored values, since it adds time
to every call.
"""

import contextlib
import logging
import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import Annotated, NamedTuple

import numpy as np

from rwbs_core.errors import FAILURE, InputError, describe_exception
from rwbs_core.evaluation.state import StopReason
from rwbs_core.model.parameters import Range
from rwbs_core.model.problem import Array, Problem
from rwbs_core.running.calls.engines import Engine, InThisThread, OnExecutor
from rwbs_core.running.calls.helpers import Helpers
from rwbs_core.running.calls.ledger import Answers, Ledger, failed_call
from rwbs_core.running.calls.portable import PortableCall
from rwbs_core.running.calls.scheduler import Scheduler
from rwbs_core.running.calls.vectorized import BatchSizes
from rwbs_core.running.seeding import call_seed, seeded_calls
from rwbs_core.running.trace_buffer import TraceBuffer

Parallel = Annotated[int, Range(1, 1024)]
Function = Callable[[Array, Array], None]
_log = logging.getLogger(__name__)


class Calling(NamedTuple):
    """How a run's calls are made and followed. None of it changes a trace."""

    parallel: int | Executor = 1
    on_best: Callable[[TraceBuffer], None] | None = None
    ledger: Ledger = Ledger()


class Wiring:
    """Connects a user's objective to the evaluator, for the runs of one problem in one buffer.

    ``errors`` is the runner's list of what its callbacks have raised.
    """

    def __init__(
        self,
        problem: Problem,
        buffer: TraceBuffer,
        calling: Calling,
        users_search: bool,
        errors: list[BaseException],
    ) -> None:
        self._problem, self._buffer, self._count = problem, buffer, buffer.counter()
        self._parallel = 1 if problem.vectorized else calling.parallel
        self._ledger, self._users_search, self._errors = calling.ledger, users_search, errors
        self._sizes = BatchSizes(problem, buffer) if problem.vectorized else None
        self._warned = False
        assert problem.watch
        problem.watch.report = calling.ledger.note_files

    @contextlib.contextmanager
    def __call__(
        self, seed: int, global_seed: int | None, paid: Answers | None
    ) -> Iterator[tuple[Function, Callable[[], None] | None]]:
        """Yields the evaluator's ``objective`` and ``on_batch`` for one run.

        If ``global_seed`` is None, the global random generators are left alone.
        """
        problem, direct = self._problem, self._direct(seed, global_seed)
        self._buffer.state["batches"] = problem.vectorized or self._parallel != 1
        if not (self._parallel != 1 or problem.deterministic or paid):
            single = self._tolerant(direct) if problem.tolerant else direct
            yield single, self._all_at_once(direct, self._sizes) if self._sizes else None
            return
        engine = self._engine(direct, seed)
        scheduler = Scheduler(problem, self._buffer, engine, self._ledger, paid)
        scheduler.doubts_batches = self._users_search and self._parallel != 1
        hurried = True  # after Ctrl-C nobody wants to wait for the calls that are under way
        try:
            yield scheduler, None
            halted = self._buffer.state["halt"] == StopReason.INTERRUPTED
            hurried = halted or any(type(each) is KeyboardInterrupt for each in self._errors)
        except FAILURE:
            hurried = False
            raise
        finally:
            self._buffer.state["over"] = True
            scheduler.close(patient=self._ledger.stores and not hurried)

    def _engine(self, direct: Function, seed: int) -> Engine:
        problem, parallel = self._problem, self._parallel
        if isinstance(parallel, Executor):
            return OnExecutor(parallel, PortableCall(problem, seed))
        if parallel > 1:
            return Helpers(parallel, PortableCall(problem, seed))
        return InThisThread(direct, problem, self._sizes)

    def _direct(self, seed: int, global_seed: int | None) -> Function:
        """The function that calls the objective in this thread, with the seeds of the next
        evaluation or, for a matrix of points, of the next ones.
        """
        objective, count = self._problem.objective, self._count

        def with_seed(x: Array, out: Array) -> None:
            numbers = count[0] + 1 + (np.arange(len(x)) if x.ndim > 1 else 0)
            objective(x, out, call_seed(seed, numbers))

        direct = with_seed if self._problem.takes_seed else objective
        if self._sizes:
            direct = self._sizes.watching(direct, seeded=global_seed is not None)
        if global_seed is None:
            return direct
        return seeded_calls(direct, self._buffer, global_seed, self._users_search)

    def _tolerant(self, direct: Function) -> Function:
        """Makes a failed call count as worst, where there is no ``Scheduler`` to do so."""

        def objective(x: Array, out: Array) -> None:
            try:
                direct(x, out)
            except FAILURE as error:
                call = failed_call(self._problem, self._count[0] + 1, x.tobytes(), error)
                if not call.outputs:
                    raise
                self._ledger.record(call)
                out.fill(math.nan)

        return objective

    def _all_at_once(self, direct: Function, sizes: BatchSizes) -> Callable[[], None]:
        """Has a vectorized objective write a batch's outputs straight into the trace buffer."""
        buffer = self._buffer
        stored, announced = buffer.counter("stored"), buffer.counter("announced")
        dim, end = self._problem.dim, self._problem.dim + self._problem.measured

        first = buffer.current[:dim]

        def on_batch() -> None:
            rows = buffer.announced()
            if sizes.next_size(len(rows)) < len(rows):
                # The evaluator now asks for the first point alone, and announces the rest again.
                announced[0] = self._count[0] + 1
                return
            first[:] = rows[0, :dim]  # for the message, if the run fails
            try:
                direct(rows[:, :dim], rows[:, dim:end])
            except FAILURE as error:
                if isinstance(error, InputError):
                    raise
                if not self._warned:  # the evaluator now asks for each, and finds the one to blame
                    self._warned, message = True, describe_exception(error)
                    _log.warning("A batch failed, so its points are tried singly: %s", message)
            else:
                stored[0] = announced[0]  # the answers are in the rows, as in a replay

        return on_batch
