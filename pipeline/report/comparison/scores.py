"""Puts the runs on one problem in order, from best to worst."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from pipeline.analysis.performance.pareto import fronts_of, hypervolume_at
from pipeline.analysis.performance.pools import spans
from pipeline.report.comparison.groups import MethodRuns, ProblemRuns
from pipeline.store.runs.fronts import checkpoints
from rwbs_core.model.problem import Array

_ROUNDING = 1e-9  # of a value: less than this is no difference, whatever the tolerance


class Scores(NamedTuple):
    basis: str  # what the runs were compared on
    of: dict[MethodRuns, Array]  # a number for each run; lower is better


class Scorer:
    """For one problem. ``tolerance`` serves where its runs have none."""

    def __init__(self, group: ProblemRuns, tolerance: float | None) -> None:
        self.group, self._scores = group, cache(self._compute)
        samples = [entry.sample for entry in group.entries]
        self._target = max((s.target for s in samples if s.target is not None), default=None)
        stored = [sample.tolerance for sample in samples if sample.tolerance is not None]
        self._tolerance = max(stored, default=tolerance or 0.0)
        self._instances = {e: frozenset(e.sample.instances.tolist()) for e in group.entries}

    def __call__(self, entries: Sequence[MethodRuns]) -> Scores:
        """At the smallest of their budgets, and on the instances that they share, if any."""
        budget = min(entry.configuration.budget for entry in entries)
        own = {self._instances[entry] for entry in entries}
        shared = frozenset.intersection(*own) if len(own) > 1 else frozenset()
        equal = all(entry.configuration.budget == budget for entry in entries)
        return self._scores(budget, shared, equal or self.group.scalar)

    def _compute(self, budget: int, instances: frozenset[int], at_the_end: bool) -> Scores:
        entries = [
            entry
            for entry in self.group.shown
            if entry.configuration.budget >= budget and instances <= self._instances[entry]
        ]
        if not self.group.scalar:
            return _hypervolumes(entries, budget, at_the_end)
        basis, values = self._by_value_and_time(entries, budget)
        if instances:
            basis += f", on instances {spans(instances)}"
            kept = [np.isin(entry.sample.instances, list(instances)) for entry in entries]
            values = [each[own] for each, own in zip(values, kept, strict=True)]
        return Scores(basis, dict(zip(entries, values, strict=True)))

    def _by_value_and_time(
        self, entries: Sequence[MethodRuns], budget: int
    ) -> tuple[str, list[Array]]:
        """Runs that end on one level are equal in value, and the time to that level decides."""
        samples = [entry.sample for entry in entries]
        costs = [sample.curves(np.array([budget]))[:, 0] for sample in samples]
        levels = levels_of(np.concatenate(costs), self._target, self._tolerance)
        scores = []
        for sample, own in zip(samples, costs, strict=True):
            index = np.searchsorted(levels, own)
            if self._target is not None:  # the subtraction of an optimum must not decide a success
                index[sample.times_to(levels[:1])[:, 0] <= budget] = 0
            times = np.minimum(sample.times_to(levels[index, None])[:, 0], budget)
            scores.append(index * (budget + 1.0) + times)
        basis = f"best value at {budget}"
        basis += f" within {self._tolerance:g}" if self._tolerance else ""
        timed = self._target is not None
        return f"time to target, then {basis}" if timed else f"{basis}, then time to it", scores


def levels_of(costs: Array, target: float | None, tolerance: float) -> Array:
    """Ascending: the target, and then each next best cost that missed plus the tolerance."""
    levels = [] if target is None else [target]
    for cost in np.unique(costs[np.isfinite(costs)]).tolist():
        if not levels or cost > levels[-1]:
            levels.append(cost + max(tolerance, _ROUNDING * abs(cost)))
    return np.array([*levels, np.inf])


def _hypervolumes(entries: Sequence[MethodRuns], budget: int, at_the_end: bool) -> Scores:
    """Of all points evaluated, since a final front's follows the size of the population."""
    if at_the_end:
        return Scores(f"hypervolume of all {budget} points", {e: e.losses for e in entries})
    # A longer run's front is known only at its checkpoints.
    count = max(each for each in checkpoints(10 * budget) if each <= budget)
    scores = {}
    for entry in entries:
        assert entry.reference is not None
        stored = entry.configuration
        volumes = [
            hypervolume_at(stored, history, count, entry.reference)
            for _, history in fronts_of(entry.sample.database, stored, None, "history")
        ]
        scores[entry] = -np.array(volumes)
    return Scores(f"hypervolume of the first {count} points", scores)
