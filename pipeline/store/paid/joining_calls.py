"""Compares and joins the calls that two databases hold of the same run of a user's objective."""

from typing import Any

import numpy as np
from sqlalchemy import Connection

from pipeline.store.database import Readable
from pipeline.store.paid.reading_calls import (
    Block,
    early_blocks,
    early_calls,
    failure_messages,
    trace_blocks,
)
from pipeline.store.paid.saving_calls import save_calls
from pipeline.store.runs.traces import Layout
from rwbs_core.source import digest


class RunCopy:
    """One database's copy of a run.

    Its early calls are read at once, since the merge may go on to delete its rows.
    """

    def __init__(self, source: Readable, run: Any, layout: Layout) -> None:
        self._source, self.run, self._layout = source, run, layout
        calls = early_calls(source, [run.id]).get(run.id, ())
        failures = failure_messages(source, run.id) if calls else {}
        self.early = {c.number: c._replace(failure=failures.get(c.number)) for c in calls}

    def _values(self, traced: int) -> Block | None:
        """Its calls that have a value. The chunks up to evaluation ``traced`` are not read."""
        blocks = list(trace_blocks(self._source, [self.run.id], self._layout, traced))
        for early in early_blocks(self._source, [self.run.id]):
            blocks.append(early.only(early.numbers > self.run.evaluations))
        return Block.joined(blocks) if blocks else None

    def first_difference(self, other: "RunCopy") -> int | None:
        """The first evaluation for which the two have other points, or other values."""
        same_trace = self.run.checksum == other.run.checksum
        ours, theirs = (each._values(self.run.evaluations * same_trace) for each in (self, other))
        shared = self.early.keys() & other.early.keys()
        found = [n for n in shared if self.early[n].point != other.early[n].point]
        if ours and theirs:
            numbers, i, j = np.intersect1d(ours.numbers, theirs.numbers, return_indices=True)
            a, b = ours.outputs[i], theirs.outputs[j]
            equal = ((a == b) | (np.isnan(a) & np.isnan(b))).all(axis=1)
            found += numbers[~equal | (ours.hashes[i] != theirs.hashes[j])].tolist()
        return min(found, default=None)

    def add_from(self, other: "RunCopy", target: Connection, run_id: int) -> bool:
        """Store in ``run_id`` the other's early calls that this copy lacks. True if it had any."""
        news = [
            call
            for number, call in other.early.items()
            if number > self.run.evaluations
            and (number not in self.early or (call.outputs and not self.early[number].outputs))
        ]
        save_calls(target, run_id, news, self.run.evaluations)
        return bool(news)

    @property
    def mark(self) -> str:
        """A hash that is equal for copies which hold the same calls."""
        calls = (call.point + (call.outputs or b"") for call in self.early.values())
        return digest([self.run.checksum or "", str(self.run.seed), *calls])
