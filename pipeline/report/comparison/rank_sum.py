"""The rank-sum test, made to hold its level with many ties and with runs that share a seed."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from pipeline.analysis.performance.statistics import LEVEL
from rwbs_core.model.problem import Array

_SHUFFLES = 10_000
_MOST_SHUFFLED = 10_000_000  # ranks at a time


class Runs(NamedTuple):
    scores: Array  # lower is better
    seeds: Array


class Outcome(NamedTuple):
    a12: float  # the chance that a run of the first beats a run of the second
    p: float
    least_p: float  # the smallest that so many runs and seeds could give


def _mann_whitney(a: Array, b: Array) -> Any:
    return stats.mannwhitneyu(a, b, method="asymptotic" if len(a) + len(b) > 16 else "auto")


@cache
def _least_p(first: int, second: int) -> float:
    return float(_mann_whitney(np.arange(0.0, first), np.arange(0.0, second) + first).pvalue)


def _shuffled_p(ranks: Array, first: int) -> float:
    """The share of random splits of the ranks that are as uneven as the one after ``first``."""
    centred = ranks - ranks.mean()
    count = max(min(_SHUFFLES, _MOST_SHUFFLED // len(ranks)), 100)
    shuffled = np.random.default_rng(0).permuted(np.tile(centred, (count, 1)), axis=1)
    return float(np.mean(abs(shuffled[:, :first].sum(axis=1)) >= abs(centred[:first].sum())))


def _design_effect(sides: list[Runs]) -> tuple[float, float]:
    """The factor by which shared seeds raise the variance, and the degrees of freedom behind it.

    One seed gives a method the same random numbers on every instance, so those runs are alike.
    Where a side has only one seed, that cannot be measured, and its runs count as independent.
    """
    by_seed = by_run = doubt = 0.0
    most, weights = 1.0, sum(1 / len(side.scores) for side in sides)
    for ranks, seeds in sides:
        runs, residuals = len(ranks), ranks - ranks.mean()
        sums = np.bincount(np.unique(seeds, return_inverse=True)[1], residuals)
        sums = sums if len(sums) > 1 else residuals
        by_run += residuals @ residuals / (runs * (runs - 1))
        by_seed += sums @ sums * len(sums) / (len(sums) - 1) / runs**2
        doubt += (1 / runs / weights) ** 2 / (len(sums) - 1)  # as in Satterthwaite's formula
        most = max(most, runs / len(sums))
    return max(by_seed / by_run, 1.0) if by_run else most, 1 / doubt


def rank_sum(a: Runs, b: Runs) -> Outcome:
    """A two-sided test of two samples, each of two runs or more."""
    first, second = len(a.scores), len(b.scores)
    test, least = _mann_whitney(a.scores, b.scores), _least_p(first, second)
    p = max(float(np.nan_to_num(test.pvalue, nan=1.0)), least)
    ranks = stats.rankdata(np.concatenate([a.scores, b.scores]))
    # The normal approximation overstates the evidence where many runs are tied.
    if p < LEVEL and stats.tiecorrect(ranks) < 0.99:
        p = max(p, _shuffled_p(ranks, first))
    if any(1 < len(np.unique(side.seeds)) < len(side.seeds) for side in (a, b)):
        sides = [Runs(ranks[:first], a.seeds), Runs(ranks[first:], b.seeds)]
        factor, freedom = _design_effect(sides)
        z = stats.norm.isf(np.array([p, least]) / 2) / [np.sqrt(factor), 1]
        p, least = 2 * stats.t.sf(z, freedom)
    return Outcome(1 - test.statistic / (first * second), p, least)
