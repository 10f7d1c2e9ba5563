"""The figures that claims are about, each with resamples for its interval."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from sqlalchemy import select

from pipeline.analysis import pareto, statistics
from pipeline.analysis.labels import flatten
from pipeline.analysis.samples import Draws, Sample, everyone
from pipeline.analysis.selection import Selection
from pipeline.analysis.sensitivity import Surface, variance_shares
from pipeline.store.catalogue import stored_configurations
from pipeline.store.models import ExperimentMember
from pipeline.store.studies import read_trials
from rwbs_core.problem import Array

_SURFACE_RESAMPLES = 200


class NoData(LookupError):
    """The databases lack the runs."""


class Estimate(NamedTuple):
    value: float
    resampled: Array
    runs: int


def _newest(found: list[Any]) -> Any:
    """After a change of code or settings, a database holds the old runs too."""
    if not found:
        raise NoData
    return found[-1]


def _sample(chosen: Selection, of: Mapping[str, Any]) -> Sample:
    with chosen.database.reading() as connection:
        query = select(ExperimentMember.configuration_id).filter_by(name=of["experiment"])
        ids = connection.scalars(query).all()
    names = {
        f"{key}.name" if key in ("algorithm", "problem") else key: each for key, each in of.items()
    }
    wanted = dict(flatten({key: each for key, each in names.items() if key != "experiment"}))
    matching = [
        each
        for each in stored_configurations(chosen.database, sorted(ids))
        if wanted.items() <= dict(flatten(json.loads(each.settings))).items()
    ]
    sample: Sample = _newest(
        [s for each in matching if len(s := Sample(chosen.database, each, None))]
    )
    return sample


def _resampled(sample: Sample, statistic: statistics.Statistic) -> Estimate:
    value = float(statistic(everyone(sample))[0])
    return Estimate(value, statistics.bootstrap(statistic, len(sample)), len(sample))


def _median(sample: Sample, values: Array) -> Estimate:
    return _resampled(sample, lambda draws: np.median(values[draws], axis=1))


def _crossing(sample: Sample) -> Estimate:
    exact = statistics.exact_crossing(sample)
    return _resampled(sample, partial(statistics.crossing, sample))._replace(value=exact)


def _mean_of_successes(sample: Sample) -> Estimate:
    def mean(draws: Draws) -> Array:
        hits = sample.hits[draws]
        return np.where(
            hits.any(axis=1), hits.sum(axis=1) / np.maximum((hits > 0).sum(axis=1), 1), np.inf
        )

    return _resampled(sample, mean)


def _successes(sample: Sample) -> Estimate:
    """With the exact binomial interval: a bootstrap has none at 0 or at all."""
    count, runs = int(np.count_nonzero(sample.hits)), len(sample)
    ends = stats.binomtest(count, runs).proportion_ci()
    return Estimate(count, runs * np.array(ends), runs)


def _mean_gap_at_2000(sample: Sample) -> Estimate:
    gaps = sample.curves(np.array([2000.0]))[:, 0] - (sample.optimum or 0.0)
    return _resampled(sample, lambda draws: gaps[draws].mean(axis=1))


def _front_measure(name: str, sample: Sample) -> Estimate:
    stored = sample.configuration
    reference = pareto.reference_points(sample.database, [stored], {}, None)[stored.id]
    runs = pareto.measure_runs(sample.database, stored, None, reference)
    values = [getattr(run.final, name) for run in runs]
    return _median(sample, np.array([np.inf if each is None else each for each in values]))


def _extent_of_minima(sample: Sample) -> Estimate:
    """The widest range of one variable among the runs within 1e-4 of the optimum."""
    rows = sample.best_rows()
    points = rows[rows[:, -1] - (sample.optimum or 0.0) < 1e-4, :-1]
    if len(points) < 2:
        raise NoData
    extent = float(np.ptp(points, axis=0).max())
    resampled = statistics.bootstrap(
        lambda draws: np.ptp(points[draws], axis=1).max(axis=1), len(points)
    )
    return Estimate(extent, resampled, len(points))


_OF_RUNS: dict[str, Callable[[Sample], Estimate]] = {
    "crossing": _crossing,
    "ert": lambda sample: _resampled(sample, partial(statistics.ert, sample)),
    "mean_of_successes": _mean_of_successes,
    "successes": _successes,
    "median_best": lambda sample: _median(sample, sample.costs),
    "median_best_over_target": lambda sample: _median(sample, sample.costs / (sample.target or 1)),
    "mean_gap_at_2000": _mean_gap_at_2000,
    "extent_of_minima": _extent_of_minima,
    **{
        name: partial(_front_measure, name)
        for name in ("hv_ratio", "igd_plus", "spread", "segments")
    },
}


def _best_row(table: Array) -> int:
    return int(table.mean(axis=1).argmin())


def _effect_at_best_size(table: Array, sizes: Array, boosts: Array) -> float:
    bands = [band.mean() for band in np.array_split(table[_best_row(table)], 4)]
    return float(np.exp(np.ptp(bands)))


def _cost_of_advice(table: Array, sizes: Array, boosts: Array) -> float:
    advised = table[np.ix_((sizes >= 5) & (sizes <= 15), (boosts >= 5) & (boosts <= 20))]
    return float(np.exp(advised.mean() - table.min()))


# Of the logarithms of ERT, with a row for each P_s and a column for each N_B.
_OF_SURFACES: dict[str, Callable[[Array, Array, Array], float]] = {
    "share_difference": lambda table, *_: float(np.subtract(*variance_shares(table)[:2])),
    "best_size": lambda table, sizes, _: float(sizes[_best_row(table)]),
    "size_trend": lambda table, sizes, _: float(stats.spearmanr(sizes, table.mean(axis=1))[0]),
    "effect_at_best_size": _effect_at_best_size,
    "cost_of_advice": _cost_of_advice,
}


def _of_surface(chosen: Selection, name: str, of: Mapping[str, Any]) -> Estimate:
    """Its resamples move each cell by a normal error of that cell's own size."""
    wanted = of["experiment"], [of["problem"]]
    found = [
        (s, read_trials(chosen.database, s))
        for s in chosen.studies
        if (s.experiment, s.settings["problems"]) == wanted
    ]
    study, trials = _newest([each for each in found if each[1]])
    surface, statistic = Surface.of(study, trials), _OF_SURFACES[name]
    levels = [np.array(each) for each in surface.levels]
    noise = np.random.default_rng(0).standard_normal((_SURFACE_RESAMPLES, *surface.losses.shape))
    resampled = [statistic(surface.losses + each * surface.errors, *levels) for each in noise]
    value = statistic(surface.losses, *levels)
    # The cells hold noise already, so more of it biases the resamples; their spread is kept.
    return Estimate(value, np.array(resampled) - np.median(resampled) + value, study.seeds)


STATISTICS = [*_OF_RUNS, *_OF_SURFACES]


def estimate(chosen: Selection, name: str, of: Mapping[str, Any]) -> Estimate:
    if name in _OF_SURFACES:
        return _of_surface(chosen, name, of)
    return _OF_RUNS[name](_sample(chosen, of))
