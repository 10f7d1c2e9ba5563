"""A surface's cells, as they follow from their runs, and its shares of the variance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis.performance.metrics import Metric
from pipeline.analysis.performance.pools import Pool
from pipeline.analysis.performance.samples import Draws, everyone
from pipeline.analysis.performance.statistics import bootstrap
from pipeline.store.runs.studies import COMPLETE, INVALID, NEVER, Study, Trial
from rwbs_core.model.problem import Array

_RESAMPLES = 200  # enough for a standard error


def cell_of(number: int, params: dict[str, Any], metrics: Sequence[Metric]) -> Trial:
    """A cell as it is stored, from its metric on each instance. With none, it is invalid."""
    if not metrics:
        return Trial(number, params, INVALID)
    metric = metrics[0]
    parts = sorted((each.sample for each in metrics), key=lambda each: each.configuration.instance)
    if len(parts) > 1:
        metric = Metric(metric.name, Pool(parts, len({each.optimum for each in parts}) > 1))
    seeds = len(parts[0])

    def loss(drawn: Draws) -> Array:
        # Runs of one seed may share its luck, so a seed is drawn with its run on every instance.
        return metric.analysed(np.hstack([drawn + seeds * i for i in range(len(parts))]))

    resampled = bootstrap(loss, seeds, _RESAMPLES)
    return Trial(
        number,
        params,
        NEVER if metric.never_succeeds else COMPLETE,
        metric.value,
        float(metric.analysed(everyone(metric.sample))[0]),
        float(resampled.std()) if np.isfinite(resampled).all() else None,
        tuple(sorted(each.configuration.id for each in parts)),
    )


def variance_shares(table: Array) -> tuple[float, float, float]:
    """The shares of a two-way table's variance: rows, columns, and all the rest.

    A NaN cell is left out. Where that leaves the two entangled, they split what they share.
    """
    known = ~np.isnan(table)
    values = table[known] - table[known].mean()
    if not (total := float(values @ values)):
        return 0.0, 0.0, 0.0
    rows, columns = (
        np.eye(n)[index] for n, index in zip(table.shape, np.nonzero(known), strict=True)
    )

    def explained(design: Array) -> float:
        return float(np.sum((design @ np.linalg.lstsq(design, values)[0]) ** 2)) / total

    first, second, both = explained(rows), explained(columns), explained(np.hstack([rows, columns]))
    return (first + both - second) / 2, (second + both - first) / 2, 1.0 - both


@dataclass(frozen=True)
class Surface:
    """A metric over a grid of two parameters. Each matrix has a row for each level of the first."""

    names: list[str]
    levels: list[list[Any]]
    states: NDArray[np.str_]
    values: Array  # the metric; not finite where a cell is invalid or never succeeds
    losses: Array  # on the scale of the analysis
    errors: Array  # their standard errors
    choices: list[bool]  # for each parameter, whether its levels are choices, which have no order
    seeds: int

    @classmethod
    def of(cls, study: Study, trials: Sequence[Trial]) -> "Surface":
        names, levels = list(study.settings["grid"]), list(study.settings["grid"].values())
        shape = len(levels[0]), len(levels[1])
        states = np.full(shape, "", dtype="U10")
        values, losses, errors = np.full((3, *shape), np.nan)
        choices = [bool(study.settings["space"][name].get("choices")) for name in names]
        surface = cls(names, levels, states, values, losses, errors, choices, study.seeds)
        for trial in trials:
            cell = surface.place_of(trial)
            states[cell] = trial.state
            values[cell], losses[cell], errors[cell] = np.array(
                [trial.value, trial.loss, trial.error], dtype=float
            )
        values[states != COMPLETE] = np.nan
        losses[np.isinf(losses)] = np.nan
        return surface

    def place_of(self, trial: Trial) -> tuple[int, ...]:
        pairs = zip(self.names, self.levels, strict=True)
        return tuple(levels.index(trial.params[name]) for name, levels in pairs)

    @property
    def valid(self) -> NDArray[np.bool_]:
        return np.isin(self.states, [COMPLETE, NEVER])

    @property
    def best(self) -> tuple[int, int] | None:
        if not (self.states == COMPLETE).any():
            return None
        losses = np.where(self.states == COMPLETE, self.losses, np.inf)
        row, column = np.unravel_index(losses.argmin(), losses.shape)
        return int(row), int(column)

    @property
    def shares(self) -> tuple[float, float, float]:
        return variance_shares(self.losses)

    @property
    def noise_share(self) -> float:
        """The part of the variance that the choice of seeds alone would give."""
        total = float(np.nanvar(self.losses))
        errors = self.errors[np.isfinite(self.errors)]
        if not total or not len(errors) or self.seeds < 2:
            return 0.0
        # A bootstrap's variance is too low by this factor.
        return min(float(np.mean(errors**2)) * self.seeds / (self.seeds - 1) / total, 1.0)

    def mean_losses(self, axis: int) -> Array:
        """The loss at each level of one parameter, averaged over the other; infinite with none."""
        return np.asarray(np.ma.masked_invalid(self.losses).mean(axis=1 - axis).filled(np.inf))
