"""The finished runs of a configuration, as arrays."""

import bisect
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import bindparam, func, select

from pipeline.store.database import Database
from pipeline.store.runs.catalogue import runs_of
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.schema.models import DONE, FAILED, Improvement, Run
from pipeline.store.schema.statements import batches
from rwbs_core.model.problem import Array

Seeds = Mapping[int, Sequence[int] | None]  # for each configuration id; None stands for all
Draws = NDArray[np.int64]  # a row of indices of runs for each resample

COCO_PRECISIONS = 10.0 ** np.linspace(2, -8, 51)

_MOST_CURVE_CELLS = 10_000_000
_COLUMNS = [
    Run.status,
    Run.id,
    Run.seed,
    Run.evaluations,
    Run.hit_at,
    Run.best_value,
    Run.non_finite,
]
_RUN = np.dtype(
    [("id", "i8"), ("seed", "i8"), ("evaluations", "i8"), ("hit_at", "i8"), ("cost", "f8")]
)

_BEST_SO_FAR = (
    select(Improvement.value)
    .where(Improvement.run_id == Run.id, Improvement.evaluation <= bindparam("evaluation"))
    .order_by(Improvement.evaluation.desc())
    .limit(1)
    .scalar_subquery()
)
# A run with no value yet makes the sum infinite.
_SUM_SO_FAR = select(func.sum(func.coalesce(_BEST_SO_FAR, bindparam("worst")))).select_from(Run)


class Sample:
    """Each array has an entry for each finished run, and other runs are only counted.

    Values are costs: lower is better, and ``inf`` stands for no feasible point yet.
    """

    def __init__(
        self, database: Database, configuration: ConfigurationRow, seeds: Sequence[int] | None
    ) -> None:
        self.database, self.configuration, self.seeds = database, configuration, seeds
        sign = configuration.sign
        self.failed = self.unfinished = self.non_finite = 0
        with database.reading() as connection:
            runs = np.fromiter(
                self._finished(runs_of(connection, _COLUMNS, configuration.id, seeds)), _RUN
            )
        self.ids, self.run_seeds, self.evaluations = runs["id"], runs["seed"], runs["evaluations"]
        self.hits, self.costs = runs["hit_at"], runs["cost"]  # a hit is 0 if it never succeeded
        self.target: float | None = _cost(configuration.target, sign)
        self.optimum: float | None = _cost(configuration.optimum, sign)

    def _finished(self, runs: Iterable[Any]) -> Iterator[tuple[int, int, int, int, float]]:
        sign = self.configuration.sign
        for status, number, seed, evaluations, hit_at, best, non_finite in runs:
            if status == DONE:
                self.non_finite += non_finite
                cost = math.inf if best is None else sign * best
                yield number, seed, evaluations, hit_at or 0, cost
            else:
                self.failed += status == FAILED
                self.unfinished += status != FAILED

    def best_rows(self) -> Array:
        """The row of each run's best point, for those that have one."""
        with self.database.reading() as connection:
            runs = runs_of(
                connection, [Run.status, Run.best_row], self.configuration.id, self.seeds
            )
            rows = b"".join(row for status, row in runs if status == DONE and row)
        return self.configuration.parsed_layout.unpack(rows)

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def stops_at_target(self) -> bool:
        return bool(self.configuration.parsed_settings["stop_at_target"])

    @property
    def spent(self) -> Array:
        """Each run's evaluations up to its success or its end."""
        return np.where(self.hits, self.hits, self.evaluations).astype(float)

    @cached_property
    def improvements(self) -> list[tuple[Array, Array]]:
        """For each run, the evaluations at which it found a new best point, and their costs."""
        found = {}
        query = select(Improvement).order_by(Improvement.run_id, Improvement.evaluation)
        for ids in batches(self.ids.tolist(), 500):
            with self.database.reading() as connection:
                rows = connection.execute(query.where(Improvement.run_id.in_(ids)))
                flat = np.fromiter((value for row in rows for value in row), float).reshape(-1, 3)
            owners, starts = np.unique(flat[:, 0], return_index=True)
            for owner, part in zip(owners.tolist(), np.split(flat, starts[1:]), strict=False):
                found[int(owner)] = part[:, 1].copy(), self.configuration.sign * part[:, 2]
        return [found.get(number, (np.zeros(0), np.zeros(0))) for number in self.ids.tolist()]

    def curves(self, grid: Array) -> Array:
        """Each run's best cost after each count of evaluations. An ended run keeps its last."""
        curves = np.empty((len(self), len(grid)))
        for curve, (evaluations, costs) in zip(curves, self.improvements, strict=True):
            curve[:] = np.append(np.inf, costs)[np.searchsorted(evaluations, grid, side="right")]
        return curves

    def fine_curves(self) -> tuple[Array, Array]:
        """Counts of evaluations, and each run's best cost at them.

        The counts are those of every improvement if memory allows, and else even on a log scale.
        """
        grid = np.unique(np.concatenate([[1.0], *(each for each, _ in self.improvements)]))
        if len(grid) > (most := max(_MOST_CURVE_CELLS // len(self), 50)):
            grid = np.unique(np.geomspace(1, grid[-1], most).round())
        return grid, self.curves(grid)

    def exact_crossing(self) -> float:
        """The first evaluation at which the mean best-so-far curve reaches the target.

        It bisects in the database, and so is exact where the improvements are too many to load.
        """
        target = self.target
        assert target is not None
        sign, ids = self.configuration.sign, np.sort(self.ids)
        if ids[-1] - ids[0] + 1 == len(ids):
            parts = [_SUM_SO_FAR.where(Run.id.between(int(ids[0]), int(ids[-1])))]
        else:
            parts = [_SUM_SO_FAR.where(Run.id.in_(batch)) for batch in batches(ids.tolist())]
        with self.database.reading() as connection:

            def reached(evaluation: int) -> bool:
                given = {"evaluation": evaluation, "worst": sign * math.inf}
                total = sum(connection.execute(part, given).scalar_one() for part in parts)
                return bool(sign * total / len(self) <= target)

            counts = range(1, int(self.evaluations.max()) + 1)
            return (
                1 + bisect.bisect(counts, False, key=reached) if reached(counts[-1]) else math.inf
            )

    def times_to(self, levels: Array) -> Array:
        """The evaluation at which each run's cost fell to each level; ``inf`` if it never did.

        ``levels`` is one row for all runs, or has a row for each.
        """
        times = np.array(np.broadcast_to(levels, (len(self), levels.shape[-1])), float)
        for row, (evaluations, costs) in zip(times, self.improvements, strict=True):
            row[:] = np.append(evaluations, np.inf)[np.searchsorted(-costs, -row)]
        return times

    def hitting_times(self) -> Array:
        """When each run reached each of COCO's 51 targets."""
        assert self.optimum is not None
        return self.times_to(self.optimum + COCO_PRECISIONS)


def _cost(value: float | None, sign: int) -> float | None:
    return None if value is None else sign * value


def everyone(sample: Sample) -> Draws:
    """The draw that takes each run once, with which a statistic is that of the sample itself."""
    return np.arange(len(sample))[None]
