"""A run whose values are told from outside, by any process that has its database."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, select

from pipeline.configuration.spec import Configuration, Job
from pipeline.run.pending import find_pending
from pipeline.run.single import Finished
from pipeline.run.stepper import Stepper
from pipeline.store.call_notes import early_values_of
from pipeline.store.catalogue import runs_of
from pipeline.store.database import Database
from pipeline.store.front_tracker import FrontTracker
from pipeline.store.identities import note_code
from pipeline.store.models import DONE, Chunk, Run
from pipeline.store.traces import Layout
from pipeline.store.writer import RunUpdate, Totals, Writer
from rwbs_core.errors import InputError


class Asked(NamedTuple):
    point: bytes
    outputs: bytes | None = None  # until they are told


class ToldRun:
    """Use it only inside ``current()``, which takes in what other processes did."""

    def __init__(self, database: Database | None, configuration: Configuration, seed: int) -> None:
        self._database, self._configuration, self._seed = database, configuration, seed
        self._layout = Layout.of(configuration.problem)
        if database:
            (self._number,) = find_pending(database, [Job(configuration, [seed])]).configuration_ids
        self.asked: dict[int, Asked] = {}  # every point so far, by its evaluation's number
        self._others: dict[tuple[int, bytes], Asked] = {}  # of the same run at another budget
        self._writer: Writer | None = None
        self._run_id: int | None = None
        self._stepper: Stepper | None = None
        self._start()

    def _start(self) -> Stepper:
        self._stepper = Stepper(self._configuration, self._seed)
        self._rows: list[bytes] = []
        self._totals = Totals()
        self._last: RunUpdate | None = None
        return self._stepper

    @contextlib.contextmanager
    def current(self) -> Iterator[None]:
        """One transaction. The block must raise an ``InputError`` before it changes anything."""
        stepper, refusal = self._stepper or self._start(), None
        try:
            with (
                self._database.writing() if self._database else contextlib.nullcontext() as writing
            ):
                stored, done = self._load(writing, stepper) if writing else (0, False)
                self._advance(stepper, until=stored)
                self._updates(stepper)  # these are stored already
                self._advance(stepper)
                try:
                    yield
                except InputError as error:
                    refusal = error
                self._advance(stepper)
                updates = self._updates(stepper)
                if stepper.ended and not self._last:
                    updates.append(last := stepper.finish())
                    self._last = last
                if writing and updates and not done:
                    self._save(writing, updates)
        except BaseException:
            self.close()  # it may be ahead of the database, so it starts again from there
            if self._database:
                self.asked, self._writer = {}, None
            raise
        if refusal:
            raise refusal
        if self._last and self._last.error:
            raise RuntimeError(self._last.error)

    def _load(self, connection: Connection, stepper: Stepper) -> tuple[int, bool]:
        """Returns how many evaluations are stored, and whether the run is done."""
        columns, problem = [Run.id, Run.evaluations, Run.status], self._configuration.problem
        runs = list(runs_of(connection, columns, self._number, [self._seed]))
        self._run_id = runs[0].id if runs else None
        for each in early_values_of(connection, self._configuration.problem_key, self._seed):
            if each.run_id == self._run_id:
                self.asked[each.evaluation] = Asked(each.point, each.outputs)
            elif each.algorithm == self._configuration.settings["algorithm"]["name"]:
                self._others[each.evaluation, each.point] = Asked(each.point, each.outputs)
        new = select(Chunk).where(
            Chunk.run_id == self._run_id, Chunk.first_evaluation > stepper.count
        )
        for chunk in connection.execute(new):
            for number, row in enumerate(self._layout.unpack(chunk.data), chunk.first_evaluation):
                point, outputs = np.split(row[: problem.dim + problem.measured], [problem.dim])
                self.asked[number] = Asked(point.tobytes(), outputs.tobytes())
        return (runs[0].evaluations, runs[0].status == DONE) if runs else (0, False)

    def _advance(self, stepper: Stepper, until: float = math.inf) -> None:
        while not stepper.ended and stepper.count < until:
            for number, point in self.fresh().items() if self._others and until == math.inf else ():
                if other := self._others.pop((number, point), None):
                    self.note(number, other)
            asked = self.asked.get(stepper.count + 1)
            if asked and asked.point != stepper.next_point():
                raise RuntimeError(
                    f"Cannot go on: the algorithm now asks for another point at evaluation "
                    f"{stepper.count + 1}. It draws random numbers from elsewhere than its rng, or "
                    "a library has changed. Give a new name, and the stored points as x0."
                )
            if not (asked and asked.outputs):
                return
            stepper.feed(asked.outputs)

    def _updates(self, stepper: Stepper) -> list[RunUpdate]:
        updates = stepper.take_updates()
        self._rows += [each.data for each in updates if each.data]
        self._totals = (updates and updates[-1].totals) or self._totals
        return updates

    def _save(self, connection: Connection, updates: list[RunUpdate]) -> None:
        assert self._database
        self._writer = writer = self._writer or Writer(connection, self._database.path)
        claims, taken = writer.claim(connection, self._number, [self._seed])
        if taken:
            raise InputError(
                "Another command is making this run. Wait for it, or give another seed."
            )
        self._run_id = claims[0].run_id
        note_code(connection, self._number, self._configuration.method_hash)
        writer.save(connection, [each._replace(run_id=claims[0].run_id) for each in updates])
        writer.close(connection, [])

    def fresh(self) -> dict[int, bytes]:
        """The points that are ready, and have not been asked."""
        assert self._stepper
        return {n: point for n, point in self._stepper.ready().items() if n not in self.asked}

    def pending(self) -> dict[int, bytes]:
        assert self._stepper
        asked = ((number, self.asked.get(number)) for number in self._stepper.ready())
        return {number: each.point for number, each in asked if each and not each.outputs}

    def note(self, number: int, asked: Asked) -> None:
        assert self._stepper
        self.asked[number] = self._stepper.recorder.notes.early[number] = asked

    @property
    def ended(self) -> bool:
        return bool(self._stepper and self._stepper.ended)

    def so_far(self) -> Finished:
        fronts: Any = self._last and self._last.fronts
        if not fronts and self._configuration.problem.objectives > 1:
            tracker = FrontTracker(self._layout, self._configuration.rules.budget)
            tracker.add(1, self._layout.unpack(b"".join(self._rows)))
            fronts = tracker.close(None)[0]
        return Finished(self._run_id, self._totals, fronts.final if fronts else None)

    def close(self) -> None:
        if self._stepper:
            self._stepper.close()
        self._stepper = None
