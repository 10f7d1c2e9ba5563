"""Compares the runs of two matched configurations, seed by seed."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from sqlalchemy import select

from pipeline.store.database import Database
from pipeline.store.runs.catalogue import runs_of
from pipeline.store.runs.fronts import Fronts
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.traces import read_chunks, stored_improvements
from pipeline.store.schema.models import DONE, FAILED, Run, RunFronts
from rwbs_core.model.problem import Array

_RESULTS = "evaluations", "non_finite", "best_value", "best_at", "best_row", "hit_at"
_COLUMNS = [getattr(Run, n) for n in ("id", "seed", "status", "checksum", "hv_ratio", *_RESULTS)]
_ROUNDING = 1e-6  # A method may have magnified a last bit before it shows in a stored number.


def _close(ours: float | None, theirs: float | None) -> bool:
    if ours is None or theirs is None:
        return ours is theirs
    return math.isclose(ours, theirs, rel_tol=1e-9, abs_tol=1e-12)


class Side:
    """One database's runs of a configuration."""

    def __init__(self, database: Database, configuration: ConfigurationRow) -> None:
        self.database, self.configuration = database, configuration
        with database.reading() as connection:
            runs = list(runs_of(connection, _COLUMNS, configuration.id, None))
        self.done = {run.seed: run for run in runs if run.status == DONE}
        self.failed = {run.seed for run in runs if run.status == FAILED}

    def fronts(self, seed: int) -> list[tuple[bytes, ...]]:
        if not self.configuration.has_several_objectives:
            return []
        query = select(*(getattr(RunFronts, name) for name in Fronts._fields))
        return list(map(tuple, self.database.rows(query.filter_by(run_id=self.done[seed].id))))

    def improvements(self, seed: int) -> Array:
        return stored_improvements(self.database, self.done[seed].id)

    def loss(self, seed: int) -> tuple[float, float]:
        """The run's time to the target, and without a success how it ended. Lower is better."""
        run, stored = self.done[seed], self.configuration
        if run.hit_at:
            return run.hit_at, 0.0
        if not stored.is_scalar:
            return math.inf, -(run.hv_ratio or 0.0)
        return math.inf, math.inf if run.best_value is None else stored.sign * run.best_value

    def has_foreign_front(self, seed: int) -> bool:
        """Whether its front is missing, or holds a point that its trace does not."""
        stored = self.configuration
        if stored.is_scalar:
            return False
        if not (fronts := self.fronts(seed)):
            return True
        if not stored.has_full_trace:
            return False
        size, front = stored.parsed_layout.row_bytes, Fronts(*fronts[0]).overall
        points = {front[at + 8 : at + 8 + size] for at in range(0, len(front), 8 + size)}
        for chunk in read_chunks(self.database, self.done[seed].id):
            points.difference_update(chunk[at : at + size] for at in range(0, len(chunk), size))
        return bool(points)


class Match:
    """One setting in both databases. ``faults`` are differences that chance cannot explain."""

    def __init__(self, ours: Side, theirs: Side) -> None:
        self.ours, self.theirs = ours, theirs
        self.shared = sorted(ours.done.keys() & theirs.done.keys())
        self.extra = sorted(theirs.done.keys() - ours.done.keys())
        self.changed = [s for s in self.shared if ours.done[s].checksum != theirs.done[s].checksum]
        self.faults = self._faults()

    @property
    def same_bytes(self) -> bool:
        return not (self.changed or self.extra)

    def _faults(self) -> list[str]:
        a, b = self.ours.configuration, self.theirs.configuration
        if (a.parsed_layout, a.sign) != (b.parsed_layout, b.sign):
            return ["the two have other variables, outputs or directions"]
        if not (_close(a.optimum, b.optimum) and _close(a.target, b.target)):
            return ["the two have another optimum or target"]
        faults, changed = [], set(self.changed)
        for side, other in ((self.ours, self.theirs), (self.theirs, self.ours)):
            name = side.database.name
            faults += [f"seed {s} failed only in {name}" for s in side.failed & other.done.keys()]
            faults += [
                f"the front of seed {seed} in {name} is damaged"
                for seed in side.done
                if (seed in changed or seed not in other.done) and side.has_foreign_front(seed)
            ]
        for seed in (each for each in self.shared if each not in changed):
            if edited := self._edited(seed):
                faults.append(
                    f"seed {seed} has the same trace but other {edited}, so one is edited"
                )
        return faults

    def _edited(self, seed: int) -> str | None:
        ours, theirs = self.ours, self.theirs
        a, b = ours.done[seed], theirs.done[seed]
        if name := next((n for n in _RESULTS if getattr(a, n) != getattr(b, n)), None):
            return name
        if not _close(a.hv_ratio, b.hv_ratio) or ours.fronts(seed) != theirs.fronts(seed):
            return "fronts"
        if not (self._traced or np.array_equal(ours.improvements(seed), theirs.improvements(seed))):
            return "improvements"
        return None

    @property
    def _traced(self) -> bool:
        return self.ours.configuration.has_full_trace and self.theirs.configuration.has_full_trace

    def parts_by_rounding(self, seed: int) -> bool:
        """Whether the first stored numbers in which the two runs differ are nearly equal."""
        sides, layout = (self.ours, self.theirs), self.ours.configuration.parsed_layout
        a: Iterable[Array]
        b: Iterable[Array]
        if self._traced:
            chunks = [read_chunks(side.database, side.done[seed].id) for side in sides]
            a, b = ((row for chunk in own for row in layout.unpack(chunk)) for own in chunks)
        elif self.ours.configuration.is_scalar:
            a, b = (side.improvements(seed) for side in sides)
        else:
            histories = (Fronts(*side.fronts(seed)[0]).history for side in sides)
            a, b = (np.frombuffer(each).reshape(-1, 1 + len(layout.signs)) for each in histories)
        for ours, theirs in zip(a, b, strict=False):
            if ours.tobytes() != theirs.tobytes():
                return bool(np.allclose(ours, theirs, _ROUNDING, 1e-12, equal_nan=True))
        return not self._traced

    def signs(self) -> dict[tuple[Any, ...], int]:
        """1 where their run is worse than ours and -1 where it is better, by seed and losses."""
        found = {}
        for seed in self.changed:
            a, b = self.ours.loss(seed), self.theirs.loss(seed)
            if a[0] != b[0] or not _close(a[1], b[1]):
                found[seed, a, b] = 1 if b > a else -1
        return found
