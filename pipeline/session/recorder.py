"""The one way in: turns a run's buffer, and every call beside it, into updates to be stored."""

import logging
import re
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

import numpy as np
import xxhash

from pipeline.configuration.identity import given_evaluations
from pipeline.configuration.spec import Configuration
from pipeline.session.log_reader import LogReader
from pipeline.store.paid.saving_calls import MOST_FAILURES
from pipeline.store.runs.front_tracker import FrontTracker
from pipeline.store.runs.fronts import MOST_BYTES, TOO_LARGE
from pipeline.store.runs.traces import DOUBLE, Layout
from pipeline.store.schema.models import DONE, FAILED, RUNNING
from pipeline.store.writer import ClaimedRun, RunUpdate, Totals
from rwbs_core.evaluation.state import StopReason
from rwbs_core.model.problem import Array
from rwbs_core.numerics.indicators import hv_ratio
from rwbs_core.running.calls.ledger import Call, Ledger
from rwbs_core.running.trace_buffer import TraceBuffer
from rwbs_core.usercode.surroundings.watch import DataFiles

FLUSH_SECONDS = 0.3  # with the writer's own delay, a kill loses under a second of work
# The start of a run's error when, on resuming, the method asks for other points than are stored.
PARTED = "Cannot resume: "

_log = logging.getLogger(__name__)


class ValuesByPoint(Protocol):
    """The values of a deterministic objective, which the runs of a command share."""

    def may_have_news(self, point: bytes) -> bool: ...

    def refresh(self) -> None: ...

    def look_up(self, point: bytes) -> bytes | None: ...

    def enter(self, point: bytes, outputs: bytes | None) -> None: ...


def blames_objective(error: str) -> bool:
    """Whether a stored error arose at a point, and not in the algorithm."""
    return re.search(r" \[evaluation \d+, at ", error) is not None


def _bufferfuls(chunks: Iterable[bytes], size: int) -> Iterator[bytes]:
    waiting = bytearray()
    for chunk in chunks:
        waiting += chunk
        while len(waiting) >= size:
            yield bytes(waiting[:size])
            del waiting[:size]
    yield bytes(waiting)


class Recorder(Ledger):
    """Follows one run at a time. Another thread may ``flush`` while the evaluator is at work."""

    def __init__(
        self,
        configuration: Configuration,
        buffer: TraceBuffer,
        by_point: ValuesByPoint | None,
        stores: bool,
    ) -> None:
        self._buffer, self._state, self._by_point = buffer, buffer.state, by_point
        self.stores, self._lock = stores, threading.RLock()
        self._reserved: set[bytes] = set()  # points that this run has looked up, and is calling
        self._warned = False
        self._layout = Layout.of(configuration.problem)
        self._problem, self._budget = configuration.problem, configuration.rules.budget
        self._sign = configuration.problem.sign
        self._full_trace = configuration.full_trace
        self._paid_for = configuration.problem_key if configuration.problem.code else None
        self._data_files: DataFiles = {}
        self._given = given_evaluations(configuration.settings, self._layout.outputs[0])
        # Points of an objective in Python are worth keeping until their run is safely over.
        self._resumable = self._full_trace or not configuration.problem.compiled
        self._may_log = configuration.algorithm.code is not None

    def begin(
        self, claim: ClaimedRun, send: Callable[[RunUpdate], None], chunks: Iterable[bytes]
    ) -> None:
        """Start on a run. ``chunks`` hold its first ``claim.stored`` evaluations."""
        self._claim, self._send = claim, send
        self._started = time.perf_counter() - claim.duration
        self._flushed = self._failures = self._paid = 0
        # A vectorized objective answers rows ahead of the trace. Those up to here have been sent.
        self._answered = claim.stored
        self._calls: dict[int, Call] = {}  # since the last update, by their numbers
        self._has_chunks = claim.stored > 0
        self._best: tuple[float | None, int | None, bytes | None] = None, None, None
        self._checksum = xxhash.xxh3_128()
        self._front_tracker = (
            FrontTracker(self._layout, self._budget) if self._problem.objectives > 1 else None
        )
        self._log_reader = LogReader(self._buffer, not claim.new) if self._may_log else None
        self._buffer.clear()
        self._replay = _bufferfuls(chunks, self._buffer.rows.nbytes)
        self._load()

    def _load(self) -> None:
        if self._flushed < self._claim.stored:
            rows = self._layout.unpack(next(self._replay))
            self._buffer.rows[: len(rows)] = rows

    def record(self, call: Call) -> None:
        if self._by_point and call.point in self._reserved and not call.reused:
            self._reserved.remove(call.point)
            self._by_point.enter(call.point, call.outputs)
        if call.failure and not (call.reused or self._warned):
            self._warned = True
            _log.warning("Counted as worst, like any later failure: %s", call.failure)
        with self._lock:
            self._paid += bool(call.outputs) and not call.reused
            self._failures += bool(call.failure)
            if call.outputs:
                named = self._failures <= MOST_FAILURES
                self._calls[call.number] = call if named else call._replace(failure=None)

    def note_files(self, files: DataFiles) -> None:
        with self._lock:
            self._data_files = self._data_files | files

    def look_up(self, point: bytes) -> bytes | None:
        if not self._by_point:
            return None
        # The wait for the database has no bound, and a kill during it must lose nothing. So we
        # refresh only when no call is under way, and send all paid values first.
        if not self._reserved and self._by_point.may_have_news(point):
            self.flush()
            self._by_point.refresh()
        if (found := self._by_point.look_up(point)) is None:
            self._reserved.add(point)
        return found

    def release_points(self) -> None:
        """Let other runs call the points that this one reserved and never answered."""
        while self._by_point and self._reserved:
            self._by_point.enter(self._reserved.pop(), None)

    def empty_buffer(self) -> None:
        """Send what the full buffer holds, and let it fill anew. The evaluator waits for this."""
        with self._lock:
            self.flush()
            if self._state["count"] - self._state["offset"] < len(self._buffer.rows):
                return  # Only the log was full.
            self._state["offset"] = self._state["count"]
            self._state["improved"] = 0
            self._load()

    def flush(self) -> None:
        with self._lock:
            logged = self._log_reader and self._log_reader.has_news
            if self._state["count"] > self._flushed or self._calls or logged:
                self._send(self._update(RUNNING, None))

    def finish(self, error: str | None = None, population: Array | None = None) -> RunUpdate:
        """The last update of this attempt. ``error`` is what ended it, if anything did."""
        state, halt = self._state, int(self._state["halt"])
        if halt == StopReason.DIVERGED:
            row = self._buffer.rows[state["count"] - state["offset"]]
            error = self._diverged(
                f"evaluation {state['count'] + 1} is stored at {self._layout.describe(row)}, "
                f"but the algorithm now asks for {self._layout.describe(self._buffer.current)}"
            )
        elif error and (halt == StopReason.FAILED or state["calling"]):
            point = self._layout.describe(self._buffer.current)
            error = f"{error} [evaluation {state['count'] + 1}, at {point}]"
        elif halt == StopReason.INTERRUPTED:
            return self._update(RUNNING, None)
        elif not error and state["count"] < self._claim.stored:
            error = self._diverged(
                f"{self._claim.stored} evaluations are stored, but the algorithm now ends "
                f"after {state['count']}"
            )
        elif not error and not state["count"]:
            error = "The algorithm returned without calling the objective."
        run_update = self._update(FAILED if error else DONE, error)
        if error or self._front_tracker is None or run_update.totals is None:
            return run_update
        fronts, costs = self._front_tracker.close(population)
        if sum(map(len, fronts)) > MOST_BYTES:
            return run_update._replace(status=FAILED, error=TOO_LARGE)
        ratio = hv_ratio(costs, self._problem.front()) if self._problem.front else None
        return run_update._replace(fronts=fronts, totals=run_update.totals._replace(hv_ratio=ratio))

    @staticmethod
    def _diverged(how: str) -> str:
        return (
            f"{PARTED}{how}. Either it draws random numbers from elsewhere than its rng, or the "
            "platform or a library has changed."
        )

    def _update(self, status: str, error: str | None) -> RunUpdate:
        state, stored, before = self._state, self._claim.stored, self._flushed
        if self._log_reader:  # It is read first, so that it is never ahead of the trace.
            self._log_reader.read()
        count, offset = int(state["count"]), int(state["offset"])  # the evaluator may run on
        rows = self._buffer.rows[before - offset : count - offset].astype(DOUBLE, copy=False)
        self._checksum.update(rows.data)
        if self._front_tracker:
            self._front_tracker.add(before + 1, rows)
        improvements = self._improvements(before, count)
        if len(improvements):
            at, value = improvements[-1].tolist()
            self._best = value, int(at), rows[int(at) - before - 1].tobytes()
        if stored > before:
            improvements = improvements[improvements[:, 0] > stored]
        self._flushed = count

        first = max(before, stored)
        keep = self._full_trace or self._paid_for or (self._resumable and status != DONE)
        data = rows[first - before :].tobytes() if keep else b""
        totals = None
        if count >= stored:
            hit_at = int(state["hit_at"])
            totals = Totals(
                count,
                int(state["non_finite"]),
                time.perf_counter() - self._started,
                *self._best,
                hit_at if 0 < hit_at <= count else None,
                self._checksum.hexdigest(),
            )
        drop_chunks = self._has_chunks and not keep
        self._has_chunks = self._has_chunks or bool(data)
        run_update = RunUpdate(
            self._claim.run_id, status, error, totals, first + 1, data, improvements, drop_chunks
        )
        if self._log_reader and totals:  # The stored log stays until a replay has caught up.
            run_update = run_update._replace(log=self._log_reader.take())
        return self._with_paid_work(run_update, self._paid_for) if self._paid_for else run_update

    def _with_paid_work(self, run_update: RunUpdate, problem_key: str) -> RunUpdate:
        if run_update.status == DONE and not self._full_trace:
            run_update = run_update._replace(hashed_variables=self._problem.dim)
        count, offset = self._flushed, int(self._state["offset"])
        # A vectorized objective answers a batch in the buffer, and the run may stop short of it.
        first, answered = max(count, self._answered), int(self._state["stored"])
        if answered > first:
            ahead = self._buffer.rows[first - offset : answered - offset]
            self._calls |= {each.number: each for each in self._layout.calls(first + 1, ahead)}
            self._answered = answered
        calls = [each for each in self._calls.values() if each.number > count or each.failure]
        paid, self._paid, self._calls = self._paid, 0, {}
        if not self._problem.deterministic:
            new = range(run_update.first_evaluation, count + 1)
            paid = len(new) - sum(number in new for number in self._given)
        run_update = run_update._replace(
            calls=calls, paid=paid, deterministic=self._problem.deterministic
        )
        files, self._data_files = self._data_files, {}
        return run_update._replace(data_files=(problem_key, files)) if files else run_update

    def _improvements(self, after: int, until: int) -> Array:
        pairs = self._buffer.improvements[: self._state["improved"]]
        if len(pairs) and (pairs[0, 0] <= after or pairs[-1, 0] > until):
            start, stop = np.searchsorted(pairs[:, 0], (after, until), side="right")
            pairs = pairs[start:stop]
        return pairs.copy() if self._sign > 0 else pairs * (1.0, -1.0)
