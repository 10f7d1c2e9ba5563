"""The ``reference`` in a problem's file. It decides no run, so it is kept apart from settings."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, delete, insert, select

from pipeline.store.database import Database
from pipeline.store.runs.identities import read_identities
from pipeline.store.runs.traces import Layout
from pipeline.store.schema.models import ReferencePoint

if TYPE_CHECKING:  # it loads numba, which reading does not need
    from pipeline.configuration.spec import Job


def _key(problem_key: str, layout: Layout) -> dict[str, str]:
    """A reference point suits one set of directions, which a problem's key leaves out."""
    return {"problem_key": problem_key, "signs": json.dumps(layout.signs)}


def _stored(connection: Connection, key: dict[str, str]) -> str | None:
    return connection.scalar(select(ReferencePoint.point).filter_by(**key))


def save_references(connection: Connection, jobs: Iterable[Job]) -> None:
    """Store the reference points that the jobs' files now give, where they have changed."""
    latest = {job.configuration.problem_key: job for job in jobs if job.reference is not None}
    for problem_key, job in latest.items():
        key = _key(problem_key, Layout.of(job.configuration.problem))
        point = json.dumps(job.reference) if job.reference else None
        if point != _stored(connection, key):
            connection.execute(delete(ReferencePoint).filter_by(**key))
            if point:
                connection.execute(insert(ReferencePoint), key | {"point": point})


def copy_reference(
    ours: Connection, theirs: Connection, problem_key: str, configuration: Any
) -> None:
    """Copy a problem's reference point in a merge, unless the target has its own."""
    layout = Layout.parse(configuration.layout)
    key = _key(problem_key, layout)
    if len(layout.signs) > 1 and (point := _stored(theirs, key)) and not _stored(ours, key):
        ours.execute(insert(ReferencePoint), key | {"point": point})


def read_references(database: Database, configurations: Sequence[Any]) -> dict[int, list[float]]:
    """For the configurations whose problem has one, by their ids, in the user's own signs."""
    if database.format < 3:
        return {}
    identities = read_identities(database, [each.id for each in configurations])
    with database.reading() as connection:
        points = {
            c.id: _stored(connection, _key(identities[c.id].problem_key, Layout.parse(c.layout)))
            for c in configurations
            if c.id in identities
        }
    return {number: json.loads(point) for number, point in points.items() if point}
