"""Runs a method one evaluation at a time, for a caller who brings the values."""

import os
import queue
import threading

from pipeline.configuration.spec import Configuration
from pipeline.session.session import Session
from pipeline.store.runs.logs import Stretch
from pipeline.store.writer import ClaimedRun, RunUpdate, Totals
from rwbs_core.running.calls.ledger import Call


class Stepper:
    """The method lives in a thread, which is at rest whenever the caller is not in ``feed``.

    ``rows`` are the run's packed evaluations, and ``improvements`` its new best values.
    """

    def __init__(self, configuration: Configuration, seed: int) -> None:
        self._session, self._dim = Session(configuration, pays=False), configuration.problem.dim
        self.rows = bytearray()
        self.improvements: list[tuple[float, float]] = []
        self.log: list[Stretch] = []
        self.totals = Totals()
        self.last: RunUpdate | None = None  # once the method has ended
        self._calls: queue.SimpleQueue[Call | None] = queue.SimpleQueue()
        self._rests: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()
        self._process = os.getpid()
        self._thread = threading.Thread(target=self._run, args=[seed], daemon=True)
        self._thread.start()
        self._wait_for_rest()

    def _run(self, seed: int) -> None:
        try:
            self.last = self._session.run(ClaimedRun(0, seed), self._take, self._answer)
            self._take(self.last)
            self._rests.put(None)
        except BaseException as error:
            self._rests.put(error)

    def _answer(self, number: int, point: bytes) -> Call | None:
        self._rests.put(None)
        return self._calls.get()

    def _take(self, run_update: RunUpdate) -> None:
        self.rows += run_update.data
        self.improvements += run_update.improvements.tolist()
        self.log += run_update.log
        self.totals = run_update.totals or self.totals

    def _wait_for_rest(self) -> None:
        if error := self._rests.get():
            raise error

    def flush(self) -> None:
        """Bring ``rows``, ``improvements``, ``log`` and ``totals`` up to date."""
        if not self.last:
            self._session.recorder.flush()

    @property
    def alive(self) -> bool:
        """False in a forked process, which has no copy of the method's thread."""
        return self._process == os.getpid()

    @property
    def count(self) -> int:
        return int(self._session.buffer.state["count"])

    @property
    def furthest(self) -> int:
        """The highest number of an evaluation whose point has been ready."""
        return max(int(self._session.buffer.state["announced"]), self.count + 1)

    def next_point(self) -> bytes:
        return self._session.buffer.current[: self._dim].tobytes()

    def ready(self) -> dict[int, bytes]:
        """The points that depend on no value still to come, by their evaluations' numbers."""
        return {} if self.last else self._session.ready()

    def feed(self, call: Call) -> None:
        self._calls.put(call)
        self._wait_for_rest()

    def close(self) -> None:
        self._calls.put(None)
        if self.alive and threading.current_thread() is not self._thread:
            self._thread.join(1.0)
