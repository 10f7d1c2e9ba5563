"""Statistics of a sample. Most take rows of indices of runs, so one call serves a bootstrap.

The bootstrap and Holm's correction are written out here, because importing ``scipy.stats`` or
statsmodels would add about a second to ``show`` and ``tune``, and save hardly a line.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from pipeline.analysis.performance.samples import Draws, Sample
from rwbs_core.model.problem import Array

Statistic = Callable[[Draws], Array]

RESAMPLES = 2000
LEVEL = 0.05  # of every test
# Settings that share a seed may share its luck. Five seeds then all favour the same one of two
# equal settings in 1 case of 16, which is more than the level.
FEWEST_SEEDS = 6

_MOST_DRAWN = 2_000_000  # indices at a time


def ert(sample: Sample, draws: Draws) -> Array:
    """Expected running time, as COCO defines it: all evaluations spent, per success."""
    with np.errstate(divide="ignore"):
        return np.asarray(sample.spent[draws].sum(axis=1) / (sample.hits > 0)[draws].sum(axis=1))


_fine_curves = lru_cache(maxsize=2)(Sample.fine_curves)  # large, so not kept on every sample


def crossing(sample: Sample, draws: Draws) -> Array:
    """The first evaluation at which the mean best-so-far curve reaches the target."""
    grid, curves = _fine_curves(sample)
    # The mean never rises, so bisect: ``low`` has not crossed, ``high`` has.
    low, high = np.full(len(draws), -1), np.full(len(draws), len(grid))
    while (open_ := high - low > 1).any():
        middle = np.where(open_, (low + high) // 2, 0)
        crossed = curves[draws, middle[:, None]].mean(axis=1) <= sample.target
        low, high = np.where(open_ & ~crossed, middle, low), np.where(open_ & crossed, middle, high)
    return np.asarray(np.append(grid, np.inf)[high])


def ecdf_areas(sample: Sample) -> Array:
    """For each run, the share of COCO's targets reached, averaged over log evaluations."""
    end = np.log(sample.configuration.budget + 1.0)
    return np.asarray(np.maximum(1 - np.log(sample.hitting_times()) / end, 0).mean(axis=1))


def bootstrap(statistic: Statistic, runs: int, resamples: int = RESAMPLES) -> Array:
    """The statistic on resamples of the runs. Samples of equal size get the same resamples."""
    rng = np.random.default_rng(0)
    resamples = min(resamples, max(20 * _MOST_DRAWN // runs, 200))
    step = max(_MOST_DRAWN // runs, 1)
    sizes = [min(step, resamples - done) for done in range(0, resamples, step)]
    return np.concatenate([statistic(rng.integers(runs, size=(size, runs))) for size in sizes])


def interval(resampled: Array) -> tuple[float, float]:
    """The central 95% of the values. It does not interpolate, so they may be infinite."""
    low, high = np.quantile(resampled, [0.025, 0.975], method="inverted_cdf")
    return float(low), float(high)


def holm(p_values: Array) -> Array:
    """Holm's adjusted p-values."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)
