"""Reads the calls that a run has stored, from whichever table holds them.

Those in the run's trace are in ``chunks`` or, under ``trace=improvements``, in ``paid_values``.
Those that the trace has not reached are in ``early_values``. Readers know a point by its hash.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import exists, select
from xxhash import xxh3_64_intdigest as point_hash

from pipeline.store.database import Readable
from pipeline.store.runs.traces import DOUBLE, Layout, chunks_of
from pipeline.store.schema.models import Chunk, EarlyValue, Failure, PaidValues, Run
from rwbs_core.model.problem import Array
from rwbs_core.running.calls.ledger import Call

HASH = np.dtype("<u8")
HAS_EARLY = exists().where(EarlyValue.run_id == Run.id).label("has_early")  # a column of a run


class Block(NamedTuple):
    """Calls of one run, in the order of their evaluations' numbers."""

    run_id: int
    numbers: NDArray[np.int64]
    hashes: NDArray[np.uint64]  # of the points
    outputs: Array  # a row for each call, without the violation

    @classmethod
    def joined(cls, blocks: Sequence["Block"]) -> "Block":
        run_ids, *columns = zip(*blocks, strict=True)
        return cls(run_ids[0], *map(np.concatenate, columns))

    def only(self, chosen: NDArray[np.bool_]) -> "Block":
        return Block(self.run_id, self.numbers[chosen], self.hashes[chosen], self.outputs[chosen])

    def each(self) -> Iterator[tuple[int, int, bytes]]:
        """Each call's number, the hash of its point, and its packed outputs."""
        packed = map(np.ndarray.tobytes, self.outputs)
        return zip(self.numbers.tolist(), self.hashes.tolist(), packed, strict=True)


def hashes_of(chunk: Any, dim: int) -> NDArray[np.uint64]:
    data, size = chunk.data, len(chunk.data) // chunk.evaluations
    return np.array([point_hash(data[at : at + 8 * dim]) for at in range(0, len(data), size)], HASH)


def trace_blocks(
    source: Readable, run_ids: Sequence[int], layout: Layout, after: int = 0
) -> Iterator[Block]:
    """The traces of some runs of one problem, from the chunk that goes past ``after``."""
    dim = len(layout.variables)
    for table in (Chunk, PaidValues) if source.format >= 2 else (Chunk,):
        for chunk in chunks_of(source, run_ids, table, after):
            rows = np.frombuffer(chunk.data, DOUBLE).reshape(chunk.evaluations, -1)
            if table is PaidValues:
                hashes, outputs = rows.view(HASH)[:, 0], rows[:, 1:]
            else:
                hashes, outputs = hashes_of(chunk, dim), rows[:, dim:]
            numbers = chunk.first_evaluation + np.arange(chunk.evaluations)
            yield Block(chunk.run_id, numbers, hashes, outputs[:, : layout.measured])


def trace_calls(source: Readable, run_id: int, layout: Layout, after: int = 0) -> Iterator[Call]:
    """A trace with its points, from the chunk that goes past ``after``."""
    for chunk in chunks_of(source, [run_id], Chunk, after):
        yield from layout.calls(chunk.first_evaluation, layout.unpack(chunk.data))


def early_calls(source: Readable, run_ids: Sequence[int]) -> dict[int, list[Call]]:
    """By run, the calls that its trace does not hold, and the points that wait to be told."""
    query = select(EarlyValue).where(EarlyValue.run_id.in_(run_ids))
    query = query.order_by(EarlyValue.run_id, EarlyValue.evaluation)
    rows = source.rows(query) if run_ids and source.format >= 3 else []
    return {
        run_id: [Call(row.evaluation, row.point, row.outputs) for row in own]
        for run_id, own in itertools.groupby(rows, lambda row: row.run_id)
    }


def early_blocks(source: Readable, run_ids: Sequence[int]) -> Iterator[Block]:
    """Those of ``early_calls`` that have a value."""
    for run_id, calls in early_calls(source, run_ids).items():
        if calls := [each for each in calls if each.outputs]:
            numbers = np.array([each.number for each in calls])
            hashes = np.array([point_hash(each.point) for each in calls], HASH)
            outputs = np.frombuffer(b"".join(each.outputs or b"" for each in calls), DOUBLE)
            yield Block(run_id, numbers, hashes, outputs.reshape(len(calls), -1))


def failure_messages(source: Readable, run_id: int) -> dict[int, str]:
    """By their evaluations' numbers, the calls that failed and count as worst."""
    query = select(Failure.evaluation, Failure.message).filter_by(run_id=run_id)
    query = query.order_by(Failure.evaluation)
    return {row[0]: row[1] for row in source.rows(query)} if source.format >= 3 else {}
