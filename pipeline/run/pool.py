"""Worker threads, and the bounded queue in which their deliveries wait for the writer."""

import queue
import threading
from collections.abc import Iterable
from typing import NamedTuple

from pipeline.run.worker import Task, Worker
from pipeline.store.database import Database
from pipeline.store.writer import Delivery

_BATCH_BYTES = 2**24  # worth a transaction
_MOST_BYTES = 2**26  # workers wait beyond this
_ROW_BYTES = 200  # what an improvement takes on its way into SQL


class Batch(NamedTuple):
    deliveries: list[Delivery]
    ended: list[Delivery]  # those of them after which a worker let go of the run


class Pool:
    def __init__(self, database: Database, size: int) -> None:
        self._tasks: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        self._changed = threading.Condition(threading.Lock())
        self._batch = Batch([], [])
        self._bytes = 0
        self._wanted = 0
        self._crash: BaseException | None = None
        self._stopping = threading.Event()
        self._database = database
        self._workers = [Worker(database, self._deliver, self._stopping) for _ in range(size)]
        self._threads = [threading.Thread(target=self._work, args=[each]) for each in self._workers]
        for thread in self._threads:
            thread.start()

    def work_in_caller(self) -> None:
        """Be the one worker of a pool of size 0, until it is closed or the objective raises."""
        worker = Worker(self._database, self._deliver, self._stopping, in_caller=True)
        self._workers.append(worker)
        while (task := self._tasks.get()) is not None and not self._stopping.is_set():
            self._deliver(worker.run(task), last=True)
            if worker.raised:
                raise worker.raised

    def wake(self) -> None:
        """End a ``collect`` early."""
        with self._changed:
            self._wanted = 0
            self._changed.notify_all()

    def submit(self, tasks: Iterable[Task]) -> None:
        for task in tasks:
            self._tasks.put(task)

    def collect(self, runs: int, seconds: float) -> Batch:
        """What has been delivered, once ``runs`` runs have ended or the time is up."""
        with self._changed:
            self._wanted = runs
            self._changed.wait_for(self._ready, seconds)
            if self._crash:
                raise self._crash
            return self._take()

    def _ready(self) -> bool:
        enough = len(self._batch.ended) >= self._wanted or self._bytes >= _BATCH_BYTES
        return enough or self._crash is not None

    def _take(self) -> Batch:
        batch, self._batch, self._bytes = self._batch, Batch([], []), 0
        self._changed.notify_all()
        return batch

    def _deliver(self, delivery: Delivery, last: bool = False) -> None:
        with self._changed:
            while self._bytes >= _MOST_BYTES and not self._stopping.is_set():
                self._changed.wait()
            self._batch.deliveries.append(delivery)
            if last:
                self._batch.ended.append(delivery)
            self._bytes += len(delivery.data) + _ROW_BYTES * len(delivery.improvements)
            self._bytes += sum(map(len, delivery.fronts or ()))
            if self._ready():
                self._changed.notify_all()

    def _work(self, worker: Worker) -> None:
        try:
            while (task := self._tasks.get()) is not None and not self._stopping.is_set():
                self._deliver(worker.run(task), last=True)
        except BaseException as error:
            with self._changed:
                self._crash = error
                self._changed.notify_all()
        finally:
            worker.close()

    def close(self, interrupt: bool) -> Batch:
        """End the workers, and return what they had still to deliver."""
        if interrupt:
            self._stopping.set()
            for worker in self._workers:
                worker.interrupt()
            with self._changed:
                self._changed.notify_all()
        for _ in range(len(self._threads) or 1):
            self._tasks.put(None)
        for thread in self._threads:
            thread.join()
        with self._changed:
            return self._take()
