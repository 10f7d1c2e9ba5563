"""Which of many settings are worse than a leader, when all ran on the same seeds."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from pipeline.analysis.performance.statistics import FEWEST_SEEDS
from rwbs_core.model.problem import Array


def _ranks(values: Array) -> Array:
    """Ranks from 0 along the first axis. Ties share their mean rank, and a NaN stays NaN."""
    return np.asarray(rankdata(values, axis=0, nan_policy="omit") - 1)


def _ranks_in_seeds(losses: Array) -> Array:
    """For each setting and seed, its rank by how it fared under all conditions together."""
    present = ~np.isnan(losses)
    count = present.sum(axis=0)
    centred = (_ranks(losses) - (count - 1) / 2) / np.maximum(count, 1)
    means = np.nansum(centred, axis=1) / np.maximum(present.sum(axis=1), 1)
    return _ranks(means.round(12))


def behind(losses: Array, leader: int, level: float) -> NDArray[np.bool_] | None:
    """Which settings are shown to be worse than the leader; ``None`` if the seeds are too few.

    ``losses`` has the axes setting, condition (such as an instance) and seed, with NaN for no run.
    Settings are ranked within each seed, as in Friedman's test, and their sums of ranks compared.
    Bonferroni's correction is for all ordered pairs, so the leader may be picked from these data.
    Those that fall behind are dropped and the rest ranked anew, which resolves smaller differences.
    """
    left = np.asarray(~np.isnan(losses).all(axis=(1, 2)))
    count, seeds = int(left.sum()), losses.shape[2]
    if count < 2 or seeds < FEWEST_SEEDS:
        return None
    critical = -NormalDist().inv_cdf(level / (count * (count - 1)))
    if seeds * (count - 1) - 1 <= critical * math.sqrt(seeds * count * (count + 1) / 6):
        return None
    worse = np.zeros(len(losses), dtype=bool)
    while True:
        ranks = _ranks_in_seeds(losses[left])
        lags = ranks - ranks[int(left[:leader].sum())]
        # The first is the variance if a seed orders the settings at random. Where neighbours share
        # their luck, distant ones vary more than that, and their own variance shows it.
        variance = np.maximum(len(ranks) * (len(ranks) + 1) / 6, lags.var(axis=1, ddof=1))
        # Sums of ranks move in steps, and the 1 is the correction for continuity.
        dropped = lags.sum(axis=1) - 1 > critical * np.sqrt(seeds * variance)
        if not dropped.any():
            return worse
        worse[left] = dropped
        left &= ~worse
