"""The one writer of a command: it claims runs ahead of the workers, and stores their updates."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection

from pipeline.configuration.spec import Configuration, Job
from pipeline.run.local.child import start_server
from pipeline.run.local.interruption import Interruption
from pipeline.run.local.worker import Assignment
from pipeline.run.local.workers import Collected, Workers
from pipeline.run.pending import Pending, find_pending
from pipeline.run.progress import Progress, Tally
from pipeline.session.recorder import PARTED
from pipeline.store.backends.launches import HEARTBEAT_SECONDS, last_beat
from pipeline.store.backends.reconnecting import GIVEN_UP, reconnecting
from pipeline.store.backends.side_files import side_file
from pipeline.store.database import Database
from pipeline.store.paid.side_values import clear_side_files
from pipeline.store.runs.identities import note_code
from pipeline.store.schema.models import RUNNING
from pipeline.store.writer import Writer
from rwbs_core.running.calls.wiring import Calling

_CYCLE_SECONDS = 0.25  # the longest that an update waits for its transaction
_LOOK_SECONDS = 1.0  # between looks at others' runs, since each look keeps them from writing
_LOOKAHEAD_SECONDS = 1.0
_MOST_CLAIMED = 8192
_ATTEMPTS = 3  # to resume a run whose replay asks for other points than the stored ones

_log = logging.getLogger(__name__)


class Outcome(NamedTuple):
    configuration_ids: list[int]
    new_runs: int


def run_jobs(
    database: Database,
    jobs: Sequence[Job],
    workers: int,
    report: Callable[[Progress], None] = lambda progress: None,
    calling: Calling | None = None,
) -> Outcome:
    """Run whatever of the jobs the database lacks.

    With no ``workers`` the calling thread makes the runs, and gets what their objective raises.
    That is for a function which cannot be sent to another process.
    """
    calling = calling or Calling()
    ids, pending, ran = find_pending(database, jobs, calling.parallel != 1)
    for attempts_left in reversed(range(_ATTEMPTS)):
        if not pending:
            break
        if workers and not all(each.configuration.compiled for each in pending):
            start_server()
        coordinator = _Coordinator(database, pending, workers, calling)
        report(coordinator.progress())
        for each in pending:  # here, so that Ctrl-C can end it and children find it in the cache
            each.configuration.compile()
        coordinator.run(report)
        ran += coordinator.books.ran
        if not (attempts_left and coordinator.books.parted):
            break
        parted: dict[Configuration, list[int]] = {}
        for configuration, seed in coordinator.books.parted:
            parted.setdefault(configuration, []).append(seed)
        again = [Job(each, sorted(seeds), ()) for each, seeds in parted.items()]
        _, pending, free_runs = find_pending(database, again)
        ran += free_runs - sum(len(job.seeds) for job in again)
    clear_side_files(database)  # of commands that died meanwhile
    return Outcome(ids, ran)


@dataclass
class _Books:
    """Where each of a command's runs stands. A transaction works on a copy, in case it fails."""

    pending: deque[Pending]
    tally: Tally
    left: int
    ran: int = 0
    taken: list[Pending] = field(default_factory=list)  # runs that other commands have claimed
    claimed: dict[int, Assignment] = field(default_factory=dict)
    lost: set[int] = field(default_factory=set)  # just found to have been taken from us
    fresh: list[Assignment] = field(default_factory=list)  # just claimed
    parted: list[tuple[Configuration, int]] = field(default_factory=list)  # could not be resumed

    def copy(self) -> "_Books":
        return replace(
            self,
            pending=self.pending.copy(),
            tally=self.tally.copy(),
            taken=self.taken.copy(),
            claimed=self.claimed.copy(),
            parted=self.parted.copy(),
        )


class _Coordinator:
    def __init__(
        self, database: Database, pending: list[Pending], workers: int, calling: Calling
    ) -> None:
        self._database, self._calling = database, calling
        self._total = sum(len(each.seeds) for each in pending)
        self.books = _Books(deque(pending), Tally(pending), self._total)
        self._in_caller = not workers
        self._most_workers = min(workers or 1, self._total)
        self._window = 2 * self._most_workers  # how many runs to hold claims on

    def progress(self) -> Progress:
        waiting = bool(self.books.taken) and not self.books.claimed
        return self.books.tally.progress(self._total, self._total - self.books.left, waiting)

    def run(self, report: Callable[[Progress], None]) -> None:
        if self._in_caller:
            self._run_in_caller(report)
        while self.books.left and not self._in_caller:  # a launcher may decide to ignore a signal
            with Interruption() as interruption:
                workers = Workers(self._database, self._most_workers, self._calling)
                self._write(workers, interruption, report)

    def _run_in_caller(self, report: Callable[[Progress], None]) -> None:
        workers, interruption = Workers(self._database, 0, self._calling), Interruption()
        given_up = threading.Event()
        thread = ThreadPoolExecutor(1, initializer=GIVEN_UP.set, initargs=(given_up,))
        writing = thread.submit(self._write, workers, interruption, report)
        try:
            workers.work_in_caller()
        finally:
            interruption.requested = True
            workers.wake()
            try:
                thread.shutdown()
            finally:  # after a second Ctrl-C
                given_up.set()
        writing.result()

    def _write(
        self, workers: Workers, interruption: Interruption, report: Callable[[Progress], None]
    ) -> None:
        with closing(workers.backlog):
            try:
                self._writer, workers.backlog.file = self._begin()
                with self._stopping_in_time(workers, interruption):
                    self._drive(workers, interruption, report)
            finally:
                rest = workers.close(interrupt=bool(self.books.claimed))
            self._commit(partial(self._end, rest))
            workers.backlog.stored(rest.updates)

    @contextmanager
    def _stopping_in_time(self, workers: Workers, interruption: Interruption) -> Iterator[None]:
        """Stop paying after a signal, even while the block waits for the database."""
        over = threading.Event()

        def watch() -> None:
            while not over.wait(_CYCLE_SECONDS):
                if interruption.requested and not over.wait(2 * _CYCLE_SECONDS):
                    workers.stop()
                    _log.warning("Stopped. Waiting to store the rest in %s.", self._database.name)
                    return

        if not self._in_caller:  # there, Ctrl-C stops the run itself
            threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            over.set()

    @reconnecting
    def _begin(self) -> tuple[Writer, Path | None]:
        with self._database.writing() as connection:
            writer = Writer(connection, path := self._database.path)
            return writer, path and side_file(connection, path, writer.launch_id)

    def _commit(self, step: Callable[[Connection], None]) -> None:
        """Take a step exactly once, even if the connection is lost while it is committed.

        Each step leaves a new heartbeat, which shows whether it was committed. PostgreSQL's own id
        of the transaction would not do, since it may be given out again after a crash.
        """
        before, launch = self.books, self._writer.launch_id
        beats: list[float | None] = []  # each step leaves a new heartbeat, which shows its commit

        @reconnecting
        def attempt() -> None:
            with self._database.writing() as connection:
                if beats and beats[-1] == last_beat(connection, launch):
                    return
                self.books = before.copy()
                step(connection)
                beats.append(last_beat(connection, launch))

        attempt()

    def _exchange(self, collected: Collected, connection: Connection) -> None:
        self._save(connection, collected)
        self._claim(connection)

    def _end(self, rest: Collected, connection: Connection) -> None:
        self._save(connection, rest)
        claimed = self.books.claimed
        self._writer.close(connection, [*claimed, *(each.run_id for each in rest.ended)])
        for work, claim in reversed(claimed.values()):
            self.books.pending.appendleft(work._replace(seeds=[claim.seed]))
        claimed.clear()

    def _drive(
        self, workers: Workers, interruption: Interruption, report: Callable[[Progress], None]
    ) -> None:
        collected, written_at = Collected([], []), time.monotonic() - HEARTBEAT_SECONDS
        while True:
            idle = time.monotonic() - written_at
            longest = HEARTBEAT_SECONDS if self.books.claimed else _LOOK_SECONDS
            if collected.updates or idle > longest:
                written_at = time.monotonic()
                self._resize_window(len(collected.ended), idle)
                self._commit(partial(self._exchange, collected))
                workers.backlog.stored(collected.updates)
                workers.abandon(self.books.lost)
                workers.submit(self.books.fresh)
            report(self.progress())
            if not self.books.left or interruption.requested:
                return
            # Write again when half of the claimed runs have ended, so that no worker runs dry.
            wanted = len(self.books.claimed) - (self._window // 2 if self.books.pending else 0)
            collected = workers.collect(max(wanted, 1), _CYCLE_SECONDS)

    def _resize_window(self, ended: int, seconds: float) -> None:
        """Choose how many runs to hold claims on: about a second's work.

        Of slow runs that is only a few, so other commands get some too.
        """
        fitting = min(int(ended / seconds * _LOOKAHEAD_SECONDS), 8 * self._window, _MOST_CLAIMED)
        self._window = max(fitting, 2 * self._most_workers, self._window // 2)

    def _save(self, connection: Connection, collected: Collected) -> None:
        books = self.books
        books.lost = self._writer.save(connection, collected.updates)
        for run_update in collected.updates:
            work = books.claimed[run_update.run_id].work
            books.tally.add(run_update, work.configuration.rules.budget)
        for run_update in collected.ended:
            work, claim = books.claimed.pop(run_update.run_id)
            again = run_update.status == RUNNING or run_update.run_id in books.lost
            books.tally.end(run_update.run_id, for_good=not again)
            if again:
                books.pending.appendleft(work._replace(seeds=[claim.seed]))
            else:
                books.left -= 1
                books.ran += 1
                if (run_update.error or "").startswith(PARTED):
                    books.parted.append((work.configuration, claim.seed))

    def _claim(self, connection: Connection) -> None:
        books = self.books
        if not books.pending and len(books.claimed) < self._most_workers:
            books.pending.extend(books.taken)  # see whether they are finished, or free by now
            books.taken = []
        fresh: list[Assignment] = []
        while books.pending and (room := self._window - len(books.claimed) - len(fresh)) > 0:
            work = books.pending.popleft()
            configuration, number, seeds, _ = work
            if len(seeds) > room:
                books.pending.appendleft(work._replace(seeds=seeds[room:]))
            wanted = seeds[:room]
            claims, taken = self._writer.claim(connection, number, wanted)
            fresh += [Assignment(work, claim) for claim in claims]
            for claim in (each for each in claims if each.stored):
                books.tally.resume(claim.run_id, claim.stored / configuration.rules.budget)
            if claims:
                note_code(connection, number, configuration.method_hash)
            books.left -= len(wanted) - len(claims) - len(taken)
            if taken:
                books.taken.append(work._replace(seeds=taken))
        books.claimed.update((each.claim.run_id, each) for each in fresh)
        books.fresh = fresh
