"""Counts the calls of a user's objective: paid for, reused, repeated or failed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import func, select

from pipeline.store.database import Database
from pipeline.store.paid.reading_calls import failure_messages, trace_blocks
from pipeline.store.paid.saving_calls import MOST_FAILURES
from pipeline.store.runs.catalogue import runs_of
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.schema.models import DONE, CallCount, Failure, Run, StoredConfiguration
from pipeline.store.schema.statements import batches

_MOST_RUNS, _MOST_EVALUATIONS = 20, 50_000  # the most that are searched for repeated points


class Calls(NamedTuple):
    paid: int
    reused: int
    given: int


def count_calls(
    database: Database, configuration: ConfigurationRow, seeds: Sequence[int] | None
) -> Calls:
    """Where the values came from in the runs of an objective that is declared deterministic."""
    with database.reading() as connection:
        runs = list(runs_of(connection, [Run.id, Run.evaluations], configuration.id, seeds))
        total = select(func.coalesce(func.sum(CallCount.calls), 0))
        paid = sum(
            int(connection.execute(total.where(CallCount.run_id.in_(ids))).scalar_one())
            for ids in batches(run.id for run in runs)
        )
    given = sum(
        number <= run.evaluations for run in runs for number in configuration.given_evaluations
    )
    # A call that was under way when its run stopped is paid for, and is no evaluation.
    return Calls(paid, max(sum(run.evaluations for run in runs) - given - paid, 0), given)


def never_succeeded(
    database: Database, configuration: ConfigurationRow, seeds: Sequence[int]
) -> Iterator[tuple[int, str]]:
    """The seed and the first message of each finished run all of whose calls failed."""
    layout, given = configuration.parsed_layout, configuration.given_evaluations
    columns = [Run.id, Run.seed, Run.status, Run.evaluations, Run.non_finite]
    with database.reading() as connection:
        runs = list(runs_of(connection, columns, configuration.id, seeds))
    for run in runs:
        if run.status != DONE or not run.non_finite >= (calls := run.evaluations - len(given)) > 0:
            continue
        blocks = trace_blocks(database, [run.id], layout)
        if not all(np.isnan(b.outputs[~np.isin(b.numbers, given), 0]).all() for b in blocks):
            continue
        # A call that returned NaN did not fail, and has no message. With ``deterministic``, a
        # reused failure has its message in the run that made the call.
        messages, least = (
            list(failure_messages(database, run.id).values()),
            min(calls, MOST_FAILURES),
        )
        if configuration.parsed_settings["problem"].get("deterministic"):
            elsewhere = select(Failure.message).join(Run).join(StoredConfiguration)
            elsewhere = elsewhere.where(StoredConfiguration.problem == configuration.problem)
            messages, least = messages or [row[0] for row in database.rows(elsewhere.limit(1))], 1
        if len(messages) >= least:
            yield run.seed, messages[0]


def repeated_share(
    database: Database, configuration: ConfigurationRow, seeds: Sequence[int] | None
) -> float:
    """The share of calls that repeated a point of their own run.

    It is 0 if any of them got another value, since the objective is then noisy and repeats are of
    use.
    """
    with database.reading() as connection:
        ids = [run.id for run in runs_of(connection, [Run.id], configuration.id, seeds)]
    seen: dict[tuple[int, int], bytes] = {}
    count = 0
    for block in trace_blocks(database, ids[:_MOST_RUNS], configuration.parsed_layout):
        for _, key, outputs in block.each():
            if seen.setdefault((block.run_id, key), outputs) != outputs:
                return 0.0
        if (count := count + len(block.hashes)) > _MOST_EVALUATIONS:
            break
    return 1 - len(seen) / count if count else 0.0
