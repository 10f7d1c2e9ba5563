"""Every value that has been paid for of one deterministic objective, ready to be looked up."""

import threading
import time
import weakref
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from pipeline.configuration.spec import Configuration
from pipeline.reuse.notices import changed_data_files
from pipeline.reuse.values.paid_calls import PaidCalls, select_runs
from pipeline.store.database import Database
from pipeline.store.paid.reading_calls import Block, point_hash
from pipeline.store.schema.statements import batches
from rwbs_core.model.problem import Array
from rwbs_core.running.calls.ledger import BUSY

_REFRESH_SECONDS = 1.0  # What other commands store is read at most this often.
_FEW = 50_000  # more values than this are kept in sorted arrays, which take a tenth of the memory

_shared: weakref.WeakKeyDictionary[Database, dict[Any, "PointValues"]] = weakref.WeakKeyDictionary()


class PointValues:
    """A deterministic objective's values, by their points.

    The workers of a command share one, so they never call the same point side by side.
    """

    def __init__(self, database: Database | None, configuration: Configuration) -> None:
        # A plain reference would keep the database in ``_shared`` for ever.
        self._database: Any = database and weakref.proxy(database)
        if database and changed_data_files(database, configuration):
            self._database = None
        self._configuration = configuration
        self._lock = threading.Lock()  # never held while waiting for the database
        self._reading = threading.Lock()
        self._sorted: list[tuple[Any, Array]] = []  # hashes of points, and their outputs
        self._recent: dict[int, bytes] = {}
        self._read: dict[int, int] = defaultdict(int)  # evaluations, by run
        self._refresh_at = 0.0

    @classmethod
    def of(cls, database: Database | None, configuration: Configuration) -> "PointValues | None":
        """The instance that this problem shares in this database; ``None`` unless deterministic."""
        if not configuration.problem.deterministic:
            return None
        if not database:
            return cls(None, configuration)
        problem = configuration.settings["problem"]
        key = configuration.problem_key, problem.get("on_error"), problem.get("timeout")
        books = _shared.setdefault(database, {})
        return books.get(key) or books.setdefault(key, cls(database, configuration))

    def may_have_news(self, point: bytes) -> bool:
        """Whether to ``refresh`` before this point is looked up."""
        if not self._database or time.monotonic() <= self._refresh_at:
            return False
        with self._lock:
            return self._find(point_hash(point)) is None

    def look_up(self, point: bytes) -> bytes | None:
        """As ``Ledger.look_up``."""
        key = point_hash(point)
        with self._lock:
            if (found := self._find(key)) is None:
                self._recent[key] = BUSY
            return found

    def enter(self, point: bytes, outputs: bytes | None) -> None:
        with self._lock:
            if outputs is None:
                self._recent.pop(point_hash(point), None)
            else:
                self._recent[point_hash(point)] = outputs

    def _find(self, key: int) -> bytes | None:
        if key in self._recent:
            return self._recent[key]
        for hashes, outputs in self._sorted:
            at = hashes.searchsorted(np.uint64(key))
            if at < len(hashes) and hashes[at] == key:
                return bytes(outputs[at].tobytes())
        return None

    def refresh(self) -> None:
        """Read what has been stored since the last time. It waits for a locked database."""
        with self._reading:
            if (started := time.monotonic()) <= self._refresh_at:  # another worker just has
                return
            if news := [(block.hashes, block.outputs) for block in self._news()]:
                with self._lock:
                    self._add(*map(np.concatenate, zip(*news, strict=True)))
            now = time.monotonic()
            self._refresh_at = now + max(_REFRESH_SECONDS, 5 * (now - started))

    def _add(self, hashes: Any, outputs: Array) -> None:
        if len(hashes) > _FEW:
            order = np.argsort(hashes, kind="stable")
            self._sorted.append((hashes[order], outputs[order]))
        else:
            for key, row in zip(hashes.tolist(), outputs, strict=True):
                if self._find(key) is None:
                    self._recent[key] = row.tobytes()

    def _news(self) -> Iterator[Block]:
        paid = PaidCalls(self._database, self._configuration)
        runs = self._database.rows(select_runs(self._configuration.problem_key))
        # Early values come first, since one that is deleted meanwhile is then in a trace.
        for some in batches(run for run in runs if run.has_early):
            yield from paid.blocks(some, early=True)
        grown = defaultdict(list)  # by how much of them has been read
        for run in (each for each in runs if each.evaluations > self._read[each.id]):
            grown[self._read[run.id]].append(run)
            self._read[run.id] = run.evaluations
        for after, own in grown.items():
            for some in batches(own, 100):
                yield from paid.blocks(some, early=False, after=after)
