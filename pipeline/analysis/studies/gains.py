"""Whether one setting is really better than another, by runs of both on the same seeds."""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from pipeline.analysis.performance.metrics import Metric
from pipeline.analysis.performance.samples import Draws, everyone
from pipeline.analysis.performance.statistics import (
    FEWEST_SEEDS,
    LEVEL,
    RESAMPLES,
    Statistic,
    bootstrap,
)
from pipeline.analysis.studies.scores import Metrics
from rwbs_core.model.problem import Array

Verdict = Literal["better", "worse", "unclear", "untested"]

_MOST_ENUMERATED = 11  # seeds, whose 2,048 swaps are about as many as a sample has
_MOST_SWAPPED = 4_000_000  # runs, over all the swaps of one test


class Estimate(NamedTuple):
    """A figure with its 95% interval. There is none if the seeds are too few."""

    value: float
    low: float | None = None
    high: float | None = None


class Test(NamedTuple):
    gain: float  # 0 if the test's statistic and the metric point opposite ways
    p_value: float | None  # two-sided

    @property
    def verdict(self) -> Verdict:
        if self.p_value is None:
            return "untested"
        if self.p_value > LEVEL or not self.gain:
            return "unclear"
        return "better" if self.gain > 0 else "worse"


def estimate(statistic: Statistic, seeds: int) -> Estimate:
    """A percentile interval is too narrow for few seeds, so it is widened as Student's would be.

    Hesterberg, "What teachers should know about the bootstrap", section 4.3.
    """
    value = float(statistic(np.arange(seeds)[None])[0])
    if seeds < FEWEST_SEEDS:
        return Estimate(value)
    tail = ndtr(math.sqrt(seeds / (seeds - 1)) * stdtrit(seeds - 1, LEVEL / 2))
    ends = np.quantile(bootstrap(statistic, seeds), [tail, 1 - tail], method="inverted_cdf")
    return Estimate(value, *map(float, ends))


def _swaps(seeds: int) -> Draws:
    """Rows of 0 and 1, the first all 0. They are all that there are, or else a random sample."""
    if seeds <= _MOST_ENUMERATED:
        return (np.arange(2**seeds)[:, None] >> np.arange(seeds)) & 1
    count = max(min(RESAMPLES, _MOST_SWAPPED // seeds), 200)
    swaps = np.random.default_rng(0).integers(2, size=(count, seeds))
    swaps[0] = 0
    return swaps


def _gains(both: Metric, first: Draws, second: Draws) -> Array:
    return both.relative_losses(first, both) - both.relative_losses(second, both)


def _rank_gains(both: Metric, first: Draws, second: Draws) -> Array:
    losses = both.losses(everyone(both.sample).T)
    ordered = np.sort(losses)
    ranks = np.searchsorted(ordered, losses, "left") + np.searchsorted(ordered, losses, "right")
    return np.asarray(ranks[first].mean(axis=1) - ranks[second].mean(axis=1))


def compare(before: Metrics, after: Metrics) -> Test:
    """A permutation test, which is exact for any metric and any number of seeds.

    If the two settings are alike, each seed's runs could as well have been the other setting's. A
    seed is swapped on all problems at once, because its runs on similar problems are not
    independent. Swaps hardly move a median, so for medians it is the runs' ranks that are tested.
    """
    pooled = [before[place].joined(after[place]) for place in before]
    seeds = len(pooled[0].sample) // 2
    swaps = _swaps(seeds)
    first, second = np.arange(seeds) + seeds * swaps, np.arange(seeds) + seeds * (1 - swaps)
    gain = float(np.mean([_gains(each, first[:1], second[:1]) for each in pooled]))
    if seeds < FEWEST_SEEDS:
        return Test(gain, None)
    statistic = _rank_gains if pooled[0].is_median else _gains
    swapped = np.mean([statistic(each, first, second) for each in pooled], axis=0)
    p_value = float(np.mean(np.abs(swapped) >= abs(swapped[0]) * (1 - 1e-9)))
    return Test(gain if gain * swapped[0] > 0 else 0.0, p_value)
