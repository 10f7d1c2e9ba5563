"""What the runs of a surface show beyond chance, and the sentences that say so."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis.grouping.labels import setting_text
from pipeline.analysis.performance.elimination import behind
from pipeline.analysis.performance.metrics import COUNTS, TITLES, Metric
from pipeline.analysis.performance.pareto import reference_points
from pipeline.analysis.performance.samples import Sample
from pipeline.analysis.performance.statistics import FEWEST_SEEDS, LEVEL
from pipeline.analysis.sensitivity.surface_names import SurfaceName
from pipeline.analysis.sensitivity.surfaces import Surface
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.studies import Study, Trial, read_trials
from rwbs_core.model.problem import Array

BEST, AS_GOOD, WORSE = "best cell", "not shown to be worse", "worse than the best"

_LEVEL = LEVEL / 3  # the cells and the two parameters are tested, and share one level of 5%


@dataclass(frozen=True)
class Differences:
    """The tests of one surface. ``None`` stands for untested."""

    worse: NDArray[np.bool_] | None  # the cells that are shown to be worse than the best
    matters: list[bool | None]  # for each parameter, whether a level is worse than the best level

    @classmethod
    def of(cls, surface: Surface, runs: Array) -> "Differences":
        """``runs`` has each run's loss, by row, column, instance and seed."""
        if (best := surface.best) is None:
            return cls(None, [None, None])

        def test(losses: Array, own: Array, leader: int) -> NDArray[np.bool_] | None:
            found = behind(own.reshape(losses.size, -1, runs.shape[-1]), leader, _LEVEL)
            if found is None:
                return None
            # The order of the runs may disagree with the metric, and then nothing is claimed.
            return np.asarray(found.reshape(losses.shape) & ~(losses <= losses.flat[leader]))

        matters = []
        for axis in (0, 1):
            means = surface.mean_losses(axis)
            found = test(means, np.moveaxis(runs, axis, 0), int(means.argmin()))
            matters.append(None if found is None else bool(found.any()))
        leader = int(np.ravel_multi_index(best, surface.losses.shape))
        return cls(test(surface.losses, runs, leader), matters)

    @property
    def shown(self) -> bool:
        return any(self.matters) or (self.worse is not None and bool(self.worse.any()))

    @property
    def untested(self) -> bool:
        return self.worse is None and all(each is None for each in self.matters)


def _run_losses(
    database: Database, study: Study, surface: Surface, trials: Sequence[Trial]
) -> Array:
    ids = [number for trial in trials for number in trial.configuration_ids]
    rows = {each.id: each for each in stored_configurations(database, ids)}
    instances = sorted({each.instance for each in rows.values()})
    seeds, references = range(study.seeds), {}
    if study.metric == "hypervolume":
        given = study.settings["reference"]
        references = reference_points(database, [*rows.values()], dict.fromkeys(ids, seeds), given)
    # The crossing of a single run is its time to the target, which is also its ERT.
    name = "ert" if study.metric in COUNTS else study.metric
    runs = np.full((*surface.losses.shape, max(len(instances), 1), study.seeds), np.nan)
    for trial in trials:
        cell = runs[surface.place_of(trial)]
        for number in trial.configuration_ids:
            sample = Sample(database, rows[number], seeds)
            if len(sample):
                alone = np.arange(len(sample))[:, None]
                losses = Metric(name, sample, references.get(number)).losses(alone)
                cell[instances.index(rows[number].instance), sample.run_seeds] = losses
    return runs


@dataclass(frozen=True)
class Findings:
    study: Study
    name: SurfaceName
    surface: Surface
    differences: Differences
    instances: int  # how many each cell pools
    metric: str  # its title

    @classmethod
    def read(cls, database: Database, study: Study, name: SurfaceName) -> "Findings":
        trials = read_trials(database, study)
        surface = Surface.of(study, trials)
        differences = Differences.of(surface, _run_losses(database, study, surface, trials))
        ids = max((trial.configuration_ids for trial in trials), key=len)
        metric = TITLES[study.metric]
        optima = {each.optimum for each in stored_configurations(database, ids)}
        if study.metric == "final" and len(optima) > 1:
            metric = "median of f − f_opt"
        return cls(study, name, surface, differences, len(ids), metric)

    @property
    def runs(self) -> str:
        """The runs in each cell."""
        seeds = self.study.seeds
        if self.instances > 1:
            return f"{seeds * self.instances} runs ({seeds} on each instance)"
        return f"{seeds} run{'s' * (seeds > 1)}"

    @property
    def standings(self) -> NDArray[np.str_]:
        """How each cell compares with the best. It is empty if it is invalid, or none is best."""
        if (best := self.surface.best) is None:
            return np.full(self.surface.states.shape, "")
        worse = self.differences.worse
        words = "untested" if worse is None else np.where(worse, WORSE, AS_GOOD)
        standings = np.where(self.surface.valid, words, "").astype("U30")
        standings[best] = BEST
        return standings

    def value_text(self, value: float) -> str:
        return f"{value:.0f}" if self.study.metric in COUNTS else f"{value:.4g}"

    def setting_text(self, place: Sequence[int]) -> str:
        pairs = zip(self.surface.names, self.surface.levels, place, strict=True)
        return ", ".join(f"{name}={setting_text(levels[i])}" for name, levels, i in pairs)

    def sentences(self) -> list[str]:
        surface, differences = self.surface, self.differences
        if (best := surface.best) is None:
            if not surface.valid.any():
                return ["No cell is valid. Choose ranges that the algorithm takes, in tune.space."]
            return ["No cell succeeds, so none is best. Raise the budget, or change tune.metric."]
        value = self.value_text(surface.values[best])
        cell = f"Best cell: {self.setting_text(best)}, with {self.metric} {value}."
        first, second, rest = surface.shares
        shares = (
            f"Shares of the variance: {surface.names[0]} {first:.2f}, {surface.names[1]} "
            f"{second:.2f}, interaction and noise {rest:.2f}"
        )
        if not differences.shown:
            return [cell, self._doubt(), f"{shares}; none is told from noise."]
        average = self.setting_text([int(surface.mean_losses(axis).argmin()) for axis in (0, 1)])
        return [
            cell,
            f"Best on average: {average}.",
            f"{shares} (noise alone gives about {min(surface.noise_share, rest):.2f}).",
            self._parameters(),
            self._region(),
        ]

    def _doubt(self) -> str:
        if self.surface.valid.sum() == 1:
            return "It is the only valid cell."
        if not self.differences.untested:
            return "That may be luck: with these seeds, the tests at 5% show no difference."
        return (
            "Untested: the seeds are too few to tell that from luck. Raise tune.seeds to "
            f"{max(2 * FEWEST_SEEDS, 2 * self.study.seeds)}."
        )

    def _parameters(self) -> str:
        words = {True: "matters", False: "is not shown to matter", None: "is untested"}
        if all(self.differences.matters):
            return "Both parameters matter."
        if self.differences.matters == [False, False]:
            return "Some cells differ, but neither parameter is shown to matter on average."
        pairs = zip(self.surface.names, self.differences.matters, strict=True)
        return f"On average, {' and '.join(f'{name} {words[each]}' for name, each in pairs)}."

    def _region(self) -> str:
        surface, region = self.surface, np.isin(self.standings, [BEST, AS_GOOD])
        if self.differences.worse is None:
            return "As good as the best: untested, since the seeds are too few for so many cells."
        if region.sum() == 1:
            return "Every other cell is shown to be worse."
        extents = []
        for axis, inside in enumerate(np.nonzero(region)):
            texts = [setting_text(surface.levels[axis][i]) for i in np.unique(inside)]
            ends = dict.fromkeys([texts[0], texts[-1]])
            extent = " or ".join(texts) if surface.choices[axis] else " to ".join(ends)
            extents.append(f"{surface.names[axis]} {extent}")
        return (
            f"As good as the best, for all that the tests show: {region.sum()} of "
            f"{surface.valid.sum()} cells, within {' and '.join(extents)}."
        )
