"""Running times to many targets, as Hansen et al. define them in "COCO: performance assessment"."""

import numpy as np

from pipeline.analysis.performance.pools import Pool
from pipeline.analysis.performance.samples import Sample
from rwbs_core.model.problem import Array

_LEAST_STARTS, _MOST_STARTS = 100, 1000  # simulated runs for each target
_MOST_DRAWN = 30  # failed runs before a success; the mean of these stands for any more
_LOWEST, _HIGHEST = -8, 2  # powers of ten between which the area is measured


def erts(sample: Sample, precisions: Array) -> Array:
    """The expected running time to each distance from the optimum."""
    assert sample.optimum is not None
    times = sample.times_to(sample.optimum + precisions)
    with np.errstate(divide="ignore"):
        spent = np.minimum(times, sample.evaluations[:, None]).sum(axis=0)
        return np.asarray(spent / np.isfinite(times).sum(axis=0))


def with_restarts(times: Array, lengths: Array) -> Array:
    """Running times if each failed run were followed by runs drawn at random, until one succeeds.

    ``times`` has a row for each run and a column for each target. Each run comes first equally
    often, so that the restarts add no noise within the budget.
    """
    rng, runs = np.random.default_rng(0), len(times)
    firsts = np.tile(np.arange(runs), -(-_LEAST_STARTS // runs))
    if runs > _MOST_STARTS:
        firsts = rng.choice(runs, _MOST_STARTS, replace=False)
    simulated = times[firsts]
    for column, own in zip(simulated.T, times.T, strict=True):
        hit, again = np.isfinite(own), np.flatnonzero(np.isinf(column))
        if not hit.any() or not len(again):
            continue
        failures = rng.geometric(hit.mean(), len(again)) - 1
        drawn = np.minimum(failures, _MOST_DRAWN)
        wasted = np.bincount(
            np.repeat(np.arange(len(again)), drawn),
            rng.choice(lengths[~hit], drawn.sum()),
            len(again),
        )
        wasted = wasted * failures / np.maximum(drawn, 1)
        column[again] = lengths[firsts[again]] + wasted + rng.choice(own[hit], len(again))
    return simulated


def areas_over_curves(sample: Pool, budget: int) -> Array:
    """Each run's area over its convergence curve (AOCC, of López-Ibáñez et al.).

    It is 1 for a run that starts at the optimum, and 0 for one that never comes near it.
    """
    assert sample.optimum is not None
    areas = np.empty(len(sample))
    optima = np.concatenate([np.full(len(part), part.optimum) for part in sample.parts])
    for run, (evaluations, costs) in enumerate(sample.improvements):
        lasting = np.diff(np.minimum(evaluations, budget + 1), append=budget + 1)
        powers = np.log10(np.clip(costs - optima[run], 10.0**_LOWEST, 10.0**_HIGHEST))
        areas[run] = lasting @ (_HIGHEST - powers) / (budget * (_HIGHEST - _LOWEST))
    return areas
