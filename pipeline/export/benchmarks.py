"""Runs as benchmarking tools see them: by method, function, dimension and instance."""

import math
from collections.abc import Container, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pipeline.analysis.grouping.labels import variant_labels
from pipeline.analysis.grouping.versions import objective_versions
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import runs_of
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.traces import stored_improvements
from pipeline.store.schema.models import Run

# The tools gather runs by their method's name, so these settings must not become part of it.
_NOT_IN_NAMES = {
    *("problem.name", "problem.function_id", "problem.dim", "problem.instance"),
    *("budget", "trace"),
}
_COLUMNS = [Run.id, Run.seed, Run.evaluations, Run.best_at, Run.best_value, Run.best_row]


class Series(NamedTuple):
    """The runs to write of one configuration."""

    configuration: ConfigurationRow
    method: str
    function: str
    bbob: int | None  # the function's number in BBOB, if it is one of those
    runs: list[Any]

    def gap(self, value: float) -> float:
        """The value to write: f - f_opt for BBOB, as its readers expect, and never below 0."""
        return max(value - (self.configuration.optimum or 0.0), 0.0) if self.bbob else value


class Benchmark(NamedTuple):
    series: list[Series]
    repeats: int  # runs left out, since the same seed also ran with another budget or trace


def benchmark_of(
    database: Database, configurations: Sequence[ConfigurationRow], finished: Container[int]
) -> Benchmark:
    """The ``finished`` runs that have a best point. The configurations must have one cost.

    A seed that ran with several budgets is no new sample each time, so only its largest counts.
    """
    versions = objective_versions(database, configurations)
    # A user's files may give BBOB's functions other names, which the tools never see.
    named = [
        replace(each, problem="bbob") if each.bbob_function else each for each in configurations
    ]
    series = []
    for each, label in zip(configurations, variant_labels(named, _NOT_IN_NAMES), strict=True):
        number = each.bbob_function
        function = f"f{number}" if number else f"{each.problem} {versions[each.id].label}".strip()
        series.append(Series(each, f"{each.algorithm} {label}".strip(), function, number, []))
    seen, repeats = set(), 0
    with database.reading() as connection:
        for one in sorted(series, key=lambda one: -one.configuration.budget):
            stored = one.configuration
            for run in runs_of(connection, _COLUMNS, stored.id, None):
                if run.id not in finished or not run.best_row:
                    continue
                key = one.method, one.function, one.bbob, stored.dim, stored.instance, run.seed
                if key in seen:
                    repeats += 1
                else:
                    seen.add(key)
                    one.runs.append(run)
    return Benchmark([each for each in series if each.runs], repeats)


def best_so_far(database: Database, series: Series, run: Any) -> dict[int, float]:
    """A run's best value so far, by evaluation.

    The first and the last evaluation are always there, since readers find a run's start and its
    length by them.
    """
    rows = {1: series.configuration.sign * math.inf}
    rows |= {int(at): value for at, value in stored_improvements(database, run.id).tolist()}
    return rows | {run.evaluations: run.best_value}
