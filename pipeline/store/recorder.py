"""Turns what the evaluator leaves in its ledger into deliveries, and feeds stored rows back."""

import re
import time
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import xxhash

from pipeline.configuration.spec import Configuration
from pipeline.store.front_tracker import Archive
from pipeline.store.models import DONE, FAILED, RUNNING
from pipeline.store.traces import DOUBLE, Layout
from pipeline.store.writer import Delivery, Standing, Ticket
from rwbs_core.evaluation.state import Halt, Ledger
from rwbs_core.indicators import hv_ratio
from rwbs_core.problem import Array
from rwbs_core.surroundings.watch import DataFiles

FLUSH_SECONDS = 0.5  # with the writer's own delay, a kill loses under a second of work
PARTED = "Cannot resume: "  # how the error of a run starts whose replay left its stored points


def blames_objective(error: str) -> bool:
    """Whether a stored error arose at a point, and not in the algorithm."""
    return re.search(r" \[evaluation \d+, at ", error) is not None


def _pages(chunks: Iterable[bytes], size: int) -> Iterator[bytes]:
    page = bytearray()
    for chunk in chunks:
        page += chunk
        while len(page) >= size:
            yield bytes(page[:size])
            del page[:size]
    yield bytes(page)


class Recorder:
    """Follows one run at a time. ``flush`` is safe while the evaluator is at work."""

    def __init__(
        self, configuration: Configuration, ledger: Ledger, deliver: Callable[[Delivery], None]
    ) -> None:
        self._ledger, self._state, self.deliver = ledger, ledger.state, deliver
        self._layout = Layout.of(configuration.problem)
        self._problem, self._budget = configuration.problem, configuration.rules.budget
        self._sign = configuration.problem.sign
        self._full_trace = configuration.full_trace
        self._paid_for = configuration.problem_key if configuration.problem.code else None
        self._data_files: DataFiles = {}
        # Points of an objective in Python are worth keeping until their run is safely over.
        self._resumable = self._full_trace or not configuration.problem.compiled

    def begin(self, ticket: Ticket, chunks: Iterable[bytes] = ()) -> None:
        """Start on a run. ``chunks`` hold its first ``ticket.stored`` evaluations."""
        self._ticket = ticket
        self._started = time.perf_counter() - ticket.duration
        self._flushed = 0
        self._has_chunks = ticket.stored > 0
        self._best: tuple[float | None, int | None, bytes | None] = None, None, None
        self._checksum = xxhash.xxh3_128()
        self._archive = (
            Archive(self._layout, self._budget) if self._problem.objectives > 1 else None
        )
        self._ledger.clear()
        self._replay = _pages(chunks, self._ledger.rows.nbytes)
        self._load()

    def _load(self) -> None:
        if self._flushed < self._ticket.stored:
            rows = self._layout.unpack(next(self._replay))
            self._ledger.rows[: len(rows)] = rows

    def note_files(self, files: DataFiles) -> None:
        """The objective has read these. They go with the next delivery."""
        self._data_files = self._data_files | files

    def turn_page(self) -> None:
        """Empty the full ledger. The evaluator waits for this."""
        self.flush()
        self._state["offset"] = self._state["count"]
        self._state["improved"] = 0
        self._load()

    def flush(self) -> None:
        if self._state["count"] > self._flushed:
            self.deliver(self._news(RUNNING, None))

    def finish(self, error: str | None = None, population: Array | None = None) -> Delivery:
        """The last delivery of this attempt. ``error`` is what ended it, if anything did."""
        state, halt = self._state, int(self._state["halt"])
        if halt == Halt.DIVERGED:
            row = self._ledger.rows[state["count"] - state["offset"]]
            error = self._diverged(
                f"evaluation {state['count'] + 1} is stored at {self._layout.describe(row)}, "
                f"but the algorithm now asks for {self._layout.describe(self._ledger.current)}"
            )
        elif error and (halt == Halt.FAILED or state["calling"]):
            point = self._layout.describe(self._ledger.current)
            error = f"{error} [evaluation {state['count'] + 1}, at {point}]"
        elif halt == Halt.INTERRUPTED:
            return self._news(RUNNING, None)
        elif not error and state["count"] < self._ticket.stored:
            error = self._diverged(
                f"{self._ticket.stored} evaluations are stored, but the algorithm now ends "
                f"after {state['count']}"
            )
        elif not error and not state["count"]:
            error = "The algorithm returned without calling the objective."
        delivery = self._news(FAILED if error else DONE, error)
        if error or self._archive is None or delivery.standing is None:
            return delivery
        fronts, costs = self._archive.close(population)
        ratio = hv_ratio(costs, self._problem.front()) if self._problem.front else None
        return delivery._replace(fronts=fronts, standing=delivery.standing._replace(hv_ratio=ratio))

    @staticmethod
    def _diverged(how: str) -> str:
        return (
            f"{PARTED}{how}. Either it draws random numbers from elsewhere than its rng, or the "
            "platform or a library has changed."
        )

    def _news(self, status: str, error: str | None) -> Delivery:
        state, stored, before = self._state, self._ticket.stored, self._flushed
        count, offset = int(state["count"]), int(state["offset"])  # first: the rest may be ahead
        rows = self._ledger.rows[before - offset : count - offset].astype(DOUBLE, copy=False)
        self._checksum.update(rows.data)
        if self._archive:
            self._archive.add(before + 1, rows)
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
        standing = None
        if count >= stored:
            hit_at = int(state["hit_at"])
            standing = Standing(
                count,
                int(state["non_finite"]),
                time.perf_counter() - self._started,
                *self._best,
                hit_at if 0 < hit_at <= count else None,
                self._checksum.hexdigest(),
            )
        drop_chunks = self._has_chunks and not keep
        self._has_chunks = self._has_chunks or bool(data)
        delivery = Delivery(
            self._ticket.run_id, status, error, standing, first + 1, data, improvements, drop_chunks
        )
        return self._with_paid_work(delivery, self._paid_for) if self._paid_for else delivery

    def _with_paid_work(self, delivery: Delivery, problem_key: str) -> Delivery:
        if delivery.status == DONE and not self._full_trace:
            delivery = delivery._replace(hashed_variables=self._problem.dim)
        files, self._data_files = self._data_files, {}
        return delivery._replace(data_files=(problem_key, files)) if files else delivery

    def _improvements(self, after: int, until: int) -> Array:
        pairs = self._ledger.improvements[: self._state["improved"]]
        if len(pairs) and (pairs[0, 0] <= after or pairs[-1, 0] > until):
            start, stop = np.searchsorted(pairs[:, 0], (after, until), side="right")
            pairs = pairs[start:stop]
        return pairs * (1.0, self._sign)
