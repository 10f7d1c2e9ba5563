"""A run whose values are told from outside, by any process that has its database."""

import bisect
import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from pipeline.configuration.spec import Configuration, Job
from pipeline.reuse.values.paid_calls import PaidCalls, select_runs
from pipeline.run.ask_tell.stepper import Stepper
from pipeline.run.local.closest import Closest
from pipeline.run.local.single import Finished
from pipeline.run.pending import find_pending
from pipeline.store.database import Database, Transaction
from pipeline.store.paid.reading_calls import early_calls, trace_calls
from pipeline.store.paid.saving_calls import save_calls
from pipeline.store.runs.catalogue import runs_of
from pipeline.store.runs.front_tracker import FrontTracker
from pipeline.store.runs.identities import note_code
from pipeline.store.runs.logs import unstored
from pipeline.store.runs.traces import Layout, checksum_of_start
from pipeline.store.schema.models import DONE, RUNNING, Run, StoredConfiguration, StoredIdentity
from pipeline.store.writer import RunUpdate, Writer
from rwbs_core.errors import InputError
from rwbs_core.running.calls.ledger import Answers, Call


class ToldRun:
    """The run of an ``Optimizer``. Use it only inside ``current()``.

    No state of the method is pickled: it is replayed from the stored values, so any process and any
    later release can go on. Whatever this object holds and the database lacks is stored again, as
    after a backup was restored.
    """

    def __init__(self, database: Database | None, configuration: Configuration, seed: int) -> None:
        self._database, self._configuration, self._seed = database, configuration, seed
        self._layout = Layout.of(configuration.problem)
        self.asked: dict[int, Call] = {}  # every point so far, by its evaluation's number
        self._stored: dict[int, Call] = {}  # those that the database holds apart from the trace
        # These are the calls of the same method and seed under other settings, such as another
        # budget.
        self._others: Answers = lambda number, point: None
        self._writer: Writer | None = None
        self._run: Any = None  # its row, as this transaction found it
        self._number = self._run_id = 0
        self._register()
        self._stepper, self._stale = Stepper(configuration, seed), False

    def _register(self) -> None:
        own = select(StoredIdentity.family).filter_by(configuration_id=self._number)
        if self._database and (self._configuration.family,) not in self._database.rows(own):
            job = Job(self._configuration, [self._seed])
            (self._number,) = find_pending(self._database, [job]).configuration_ids

    def _start_again(self) -> None:
        self._stepper.close()
        self._stepper, self._stale = Stepper(self._configuration, self._seed), False

    @contextlib.contextmanager
    def current(self) -> Iterator[None]:
        """One transaction, which first takes in what other processes did.

        A block that raises an ``InputError`` must do so before it changes anything.
        """
        self._register()
        if self._stale or not self._stepper.alive:
            self._start_again()
        self._undo, refusal = dict[int, Call | None](), None
        try:
            with (
                self._database.writing() if self._database else contextlib.nullcontext() as writing
            ):
                if writing:
                    self._catch_up(writing)
                self._advance()
                try:
                    yield
                except InputError as error:
                    refusal = error
                self._advance()
                if writing:
                    self._save(writing)
        except BaseException:
            self._stale = True  # the method may be ahead of the database, so it must start again
            for number, before in self._undo.items() if self._database else ():
                # The transaction failed, so what the block asked or told did not happen.
                self.asked.pop(number)
                self.asked |= {number: before} if before else {}
            raise
        if refusal:
            raise refusal
        if self._stepper.last and self._stepper.last.error:
            raise RuntimeError(self._stepper.last.error)

    def _catch_up(self, connection: Connection) -> None:
        """Take in the stored calls, and bring the method to the end of the stored trace."""
        source = Transaction(connection)
        own = list(runs_of(connection, [Run], self._number, [self._seed]))
        self._run = run = own[0] if own else None
        self._run_id, traced = (run.id, run.evaluations) if run else (0, 0)
        if not self._follows(source, traced):  # other values were told to a restored backup
            self._start_again()
            if not self._follows(source, traced):
                raise self._parted(self._stepper.count + 1)

        query = select_runs(self._configuration.problem_key).join(StoredConfiguration)
        method = StoredConfiguration.algorithm == self._configuration.settings["algorithm"]["name"]
        runs = source.rows(query.where(Run.seed == self._seed, method))
        early = early_calls(source, [each.id for each in runs if each.has_early])
        self._stored = {call.number: call for call in early.pop(self._run_id, ())}
        for number, call in self._stored.items():
            known = self.asked.get(number)
            if number > traced and (call.outputs or not known or known.point != call.point):
                if number <= self._stepper.count and call != known:
                    self._start_again()
                self.asked[number] = call
        others = [each for each in runs if each.id != self._run_id]
        told = PaidCalls(source, self._configuration).in_order(others, self._stepper.count)
        waiting = {call[:2]: call for calls in early.values() for call in calls if not call.outputs}
        self._others = lambda number, point: told(number, point) or waiting.get((number, point))

    def _follows(self, source: Transaction, traced: int) -> bool:
        """Whether the method, fed the stored trace, has made just that trace."""
        stepper = self._stepper
        for call in trace_calls(source, self._run_id, self._layout, after=stepper.count):
            self.asked[call.number] = call
        while not stepper.last and stepper.count < traced:
            told = self.asked.get(stepper.count + 1)
            if not (told and told.outputs and told.point == stepper.next_point()):
                return False
            stepper.feed(told)
        stepper.flush()
        checksum = stepper.totals.checksum
        if stepper.count > traced:
            checksum = checksum_of_start([bytes(stepper.rows)], traced * self._layout.row_bytes)
        return not traced or checksum == self._run.checksum

    @staticmethod
    def _parted(number: int) -> RuntimeError:
        return RuntimeError(
            f"Cannot go on: the algorithm now asks for another point at evaluation {number}. It "
            "draws random numbers from elsewhere than its rng, or a library has changed. Give a "
            "new name, and the stored points as x0."
        )

    def _advance(self) -> None:
        """Feed the method as far as values are known, and find out who has its next points."""
        stepper = self._stepper
        while not stepper.last:
            call = self._find(stepper.count + 1, stepper.next_point())
            if not (call and call.outputs):
                break
            stepper.feed(call)
        for number, point in stepper.ready().items():
            self._find(number, point)
        stepper.flush()

    def _find(self, number: int, point: bytes) -> Call | None:
        if (call := self.asked.get(number)) and call.point != point:
            if number in self._stored or not self._database:
                raise self._parted(number)
            del self.asked[number]  # it followed from values that a restored backup does not have
            call = None
        if not (call and call.outputs) and (other := self._others(number, point)):
            call = self.asked[number] = Call(number, point, other.outputs)
        return call

    def _save(self, connection: Connection) -> None:
        stepper, run = self._stepper, self._run
        traced = run.evaluations if run else 0
        ahead = (self.asked.get(number) for number in self._ahead())
        calls = [call for call in ahead if call and call != self._stored.get(call.number)]
        if run and run.status == DONE:  # a point that was asked may still be told
            save_calls(connection, run.id, calls, traced)
            return
        last = stepper.last or RunUpdate(0, RUNNING, None, stepper.totals, 0, b"", np.empty(0))
        if not (calls or stepper.count > traced or last.status != getattr(run, "status", RUNNING)):
            return
        assert self._database
        if not (self._writer and run and run.launch_id == self._writer.launch_id):
            self._writer = Writer(connection, self._database.path)
        claims, taken = self._writer.claim(connection, self._number, [self._seed])
        if taken:
            raise InputError(
                "Another command is making this run. Wait for it, or give another seed."
            )
        self._run_id = claims[0].run_id
        note_code(connection, self._number, self._configuration.method_hash)
        known = bisect.bisect(stepper.improvements, traced, key=lambda pair: pair[0])
        news = last._replace(
            run_id=self._run_id,
            first_evaluation=traced + 1,
            data=bytes(stepper.rows[traced * self._layout.row_bytes :]),
            improvements=np.array(stepper.improvements[known:]).reshape(-1, 2),
            calls=calls,
            log=unstored(connection, self._run_id, stepper.log),
        )
        self._writer.save(connection, [news])
        self._writer.close(connection, [])

    def _ahead(self) -> range:
        """The numbers past the trace at which a point may have been asked."""
        return range(self._stepper.count + 1, self._stepper.furthest + 1)

    def fresh(self) -> dict[int, bytes]:
        """The points that are ready, and have not been asked."""
        return {n: point for n, point in self._stepper.ready().items() if n not in self.asked}

    def pending(self) -> dict[int, bytes]:
        """The points that wait to be told, even if the run has ended without them."""
        asked = map(self.asked.get, self._ahead())
        return {call.number: call.point for call in asked if call and not call.outputs}

    def note(self, call: Call) -> None:
        self._undo.setdefault(call.number, self.asked.get(call.number))
        self.asked[call.number] = call

    @property
    def ended(self) -> bool:
        return self._stepper.last is not None

    def so_far(self) -> Finished:
        stepper = self._stepper
        fronts: Any = stepper.last and stepper.last.fronts
        if not fronts and self._configuration.problem.objectives > 1:
            tracker = FrontTracker(self._layout, self._configuration.rules.budget)
            tracker.add(1, self._layout.unpack(bytes(stepper.rows)))
            fronts = tracker.close(None)[0]
        front, closest = fronts.final if fronts else None, Closest(self._configuration)
        if not (stepper.totals.best_row or front):
            closest.add(bytes(stepper.rows))
        return Finished(self._run_id or None, stepper.totals, front, closest=closest.row)

    def close(self) -> None:
        self._stepper.close()
