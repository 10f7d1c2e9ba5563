"""Follows paid values until they are stored, and puts those that wait long in a side file."""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Iterable
from pathlib import Path

from pipeline.store.paid.side_values import append_lines, line_of
from pipeline.store.writer import RunUpdate

_PATIENCE_SECONDS = 0.35  # a little over the usual wait
_LOOK_SECONDS = 0.05
_MOST_CALLS = 20_000  # in one update; quicker calls are cheaper to repeat than to keep


def _is_paid(run_update: RunUpdate) -> bool:
    return bool(run_update.paid or run_update.calls) and run_update.paid <= _MOST_CALLS


class Backlog:
    """Writes updates that wait long to ``file``, once that is set. Any thread may use it."""

    def __init__(self) -> None:
        self.file: Path | None = None
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._waiting: set[int] = set()  # the ``id`` of each update that is not yet stored
        self._written: set[int] = set()  # those of them that are in the file
        self._recent: deque[tuple[float, RunUpdate]] = deque()
        self._watcher: threading.Thread | None = None

    def add(self, run_update: RunUpdate) -> None:
        if self.file and _is_paid(run_update):
            with self._lock:
                self._waiting.add(id(run_update))
                self._recent.append((time.monotonic(), run_update))
                if not self._watcher:
                    self._watcher = threading.Thread(target=self._watch, daemon=True)
                    self._watcher.start()

    def stored(self, updates: Iterable[RunUpdate]) -> None:
        with self._lock:
            if self.file and self._waiting:
                ids, had_file = set(map(id, updates)), bool(self._written)
                self._waiting -= ids
                self._written -= ids
                if had_file and not self._written:
                    with contextlib.suppress(OSError):
                        self.file.unlink()

    def _watch(self) -> None:
        while not self._closed.wait(_LOOK_SECONDS):
            self._write(before=time.monotonic() - _PATIENCE_SECONDS)

    def _write(self, before: float) -> None:
        with self._lock:
            lines = []
            while self._recent and self._recent[0][0] <= before:
                if id(each := self._recent.popleft()[1]) in self._waiting:
                    self._written.add(id(each))
                    rows = each.run_id, each.first_evaluation, each.data
                    lines.append(line_of(*rows, each.calls or (), each.data_files))
            if lines and self.file:  # on a full disk, the database's own error follows
                with contextlib.suppress(OSError):
                    append_lines(self.file, lines)

    def close(self) -> None:
        """What is not stored by now goes to the file."""
        self._closed.set()
        self._write(before=time.monotonic())
