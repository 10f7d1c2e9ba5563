"""Gives the evaluator its values in order, though calls may end in any order and stored values need
no call.
"""

import logging
import math
import time
from collections import deque

import numpy as np

from rwbs_core.model.problem import Array, Problem
from rwbs_core.running.calls.engines import Answer, Engine
from rwbs_core.running.calls.ledger import BUSY, Answers, Call, Ledger, failed_call
from rwbs_core.running.trace_buffer import TraceBuffer

_WAIT_SECONDS = 0.05
_SINGLE_CALLS = 10  # in a row, after which a user's algorithm is taken to have no batches
_log = logging.getLogger(__name__)


class Scheduler:
    """The ``objective(x, out)`` of one run. It works ahead on the points that are announced."""

    def __init__(
        self,
        problem: Problem,
        buffer: TraceBuffer,
        engine: Engine,
        ledger: Ledger,
        paid: Answers | None,
    ) -> None:
        self._problem, self._buffer, self._count = problem, buffer, buffer.counter()
        self._engine, self._ledger, self._paid = engine, ledger, paid
        self._waiting: deque[tuple[int, bytes]] = deque()
        self._running: dict[int, bytes] = {}
        self._answers: dict[int, bytes | BaseException] = {}
        self._queued = 0  # the last evaluation that has been put in ``_waiting``
        self._failed = math.inf  # the first evaluation at which the run will fail
        self._singles = 0  # evaluations in a row that were not announced
        self.doubts_batches = False  # if set, it warns once of a method that has no batches

    def __call__(self, x: Array, out: Array) -> None:
        number = self._count[0] + 1
        if number > self._queued:
            self._queue(number, x)
        while number not in self._answers:
            self._start_more()
            if number in self._answers:
                break
            if self._engine.busy:
                self._collect(_WAIT_SECONDS)
            else:  # another run is calling this point
                time.sleep(_WAIT_SECONDS / 10)
        if isinstance(answer := self._answers.pop(number), BaseException):
            raise answer
        out[:] = np.frombuffer(answer)

    def _queue(self, number: int, x: Array) -> None:
        announced = self._buffer.announced()[:, : len(x)]
        points = [each.tobytes() for each in announced] or [x.tobytes()]
        self._waiting.extend(enumerate(points, number))
        self._queued = number + len(points) - 1
        self._singles = 0 if len(announced) else self._singles + 1
        if self.doubts_batches and self._singles == _SINGLE_CALLS:
            self.doubts_batches = False
            _log.warning(
                "The algorithm asks for one point at a time, so parallel does not speed it up. "
                "Have it call objective.batch(points)."
            )

    def _start_more(self) -> None:
        put_off = []
        while self._waiting and self._engine.free and self._waiting[0][0] < self._failed:
            number, point = entry = self._waiting.popleft()
            outputs = self._paid_outputs(number, point)
            if outputs is None:
                self._running[number] = point
                self._engine.start(number, np.frombuffer(point))
            elif outputs == BUSY:
                put_off.append(entry)
            else:
                self._answers[number] = outputs
                if number == self._count[0] + 1 and not self._running:
                    break  # it may end the run, so start nothing yet
        self._waiting.extendleft(reversed(put_off))

    def _paid_outputs(self, number: int, point: bytes) -> bytes | None:
        """The point's stored outputs, ``BUSY`` if another call of it is under way, or ``None`` if
        it must be called.
        """
        if self._paid and (call := self._paid(number, point)):
            if call.failure:
                self._ledger.record(call)
            return call.outputs
        return self._ledger.look_up(point) if self._problem.deterministic else None

    def _collect(self, seconds: float) -> None:
        for answer in self._engine.collect(seconds):
            self._take(answer)

    def _take(self, answer: Answer) -> None:
        """Record a call that has ended, and hold its outputs or error until the evaluator asks."""
        number, point = answer.number, self._running.pop(answer.number)
        if answer.files:
            self._ledger.note_files(answer.files)
        if answer.error is not None:
            call = failed_call(self._problem, number, point, answer.error)
        else:
            call = Call(number, point, np.asarray(answer.outputs).tobytes())
        self._ledger.record(call)
        if call.outputs:
            self._answers[number] = call.outputs
        elif answer.error is not None:
            self._answers[number], self._failed = answer.error, min(number, self._failed)
            self._withdraw(after=number)

    def _withdraw(self, after: int) -> None:
        for number in self._engine.withdraw(after):
            self._ledger.record(Call(number, self._running.pop(number)))

    def close(self, patient: bool) -> None:
        """End the calls that the run no longer needs. If ``patient``, first wait for those that are
        under way, so that their values are stored.
        """
        try:
            self._withdraw(after=0)
            if self._engine.busy:
                self._collect(0.0)
            while patient and self._engine.busy:
                self._collect(_WAIT_SECONDS)
        finally:
            self._engine.close()
