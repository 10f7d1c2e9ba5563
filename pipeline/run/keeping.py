"""Takes what a run tells of its calls to the recorder, and answers its look-ups."""

import math
import threading
import time

import numpy as np

from pipeline.configuration.spec import Configuration
from pipeline.reuse.known_values import KnownValues
from pipeline.reuse.notices import changed_data_files
from pipeline.store.call_notes import early_values_of
from pipeline.store.database import Database
from pipeline.store.reconnecting import reconnecting
from pipeline.store.recorder import Recorder
from pipeline.store.writer import ClaimedRun
from rwbs_core.calls.keeper import EarlyValues, Keeper
from rwbs_core.surroundings.watch import DataFiles

_FRESH_SECONDS = 0.1  # a query for each run would slow a sweep of very short ones


class RunKeeper(Keeper):
    """For the runs of one configuration. Hold ``lock`` to use the recorder from another thread."""

    def __init__(
        self, database: Database | None, configuration: Configuration, recorder: Recorder
    ) -> None:
        self.stores, self.lock = database is not None, threading.Lock()
        self._database, self._configuration, self._recorder = database, configuration, recorder
        self._known = KnownValues(None, configuration)
        if database and configuration.problem.deterministic:
            self._known = KnownValues.shared(database, configuration)
        self._calling: set[bytes] = set()
        self._none_early_at = -math.inf

    @reconnecting
    def early_values(self, claim: ClaimedRun) -> EarlyValues:
        """The run's own, and those that the problem's other runs with its seed had no use for."""
        database, configuration = self._database, self._configuration
        fresh = claim.new and time.monotonic() < self._none_early_at + _FRESH_SECONDS
        if not (database and configuration.problem.code) or fresh:
            return {}
        with database.reading() as connection:
            rows = early_values_of(connection, configuration.problem_key)
        if not rows:
            self._none_early_at = time.monotonic()
        rows = [each for each in rows if each.seed == claim.seed and each.outputs]
        own = [each for each in rows if each.run_id == claim.run_id]
        self._recorder.has_early_values = bool(own)
        if rows and changed_data_files(database, configuration):
            rows = []
        # Another run's NaN may stand for a failure, which this one would treat otherwise.
        rows = [each for each in rows if not np.isnan(np.frombuffer(each.outputs)[0])]
        return {(each.evaluation, each.point): each.outputs for each in rows + own}

    def note_files(self, files: DataFiles) -> None:
        with self.lock:
            self._recorder.note_files(files)

    def note_failure(self, number: int, message: str) -> None:
        with self.lock:
            self._recorder.notes.failures[number] = message

    def note_early(self, number: int, point: bytes, outputs: bytes) -> None:
        with self.lock:
            self._recorder.notes.early[number] = point, outputs

    def look_up(self, point: bytes) -> bytes | None:
        # The wait for the database has no bound, so no paid value may be in hand or under way.
        if not self._calling and self._known.may_have_news(point):
            with self.lock:
                self._recorder.flush()
            self._known.refresh()
        if (found := self._known.look_up(point)) is None:
            self._calling.add(point)
        return found

    def enter(self, point: bytes, outputs: bytes | None) -> None:
        self._calling.discard(point)
        self._known.enter(point, outputs)
        with self.lock:
            self._recorder.notes.paid += outputs is not None

    def end_run(self) -> None:
        """Let other runs call the points that this one never answered."""
        while self._calling:
            self._known.enter(self._calling.pop(), None)
