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

_ROUNDING = 1e-9  # a relative difference below this is none, whatever the tolerance


class Scores(NamedTuple):
    basis: str  # what the runs were compared on
    of: dict[MethodRuns, Array]  # a number for each run; lower is better


class Scorer:
    """Scores the runs on one problem. ``tolerance`` is used if its runs have none of their own."""

    def __init__(self, group: ProblemRuns, tolerance: float | None) -> None:
        self.group, self._scores = group, cache(self._compute)
        samples = [entry.sample for entry in group.entries]
        self._target = max((s.target for s in samples if s.target is not None), default=None)
        stored = [sample.tolerance for sample in samples if sample.tolerance is not None]
        self._tolerance = max(stored, default=tolerance or 0.0)
        self._instances = {e: frozenset(e.sample.instances.tolist()) for e in group.entries}

    def __call__(self, entries: Sequence[MethodRuns]) -> Scores:
        """Score these methods at the smallest of their budgets, on any instances they share."""
        budget = min(entry.configuration.budget for entry in entries)
        equal = all(entry.configuration.budget == budget for entry in entries)
        return self._scores(budget, self._shared(entries), equal or self.group.scalar)

    def seeds(self, entry: MethodRuns, entries: Sequence[MethodRuns]) -> Array:
        """The seed of each run of ``entry`` that is scored when these methods meet."""
        shared = self._shared(entries) or self._instances[entry]
        return np.asarray(entry.sample.run_seeds[np.isin(entry.sample.instances, list(shared))])

    def _shared(self, entries: Sequence[MethodRuns]) -> frozenset[int]:
        """The instances that all ran, or none if that leaves no run out."""
        own = {self._instances[entry] for entry in entries}
        return frozenset.intersection(*own) if len(own) > 1 else frozenset()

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
        """Order runs by their best value, and those of equal value by how soon they reached it.

        Values are equal if they fall under the same one of the levels that ``levels_of`` gives.
        """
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
    """Ascending levels that group the costs: those between two neighbouring levels are equal.

    The first is the target. Each next is the lowest cost above the last level, plus the tolerance.
    """
    levels = [] if target is None else [target]
    for cost in np.unique(costs[np.isfinite(costs)]).tolist():
        if not levels or cost > levels[-1]:
            levels.append(cost + max(tolerance, _ROUNDING * abs(cost)))
    return np.array([*levels, np.inf])


def _hypervolumes(entries: Sequence[MethodRuns], budget: int, at_the_end: bool) -> Scores:
    """Score runs by the hypervolume of all the points that they evaluated.

    That of the final front would favour the method with the larger population.
    """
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
