"""Measures of stored runs with several objectives."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import select

from pipeline.analysis.grouping.versions import objective_versions, problem_of
from pipeline.analysis.performance.samples import Seeds
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import runs_of
from pipeline.store.runs.fronts import checkpoints, costs_of, unpack_rows, unpack_true_front
from pipeline.store.runs.references import read_references
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.traces import DOUBLE
from pipeline.store.schema.models import DONE, Run, RunFronts
from pipeline.store.schema.statements import batches
from rwbs_core.errors import InputError
from rwbs_core.model.problem import Array
from rwbs_core.numerics.indicators import Measures, hypervolume, measure, reference_for


class Measured(NamedTuple):
    run_id: int
    final: Measures
    overall: Measures


def fronts_of(
    database: Database, configuration: ConfigurationRow, seeds: Sequence[int] | None, *kinds: str
) -> Iterator[tuple[Any, ...]]:
    """For each finished run, its id and the packed fronts of the given kinds."""
    with database.reading() as connection:
        found = runs_of(connection, [Run.id, Run.status], configuration.id, seeds)
        ids = [run_id for run_id, status in found if status == DONE]
    query = select(RunFronts.run_id, *(getattr(RunFronts, kind) for kind in kinds))
    for batch in batches(ids, 50):
        with database.reading() as connection:
            rows = connection.execute(query.where(RunFronts.run_id.in_(batch))).all()
        yield from map(tuple, rows)


def front_costs(configuration: ConfigurationRow, packed: bytes) -> Array:
    layout = configuration.parsed_layout
    return costs_of(unpack_rows(packed, layout), layout)


def reference_points(
    database: Database,
    configurations: Sequence[ConfigurationRow],
    seeds: Seeds,
    given: Sequence[float] | None,
) -> dict[int, Array]:
    """The point from which hypervolume is measured, in costs, by configuration id.

    It is the first that exists of: the point ``given``, the problem's own ``reference``, a point
    beyond the true front, and a point beyond the fronts of all these runs of the same problem.
    """
    points, versions = {}, objective_versions(database, configurations)
    problems = {each.id: problem_of(each, versions[each.id]) for each in configurations}
    corners: dict[str, list[Array]] = defaultdict(list)
    stored = read_references(database, configurations)
    # By problem, so that runs of format 1 which no sweep has recognised are measured alike.
    own = {problems[c.id]: stored[c.id] for c in configurations if c.id in stored}
    for each in configurations:
        signs = each.parsed_layout.signs
        if given is not None:
            if len(given) != len(signs):
                raise InputError(f"reference must list {len(signs)} numbers for {each.problem}.")
            points[each.id] = np.multiply(given, signs)
        elif point := own.get(problems[each.id]):
            points[each.id] = np.multiply(point, signs)
        elif front := unpack_true_front(each):
            points[each.id] = reference_for(front.points)
        else:
            for _, packed in fronts_of(database, each, seeds.get(each.id), "overall"):
                if len(costs := front_costs(each, packed)):
                    corners[problems[each.id]] += [costs.min(axis=0), costs.max(axis=0)]
    for each in configurations:
        if each.id not in points:
            nowhere = [np.zeros(len(each.parsed_layout.signs))]
            points[each.id] = reference_for(np.array(corners[problems[each.id]] or nowhere))
    return points


def measure_runs(
    database: Database,
    configuration: ConfigurationRow,
    seeds: Sequence[int] | None,
    reference: Array,
) -> list[Measured]:
    front = unpack_true_front(configuration)
    return [
        Measured(
            run_id,
            *(measure(front_costs(configuration, each), reference, front) for each in packed),
        )
        for run_id, *packed in fronts_of(database, configuration, seeds, "final", "overall")
    ]


def medians(measures: Sequence[Measures]) -> Measures:
    columns = (
        [value for value in column if value is not None] for column in zip(*measures, strict=True)
    )
    return Measures._make(float(np.median(column)) if column else None for column in columns)


def hypervolume_at(
    configuration: ConfigurationRow, history: bytes, checkpoint: int, reference: Array
) -> float:
    """The hypervolume of all points up to one of the run's checkpoints."""
    signs = configuration.parsed_layout.signs
    rows = np.frombuffer(history, DOUBLE).reshape(-1, 1 + len(signs))
    return hypervolume(rows[rows[:, 0] <= checkpoint, 1:] * signs, reference)


def hypervolume_curve(
    configuration: ConfigurationRow, history: bytes, evaluations: int, reference: Array
) -> tuple[list[int], list[float]]:
    """The hypervolume of all points so far, at each checkpoint."""
    counts = checkpoints(evaluations)
    return counts, [hypervolume_at(configuration, history, n, reference) for n in counts]
