"""One method's runs on several instances of a function, as one sample."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from pipeline.analysis.performance.samples import Sample, everyone
from pipeline.analysis.performance.statistics import crossing
from rwbs_core.model.problem import Array


class Pool(Sample):
    """The runs of all ``parts``, in their order. ``configuration`` is that of the first.

    Instances may differ in their optimum. With ``relative``, costs are therefore distances to it.
    """

    def __init__(self, parts: Sequence[Sample], relative: bool) -> None:
        first = parts[0]
        self.parts, self.relative = parts, relative
        self.database, self.configuration, self.seeds = first.database, first.configuration, None
        self.failed = sum(part.failed for part in parts)
        self.unfinished = sum(part.unfinished for part in parts)
        self.non_finite = sum(part.non_finite for part in parts)

        def joined(name: str) -> Array:
            return np.concatenate([getattr(part, name) for part in parts])

        sizes = list(map(len, parts))
        offsets = [(part.optimum or 0.0) if relative else 0.0 for part in parts]
        self.instances = np.repeat([part.configuration.instance for part in parts], sizes)
        self._offsets = np.repeat(offsets, sizes)[:, None]
        self.ids, self.evaluations, self.hits = map(joined, ("ids", "evaluations", "hits"))
        self.run_seeds = joined("run_seeds")
        self.costs = joined("costs") - self._offsets[:, 0]
        self.tolerance: float | None = self.configuration.parsed_settings["tolerance"]
        self.optimum, self.target = first.optimum, first.target
        if relative:  # a fixed ``target`` is another distance on each instance, so it is dropped
            self.optimum, self.target = 0.0, self.tolerance

    def exact_crossing(self) -> float:
        if self.relative:  # the database holds values, and not distances to each run's optimum
            return float(crossing(self, everyone(self))[0])
        return super().exact_crossing()

    def best_rows(self) -> Array:
        return np.concatenate([part.best_rows() for part in self.parts])

    @cached_property
    def improvements(self) -> list[tuple[Array, Array]]:
        return [run for part in self.parts for run in part.improvements]

    def curves(self, grid: Array) -> Array:
        return np.asarray(super().curves(grid) - self._offsets)

    def times_to(self, levels: Array) -> Array:
        # Raising the levels rounds as the run's own target did, so that both agree on a success.
        return super().times_to(levels + self._offsets)


def spans(numbers: Iterable[int]) -> str:
    """Whole numbers as ranges, such as 1-5,8."""
    ordered = np.unique(list(numbers))
    parts = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ",".join(f"{part[0]}-{part[-1]}" if len(part) > 1 else f"{part[0]}" for part in parts)
