"""The finished runs of a configuration, as arrays."""

import bisect
import itertools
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

_RUNS_OF_MANY = (
    select(Run.configuration_id, *_COLUMNS)
    .where(Run.configuration_id.in_(bindparam("ids", expanding=True)))
    .where(Run.seed.between(bindparam("first"), bindparam("last")))
    .order_by(Run.configuration_id, Run.seed)
)
_IMPROVEMENTS = (
    select(Improvement)
    .where(Improvement.run_id.in_(bindparam("ids", expanding=True)))
    .order_by(Improvement.run_id, Improvement.evaluation)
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
        self,
        database: Database,
        configuration: ConfigurationRow,
        seeds: Sequence[int] | None,
        rows: Iterable[Any] | None = None,
    ) -> None:
        """``rows`` are its runs, if the caller has read them already."""
        self.database, self.configuration, self.seeds = database, configuration, seeds
        sign = configuration.sign
        self.failed = self.unfinished = self.non_finite = 0
        if rows is not None:
            runs = np.fromiter(self._finished(rows), _RUN)
        else:
            with database.reading() as connection:
                rows = runs_of(connection, _COLUMNS, configuration.id, seeds)
                runs = np.fromiter(self._finished(rows), _RUN)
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
        return self.signed(_improvements(self.database, self.ids.tolist()))

    def signed(self, improvements: Mapping[int, Array]) -> list[tuple[Array, Array]]:
        """Its own runs' stored improvements, with their values turned into costs."""
        own = (improvements.get(number, np.zeros((0, 2))) for number in self.ids.tolist())
        return [(rows[:, 0].copy(), self.configuration.sign * rows[:, 1]) for rows in own]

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


def read_samples(
    database: Database, configurations: Sequence[ConfigurationRow], seeds: range, improvements: bool
) -> list[Sample]:
    """Many small samples at once, which takes a few queries in place of two for each."""
    found: dict[int, list[Any]] = {each.id: [] for each in configurations}
    for ids in batches(found):
        given = {"ids": ids, "first": seeds[0], "last": seeds[-1]}
        with database.reading() as connection:
            for owner, *run in connection.execute(_RUNS_OF_MANY, given):
                found[owner].append(run)
    samples = [Sample(database, each, seeds, found[each.id]) for each in configurations]
    if improvements:
        read = _improvements(database, [run for each in samples for run in each.ids.tolist()])
        for each in samples:
            each.improvements = each.signed(read)
    return samples


def _improvements(database: Database, run_ids: Sequence[int]) -> dict[int, Array]:
    """For each run that has some, rows of an evaluation and its value."""
    found: dict[int, Array] = {}
    for ids in batches(run_ids, 500):
        with database.reading() as connection:
            rows = connection.execute(_IMPROVEMENTS, {"ids": ids}).cursor  # Rows are slow to make.
            flat = np.fromiter(itertools.chain.from_iterable(rows.fetchall()), float).reshape(-1, 3)
        owners, starts = np.unique(flat[:, 0].astype(np.int64), return_index=True)
        found |= dict(zip(owners.tolist(), np.split(flat[:, 1:].copy(), starts[1:]), strict=False))
    return found


def _cost(value: float | None, sign: int) -> float | None:
    return None if value is None else sign * value


def everyone(sample: Sample) -> Draws:
    """The draw that takes each run once, with which a statistic is that of the sample itself."""
    return np.arange(len(sample))[None]
