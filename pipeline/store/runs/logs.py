"""The numbers that a user's method logs, packed in chunks as a trace is.

A stretch replaces all that is stored from its first entry on. A replay logs from the start again,
so it leaves neither a double nor anything of an earlier version of the code.
"""

import bisect
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, bindparam, delete, select

from pipeline.store.database import Readable
from pipeline.store.schema.models import LogChunk
from pipeline.store.schema.statements import batches, insert_flat

# ``name`` is an index into the names of the entry's chunk.
PACKED = np.dtype([("evaluation", "<i8"), ("name", "<u2"), ("value", "<f8")])

_FROM_THERE_ON = delete(LogChunk).where(
    LogChunk.run_id == bindparam("run"), LogChunk.first_entry >= bindparam("first")
)


class Stretch(NamedTuple):
    first: int  # how many entries of the run come before it
    names: Sequence[str]
    entries: NDArray[np.void]

    @property
    def end(self) -> int:
        return self.first + len(self.entries)


NOTHING = Stretch(0, (), np.empty(0, PACKED))  # Saving it deletes a run's log.


def save_logs(connection: Connection, stretches: Sequence[tuple[int, Stretch]]) -> None:
    """Each stretch comes with its run's id. Those of one run are in order."""
    starts = {run_id: each.first for run_id, each in reversed(stretches)}
    if starts:
        rows = [{"run": run_id, "first": first} for run_id, first in starts.items()]
        connection.execute(_FROM_THERE_ON, rows)
    values: list[object] = []
    for run_id, (first, names, entries) in stretches:
        if len(entries):
            values += run_id, first, len(entries), json.dumps(names), entries.tobytes()
    insert_flat(connection, LogChunk, LogChunk.__table__.columns.keys(), values, most_rows=8)


def unstored(connection: Connection, run_id: int, log: Sequence[Stretch]) -> list[Stretch]:
    """The part of a run's whole log that comes after what is stored."""
    if not log:
        return []
    ends = select(LogChunk.first_entry + LogChunk.entries).filter_by(run_id=run_id)
    end = connection.scalar(ends.order_by(LogChunk.first_entry.desc()).limit(1)) or 0
    return [
        Stretch(max(first, end), names, entries[max(end - first, 0) :])
        for first, names, entries in log[bisect.bisect(log, end, key=lambda each: each.end) :]
    ]


def runs_with_logs(source: Readable, run_ids: Sequence[int]) -> set[int]:
    query = select(LogChunk.run_id).filter_by(first_entry=0)
    return {
        row.run_id
        for some in (batches(run_ids) if source.format >= 4 else ())
        for row in source.rows(query.where(LogChunk.run_id.in_(some)))
    }


def log_columns(source: Readable, run_id: int) -> dict[str, NDArray[Any]]:
    """``evaluation``, and a column for each name. Of two values in one cell, the later counts."""
    query = select(LogChunk).filter_by(run_id=run_id).order_by(LogChunk.first_entry)
    places: dict[str, int] = {}
    parts = [NOTHING.entries]
    for chunk in source.rows(query) if source.format >= 4 else ():
        own = [places.setdefault(name, len(places)) for name in json.loads(chunk.names)]
        parts.append(part := np.frombuffer(chunk.data, PACKED).copy())
        part["name"] = np.array(own)[part["name"]]
    entries = np.concatenate(parts)
    evaluations, rows = np.unique(entries["evaluation"], return_inverse=True)
    table = np.full((len(places), len(evaluations)), np.nan)
    table[entries["name"], rows] = entries["value"]
    return {"evaluation": evaluations, **dict(zip(places, table, strict=True))}
