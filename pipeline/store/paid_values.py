"""The values of a user's objective, which are kept even where the trace is not.

A row of ``paid_values`` is a row of a trace with a 64-bit hash in place of the point. That is
enough to tell whether a replay asks for the same point, and then to answer it.
"""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import Connection, delete, insert, select
from xxhash import xxh3_64_intdigest as point_hash

from pipeline.store.database import Database
from pipeline.store.models import Chunk, PaidValues
from pipeline.store.traces import DOUBLE, Layout, read_chunks
from rwbs_core.problem import Array

_HASH = np.dtype("<u8")


def _hashes(data: bytes, rows: int, dim: int) -> list[int]:
    return [point_hash(data[at : at + 8 * dim]) for at in range(0, len(data), len(data) // rows)]


def keep_only_values(connection: Connection, run_id: int, dim: int) -> None:
    """Replace the chunks of a finished run."""
    firsts = connection.scalars(select(Chunk.first_evaluation).filter_by(run_id=run_id)).all()
    for first in firsts:
        own = select(Chunk).filter_by(run_id=run_id, first_evaluation=first)
        chunk = connection.execute(own).one()
        outputs = np.frombuffer(chunk.data, _HASH).reshape(chunk.evaluations, -1)[:, dim:]
        hashes = np.array(_hashes(chunk.data, chunk.evaluations, dim), _HASH)
        data = np.column_stack([hashes, outputs]).tobytes()
        connection.execute(delete(Chunk).filter_by(run_id=run_id, first_evaluation=first))
        connection.execute(insert(PaidValues), chunk._asdict() | {"data": data})


def stored_values(database: Database, run_id: int, layout: Layout) -> Iterator[tuple[int, Array]]:
    """For each evaluation, the hash of its point and its outputs, from either table."""
    dim = len(layout.variables)
    for data in read_chunks(database, run_id):
        rows = layout.unpack(data)
        yield from zip(_hashes(data, len(rows), dim), rows[:, dim:], strict=True)
    for data in read_chunks(database, run_id, PaidValues) if database.format >= 2 else ():
        rows = np.frombuffer(data, DOUBLE).reshape(-1, 1 + len(layout.outputs))
        yield from zip(rows.view(_HASH)[:, 0].tolist(), rows[:, 1:], strict=True)
