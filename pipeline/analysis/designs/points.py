"""The stored evaluations of runs of any status.

A *numbered row* is an evaluation's number followed by its row of the trace, as in a stored front.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select

from pipeline.analysis.grouping.comparable import StoredProblem
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import runs_of
from pipeline.store.runs.front_tracker import FrontTracker
from pipeline.store.runs.fronts import unpack_rows
from pipeline.store.runs.traces import Layout, read_chunks
from pipeline.store.schema.models import Run, RunFronts
from rwbs_core.model.problem import Array

_BYTES_AT_ONCE = 1 << 20  # a slow objective leaves a chunk for each evaluation
_MOST_SAMPLED_ROWS = 20_000
_MOST_SAMPLED_CELLS = 4_000_000
_MOST_SAMPLED_RUNS = 200
_MOST_READ_CELLS = 50_000_000

_RUN = Run.id, Run.configuration_id, Run.seed, Run.status, Run.evaluations, Run.launch_id


def problem_runs(database: Database, problem: StoredProblem) -> list[Any]:
    """The problem's runs in the order of their ids, without their points."""
    runs: list[Any] = []
    for each in problem.configurations:
        with database.reading() as connection:
            runs += runs_of(connection, [*_RUN, Run.best_value], each.id, None)
    return sorted(runs, key=lambda run: run.id)


def numbered_rows(database: Database, run_id: int, layout: Layout) -> Iterator[Array]:
    """The stored part of a run's trace, as numbered rows, in pieces of bounded size."""
    done = 0
    for data in _pieces(read_chunks(database, run_id)):
        rows = layout.unpack(data)
        yield np.column_stack([done + 1 + np.arange(len(rows)), rows])
        done += len(rows)


def _pieces(chunks: Iterator[bytes]) -> Iterator[bytes]:
    waiting = bytearray()
    for chunk in chunks:
        waiting += chunk
        if len(waiting) >= _BYTES_AT_ONCE:
            yield bytes(waiting)
            waiting.clear()
    if waiting:
        yield bytes(waiting)


def run_front(database: Database, run_id: int, layout: Layout, kind: str) -> Array | None:
    """The numbered rows of a run's ``final`` or ``overall`` front; ``None`` if no point is stored.

    Until a run is finished, both are the non-dominated part of its stored evaluations.
    """

    def finished() -> Array | None:
        with database.reading() as connection:
            packed = connection.scalar(select(getattr(RunFronts, kind)).filter_by(run_id=run_id))
        return None if packed is None else unpack_rows(packed, layout)

    if (front := finished()) is not None:
        return front
    tracker, stored = FrontTracker(layout, budget=1), False
    for rows in numbered_rows(database, run_id, layout):
        tracker.add(int(rows[0, 0]), rows[:, 1:])
        stored = True
    # The run may have finished meanwhile, and dropped the chunks that were being read.
    if (front := finished()) is not None:
        return front
    return unpack_rows(tracker.close(None)[0].overall, layout) if stored else None


def violations(problem: StoredProblem, rows: Array) -> Array:
    return rows[:, -1] if problem.constraints else np.zeros(len(rows))


def costs(problem: StoredProblem, rows: Array) -> Array:
    """A column for each cost of numbered rows: only one, if the objectives have weights."""
    return problem.layout.costs(rows[:, 1:], problem.weights)


def values(problem: StoredProblem, rows: Array) -> Array:
    """The costs in the user's own signs."""
    return costs(problem, rows) * ([problem.sign] if problem.scalar else problem.layout.signs)


def value_names(problem: StoredProblem) -> list[str]:
    return problem.objectives if problem.weights is None else ["weighted sum"]


def usable(problem: StoredProblem, rows: Array) -> NDArray[np.bool_]:
    """Which numbered rows are feasible and have finite costs."""
    finite = np.isfinite(costs(problem, rows)).all(axis=1)
    return np.asarray(finite & (violations(problem, rows) == 0))


def sample_rows(database: Database, problem: StoredProblem, runs: Sequence[Any]) -> Array:
    """A random sample of the runs' numbered rows, small enough to draw and to model.

    A run's first evaluations are preferred, because a method explores first and then stays in one
    place.
    """
    width = 1 + len(problem.layout.columns)
    most = min(_MOST_SAMPLED_ROWS, _MOST_SAMPLED_CELLS // width)
    rng = np.random.default_rng(0)
    if len(runs) > _MOST_SAMPLED_RUNS:
        runs = [runs[i] for i in np.sort(rng.choice(len(runs), _MOST_SAMPLED_RUNS, replace=False))]
    kept, keys = np.empty((0, width)), np.empty(0)
    for run in runs:
        for rows in numbered_rows(database, run.id, problem.layout):
            drawn = rng.random(len(rows)) * rows[:, 0]
            enter = drawn < (keys.max() if len(keys) == most else np.inf)
            if enter.any():
                keys = np.concatenate([keys, drawn[enter]])
                chosen = np.sort(np.argsort(keys)[:most])
                kept, keys = np.concatenate([kept, rows[enter]])[chosen], keys[chosen]
            if rows[-1, 0] * width > _MOST_READ_CELLS / len(runs):
                break
    return kept
