"""How far a command's runs have come."""

import copy
from collections.abc import Sequence
from typing import NamedTuple

from pipeline.run.pending import Pending
from pipeline.store.writer import RunUpdate


class Progress(NamedTuple):
    runs: int  # that this command found unfinished
    ended: int
    under_way: float  # the running ones, each counted as the share of its budget that it has spent
    waiting: bool = False  # for another command, which holds all that is left
    head_start: float = 0.0  # the part of those shares that was stored before
    calls: int = 0  # of users' objectives
    best: float | None = None  # only if all the runs' values can be compared


class Tally:
    """Adds up the updates of one command's runs."""

    def __init__(self, pending: Sequence[Pending]) -> None:
        configurations = [each.configuration for each in pending]
        aims = {(c.problem_key, c.problem.maximize, c.rules.weights) for c in configurations}
        self._sign = configurations[0].problem.sign if len(aims) == 1 else 0.0
        self._shares: dict[int, float] = {}
        self._begun: set[int] = set()
        self._head_start, self._calls = 0.0, 0
        self._best: float | None = None

    def copy(self) -> "Tally":
        twin = copy.copy(self)
        twin._shares, twin._begun = dict(self._shares), set(self._begun)
        return twin

    def resume(self, run_id: int, share: float) -> None:
        self._shares[run_id] = share
        if run_id not in self._begun:
            self._begun.add(run_id)
            self._head_start += share

    def add(self, run_update: RunUpdate, budget: int) -> None:
        self._calls += run_update.paid
        if totals := run_update.totals:
            self._shares[run_update.run_id] = totals.evaluations / budget
            value, best = totals.best_value, self._best
            if (
                self._sign
                and value is not None
                and (best is None or self._sign * (value - best) < 0)
            ):
                self._best = value

    def end(self, run_id: int, for_good: bool) -> None:
        self._shares.pop(run_id, None)
        (self._begun.discard if for_good else self._begun.add)(run_id)

    def progress(self, runs: int, ended: int, waiting: bool) -> Progress:
        under_way = sum(self._shares.values())
        return Progress(runs, ended, under_way, waiting, self._head_start, self._calls, self._best)
