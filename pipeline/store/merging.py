"""Copies runs and studies from one database into another."""

import json
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, delete, insert, select

from pipeline.configuration.loading import is_builtin_problem
from pipeline.store.database import Database, Transaction
from pipeline.store.paid.joining_calls import RunCopy
from pipeline.store.paid.saving_calls import runs_with_early_values
from pipeline.store.runs.catalogue import add_members, configuration_aside, move_aside, runs_of
from pipeline.store.runs.identities import (
    UNCHECKED,
    Identity,
    note_code,
    read_data_files,
    read_families,
    read_identities,
    save_data_files,
    save_identities,
)
from pipeline.store.runs.logs import runs_with_logs
from pipeline.store.runs.references import copy_reference
from pipeline.store.runs.studies import (
    Study,
    Trial,
    enter_study,
    read_studies,
    read_trials,
    save_outcome,
    save_trials,
    studies_like,
)
from pipeline.store.runs.traces import Layout
from pipeline.store.schema.models import (
    DONE,
    Base,
    CallCount,
    Chunk,
    EarlyValue,
    ExperimentMember,
    Failure,
    Improvement,
    Launch,
    LogChunk,
    PaidValues,
    Run,
    RunFronts,
    StoredConfiguration,
    StoredIdentity,
)
from pipeline.store.schema.statements import batches, insert_flat, next_id

_RUNS_AT_ONCE = 500
# For each table that holds parts of a run: how many rows to copy at once, and the first format that
# has the table.
_PARTS = {
    Improvement: (4096, 1),
    RunFronts: (8, 1),
    Chunk: (8, 1),
    PaidValues: (8, 2),
    EarlyValue: (256, 3),
    Failure: (256, 3),
    CallCount: (4096, 3),
    LogChunk: (8, 4),
}

_log = logging.getLogger(__name__)


@dataclass
class Merged:
    added: int = 0
    present: int = 0
    conflicts: list[str] = field(default_factory=list)


def merge(
    target: Database,
    source: Database,
    seeds: Mapping[int, Sequence[int] | None] | None = None,
    traces: Callable[[Any], bool] = lambda configuration: True,
    studies: bool = True,
    identities: Mapping[int, Identity] | None = None,
) -> Merged:
    """The target ends with the calls of both. Where two copies of a run differ, it keeps its own.

    ``seeds`` may limit the runs, by the source's configuration ids; ``None`` stands for all.
    ``identities`` are newer than those that the source holds.
    """
    with source.reading() as connection:
        numbers = connection.scalars(select(StoredConfiguration.id)).all()
    seeds = dict.fromkeys(numbers) if seeds is None else seeds
    merger = _Merger(target, source, read_identities(source, numbers) | dict(identities or {}))
    for batch in batches(sorted(numbers if studies else seeds), 50):
        with source.reading() as connection:
            query = select(StoredConfiguration).where(StoredConfiguration.id.in_(batch))
            configurations = connection.execute(query.order_by(StoredConfiguration.id)).all()
        merger.copy_configurations(configurations)
        for each in configurations:
            if each.id in seeds:
                merger.copy_runs(each, seeds[each.id], traces(each))
    if studies:
        merger.copy_studies()
    return merger.merged


class _Merger:
    def __init__(self, target: Database, source: Database, identities: dict[int, Identity]) -> None:
        self._target, self._source, self._identities = target, source, identities
        self._keys: dict[str, str] = {}  # of configurations: the source's to the target's
        self._ids: dict[int, int] = {}  # of configurations: the source's to the target's
        self.merged = Merged()

    def copy_configurations(self, configurations: Sequence[Any]) -> None:
        with self._target.writing() as ours, self._source.reading() as theirs:
            for each in configurations:
                self._ids[each.id] = number = self._counterpart(ours, theirs, each)
                key = select(StoredConfiguration.key).filter_by(id=number)
                self._keys[each.key] = ours.execute(key).scalar_one()
                names = select(ExperimentMember.name).filter_by(configuration_id=each.id)
                add_members(ours, {(name, number) for name in theirs.scalars(names)})

    def _counterpart(self, ours: Connection, theirs: Connection, configuration: Any) -> int:
        """The id of the same configuration here. It is added if there is none."""
        identity = self._identities.get(configuration.id)
        if identity is None:
            return _find_or_add(ours, StoredConfiguration, configuration._asdict(), ["key"])
        if self._source.format >= 2:
            files = read_data_files(theirs, identity.problem_key)
            save_data_files(ours, identity.problem_key, files)
        if self._source.format >= 3:
            copy_reference(ours, theirs, identity.problem_key, configuration)
        for number, each in read_families(ours, [identity.family]).get(identity.family, {}).items():
            if each.checked_with == identity.checked_with != UNCHECKED:
                return number
        number = _find_or_add(ours, StoredConfiguration, configuration._asdict(), ["key"])
        if not ours.execute(select(StoredIdentity).filter_by(configuration_id=number)).first():
            save_identities(ours, {number: identity})
        return number

    def copy_runs(self, configuration: Any, seeds: Sequence[int] | None, traces: bool) -> None:
        with self._source.reading() as theirs:
            found = [run.seed for run in runs_of(theirs, [Run.seed], configuration.id, seeds)]
        for batch in batches(found, _RUNS_AT_ONCE):
            with self._target.writing() as ours, self._source.reading() as theirs:
                runs = list(runs_of(theirs, [Run], configuration.id, batch))
                moved, replaced = self._admit(ours, theirs, configuration, runs)
                for model, (rows_at_once, since) in _PARTS.items():
                    held = self._source.format >= since
                    if moved and held and (traces or model is not Chunk):
                        _copy_parts(ours, theirs, model, moved, rows_at_once)
                for old, new in replaced:
                    new.add_from(old, ours, old.run.id)
                logs_added = self._add_logs(ours, theirs, configuration, runs)
                if moved or logs_added:
                    identity = self._identities.get(configuration.id)
                    code = identity.checked_with if identity else UNCHECKED
                    note_code(ours, self._ids[configuration.id], code)

    def _add_logs(
        self, ours: Connection, theirs: Connection, configuration: Any, runs: list[Any]
    ) -> bool:
        """Give their logs to our equal runs that have none, and say whether there were any."""
        logged = runs_with_logs(Transaction(theirs, self._source.format), [run.id for run in runs])
        by_seed = {run.seed: run for run in runs if run.id in logged}
        if not by_seed:
            return False
        own = list(runs_of(ours, [Run], self._ids[configuration.id], list(by_seed)))
        have = runs_with_logs(Transaction(ours), [run.id for run in own])
        lacking = {
            by_seed[run.seed].id: run.id
            for run in own
            if run.id not in have
            and run.status == by_seed[run.seed].status == DONE
            and _result(run) == _result(by_seed[run.seed])
        }
        _copy_parts(ours, theirs, LogChunk, lacking, _PARTS[LogChunk][0])
        return bool(lacking)

    def _admit(
        self, ours: Connection, theirs: Connection, configuration: Any, runs: list[Any]
    ) -> tuple[dict[int, int], list[tuple[RunCopy, RunCopy]]]:
        """Insert the runs that the target lacks, or has less of.

        Returns their new ids by their old, and each copy that was replaced with its replacement.
        """
        number = self._ids[configuration.id]
        known = {run.seed: run for run in runs_of(ours, [Run], number, [run.seed for run in runs])}
        free, moved, rows = next_id(ours, Run.id), {}, []
        launches: dict[int, int] = {}
        replaced: list[int] = []
        copies = self._copies(ours, theirs, configuration, runs, known)
        for run in runs:
            our_run = known.get(run.seed)
            pair = copies.get(run.id)
            place = self._place_of(ours, configuration, our_run, run, pair) if our_run else number
            if place is None:
                continue
            holder = select(Run.id).filter_by(configuration_id=place, seed=run.seed)
            if our_run and ours.scalar(holder):
                # A command that is making our run finds it taken, and goes on from this run.
                replaced.append(our_run.id)
                moved[run.id] = our_run.id
            else:
                moved[run.id], free = free, free + 1
            if run.launch_id not in launches:
                launch = theirs.execute(select(Launch).filter_by(id=run.launch_id)).one()._asdict()
                same = ["started_at", "host", "process", "versions", "heartbeat"]
                launches[run.launch_id] = _find_or_add(
                    ours, Launch, launch | {"heartbeat": None}, same
                )
            ids = {"id": moved[run.id], "configuration_id": place}
            rows.append(run._asdict() | ids | {"launch_id": launches[run.launch_id]})
        if replaced:
            for model in _PARTS:
                ours.execute(delete(model).where(model.__table__.c.run_id.in_(replaced)))
            ours.execute(delete(Run).where(Run.id.in_(replaced)))
        if rows:
            ours.execute(insert(Run), rows)
        self.merged.added += len(rows)
        return moved, [pair for pair in copies.values() if pair[0].run.id in replaced]

    def _copies(
        self,
        ours: Connection,
        theirs: Connection,
        configuration: Any,
        runs: list[Any],
        known: Mapping[int, Any],
    ) -> dict[int, tuple[RunCopy, RunCopy]]:
        """Our copy and theirs of each run whose calls may differ, by the source's run ids."""
        if not known or is_builtin_problem(json.loads(configuration.settings)["problem"]):
            return {}
        layout, here = Layout.parse(configuration.layout), Transaction(ours)
        there, ids = Transaction(theirs, self._source.format), [run.id for run in runs]
        early = runs_with_early_values(theirs, ids) if there.format >= 3 else set()
        return {
            run.id: (RunCopy(here, our_run, layout), RunCopy(there, run, layout))
            for run in runs
            if (our_run := known.get(run.seed))
            and (run.id in early or not our_run.status == run.status == DONE)
        }

    def _place_of(
        self,
        ours: Connection,
        configuration: Any,
        our_run: Any,
        run: Any,
        copies: tuple[RunCopy, RunCopy] | None,
    ) -> int | None:
        """The configuration to copy their ``run`` to. If none, ``our_run`` gets its calls."""
        differs = (
            f"{configuration.algorithm} on {configuration.problem}, seed {run.seed}: "
            f"run {run.id} of {self._source.name} differs from run {our_run.id}"
        )
        if our_run.status == run.status == DONE and _result(our_run) != _result(run):
            self.merged.conflicts.append(differs)
        elif copies and (at := copies[0].first_difference(copies[1])):
            if run.status == DONE != our_run.status:
                move_aside(ours, our_run.id, our_run.configuration_id)
                _log.warning("%s, which is unfinished. Both are kept, and theirs counts.", differs)
                return int(our_run.configuration_id)
            self.merged.conflicts.append(f"{differs} at evaluation {at}")
            return configuration_aside(ours, our_run.configuration_id, copies[1].mark)
        elif _is_ahead(run, our_run):
            return int(our_run.configuration_id)
        elif copies and copies[0].add_from(copies[1], ours, our_run.id):
            self.merged.added += 1
        else:
            self.merged.present += 1
        return None

    def copy_studies(self) -> None:
        for theirs in read_studies(self._source):
            for problem in (theirs.outcome or {}).get("problems", ()):
                problem["key"] = self._keys[problem["key"]]
            for setting in (theirs.outcome or {}).get("fresh", ()):
                setting["keys"] = [self._keys[key] for key in setting["keys"]]
            trials = [
                trial._replace(
                    configuration_ids=tuple(self._ids[n] for n in trial.configuration_ids)
                )
                for trial in read_trials(self._source, theirs)
            ]
            ours = self._same_study(theirs, trials) or enter_study(self._target, theirs)
            save_trials(self._target, ours, trials)
            if theirs.outcome and theirs.outcome["trials"] > (ours.outcome or {}).get("trials", 0):
                save_outcome(self._target, ours, theirs.outcome)

    def _same_study(self, theirs: Study, trials: Sequence[Trial]) -> Study | None:
        """Our study that has the same trials under another key, as another release gives it."""
        for ours in studies_like(self._target, theirs):
            pairs = list(zip(read_trials(self._target, ours), trials, strict=False))
            if pairs and all(
                (a.params, {*a.configuration_ids}) == (b.params, {*b.configuration_ids})
                for a, b in pairs
            ):
                return ours
        return None


def _result(run: Any) -> tuple[Any, ...]:
    return run.checksum, run.evaluations, run.best_value, run.hit_at


def _is_ahead(run: Any, our_run: Any) -> bool:
    if our_run.status == DONE or (run.status, run.evaluations, run.error) == (
        our_run.status,
        our_run.evaluations,
        our_run.error,
    ):
        return False
    failed_again = run.error is not None and run.evaluations == our_run.evaluations
    return bool(run.status == DONE or run.evaluations > our_run.evaluations or failed_again)


def _find_or_add(connection: Connection, model: Any, row: dict[str, Any], same: list[str]) -> int:
    number = connection.scalar(select(model.id).filter_by(**{name: row[name] for name in same}))
    if number is None:
        number = next_id(connection, model.id)
        connection.execute(insert(model), row | {"id": number})
    return int(number)


def _copy_parts(
    ours: Connection,
    theirs: Connection,
    model: type[Base],
    moved: dict[int, int],
    rows_at_once: int,
) -> None:
    columns = model.__table__.columns
    query = select(*columns).where(columns.run_id.in_(moved)).order_by(*model.__table__.primary_key)
    for rows in theirs.execute(query, execution_options={"yield_per": rows_at_once}).partitions():
        values = [value for run_id, *rest in rows for value in (moved[run_id], *rest)]
        insert_flat(ours, model, columns.keys(), values)
