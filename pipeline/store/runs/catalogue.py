"""Enters configurations in the database, and finds which of their runs are finished."""

from __future__ import annotations

import json
import secrets
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from sqlalchemy import Connection, bindparam, insert, select, update

from pipeline.configuration.identity import Settings, canonical, configuration_key
from pipeline.store.backends.reconnecting import reconnecting
from pipeline.store.database import Database
from pipeline.store.runs.fronts import pack_true_front
from pipeline.store.runs.identities import (
    UNCHECKED,
    Identity,
    read_families,
    read_identities,
    save_identities,
)
from pipeline.store.runs.references import save_references
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.traces import Layout
from pipeline.store.schema.models import (
    DONE,
    FAILED,
    RUNNING,
    ExperimentMember,
    Run,
    StoredConfiguration,
    StoredIdentity,
    TrialMember,
)
from pipeline.store.schema.statements import BATCH, batches, next_id
from rwbs_core.source import digest

if TYPE_CHECKING:  # it loads numba, which reading does not need
    from pipeline.configuration.spec import Configuration, Job

_ID_OF_KEY = select(StoredConfiguration.id).filter_by(key=bindparam("key"))


def _unused_names(connection: Connection, settings: Settings, code_hash: str) -> dict[str, str]:
    """The key and code hash for a new row of ``configurations``.

    The usual key may be taken, by a configuration to which other code has since added runs. The
    hash is then hashed again until the key is free.
    """
    while True:
        key = configuration_key(settings, code_hash)
        if connection.scalar(_ID_OF_KEY, {"key": key}) is None:
            return {"key": key, "code_hash": code_hash}
        code_hash = digest([code_hash])


def _row(connection: Connection, number: int, configuration: Configuration) -> dict[str, Any]:
    settings, problem = configuration.stored_settings, configuration.problem
    code = digest([configuration.method_hash, problem.code.key if problem.code else ""])
    return {
        "id": number,
        **_unused_names(connection, settings, code),
        "algorithm": settings["algorithm"]["name"],
        "problem": settings["problem"]["name"],
        "dim": problem.dim,
        "instance": settings["problem"].get("instance", 0),
        "budget": configuration.rules.budget,
        "sign": int(problem.sign),
        "optimum": problem.optimum,
        "target": configuration.rules.target,
        "params": canonical(configuration.stored_parameters),
        "settings": json.dumps(settings, ensure_ascii=False),
        "layout": canonical(Layout.of(problem)._asdict()),
        **pack_true_front(problem.front() if problem.front else None),
    }


def register(database: Database, jobs: Sequence[Job], known: Sequence[int | None]) -> list[int]:
    """The id of each job's configuration. Those whose id is not in ``known`` are added."""
    pairs, ids = list(zip(jobs, known, strict=True)), dict[str, int]()
    new = {job.configuration.key: job.configuration for job, number in pairs if number is None}
    with database.writing() as connection:
        families = read_families(connection, (each.family for each in new.values()))
        for key, each in list(new.items()):  # another command may have entered it meanwhile
            for number, identity in families.get(each.family, {}).items():
                if identity.checked_with == each.method_hash and key in new:
                    ids[key] = number
                    del new[key]
        first = next_id(connection, StoredConfiguration.id)
        ids |= {key: number for number, key in enumerate(new, first)}
        for keys in batches(new, 200):
            rows = [_row(connection, ids[key], new[key]) for key in keys]
            connection.execute(insert(StoredConfiguration), rows)
            save_identities(connection, {ids[key]: Identity.of(new[key]) for key in keys})
        found = [ids[job.configuration.key] if n is None else n for job, n in pairs]
        members = {
            (name, n) for job, n in zip(jobs, found, strict=True) for name in job.experiments
        }
        add_members(connection, members)
        save_references(connection, jobs)
    return found


def add_members(connection: Connection, members: set[tuple[str, int]]) -> None:
    """Enter configurations, by their ids, in experiments."""
    listed = select(ExperimentMember).where(ExperimentMember.name.in_({n for n, _ in members}))
    if len(members) < 100:
        listed = listed.where(ExperimentMember.configuration_id.in_({n for _, n in members}))
    if members := members - {tuple(row) for row in connection.execute(listed)}:
        rows = [{"name": name, "configuration_id": number} for name, number in sorted(members)]
        connection.execute(insert(ExperimentMember), rows)


@reconnecting
def stored_configurations(database: Database, ids: Iterable[int]) -> list[ConfigurationRow]:
    ids = list(ids)
    with database.reading() as connection:
        query = select(StoredConfiguration)
        rows = {
            row.id: row
            for batch in batches(ids)
            for row in connection.execute(query.where(StoredConfiguration.id.in_(batch)))
        }
    identities = read_identities(database, rows)
    return [ConfigurationRow(**rows[n]._asdict(), identity=identities.get(n)) for n in ids]


def move_runs(database: Database, source: int, target: int) -> None:
    """Join two configurations that a replay has shown to be equal.

    A run whose seed the target already has stays where it is, and so does all of a study's trial.
    """
    with database.writing() as connection:
        if connection.execute(select(TrialMember).filter_by(configuration_id=source)).first():
            return
        taken = select(Run.seed).filter_by(configuration_id=target)
        moving = update(Run).where(Run.configuration_id == source, Run.seed.not_in(taken))
        connection.execute(moving.values(configuration_id=target))
        names = connection.scalars(select(ExperimentMember.name).filter_by(configuration_id=source))
        add_members(connection, {(name, target) for name in names})


def set_aside(database: Database, seeds: Mapping[int, Sequence[int]], error: str) -> list[Any]:
    """Move aside the failed runs whose error has this prefix, and return them."""
    stored, moved = StoredConfiguration, []
    query = select(
        Run.id, Run.seed, Run.error, Run.configuration_id, stored.algorithm, stored.problem
    )
    query = query.join(stored).where(Run.status == FAILED, Run.error.startswith(error))
    with database.writing() as connection:
        for ids in batches(seeds):
            found = connection.execute(query.where(stored.id.in_(ids))).all()
            moved += [run for run in found if run.seed in seeds[run.configuration_id]]
        for run in moved:
            move_aside(connection, run.id, run.configuration_id)
    return moved


def configuration_aside(connection: Connection, configuration_id: int, mark: str) -> int | None:
    """Add a copy of a configuration, to hold a run whose seed is taken there.

    The copy is in no experiment, so no summary counts its run, but other runs may reuse that run's
    calls. Returns ``None`` if a copy with this ``mark`` exists already.
    """
    stored = StoredConfiguration
    row = connection.execute(select(stored).filter_by(id=configuration_id)).one()
    number, code_hash = next_id(connection, stored.id), digest([row.code_hash, mark])
    key = configuration_key(json.loads(row.settings), code_hash)
    if connection.scalar(_ID_OF_KEY, {"key": key}):
        return None
    connection.execute(
        insert(stored), row._asdict() | {"id": number, "key": key, "code_hash": code_hash}
    )
    for own in connection.execute(select(StoredIdentity).filter_by(configuration_id=row.id)).all():
        identity = Identity.parse(own)._replace(family="", checked_with=UNCHECKED)
        save_identities(connection, {number: identity})
    return number


def move_aside(connection: Connection, run_id: int, configuration_id: int) -> None:
    number = configuration_aside(connection, configuration_id, secrets.token_hex())
    connection.execute(update(Run).filter_by(id=run_id).values(configuration_id=number))


@lru_cache(maxsize=64)
def _queries_of_runs(*columns: Any) -> tuple[Any, Any]:
    """Building a query takes several times as long as running it on a few runs."""
    every = select(*columns).where(Run.configuration_id == bindparam("configuration"))
    every = every.order_by(Run.seed)
    return every, every.where(Run.seed.between(bindparam("first"), bindparam("last")))


def runs_of(
    connection: Connection,
    columns: Sequence[Any],
    configuration_id: int,
    seeds: Sequence[int] | None,
) -> Iterator[Any]:
    """Those runs of a configuration that have one of the ascending seeds; all, with ``None``."""
    every, between = _queries_of_runs(*columns)
    given = {"configuration": configuration_id}
    if seeds is None:
        yield from connection.execute(every, given).yield_per(BATCH)
    elif seeds[-1] - seeds[0] + 1 == len(seeds):
        given |= {"first": seeds[0], "last": seeds[-1]}
        yield from connection.execute(between, given).yield_per(BATCH)
    else:
        for batch in batches(seeds):
            yield from connection.execute(every.where(Run.seed.in_(batch)), given)


def unfinished(
    connection: Connection, configuration_id: int, seeds: Sequence[int]
) -> tuple[Sequence[int], int]:
    """The seeds with no finished run, and how many evaluations are stored of theirs."""
    finished, begun = array("q"), 0
    columns = [Run.seed, Run.status, Run.evaluations]
    for seed, status, evaluations in runs_of(connection, columns, configuration_id, seeds):
        if status == DONE:
            finished.append(seed)
        else:
            begun += evaluations
    if len(finished) in (0, len(seeds)):
        return [] if finished else seeds, begun
    return np.setdiff1d(np.asarray(seeds), finished, assume_unique=True).data, begun


def count_ended(connection: Connection, configuration_id: int, seeds: Sequence[int]) -> int:
    found = runs_of(connection, [Run.status], configuration_id, seeds)
    return sum(run.status != RUNNING for run in found)
