"""Runs one claimed run after another, in its own thread or in a child process."""

import threading
import time
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np

from pipeline.configuration.spec import Configuration
from pipeline.reuse.values.paid_calls import RUNS, PaidCalls
from pipeline.reuse.values.point_values import PointValues
from pipeline.run.local.child import Child, Died, Order, ToRecorder
from pipeline.run.pending import Pending
from pipeline.session.recorder import FLUSH_SECONDS
from pipeline.session.session import Ended, Session
from pipeline.store.database import Database
from pipeline.store.runs.traces import read_chunks
from pipeline.store.schema.models import Run
from pipeline.store.writer import ClaimedRun, RunUpdate
from rwbs_core.errors import ObjectiveError
from rwbs_core.running.calls.ledger import Answers, failed_call
from rwbs_core.running.calls.wiring import Calling
from rwbs_core.running.trace_buffer import BUFFER_DOUBLES

_POLL_SECONDS = 0.05
# The coordinator gets this long to act on a signal that the whole job received.
_STOP_SECONDS = 2.0


class Assignment(NamedTuple):
    work: Pending
    claim: ClaimedRun


class _InCaller(Session):
    """A session in the thread that called ``minimize``.

    The objective may keep that thread for hours, so another one sends what has been paid for.
    """

    def _search(self, claim: ClaimedRun, global_seed: int | None) -> Ended:
        over = threading.Event()

        def keep_flushing() -> None:
            while not over.wait(FLUSH_SECONDS):
                self.recorder.flush()

        flusher = threading.Thread(target=keep_flushing, daemon=True)
        flusher.start()
        try:
            return super()._search(claim, global_seed)
        except BaseException:
            self.recorder.flush()
            raise
        finally:
            over.set()
            flusher.join()


class _InChild(Session):
    """The method and the objective run in ``child``, whose memory holds the buffer."""

    child: Child
    job_ends: threading.Event

    def _search(self, claim: ClaimedRun, global_seed: int | None) -> Ended:
        names = self.configuration.key, self.configuration.settings
        order = Order(*names, claim.seed, claim.stored, self._answers, self._calling.parallel)
        self.child.order(order)
        flush_at = time.monotonic() + FLUSH_SECONDS
        while not self.stopping():
            message = self.child.listen(_POLL_SECONDS)
            if isinstance(message, Ended):
                return message
            if isinstance(message, Died):
                # If the whole job is being ended, the child may die first. That is no failure.
                if self.job_ends.wait(_STOP_SECONDS if message.asked_to_end else 0.05):
                    break
                if not (self.configuration.problem.tolerant and self.buffer.state["calling"]):
                    return Ended(message.error)
                self._count_as_worst(message.error)
                break  # the run is claimed again, and replayed past the fatal point
            if message:
                self._serve(message)
            if time.monotonic() > flush_at:
                self.recorder.flush()
                flush_at = time.monotonic() + FLUSH_SECONDS
        for message in self.child.kill():
            self._serve(message)
        self.stop()
        return Ended()

    def _serve(self, message: ToRecorder) -> None:
        answer = getattr(self.recorder, message.method)(*message.arguments)
        if message.waits:
            self.child.reply(answer)

    def _count_as_worst(self, error: str) -> None:
        problem = self.configuration.problem
        self.buffer.record_failure()
        point = self.buffer.current[: problem.dim].tobytes()
        self.recorder.record(failed_call(problem, self._count[0], point, ObjectiveError(error)))


class Worker:
    def __init__(
        self,
        database: Database,
        send: Callable[[RunUpdate], None],
        stopping: threading.Event,
        calling: Calling,
        in_caller: bool = False,
    ) -> None:
        """``in_caller`` runs Python objectives in this thread, and keeps what they ``raised``."""
        self._in_caller, self._calling = in_caller, calling
        self.raised: BaseException | None = None
        self._database, self._send, self._stopping = database, send, stopping
        self._session: Session | None = None
        self._memory: Any = np.empty(BUFFER_DOUBLES)
        self._child: Child | None = None
        self._run_id = self._abandoned = 0

    def run(self, assignment: Assignment) -> RunUpdate:
        """Returns the run's last update; earlier ones go to ``send``."""
        work, claim = assignment
        self._run_id, self._abandoned = claim.run_id, 0
        if not self._session or self._session.configuration is not work.configuration:
            self._session = self._new_session(work.configuration)
        chunks = read_chunks(self._database, claim.run_id)
        last = self._session.run(claim, self._send, self._paid_calls(work, claim), chunks)
        self.raised = self._session.raised
        return last

    def _paid_calls(self, work: Pending, claim: ClaimedRun) -> Answers | None:
        """What the run itself, and related runs with this seed, hold past its trace."""
        if not work.configuration.problem.code or (claim.new and not work.related):
            return None
        ids = [work.configuration_id, *work.related]
        runs = self._database.rows(
            RUNS.where(Run.configuration_id.in_(ids), Run.seed == claim.seed)
        )
        paid = PaidCalls(self._database, work.configuration)
        return paid.in_memory(runs, claim.stored, claim.run_id)

    def _new_session(self, configuration: Configuration) -> Session:
        keeping: Any = {"by_point": PointValues.of(self._database, configuration), "stores": True}
        if configuration.compiled or self._in_caller:
            kind = _InCaller if self._in_caller else Session
            session = kind(configuration, self._calling, memory=self._memory, **keeping)
        else:
            child = self._child = self._child or Child()
            session = remote = _InChild(
                configuration, self._calling, memory=child.memory, **keeping
            )
            remote.child, remote.job_ends = child, self._stopping
        session.stopping = lambda: self._stopping.is_set() or self._abandoned == self._run_id
        return session

    def abandon(self, run_ids: Collection[int]) -> None:
        if (run_id := self._run_id) in run_ids:
            self._abandoned = run_id
            self.interrupt()

    def interrupt(self) -> None:
        """End the run at its next evaluation. Any thread may call this."""
        if self._session:
            self._session.stop()

    def close(self) -> None:
        if self._child:
            self._child.close(patience=0.0 if self._stopping.is_set() else 2.0)
