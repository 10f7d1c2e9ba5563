"""Takes what a method has logged out of the trace buffer, and packs it to be stored."""

import logging

import numpy as np

from pipeline.store.runs.logs import NOTHING, PACKED, Stretch
from rwbs_core.running.trace_buffer import TraceBuffer

MOST_ENTRIES = 10_000_000  # of one run

_log = logging.getLogger(__name__)


class LogReader:
    """Follows one run from its start. ``replaces`` says that an earlier log may be stored."""

    def __init__(self, buffer: TraceBuffer, replaces: bool) -> None:
        self._ring, self._logged = buffer.log, buffer.counter("logged")
        self._read = 0
        self._names: list[bytes] = []
        self._waiting = [NOTHING] if replaces else []

    @property
    def has_news(self) -> bool:
        return self._logged[0] > self._read

    def read(self) -> None:
        """The method waits at the ring's end until all is read, so no stretch wraps round."""
        first, self._read = self._read, self._logged[0]
        if first <= MOST_ENTRIES < self._read:
            _log.warning(
                "A run's log keeps its first %s numbers, and the rest is left out. Log less often.",
                f"{MOST_ENTRIES:,}",
            )
        if (size := min(self._read, MOST_ENTRIES) - first) <= 0:
            return
        found, entries = self._ring[first % len(self._ring) :][:size], np.empty(size, PACKED)
        entries["evaluation"], entries["value"] = found["evaluation"], found["value"]
        left, place = np.ones(size, bool), 0
        while left.any():
            if place == len(self._names):
                self._names.append(bytes(found["name"][left.argmax()]))
            same = found["name"] == self._names[place]
            entries["name"][same], left[same] = place, False
            place += 1
        self._waiting.append(Stretch(first, [each.decode() for each in self._names], entries))

    def take(self) -> list[Stretch]:
        taken, self._waiting = self._waiting, []
        return taken
