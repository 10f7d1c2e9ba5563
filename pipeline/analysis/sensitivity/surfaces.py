"""A surface's shares of the variance, and where it is as good as its best cell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis.performance.statistics import holm
from pipeline.store.runs.studies import COMPLETE, Study, Trial
from rwbs_core.model.problem import Array

_SIGNIFICANCE = 0.05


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

    @classmethod
    def of(cls, study: Study, trials: Sequence[Trial]) -> "Surface":
        names, levels = list(study.settings["grid"]), list(study.settings["grid"].values())
        shape = len(levels[0]), len(levels[1])
        states = np.full(shape, "", dtype="U10")
        values, losses, errors = np.full((3, *shape), np.nan)
        for trial in trials:
            cell = tuple(each.index(trial.params[n]) for n, each in zip(names, levels, strict=True))
            states[cell] = trial.state
            values[cell], losses[cell], errors[cell] = np.array(
                [trial.value, trial.loss, trial.error], dtype=float
            )
        values[states != COMPLETE] = np.nan
        losses[np.isinf(losses)] = np.nan
        return cls(names, levels, states, values, losses, errors)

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
        return min(float(np.mean(errors**2)) / total, 1.0) if total and len(errors) else 0.0

    @property
    def as_good_as_best(self) -> NDArray[np.bool_]:
        """The cells that one-sided tests with Holm's correction do not find worse."""
        region = np.zeros(self.states.shape, dtype=bool)
        if (best := self.best) is not None:
            tested = self.states == COMPLETE
            spread = np.nan_to_num(np.hypot(self.errors[tested], self.errors[best]))
            z = (self.losses[tested] - self.losses[best]) / np.maximum(spread, 1e-100)
            p_values = np.array([math.erfc(each / math.sqrt(2)) / 2 for each in z])
            region[tested] = holm(p_values) > _SIGNIFICANCE
        return region

    def best_level(self, axis: int) -> Any:
        """The level of one parameter with the lowest loss, averaged over the other parameter."""
        means = np.ma.masked_invalid(self.losses).mean(axis=1 - axis)
        return self.levels[axis][int(means.argmin())]
