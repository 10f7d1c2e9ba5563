"""The figures that claims are about, each with resamples for its intervals."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from pipeline.analysis.performance import statistics
from pipeline.analysis.performance.samples import Draws, Sample
from pipeline.scorecard.evidence import Cells, Evidence, NoData
from pipeline.scorecard.fronts import OF_FRONTS
from pipeline.scorecard.surfaces import OF_SURFACES
from rwbs_core.model.problem import Array

COUNTS = "successes", "segments", "nearest_pieces"

_SURFACE_RESAMPLES = 200


class Estimate(NamedTuple):
    value: float
    resampled: Array
    repeated: Array  # what an experiment of the paper's size might find
    runs: int
    doubt: str = ""  # why these runs can give no verdict


class _Statistic(NamedTuple):
    of_draws: statistics.Statistic
    runs: int


def _summary(summarise: Callable[..., Any], values: Array) -> _Statistic:
    return _Statistic(lambda draws: summarise(values[draws], axis=1), len(values))


def _of_sample(function: Callable[[Sample, Draws], Array]) -> Callable[[Sample], _Statistic]:
    return lambda sample: _Statistic(partial(function, sample), len(sample))


def _median_of(measure: Callable[[Sample], Array]) -> Callable[[Sample], _Statistic]:
    return lambda sample: _summary(np.median, measure(sample))


def _mean_of_successes(sample: Sample, draws: Draws) -> Array:
    hits = sample.hits[draws]
    successes = (hits > 0).sum(axis=1)
    return np.where(successes, hits.sum(axis=1) / np.maximum(successes, 1), np.inf)


def _gaps(sample: Sample, costs: Array) -> Array:
    return np.asarray(costs - (sample.optimum or 0.0))


def _over_target(sample: Sample) -> Array:
    return np.asarray(sample.costs / (sample.target or 1))


def _extent_of_minima(sample: Sample) -> _Statistic:
    """The widest range of one variable among the runs within 1e-4 of the optimum."""
    rows = sample.best_rows()
    points = rows[_gaps(sample, rows[:, -1]) < 1e-4, :-1]
    if len(points) < 2:
        raise NoData
    return _Statistic(lambda draws: np.ptp(points[draws], axis=1).max(axis=1), len(points))


def _denominator_correlation(sample: Sample) -> _Statistic:
    """The absolute correlation of b1 and b2, over the second-order filters that runs end with."""
    first, second = sample.best_rows()[:, 2:4].T  # the reflection coefficients
    b1, b2 = first * (1 + second), second

    def correlation(draws: Draws) -> Array:
        products = stats.zscore(b1[draws], axis=1) * stats.zscore(b2[draws], axis=1)
        return np.asarray(np.abs(products.mean(axis=1)))

    return _Statistic(correlation, len(b1))


_OF_RUNS: dict[str, Callable[[Sample], _Statistic]] = {
    "crossing": _of_sample(statistics.crossing),
    "ert": _of_sample(statistics.ert),
    "mean_of_successes": _of_sample(_mean_of_successes),
    "lowest": lambda sample: _summary(np.min, sample.costs),
    "median_best": _median_of(lambda sample: sample.costs),
    "median_gap": _median_of(lambda sample: _gaps(sample, sample.costs)),
    "median_best_over_target": _median_of(_over_target),
    "mean_best_over_target": lambda sample: _summary(np.mean, _over_target(sample)),
    "mean_gap_at_2000": lambda sample: _summary(
        np.mean, _gaps(sample, sample.curves(np.array([2000.0]))[:, 0])
    ),
    "extent_of_minima": _extent_of_minima,
    "denominator_correlation": _denominator_correlation,
    **{name: _median_of(measure) for name, measure in OF_FRONTS.items()},
}

STATISTICS = [*_OF_RUNS, "successes", *OF_SURFACES]


def resample(statistic: statistics.Statistic, runs: int, paper_runs: int | None) -> Estimate:
    """A statistic with its bootstrap, and with simulated repeats of the paper's experiment.

    A repeat draws the paper's number of runs from a resample of ours, so that it has both the
    paper's sampling error and our own.
    """
    rng = np.random.default_rng(1)

    def repeat(draws: Draws) -> Array:
        picks = rng.integers(runs, size=(len(draws), paper_runs or runs))
        return statistic(np.take_along_axis(draws, picks, axis=1))

    resampled = statistics.bootstrap(statistic, runs)
    repeated = statistics.bootstrap(repeat, runs) if paper_runs else resampled
    return Estimate(float(statistic(np.arange(runs)[None])[0]), resampled, repeated, runs)


def successes(count: int, runs: int, paper_runs: int | None) -> Estimate:
    """The number of successes, scaled to the paper's number of runs.

    Its intervals use Jeffreys' prior, because a bootstrap has no width if no run or every run
    succeeds.
    """
    size, shape = paper_runs or runs, (count + 0.5, runs - count + 0.5)
    levels = (np.arange(statistics.RESAMPLES) + 0.5) / statistics.RESAMPLES
    shares = stats.beta.ppf(levels, *shape)
    if count in (0, runs):  # the interval then reaches that end
        shares[(levels < 0.5) if count == 0 else (levels > 0.5)] = count / runs
    chances = stats.betabinom.pmf(np.arange(size + 1), size, *shape)  # its ppf takes a second
    repeated = np.searchsorted(chances.cumsum(), levels).astype(float)
    return Estimate(size * count / runs, size * shares, repeated, runs)


def _of_surface(name: str, cells: Cells) -> Estimate:
    """A figure of a surface. A resample adds normal noise of its standard error to each cell."""
    surface, statistic = cells.surface, OF_SURFACES[name]
    levels = [np.array(each) for each in surface.levels]
    noise = np.random.default_rng(0).standard_normal((_SURFACE_RESAMPLES, *surface.losses.shape))
    moved = [statistic(surface.losses + each * surface.errors, *levels) for each in noise]
    value = statistic(surface.losses, *levels)
    # The cells hold noise already, so more of it biases the resamples; their spread is kept.
    resampled = np.array(moved) - np.median(moved) + value
    return Estimate(value, resampled, resampled, cells.seeds, cells.doubt)


def estimate(
    evidence: Evidence, name: str, of: Mapping[str, Any], paper_runs: int | None = None
) -> Estimate:
    if name in OF_SURFACES:
        return _of_surface(name, evidence.cells(of))
    sample, doubt = evidence.runs(of)
    if name == "successes":
        found = successes(int(np.count_nonzero(sample.hits)), len(sample), paper_runs)
        return found._replace(doubt=doubt)
    statistic = _OF_RUNS[name](sample)
    if not statistic.runs:
        raise NoData
    found = resample(*statistic, paper_runs)._replace(doubt=doubt)
    return found._replace(value=sample.exact_crossing()) if name == "crossing" else found


def ratio(first: Estimate, others: Sequence[Estimate]) -> Estimate:
    """The first estimate divided by the lowest of the others.

    A resample in which neither side succeeds counts as 0 or infinity, which widens the interval.
    """
    rng = np.random.default_rng(0)

    def divided(above: Array, below: Sequence[Array]) -> Array:
        ratios = above / np.min([rng.choice(each, len(above)) for each in below], axis=0)
        return np.where(np.isnan(ratios), rng.choice([0.0, np.inf], len(above)), ratios)

    with np.errstate(invalid="ignore", divide="ignore"):
        return Estimate(
            float(np.float64(first.value) / min(each.value for each in others)),
            divided(first.resampled, [each.resampled for each in others]),
            divided(first.repeated, [each.repeated for each in others]),
            first.runs,
            next((each.doubt for each in (first, *others) if each.doubt), ""),
        )
