"""Packed traces: rows of little-endian doubles, the variables and then the outputs.

They are stored in chunks, since a row of SQL for each evaluation would cost many times as much as a
cheap evaluation.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import xxhash
from sqlalchemy import literal, select, tuple_

from pipeline.store.database import Database, Readable
from pipeline.store.schema.models import Chunk, Improvement, PaidValues
from rwbs_core.model.problem import Array, Problem
from rwbs_core.model.space import Scale
from rwbs_core.running.calls.ledger import Call

DOUBLE = np.dtype("<f8")

_CHUNKS_AT_ONCE = 16


class Layout(NamedTuple):
    """What the numbers of a row mean. With it, reading needs none of the problem's code."""

    variables: list[str]
    outputs: list[str]
    signs: list[int]  # for each objective: -1 if it is maximised
    integers: list[str]
    choices: dict[str, list[Any]]  # a row holds the index

    @classmethod
    def of(cls, problem: Problem) -> "Layout":
        space = problem.space
        return cls(
            variables=[each.name for each in space],
            outputs=problem.outputs,
            signs=[-1 if each else 1 for each in problem.maximize],
            integers=[each.name for each in space if each.integer],
            choices={each.name: list(each.options) for each in space if each.scale is Scale.CHOICE},
        )

    @classmethod
    def parse(cls, stored: str) -> "Layout":
        return cls(**json.loads(stored))

    @property
    def columns(self) -> list[str]:
        return self.variables + self.outputs

    @property
    def row_bytes(self) -> int:
        return DOUBLE.itemsize * len(self.columns)

    @property
    def measured(self) -> int:
        """How many outputs a call gives. With constraints, a row also ends in their violation."""
        return len(self.outputs) - (len(self.outputs) > len(self.signs))

    def calls(self, first: int, rows: Array) -> list[Call]:
        """Rows of a trace, from the evaluation ``first`` on, as the calls that gave them."""
        dim = len(self.variables)
        return [
            Call(number, row[:dim].tobytes(), row[dim : dim + self.measured].tobytes())
            for number, row in enumerate(rows, first)
        ]

    def costs(self, rows: Array, weights: Sequence[float] | None = None) -> Array:
        """The rows' objectives, turned so that lower is better. Weights make one column of them."""
        dim = len(self.variables)
        separate = rows[:, dim : dim + len(self.signs)] * self.signs
        if not weights:
            return separate
        total = np.zeros(len(rows))
        with np.errstate(invalid="ignore", over="ignore"):
            for weight, column in zip(weights, separate.T, strict=True):
                total += weight * column  # This is the evaluator's order, so the bits are the same.
        return total[:, None]

    def unpack(self, data: bytes) -> Array:
        return np.frombuffer(data, DOUBLE).reshape(-1, len(self.variables) + len(self.outputs))

    def decode(self, rows: Array) -> dict[str, Any]:
        """A column for each name, in the user's own types."""
        columns: dict[str, Any] = dict(zip(self.columns, rows.T, strict=True))
        for name in self.integers:
            columns[name] = columns[name].astype(np.int64)
        for name, labels in self.choices.items():
            flat = np.fromiter(labels, dtype=object)  # a label may itself be a list
            columns[name] = flat[columns[name].astype(np.int64)]
        return columns

    def describe(self, row: Array) -> str:
        """The point of one row, as ``name=value`` pairs that lose no digit."""
        columns = self.decode(row.reshape(1, -1))
        return ", ".join(f"{name}={columns[name].tolist()[0]!r}" for name in self.variables)


def checksum_of_start(pieces: Iterable[bytes], size: int) -> str:
    """The checksum of a trace's first ``size`` bytes, for a trace that may have grown since."""
    checksum = xxhash.xxh3_128()
    for piece in pieces:
        checksum.update(memoryview(piece)[: max(size, 0)])
        size -= len(piece)
    return checksum.hexdigest()


def chunks_of(
    database: Readable, run_ids: Sequence[int], table: type[Chunk | PaidValues], after: int = 0
) -> Iterator[Any]:
    """The runs' chunks that go past an evaluation, in order. No lock is held between them."""
    last_evaluation = table.first_evaluation + table.evaluations - 1
    query = select(table).where(table.run_id.in_(run_ids), last_evaluation > after)
    query = query.order_by(table.run_id, table.first_evaluation)
    page = query
    while True:
        found = database.rows(page.limit(_CHUNKS_AT_ONCE))
        yield from found
        if len(found) < _CHUNKS_AT_ONCE:
            return
        last = tuple_(literal(found[-1].run_id), literal(found[-1].first_evaluation))
        page = query.where(tuple_(table.run_id, table.first_evaluation) > last)


def read_chunks(database: Database, run_id: int) -> Iterator[bytes]:
    return (chunk.data for chunk in chunks_of(database, [run_id], Chunk))


def stored_improvements(database: Database, run_id: int) -> Array:
    """A row for each new best point of a run: its evaluation and its value."""
    query = select(Improvement.evaluation, Improvement.value).filter_by(run_id=run_id)
    with database.reading() as connection:
        rows = connection.execute(query.order_by(Improvement.evaluation)).all()
    return np.array([tuple(row) for row in rows], dtype=float).reshape(-1, 2)
