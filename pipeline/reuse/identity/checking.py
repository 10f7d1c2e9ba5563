"""Whether today's code gives the runs that a stored configuration holds."""

from collections.abc import Iterator
from typing import Any

import xxhash
from sqlalchemy import exists, false, select

from pipeline.configuration.spec import Configuration
from pipeline.reuse.legacy import format_1
from pipeline.reuse.notices import say
from pipeline.reuse.values.paid_calls import PaidCalls
from pipeline.session.session import Session, with_full_trace
from pipeline.store.backends.launches import is_alive
from pipeline.store.database import Database
from pipeline.store.paid.reading_calls import HAS_EARLY, early_calls
from pipeline.store.runs.identities import Identity
from pipeline.store.runs.logs import NOTHING, Stretch, runs_with_logs, save_logs
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.traces import Layout
from pipeline.store.schema.models import DONE, RUNNING, Chunk, PaidValues, Run, RunFronts
from pipeline.store.schema.statements import BATCH
from pipeline.store.writer import RunUpdate

_OUTCOME = "evaluations", "checksum", "best_value", "hit_at"
_SLOW_EVALUATIONS = 10**7  # The user is told before a replay of more evaluations than this.
_ENTRIES_AT_ONCE = 10**6  # Renewed logs are stored once so many numbers wait.


def _runs(database: Database, configuration_id: int) -> Iterator[Any]:
    """A configuration's runs, read in batches so that no lock is held during a replay."""
    kept = exists().where(Chunk.run_id == Run.id)
    if database.format >= 2:
        kept |= exists().where(PaidValues.run_id == Run.id)  # type: ignore[assignment]
    has_early = HAS_EARLY if database.format >= 3 else false().label("has_early")
    query = select(Run, kept.label("kept"), has_early)
    query = query.where(Run.configuration_id == configuration_id)
    after = -1
    while True:
        with database.reading() as connection:
            runs = connection.execute(
                query.where(Run.seed > after).order_by(Run.seed).limit(BATCH)
            ).all()
        if sum(run.evaluations for run in runs) > _SLOW_EVALUATIONS:
            say(database, "The code has changed, so the stored runs are replayed once.")
        yield from runs
        if len(runs) < BATCH:
            return
        after = runs[-1].seed


class Check:
    """Replays runs of one configuration: a user's on their stored values, a built-in one anew."""

    def __init__(self, database: Database, configuration: Configuration) -> None:
        self._database, self._configuration = database, configuration
        self._layout = Layout.of(configuration.problem)
        self._paid = configuration.problem.code is not None
        self._session = Session(with_full_trace(configuration), pays=not self._paid)
        self._calls = PaidCalls(database, configuration)
        self._log: list[Stretch] = []  # of the latest replay
        self._has_logged = False  # in any replay

    def passes(self, row: ConfigurationRow, identity: Identity) -> bool:
        """Whether today's code gives all of a stored configuration's runs.

        Every run is replayed, since an edit may show with one seed alone.
        """
        if row.parsed_layout.columns != self._layout.columns:
            return False
        problem = self._configuration.problem
        if (row.optimum, row.target) != (problem.optimum, self._configuration.rules.target):
            return False
        unedited, doubt = self._is_unedited(identity), ""
        for run in _runs(self._database, row.id):
            if run.status != DONE and not (run.kept or run.has_early):
                continue  # Nothing is stored of it, so it will start again in any case.
            if self._paid and run.status == DONE and not run.kept:
                if not doubt and not (unedited or format_1.behaves_as_then(self._configuration)):
                    return False
                doubt = "format 1 kept no values under trace=improvements"
            elif not self._gives(run):
                if not (unedited and self._is_erratic(run)):
                    return False
                doubt = "the algorithm draws random numbers from elsewhere than its rng"
        if doubt:
            may_log = self._configuration.algorithm.code and not unedited
            say(
                self._database,
                f"The runs of {row.algorithm} on {row.problem} cannot be replayed, since {doubt}. "
                "They are kept, as nothing shows that the method has changed."
                + (" They get nothing from objective.log." if may_log else ""),
            )
        return True

    def _is_unedited(self, identity: Identity) -> bool:
        code = self._configuration.algorithm.code
        return code is not None and identity.sources.method.items() >= code.parts.items()

    def renew_logs(self, row: ConfigurationRow, identity: Identity) -> None:
        """Give the runs of a configuration that ``passes`` the logs of today's code.

        This is a second replay, since all the logs of the first might not fit in memory.
        """
        if not self._configuration.algorithm.code:
            return
        ids = self._database.rows(select(Run.id).filter_by(configuration_id=row.id))
        if not (self._has_logged or runs_with_logs(self._database, [each.id for each in ids])):
            return
        waiting: list[tuple[int, Stretch]] = []
        size = 0
        for run in _runs(self._database, row.id):
            if run.status == RUNNING and self._is_under_way(run):
                say(self._database, f"Run {run.id} is under way, and keeps its own code's log.")
                continue
            if not (given := self._gives(run)) and self._is_unedited(identity):
                continue  # It cannot be replayed, but its log is this code's.
            for first, names, entries in (NOTHING, *(self._log if given else ())):
                # The replay of an unfinished run may have gone further than the run.
                part = Stretch(first, names, entries[entries["evaluation"] <= run.evaluations])
                waiting.append((run.id, part))
                size += len(part.entries)
            if size > _ENTRIES_AT_ONCE:
                self._save(waiting)
                waiting, size = [], 0
        self._save(waiting)
        say(self._database, f"A replay has renewed the logs of {row.algorithm}'s stored runs.")

    def _is_under_way(self, run: Any) -> bool:
        with self._database.reading() as connection:
            return is_alive(connection, run.launch_id)

    def _save(self, stretches: list[tuple[int, Stretch]]) -> None:
        with self._database.writing() as connection:
            save_logs(connection, stretches)

    def _run(self, run: Any, global_seed: int | None = None) -> tuple[RunUpdate, str]:
        """The replay's last update, and the checksum of as many evaluations as the run has."""
        checksum, left = xxhash.xxh3_128(), self._layout.row_bytes * run.evaluations
        self._log = []

        def take(run_update: RunUpdate) -> None:
            nonlocal left
            self._log += run_update.log
            self._has_logged |= bool(run_update.log)
            checksum.update(memoryview(run_update.data)[: max(left, 0)])
            if (left := left - len(run_update.data)) < 0:
                self._session.stop()

        answers = self._calls.in_order([run], own=run.id) if self._paid else None
        last = self._session.replay(run.seed, take, answers, global_seed=global_seed)
        take(last)
        return last, checksum.hexdigest()

    def _gives(self, run: Any) -> bool:
        last, checksum = self._run(run)
        if run.status != DONE:
            asked = self._session.unanswered
            early = early_calls(self._database, [run.id] * run.has_early).get(run.id, ())
            same_points = all(asked.get(call.number, call.point) == call.point for call in early)
            return same_points and (checksum == run.checksum or not run.evaluations)
        if last.status != DONE or any(
            getattr(run, name) != getattr(last.totals, name) for name in _OUTCOME
        ):
            return False
        if last.fronts is None:
            return True
        with self._database.reading() as connection:
            final = connection.scalar(select(RunFronts.final).filter_by(run_id=run.id))
        return final == last.fronts.final

    def _is_erratic(self, run: Any) -> bool:
        """Whether the algorithm's path depends on more than its ``rng``."""
        last_point = self._session.buffer.current[: self._configuration.problem.dim]
        outcomes = {(self._run(run, seed)[1], last_point.tobytes()) for seed in range(3)}
        return len(outcomes) > 1
