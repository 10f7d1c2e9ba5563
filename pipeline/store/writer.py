"""Claims runs for this command, and stores their updates.

A run belongs to one launch at a time. So commands that share a database share the work, and
none repeats another's evaluations.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, delete, func, select, update

from pipeline.store.backends.launches import beat, is_alive, start_launch
from pipeline.store.paid.reading_calls import HAS_EARLY
from pipeline.store.paid.saving_calls import (
    count_paid,
    drop_overtaken,
    keep_only_values,
    runs_with_early_values,
    save_apart,
    save_calls,
)
from pipeline.store.paid.side_values import take_in
from pipeline.store.runs.catalogue import runs_of
from pipeline.store.runs.fronts import Fronts
from pipeline.store.runs.identities import save_data_files
from pipeline.store.runs.logs import Stretch, save_logs
from pipeline.store.schema.models import (
    DONE,
    RUNNING,
    CallCount,
    Chunk,
    Failure,
    Improvement,
    LogChunk,
    Run,
    RunFronts,
)
from pipeline.store.schema.statements import batches, insert_flat, next_id, update_by_id
from rwbs_core.model.problem import Array
from rwbs_core.running.calls.ledger import Call
from rwbs_core.usercode.surroundings.watch import DataFiles


class ClaimedRun(NamedTuple):
    """A run that this command has reserved, so that no other works on it."""

    run_id: int
    seed: int
    stored: int = 0  # evaluations that are stored already, from which it resumes
    duration: float = 0.0
    new: bool = True  # it was never claimed before


class Claims(NamedTuple):
    claims: list[ClaimedRun]
    taken: list[int]  # seeds that another live command is running


class Totals(NamedTuple):
    """A run's figures after the evaluations so far. They are columns of ``runs``."""

    evaluations: int = 0
    non_finite: int = 0
    duration: float = 0.0
    best_value: float | None = None
    best_at: int | None = None
    best_row: bytes | None = None
    hit_at: int | None = None
    checksum: str | None = None
    hv_ratio: float | None = None


class RunUpdate(NamedTuple):
    """What a worker sends to be stored: a run's new evaluations, its totals and its status."""

    run_id: int
    status: str
    error: str | None
    totals: Totals | None  # None while a resume has yet to catch up with what is stored
    first_evaluation: int
    data: bytes  # packed rows; empty if they are not kept
    improvements: Array  # rows of evaluation and value
    drop_chunks: bool = False  # delete a trace that was kept only so that the run could resume
    fronts: Fronts | None = None
    # Under trace=improvements, a finished run keeps its values with a hash in place of each point.
    # This is then the number of variables to hash.
    hashed_variables: int = 0
    data_files: tuple[str, DataFiles] | None = None  # a problem's key, and files that it has read
    # For a user's objective alone: the calls that the trace does not hold, and those that failed.
    calls: Sequence[Call] | None = None
    paid: int = 0  # how many calls were made since the last update
    # For a deterministic objective ``paid`` is stored, since the trace does not show it.
    deterministic: bool = False
    log: Sequence[Stretch] = ()


_NEW_RUN = (
    "id", "configuration_id", "seed", "launch_id", "status", "evaluations", "non_finite", "duration"
)  # fmt: skip


class Writer:
    """One launch's access to runs. Each method works inside the caller's write transaction."""

    def __init__(self, connection: Connection, path: Path | None) -> None:
        """``path`` is the database's, if it is a file."""
        self.launch_id, self._path = start_launch(connection), path

    def claim(self, connection: Connection, configuration_id: int, seeds: Sequence[int]) -> Claims:
        """Reserve the runs that are unfinished and that no live command holds. Seeds ascend."""
        columns = [Run.seed, Run.id, Run.status, Run.launch_id, Run.duration]
        known = {run.seed: run for run in runs_of(connection, columns, configuration_id, seeds)}
        owners = {run.launch_id for run in known.values() if run.status == RUNNING}
        owners.discard(self.launch_id)
        rivals = {each for each in owners if is_alive(connection, each)}
        if self._path:
            for dead in owners - rivals:
                take_in(connection, self._path, dead)
        found = Claims([], [])
        number = next_id(connection, Run.id)
        values: list[object] = []
        for seed in seeds:
            if (run := known.get(seed)) is None:
                values += number, configuration_id, seed, self.launch_id, RUNNING, 0, 0, 0.0
                found.claims.append(ClaimedRun(number, seed))
                number += 1
            elif run.status == RUNNING and run.launch_id in rivals:
                found.taken.append(seed)
            elif run.status != DONE:
                stored = self._take_over(connection, run.id)
                duration = run.duration if stored else 0.0
                found.claims.append(ClaimedRun(run.id, seed, stored, duration, new=False))
        insert_flat(connection, Run, _NEW_RUN, values)
        return found

    def _take_over(self, connection: Connection, run_id: int) -> int:
        """Reopen an unfinished run at the end of its chunks, and return where that is."""
        chunks = select(func.sum(Chunk.evaluations)).where(Chunk.run_id == run_id)
        stored = int(connection.scalar(chunks) or 0)
        later = (Improvement.run_id == run_id) & (Improvement.evaluation > stored)
        connection.execute(delete(Improvement).where(later))
        changes = {"launch_id": self.launch_id, "status": RUNNING, "error": None}
        changes |= {} if stored else Totals()._asdict()
        connection.execute(update(Run).filter_by(id=run_id), changes)
        return stored

    def save(self, connection: Connection, updates: Sequence[RunUpdate]) -> set[int]:
        """Store updates. Returns the runs that another command took over, thinking us dead."""
        beat(connection, self.launch_id)
        lost: set[int] = set()
        for ids in batches({run_update.run_id for run_update in updates}):
            others = select(Run.id).where(Run.id.in_(ids), Run.launch_id != self.launch_id)
            lost.update(connection.scalars(others))
        for each in updates if lost else ():
            if each.run_id in lost and each.calls is not None:
                save_apart(connection, each.run_id, each.first_evaluation, each.data, each.calls)
        updates = sorted(
            (each for each in updates if each.run_id not in lost), key=lambda each: each.run_id
        )
        self._insert_improvements(connection, updates)
        self._insert_chunks(connection, updates)
        fronts = [value for each in updates if each.fronts for value in (each.run_id, *each.fronts)]
        insert_flat(connection, RunFronts, ("run_id", *Fronts._fields), fronts, most_rows=8)
        save_logs(connection, [(each.run_id, part) for each in updates for part in each.log])
        self._update_runs(connection, updates)
        self._save_paid_work(connection, [each for each in updates if each.calls is not None])
        for ids in batches(each.run_id for each in updates if each.drop_chunks):
            connection.execute(delete(Chunk).where(Chunk.run_id.in_(ids)))
        return lost

    @staticmethod
    def _save_paid_work(connection: Connection, updates: Sequence[RunUpdate]) -> None:
        with_early = runs_with_early_values(connection, {each.run_id for each in updates})
        for each in updates:
            run_id, traced = each.run_id, each.totals.evaluations if each.totals else 0
            if each.data and run_id in with_early:
                drop_overtaken(connection, run_id, each.first_evaluation, traced, each.data)
            if each.calls:
                save_calls(connection, run_id, each.calls, traced)
                with_early.add(run_id)
            if each.deterministic and each.paid:
                count_paid(connection, run_id, each.paid)
            if each.hashed_variables:
                keep_only_values(connection, run_id, each.hashed_variables)
            if each.data_files:
                save_data_files(connection, *each.data_files)

    @staticmethod
    def _update_runs(connection: Connection, updates: Sequence[RunUpdate]) -> None:
        totals = {each.run_id: each.totals for each in updates if each.totals}
        whole: list[tuple[object, ...]] = []
        bare: list[tuple[object, ...]] = []
        for run_id, last in {each.run_id: each for each in updates}.items():
            row = last.status, last.error, run_id
            (whole if run_id in totals else bare).append((*totals.get(run_id, ()), *row))
        update_by_id(connection, Run, (*Totals._fields, "status", "error"), whole)
        update_by_id(connection, Run, ("status", "error"), bare)

    @staticmethod
    def _insert_improvements(connection: Connection, updates: Sequence[RunUpdate]) -> None:
        counts = [len(each.improvements) for each in updates]
        if any(counts):
            pairs = np.concatenate([each.improvements for each in updates])
            values: list[object] = [None] * (3 * len(pairs))
            values[0::3] = np.repeat([each.run_id for each in updates], counts).tolist()
            values[1::3] = pairs[:, 0].astype(np.int64).tolist()
            values[2::3] = pairs[:, 1].tolist()
            insert_flat(connection, Improvement, ("run_id", "evaluation", "value"), values)

    @staticmethod
    def _insert_chunks(connection: Connection, updates: Sequence[RunUpdate]) -> None:
        values: list[object] = []
        for each in updates:
            if each.data and each.totals:
                rows = each.totals.evaluations - each.first_evaluation + 1
                values += each.run_id, each.first_evaluation, rows, each.data
        columns = "run_id", "first_evaluation", "evaluations", "data"
        # Few go in one statement, since the driver copies each chunk.
        insert_flat(connection, Chunk, columns, values, most_rows=8)

    def close(self, connection: Connection, unfinished: Sequence[int]) -> None:
        """Forget the claimed runs that never began, and leave the others to the next command."""
        for ids in batches(unfinished):
            mine = Run.id.in_(ids) & (Run.launch_id == self.launch_id) & (Run.status == RUNNING)
            unused = select(Run.id).where(mine, Run.evaluations == 0, ~HAS_EARLY)
            empty = connection.scalars(unused).all()
            columns = Failure.run_id, CallCount.run_id, LogChunk.run_id, Run.id
            for column in columns if empty else ():
                connection.execute(delete(column.class_).where(column.in_(empty)))
        beat(connection, self.launch_id, alive=False)
