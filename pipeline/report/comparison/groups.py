"""Sorts configurations into what may be compared. Only instances of one function are pooled."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.analysis.grouping.comparable import StoredProblem, split_by_problem
from pipeline.analysis.grouping.labels import differences, flatten, rounded
from pipeline.analysis.grouping.methods import over_instances, shared_codes
from pipeline.analysis.performance import pareto, statistics
from pipeline.analysis.performance.best_2009 import reference_erts
from pipeline.analysis.performance.pools import Pool, spans
from pipeline.analysis.performance.samples import Sample, everyone
from pipeline.configuration.identity import canonical
from pipeline.configuration.loading import build_problem, is_builtin_problem
from pipeline.store.database import Database
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.traces import Layout
from rwbs_core.errors import InputError
from rwbs_core.model.problem import Array, Problem

MOST_ENTRIES = 24  # in one panel, or in one table of tests


@dataclass(eq=False)
class MethodRuns:
    """One method at one setting on one problem: a line in a figure, a row in a table."""

    sample: Pool
    reference: Array | None  # the point for hypervolumes; None if each point has one cost
    codes: set[str]  # hashes of the versions of the code that give all these runs
    variant: str = ""
    given_label: str = ""  # by a style, as are the next two
    given_colour: str = ""
    place: int = 0

    @property
    def configuration(self) -> ConfigurationRow:
        return self.sample.configuration

    @cached_property
    def settings(self) -> dict[str, Any]:
        return self.configuration.settings_without_instance

    @property
    def algorithm(self) -> str:
        return self.configuration.algorithm

    @property
    def label(self) -> str:
        return self.given_label or f"{self.algorithm} {self.variant}".strip()

    def is_method_of(self, other: "MethodRuns") -> bool:
        """Whether the two differ only in how long they ran, or in what they stored."""
        ours, theirs = (each.settings | {"budget": None, "trace": None} for each in (self, other))
        return ours == theirs and bool(self.codes & other.codes)

    @cached_property
    def measured(self) -> list[pareto.Measured]:
        assert self.reference is not None
        database = self.sample.database
        return pareto.measure_runs(database, self.configuration, None, self.reference)

    @property
    def losses(self) -> Array:
        """How each run ended; lower is better."""
        if self.reference is None:
            return self.sample.costs
        return -np.array([run.overall.hypervolume for run in self.measured])

    @cached_property
    def ert(self) -> float:
        return float(statistics.ert(self.sample, everyone(self.sample))[0])


@dataclass(eq=False)
class ProblemRuns:
    """One setting of one problem, with its instances, and all that was run on it."""

    name: str
    function: str  # a key that the same function shares in other dimensions and instances
    settings: dict[str, Any]
    instances: list[int]
    everything: list[MethodRuns]  # ``entries`` leaves out those with no finished run
    one_version: bool  # False if the database cannot show that its objective was never edited
    variant: str = ""
    entries: list[MethodRuns] = field(init=False)

    def __post_init__(self) -> None:
        self.entries = [entry for entry in self.everything if len(entry.sample)]

    @property
    def title(self) -> str:
        return f"{self.name} {self.variant}".strip()

    @property
    def first(self) -> Pool:
        return (self.entries or self.everything)[0].sample

    @property
    def dim(self) -> int:
        return self.first.configuration.dim

    @property
    def layout(self) -> Layout:
        return self.first.configuration.parsed_layout

    @property
    def scalar(self) -> bool:
        return self.everything[0].reference is None

    @property
    def bbob_function(self) -> int | None:
        """The function's number in BBOB, unless a grid makes it differ from COCO's definition."""
        return None if "grid" in self.settings else self.first.configuration.bbob_function

    def best_2009(self, precisions: Array) -> Array | None:
        """The ERTs of the best of COCO's entries of 2009, if it has any for this problem."""
        number = self.bbob_function
        return reference_erts(number, self.dim, precisions) if number else None

    @property
    def has_optimum(self) -> bool:
        return self.scalar and self.first.optimum is not None

    @property
    def moved(self) -> bool:
        return self.first.configuration.is_moved

    @cached_property
    def shown(self) -> list[MethodRuns]:
        """The best methods, as many as fit in a figure."""
        if len(self.entries) <= MOST_ENTRIES:
            return self.entries
        order = sorted(self.entries, key=lambda entry: (entry.ert, float(np.median(entry.losses))))
        return [entry for entry in self.entries if entry in order[:MOST_ENTRIES]]

    @cached_property
    def meetings(self) -> list[tuple[MethodRuns, MethodRuns]]:
        """The pairs to test: two methods at one budget, or each at its largest."""
        return [
            (a, b)
            for a, b in itertools.combinations(self.shown, 2)
            if not a.is_method_of(b)
            and (a.configuration.budget == b.configuration.budget or {a, b} <= {*self.longest})
        ]

    @cached_property
    def longest(self) -> list[MethodRuns]:
        """Each method at its largest budget. Its shorter runs decide no verdict."""
        return [
            entry
            for entry in self.shown
            if not any(
                other.configuration.budget > entry.configuration.budget
                and other.is_method_of(entry)
                for other in self.shown
            )
        ]

    def arrange(self) -> None:
        """Sort the methods by their ``place``. The pairs are fixed first, so no test changes."""
        _ = self.meetings
        for entries in (self.shown, self.longest, self.entries, self.everything):
            entries.sort(key=lambda entry: entry.place)

    def rivals_of(self, entry: MethodRuns) -> list[MethodRuns]:
        return [b if a is entry else a for a, b in self.meetings if entry in (a, b)]

    @cached_property
    def problem(self) -> Problem | None:
        """The problem, for figures that evaluate it. ``None`` for a user's, which is never run."""
        if not is_builtin_problem(self.settings):
            return None
        try:
            return build_problem(dict(self.settings)).problem
        except InputError:  # its extra is missing, or a later version made it
            return None


def _flat(problem: StoredProblem, *without: str) -> dict[str, str]:
    kept = {key: value for key, value in problem.settings.items() if key not in without}
    return dict(flatten(kept | problem.meaning))


def _pooled(
    database: Database, problems: Sequence[StoredProblem], references: Mapping[int, Array]
) -> ProblemRuns:
    first = problems[0]
    configurations = [each for problem in problems for each in problem.configurations]
    relative = len({each.optimum for each in configurations}) > 1 and len(problems) > 1
    entries = []
    for members in over_instances(configurations):
        pool = Pool([Sample(database, each, None) for each in members], relative)
        entries.append(MethodRuns(pool, references.get(members[0].id), shared_codes(members)))
    return ProblemRuns(
        first.name,
        canonical([_flat(first, "instance", "dim"), first.version]),
        first.settings,
        sorted({each.instance for each in configurations}),
        entries,
        all(problem.one_version for problem in problems),
    )


_SUITES, _OF_SUITES = ("coco", "cec2022", "pymoo"), ("suite", "benchmark", "function_id")


def group_by_problem(
    database: Database,
    configurations: Sequence[ConfigurationRow],
    reference: Sequence[float] | None,
) -> list[ProblemRuns]:
    """The groups of runs that may be compared, with those of one problem's name together.

    Moved instances of a function are pooled. Instance 0 stays apart, as its optimum is not moved.
    """
    problems = split_by_problem(database, configurations)
    several = [
        each for problem in problems if not problem.scalar for each in problem.configurations
    ]
    references = pareto.reference_points(database, several, {}, reference)
    by_name: dict[str, dict[Any, list[StoredProblem]]] = defaultdict(lambda: defaultdict(list))
    for problem in problems:
        pooled = problem.scalar and problem.configurations[0].is_moved
        key = canonical([_flat(problem, "instance"), problem.version]) if pooled else problem
        by_name[problem.name][key].append(problem)

    groups = []
    for kinds in by_name.values():
        firsts = [members[0] for members in kinds.values()]
        own = [_pooled(database, members, references) for members in kinds.values()]
        flats = [
            _flat(first) | {"instance": spans(group.instances)}
            for first, group in zip(firsts, own, strict=True)
        ]
        for group, first, label in zip(own, firsts, differences(rounded(flats)), strict=True):
            # A suite's name does not say which function it is, even if there is only one.
            unsaid = [key for key in _OF_SUITES if key in first.settings and f"{key}=" not in label]
            which = [f"{key}={first.settings[key]}" for key in unsaid if first.name in _SUITES]
            group.variant = " ".join(filter(None, [*which, label, first.version]))
        groups += sorted(own, key=lambda group: (group.bbob_function or 0) and group.dim)
    return groups


def runs_in(groups: Sequence[ProblemRuns]) -> str:
    """A caption's sentence on the number of runs."""
    counts = sorted({len(entry.sample) for group in groups for entry in group.shown})
    text = str(counts[0]) if len(counts) == 1 else f"{counts[0]} to {counts[-1]}"
    pooled = ", pooled over instances" if any(len(g.instances) > 1 for g in groups) else ""
    cut = any(len(group.entries) > MOST_ENTRIES for group in groups)
    best = f" Only the {MOST_ENTRIES} best methods are drawn." if cut else ""
    return f"{text} run{'' if counts == [1] else 's'} of each method{pooled}.{best}"
