"""Answers "has this call been paid for?" from all that a database holds, by one rule."""

import functools
import itertools
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import select

from pipeline.configuration.identity import given_evaluations
from pipeline.configuration.spec import Configuration
from pipeline.store.database import Readable
from pipeline.store.paid.reading_calls import (
    HAS_EARLY,
    Block,
    early_blocks,
    failure_messages,
    point_hash,
    trace_blocks,
)
from pipeline.store.runs.traces import Layout
from pipeline.store.schema.models import Run, StoredConfiguration, StoredIdentity
from rwbs_core.running.calls.ledger import Answers, Call

_MOST_IN_MEMORY = 100_000  # calls of one run; a longer run's are too cheap to be worth holding

_Stored = tuple[int, int, bytes, str | None]  # a call's number, point's hash, outputs and failure


RUNS = select(Run.id, Run.configuration_id, Run.seed, Run.evaluations, HAS_EARLY).order_by(
    Run.evaluations.desc(), Run.id
)  # the columns that ``PaidCalls`` needs, with the longest runs first


def select_runs(problem_key: str) -> Any:
    query = RUNS.join(StoredIdentity, StoredIdentity.configuration_id == Run.configuration_id)
    return query.where(StoredIdentity.problem_key == problem_key)


@dataclass
class _Stream:
    """Calls of one run, in the order of their numbers. Nothing is read until they are used."""

    calls: Iterator[_Stored]
    last: float  # no call has a higher number
    head: _Stored | None = (0, 0, b"", None)


class _Streams(list[_Stream]):
    """Answers evaluations, in rising order, from the first stream that has their call."""

    def __call__(self, number: int, point: bytes) -> Call | None:
        wanted = number, point_hash(point)
        for each in (stream for stream in self if stream.last >= number):
            while each.head and each.head[0] < number:
                each.head = next(each.calls, None)
            if each.head and each.head[:2] == wanted:
                return Call(number, point, *each.head[2:], reused=True)
        return None


class _Rule:
    """Which calls of a stored configuration's runs another run may take as paid for."""

    def __init__(self, stored: Any, new: Configuration) -> None:
        theirs, ours = stored["problem"], new.settings["problem"]
        # A value that the user gave is that run's own, and no fact about the objective.
        self._given = given_evaluations(stored, new.problem.outputs[0])
        # A stored NaN may stand for a failure, which the new run would not count as worst.
        same_failures = all(theirs.get(key) == ours.get(key) for key in ("on_error", "timeout"))
        self._doubts_nan = theirs.get("on_error") == "worst" and not same_failures
        # The stored run copied the value of a repeated point, and the new run wants a fresh call.
        self._copied_repeats = bool(theirs.get("deterministic")) and not ours.get("deterministic")

    def __call__(self, block: Block, seen: set[int]) -> Block:
        """``seen`` collects the hashes of the run's points."""
        usable = ~np.isin(block.numbers, self._given)
        if self._doubts_nan:
            usable &= ~np.isnan(block.outputs[:, 0])
        for i, key in enumerate(block.hashes.tolist() if self._copied_repeats else ()):
            usable[i] &= key not in seen
            seen.add(key)
        return block.only(usable)


class PaidCalls:
    """The stored calls that runs of one configuration may use. Runs are rows of ``RUNS``.

    The run ``own`` is the one that is being made or checked, so all of its values hold.
    """

    def __init__(self, source: Readable, configuration: Configuration) -> None:
        self._source, self._configuration = source, configuration
        self._layout = Layout.of(configuration.problem)
        self._rules: dict[int, _Rule] = {}

    def _rule_for(self, run: Any) -> _Rule:
        if (number := run.configuration_id) not in self._rules:
            (row,) = self._source.rows(select(StoredConfiguration.settings).filter_by(id=number))
            self._rules[number] = _Rule(json.loads(row.settings), self._configuration)
        return self._rules[number]

    def blocks(
        self, runs: Sequence[Any], early: bool, after: int = 0, own: int | None = None
    ) -> Iterator[Block]:
        """The runs' usable calls: their early ones, or else their traces past ``after``."""
        by_id, seen = {run.id: run for run in runs}, set[int]()
        if early:
            found = early_blocks(self._source, list(by_id))
        else:
            found = trace_blocks(self._source, list(by_id), self._layout, after)
        for block in found:
            yield block if block.run_id == own else self._rule_for(by_id[block.run_id])(block, seen)

    def _calls(self, run: Any, early: bool, after: int, own: int | None) -> Iterator[_Stored]:
        messages = functools.cache(functools.partial(failure_messages, self._source, run.id))
        for block in self.blocks([run], early, after, own):
            failures = messages() if np.isnan(block.outputs[:, 0]).any() else {}
            for number, key, outputs in block.only(block.numbers > after).each():
                yield number, key, outputs, failures.get(number)

    def _streams(self, runs: Iterable[Any], after: int, own: int | None) -> list[_Stream]:
        return [
            _Stream(self._calls(run, early, after, own), math.inf if early else run.evaluations)
            for run in sorted(runs, key=lambda run: run.id != own)
            for early in [False] * (run.evaluations > after) + [True] * bool(run.has_early)
        ]

    def in_order(self, runs: Iterable[Any], after: int = 0, own: int | None = None) -> Answers:
        """Answers that read the database as the numbers rise, so a replay needs little memory."""
        return _Streams(self._streams(runs, after, own))

    def in_memory(self, runs: Iterable[Any], after: int, own: int | None) -> Answers | None:
        """Answers that are all read now, or ``None`` if there are none.

        A run that pays for calls must never wait for the database while it holds an unsaved value.
        These can also be sent to a worker's process.
        """
        streams = self._streams(runs, after, own)
        read = (list(itertools.islice(each.calls, _MOST_IN_MEMORY)) for each in streams)
        return _Streams(_Stream(iter(calls), math.inf) for calls in read if calls) or None
