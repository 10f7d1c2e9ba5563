"""The means of the designs that ``best repeats=N`` has called again."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from sqlalchemy import select
from xxhash import xxh32_intdigest

from pipeline.analysis.designs import points
from pipeline.analysis.grouping.comparable import StoredProblem, split_by_problem
from pipeline.configuration.identity import canonical
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.schema.models import ExperimentMember, Run, StoredConfiguration, TrialMember
from rwbs_core.model.problem import Array

METHOD_NAME = "repeats"
USUAL_DESIGNS = 5
FEWEST_REPEATS = 2  # a standard error needs so many


class Repeats(NamedTuple):
    """The further calls of one design. The value that made it a leader is not among them."""

    point: Array
    seed: int
    calls: int
    mean: float  # of the finite values
    standard_error: float
    finite: int  # how many of the calls gave a finite value
    feasible: int
    usable: int  # how many were both

    @property
    def holds(self) -> bool:
        """Whether most of its calls were feasible and finite."""
        return 2 * self.usable > self.calls


class StoredRepeats(NamedTuple):
    ranked: list[Repeats]  # from the best mean to the worst, with those that do not hold last
    awaited: int = 0  # the largest N of a ``best repeats=N`` that has not finished, or 0


def seed_of(point: Array) -> int:
    """The seed of the run that repeats a design, which is a hash of its point.

    With the seed of the run that found it, a repeat could draw the same lucky noise again.
    """
    return xxh32_intdigest(point.tobytes()) >> 1


def stored_repeats(database: Database, problem: StoredProblem) -> StoredRepeats:
    """The repeats of this version and setting of the problem. None of the user's code is run."""
    by_design = defaultdict(list)
    for each in _configurations(database, problem):
        by_design[canonical(each.parsed_settings["x0"][0])].append(each)
    found, awaited = [], 0
    for configurations in by_design.values():
        # A larger N begins with the calls of a smaller one, so the longest run holds them all.
        runs = select(Run.id, Run.seed, Run.evaluations).where(
            Run.configuration_id.in_([each.id for each in configurations])
        )
        with database.reading() as connection:
            run = connection.execute(runs.order_by(Run.evaluations.desc(), Run.id)).first()
        pieces = list(points.numbered_rows(database, run.id, problem.layout)) if run else []
        calls = sum(map(len, pieces))
        if run and calls >= FEWEST_REPEATS:
            found.append(_measure(problem, run.seed, np.concatenate(pieces)))
        if calls < (asked := max(each.budget for each in configurations)):
            awaited = max(awaited, asked)

    def rank(each: Repeats) -> tuple[bool, float]:
        return not each.holds, problem.sign * each.mean if each.finite else math.inf

    return StoredRepeats(sorted(found, key=rank), awaited)


def repeating_configurations(database: Database, **wanted: str) -> list[ConfigurationRow]:
    """The configurations that ``best repeats=N`` has made, with the ``wanted`` column values.

    They are in no experiment and no study, which tells them from a user's method named "repeats".
    """
    stored = StoredConfiguration
    query = select(stored.id).filter_by(algorithm=METHOD_NAME, **wanted)
    for members in (ExperimentMember, TrialMember):
        query = query.where(stored.id.not_in(select(members.configuration_id)))
    rows = stored_configurations(
        database, [row.id for row in database.rows(query.order_by(stored.id))]
    )
    return [each for each in rows if "x0" in each.parsed_settings]


def _configurations(database: Database, problem: StoredProblem) -> list[ConfigurationRow]:
    if not (problem.users and problem.scalar):
        return []
    if not (repeating := repeating_configurations(database, problem=problem.name)):
        return []
    latest = max(problem.configurations, key=lambda each: each.id)
    same, *_ = split_by_problem(database, [latest, *repeating])
    return same.configurations[1:]


def _measure(problem: StoredProblem, seed: int, rows: Array) -> Repeats:
    values = points.values(problem, rows)[:, 0]
    finite = len(values := values[np.isfinite(values)])
    with np.errstate(over="ignore", invalid="ignore"):
        mean = float(values.mean()) if finite else math.nan
        error = float(values.std(ddof=1)) / math.sqrt(finite) if finite > 1 else math.nan
    return Repeats(
        point=rows[0, 1 : 1 + len(problem.layout.variables)],
        seed=seed,
        calls=len(rows),
        mean=mean,
        standard_error=error,
        finite=finite,
        feasible=int(np.sum(points.violations(problem, rows) == 0)),
        usable=int(np.sum(points.usable(problem, rows))),
    )
