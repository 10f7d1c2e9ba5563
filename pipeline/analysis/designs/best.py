"""The best designs of a problem, from runs of any status."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import select

from pipeline.analysis.designs import points
from pipeline.analysis.designs.repeats import USUAL_DESIGNS, Repeats, seed_of, stored_repeats
from pipeline.analysis.grouping.comparable import StoredProblem, split_by_problem
from pipeline.store.database import Database
from pipeline.store.paid.reading_calls import early_blocks
from pipeline.store.runs.fronts import least_violating
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.schema.models import DONE, Launch, Run
from pipeline.store.schema.statements import batches
from rwbs_core.model.problem import Array
from rwbs_core.numerics.indicators import non_dominated

_FRONTS_AT_ONCE = 64


class Design(NamedTuple):
    """One stored evaluation."""

    configuration: ConfigurationRow
    run_id: int
    seed: int
    status: str  # of its run
    evaluation: int
    row: Array  # of the trace: the variables, then the outputs
    repeats: Repeats | None = None


class Repeated(NamedTuple):
    """What the stored repeats say of the designs that some runs found."""

    designs: list[Design]  # each with its repeats, in the order of their ranks
    untried: list[Design]  # have no repeats, and a better single value than designs[0] had
    awaited: int  # the N of a ``best repeats=N`` that has not finished, or 0


@dataclass(frozen=True, eq=False)
class Answer:
    """What the stored runs of one version and setting of a problem have found."""

    problem: StoredProblem
    runs: list[Any]
    designs: list[Design]  # the best one, the front, the least-violating one, or none
    repeated: Repeated | None  # if there are repeats, they decide which design is the best
    feasible: bool
    last_run: str  # when the latest command that worked on it started
    newest: bool  # no other version or setting of its name was run by a later command
    superseded: bool  # another version of its objective was run later at the same setting
    waiting: int  # how many early values its unfinished runs have
    has_older: bool  # another version or setting of its name was last run before it

    @property
    def is_front(self) -> bool:
        return self.feasible and not self.problem.scalar


def answers(database: Database, configurations: Sequence[ConfigurationRow]) -> list[Answer]:
    """An answer for each version and setting of each problem, the newest of each name first."""
    problems = split_by_problem(database, configurations)
    runs_of_each = [points.problem_runs(database, problem) for problem in problems]
    with database.reading() as connection:  # after the runs, so that each one's launch is there
        launches = connection.execute(select(Launch.started_at, Launch.id)).all()
    times = {launch.id: (launch.started_at, launch.id) for launch in launches}
    by_name = defaultdict(list)
    for problem, runs in zip(problems, runs_of_each, strict=True):
        if runs:
            time = max(times[run.launch_id] for run in runs)
            by_name[problem.name].append((time, problem, runs))
    found = []
    for group in by_name.values():
        group.sort(key=lambda each: each[0], reverse=True)
        latest = {problem.setting: time for time, problem, _ in reversed(group)}
        for time, problem, runs in group:
            if repeated := repeated_designs(database, problem, runs):
                designs = repeated.designs[:1]
            elif problem.scalar:
                designs = _leading(database, problem, runs, 1)
            else:
                designs = _front(database, problem, runs)
            found.append(
                Answer(
                    problem,
                    runs,
                    designs or _least_violating(database, problem, runs),
                    repeated,
                    feasible=bool(designs),
                    waiting=_waiting(database, runs),
                    last_run=time[0],
                    newest=time == group[0][0],
                    superseded=time < latest[problem.setting],
                    has_older=time > group[-1][0],
                )
            )
    return found


def leading_designs(database: Database, problem: StoredProblem, k: int) -> list[Design]:
    """The ``k`` best distinct feasible designs of a problem with one cost, the best first.

    A point that was evaluated several times counts with its best value. A run without a stored
    trace offers its best point alone.
    """
    assert problem.scalar
    return _leading(database, problem, points.problem_runs(database, problem), k)


def repeated_designs(
    database: Database, problem: StoredProblem, runs: Sequence[Any]
) -> Repeated | None:
    """The designs of these runs that ``best repeats=N`` has called again, or ``None`` if none.

    Each is given by its best evaluation in the runs, and carries its repeats.
    """
    ranked, awaited = stored_repeats(database, problem)
    dim = len(problem.layout.variables)
    seen: dict[int, list[Design]] = {each.seed: [] for each in ranked}
    for run in runs if ranked else ():
        pieces = points.numbered_rows(database, run.id, problem.layout)
        for rows in itertools.chain(pieces, [_best_row(database, problem, run)]):
            rows = rows[points.usable(problem, rows)]
            for each in ranked:
                # A point just outside the box was repeated on its edge, so the seed decides.
                near = rows[np.isclose(rows[:, 1 : 1 + dim], each.point).all(axis=1)]
                same = near[[seed_of(row[1 : 1 + dim]) == each.seed for row in near]]
                seen[each.seed] += _designs(problem, run, same[_first_distinct(problem, same, 1)])

    def cost(design: Design) -> float:
        return float(points.costs(problem, numbered([design]))[0, 0])

    designs = [min(seen[e.seed], key=cost)._replace(repeats=e) for e in ranked if seen[e.seed]]
    if not designs:
        return None
    untried = [
        each
        for each in _leading(database, problem, runs, USUAL_DESIGNS)
        if seed_of(each.row[:dim]) not in seen and cost(each) < cost(designs[0])
    ]
    return Repeated(designs, untried, awaited)


def numbered(designs: Sequence[Design]) -> Array:
    """The numbered rows of one or more designs."""
    return np.column_stack([[each.evaluation for each in designs], [each.row for each in designs]])


def _designs(problem: StoredProblem, run: Any, rows: Array) -> list[Design]:
    stored = next(each for each in problem.configurations if each.id == run.configuration_id)
    return [Design(stored, run.id, run.seed, run.status, int(row[0]), row[1:]) for row in rows]


def _first_distinct(problem: StoredProblem, rows: Array, k: int) -> list[int]:
    """The indices of the best row of each of the ``k`` best points."""
    dim = len(problem.layout.variables)
    first: dict[bytes, int] = {}
    for index in np.argsort(points.costs(problem, rows)[:, 0], kind="stable").tolist():
        if len(first) == k:
            break
        first.setdefault((rows[index, 1 : 1 + dim] + 0.0).tobytes(), index)  # -0.0 is 0.0
    return list(first.values())


def _leading(
    database: Database, problem: StoredProblem, runs: Sequence[Any], k: int
) -> list[Design]:
    """The ``k`` best distinct designs. Runs are read from the best on, until none can enter."""
    leaders: list[Design] = []
    last = math.inf  # the cost that a design must beat to be among the leaders
    for run in sorted(
        (run for run in runs if run.best_value is not None),
        key=lambda run: problem.sign * run.best_value,
    ):
        if problem.sign * run.best_value >= last:
            break
        pieces = points.numbered_rows(database, run.id, problem.layout) if k > 1 else ()
        for rows in itertools.chain(pieces, [_best_row(database, problem, run)]):
            rows = rows[points.usable(problem, rows) & (points.costs(problem, rows)[:, 0] < last)]
            if len(rows):
                leaders += _designs(problem, run, rows[_first_distinct(problem, rows, k)])
                leaders = [leaders[i] for i in _first_distinct(problem, numbered(leaders), k)]
                if len(leaders) == k:
                    last = points.costs(problem, numbered(leaders))[-1, 0]
    return leaders


def _best_row(database: Database, problem: StoredProblem, run: Any) -> Array:
    """The run's best point as a numbered row, or no row if it has none.

    Its number and its values are read in one statement, since a running run may improve at any
    time.
    """
    with database.reading() as connection:
        best = connection.execute(select(Run.best_at, Run.best_row).filter_by(id=run.id)).first()
    if best is None or best.best_row is None:  # another command has just begun it anew
        return np.empty((0, 1 + len(problem.layout.columns)))
    return np.column_stack([[best.best_at], problem.layout.unpack(best.best_row)])


def _front(database: Database, problem: StoredProblem, runs: Sequence[Any]) -> list[Design]:
    """The non-dominated points of all the runs together, from the best in the first objective."""
    rows, owners = np.empty((0, 1 + len(problem.layout.columns))), np.empty(0, dtype=int)
    for batch in batches(enumerate(runs), _FRONTS_AT_ONCE):
        parts, indices = [rows], [owners]
        for index, run in batch:
            if (own := points.run_front(database, run.id, problem.layout, "overall")) is not None:
                parts.append(own)
                indices.append(np.full(len(own), index))
        rows, owners = np.concatenate(parts), np.concatenate(indices)
        kept = non_dominated(points.costs(problem, rows))
        rows, owners = rows[kept], owners[kept]
    designs = [
        design
        for index in np.unique(owners).tolist()
        for design in _designs(problem, runs[index], rows[owners == index])
    ]
    return [designs[i] for i in np.lexsort(points.costs(problem, rows).T[::-1]).tolist()]


def _waiting(database: Database, runs: Sequence[Any]) -> int:
    """How many early values the unfinished runs have: stored, but not yet reached by a trace."""
    unfinished = [run.id for run in runs if run.status != DONE]
    blocks = (block for ids in batches(unfinished) for block in early_blocks(database, ids))
    return sum(len(block.numbers) for block in blocks)


def _least_violating(
    database: Database, problem: StoredProblem, runs: Sequence[Any]
) -> list[Design]:
    """The infeasible design with the least violation and, of several such, the lowest cost.

    Only points with finite costs and a finite violation count. The list is empty if there is none.
    """
    found: list[Design] = []
    record = (math.inf, -math.inf)
    for run in runs if problem.constraints else ():
        for rows in points.numbered_rows(database, run.id, problem.layout):
            # A feasible point here was stored a moment ago, and is left to the next command.
            if len(row := least_violating(rows, points.costs(problem, rows))):
                key = row[0, -1], points.costs(problem, row)[0, 0]
                if key < record:
                    record, found = key, _designs(problem, run, row)
    return found
