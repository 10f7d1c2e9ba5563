"""Worker threads, and the bounded queue in which their updates wait for the writer."""

import queue
import threading
from collections.abc import Collection, Iterable
from functools import partial
from typing import NamedTuple

from pipeline.run.local.backlog import Backlog
from pipeline.run.local.worker import Assignment, Worker
from pipeline.store.backends.reconnecting import GIVEN_UP
from pipeline.store.database import Database
from pipeline.store.writer import RunUpdate
from rwbs_core.running.calls.wiring import Calling

_TRANSACTION_BYTES = 2**24  # this much is written at once, without waiting for more
_MOST_BYTES = 2**26  # workers wait beyond this
_ROW_BYTES = 200  # An improvement takes about so much memory on its way into SQL.


class Collected(NamedTuple):
    updates: list[RunUpdate]
    ended: list[RunUpdate]  # the updates that were a worker's last on their run


class Workers:
    def __init__(self, database: Database, size: int, calling: Calling) -> None:
        self._assignments: queue.SimpleQueue[Assignment | None] = queue.SimpleQueue()
        self._changed = threading.Condition(threading.Lock())
        self._collected = Collected([], [])
        self.backlog = Backlog()
        self._bytes = 0
        self._wanted = 0
        self._crash: BaseException | None = None
        self._stopping = threading.Event()
        self._new_worker = partial(Worker, database, self._send, self._stopping, calling)
        self._workers = [self._new_worker() for _ in range(size)]
        self._threads = [threading.Thread(target=self._work, args=[each]) for each in self._workers]
        for thread in self._threads:
            thread.start()

    def work_in_caller(self) -> None:
        """With a size of 0, be the one worker, until ``close`` or the objective raises."""
        worker = self._new_worker(in_caller=True)
        self._workers.append(worker)
        while assignment := self._next():
            self._send(worker.run(assignment), last=True)
            if worker.raised:
                raise worker.raised

    def _next(self) -> Assignment | None:
        assignment = self._assignments.get()
        return None if self._stopping.is_set() else assignment

    def wake(self) -> None:
        """End a ``collect`` early."""
        with self._changed:
            self._wanted = 0
            self._changed.notify_all()

    def submit(self, assignments: Iterable[Assignment]) -> None:
        for assignment in assignments:
            self._assignments.put(assignment)

    def abandon(self, run_ids: Collection[int]) -> None:
        """Stop paying for runs that another command has taken over."""
        for worker in self._workers:
            worker.abandon(run_ids)

    def collect(self, runs: int, seconds: float) -> Collected:
        """The workers' updates, once ``runs`` runs have ended or the time is up."""
        with self._changed:
            self._wanted = runs
            self._changed.wait_for(self._ready, seconds)
            if self._crash and not self._stopping.is_set():
                raise self._crash
            return self._take()

    def _ready(self) -> bool:
        enough = len(self._collected.ended) >= self._wanted or self._bytes >= _TRANSACTION_BYTES
        return enough or self._crash is not None

    def _take(self) -> Collected:
        collected, self._collected, self._bytes = self._collected, Collected([], []), 0
        self._changed.notify_all()
        return collected

    def _send(self, run_update: RunUpdate, last: bool = False) -> None:
        self.backlog.add(run_update)
        with self._changed:
            while self._bytes >= _MOST_BYTES and not self._stopping.is_set():
                self._changed.wait()
            self._collected.updates.append(run_update)
            if last:
                self._collected.ended.append(run_update)
            self._bytes += len(run_update.data) + _ROW_BYTES * len(run_update.improvements)
            self._bytes += sum(map(len, run_update.fronts or ()))
            self._bytes += sum(each.entries.nbytes for each in run_update.log)
            if self._ready():
                self._changed.notify_all()

    def _work(self, worker: Worker) -> None:
        GIVEN_UP.set(self._stopping)
        try:
            while assignment := self._next():
                self._send(worker.run(assignment), last=True)
        except BaseException as error:
            with self._changed:
                self._crash = error
                self._changed.notify_all()
        finally:
            worker.close()

    def stop(self) -> None:
        """Break off the runs under way, and begin no more. Any thread may call this."""
        self._stopping.set()
        for worker in self._workers:
            worker.interrupt()
        with self._changed:
            self._changed.notify_all()

    def close(self, interrupt: bool) -> Collected:
        """End the workers, and return what they had still to send."""
        if interrupt:
            self.stop()
        for _ in range(len(self._threads) or 1):
            self._assignments.put(None)
        for thread in self._threads:
            thread.join()
        with self._changed:
            return self._take()
