"""Stores the calls that a run's trace does not hold. A value is deleted only once it does."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection, delete, insert, select, update

from pipeline.configuration.identity import given_evaluations
from pipeline.store.paid.reading_calls import HASH, hashes_of
from pipeline.store.runs.traces import Layout
from pipeline.store.schema.models import (
    CallCount,
    Chunk,
    EarlyValue,
    Failure,
    PaidValues,
    Run,
    StoredConfiguration,
)
from pipeline.store.schema.statements import batches, insert_flat
from rwbs_core.running.calls.ledger import Call

MOST_FAILURES = 1000  # A run keeps the messages of only so many failures.


def _delete(connection: Connection, model: Any, run_id: int, numbers: Iterable[int]) -> None:
    for some in batches(numbers):
        connection.execute(delete(model).where(model.run_id == run_id, model.evaluation.in_(some)))


def _replace(
    connection: Connection, model: Any, run_id: int, rows: Mapping[int, tuple[Any, ...]]
) -> None:
    _delete(connection, model, run_id, rows)
    values = [value for number, rest in rows.items() for value in (run_id, number, *rest)]
    insert_flat(connection, model, model.__table__.columns.keys(), values)


def save_calls(connection: Connection, run_id: int, calls: Sequence[Call], traced: int) -> None:
    """Store calls as early values, and their failures' messages.

    The trace already holds the first ``traced`` evaluations, so of those only the messages are
    stored. The same goes for a call that comes without its point.
    """
    early = [each for each in calls if each.number > traced and each.point]
    _replace(connection, EarlyValue, run_id, {c.number: (c.point, c.outputs) for c in early})
    failures = {each.number: (each.failure,) for each in calls if each.failure}
    _replace(connection, Failure, run_id, failures)


def save_apart(
    connection: Connection, run_id: int, first: int, rows: bytes, calls: Sequence[Call]
) -> None:
    """Store what a launch paid for in a run that it can no longer add to, as early values.

    ``rows`` would have joined the trace at the evaluation ``first``.
    """
    stored = StoredConfiguration
    query = select(Run.evaluations, stored.layout, stored.settings).join(stored)
    if run := connection.execute(query.where(Run.id == run_id)).first():
        layout = Layout.parse(run.layout)
        given = set(given_evaluations(json.loads(run.settings), layout.outputs[0]))
        traced = [
            each for each in layout.calls(first, layout.unpack(rows)) if each.number not in given
        ]
        save_calls(connection, run_id, [*traced, *calls], run.evaluations)


def runs_with_early_values(connection: Connection, run_ids: Iterable[int]) -> set[int]:
    query = select(EarlyValue.run_id).distinct()
    return {
        run_id
        for some in batches(run_ids)
        for run_id in connection.scalars(query.where(EarlyValue.run_id.in_(some)))
    }


def drop_overtaken(connection: Connection, run_id: int, first: int, last: int, rows: bytes) -> None:
    """Delete the early values that these new rows of the trace repeat."""
    query = select(EarlyValue).filter_by(run_id=run_id)
    size, overtaken = len(rows) // (last - first + 1), []
    for each in connection.execute(query.where(EarlyValue.evaluation.between(first, last))):
        start = size * (each.evaluation - first)
        if each.outputs is None or rows.startswith(each.point + each.outputs, start):
            overtaken.append(each.evaluation)
    _delete(connection, EarlyValue, run_id, overtaken)


def count_paid(connection: Connection, run_id: int, calls: int) -> None:
    more = update(CallCount).filter_by(run_id=run_id).values(calls=CallCount.calls + calls)
    if not connection.execute(more).rowcount:
        connection.execute(insert(CallCount).values(run_id=run_id, calls=calls))


def keep_only_values(connection: Connection, run_id: int, dim: int) -> None:
    """Replace the chunks of a finished run by rows that have a hash in place of each point.

    That is enough to tell whether a replay asks for the same point, and then to answer it.
    """
    firsts = connection.scalars(select(Chunk.first_evaluation).filter_by(run_id=run_id)).all()
    for first in firsts:
        own = select(Chunk).filter_by(run_id=run_id, first_evaluation=first)
        chunk = connection.execute(own).one()
        outputs = np.frombuffer(chunk.data, HASH).reshape(chunk.evaluations, -1)[:, dim:]
        data = np.column_stack([hashes_of(chunk, dim), outputs]).tobytes()
        connection.execute(delete(Chunk).filter_by(run_id=run_id, first_evaluation=first))
        connection.execute(insert(PaidValues), chunk._asdict() | {"data": data})
