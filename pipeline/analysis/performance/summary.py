"""The figures that sum up the runs of a configuration."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.analysis.grouping.labels import variant_labels
from pipeline.analysis.grouping.methods import over_instances
from pipeline.analysis.grouping.versions import objective_versions
from pipeline.analysis.performance import statistics
from pipeline.analysis.performance.pools import Pool, spans
from pipeline.analysis.performance.samples import Sample, Seeds, everyone
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.stored_configuration import ConfigurationRow


@dataclass(frozen=True)
class Summary:
    """One row of the printed summary. Its statistics cover finished runs alone.

    ``successes``, ``ert`` and ``crossing`` are ``None`` where there is no target.
    """

    sample: Sample
    label: str
    runs: int
    failed: int
    unfinished: int
    without_best: int  # runs that found no feasible point with a finite value
    non_finite: int  # evaluations
    median_best: float | None
    median_tap_error: float | None
    successes: int | None
    beyond_optimum: bool  # a value is better than the stated optimum, which is then wrong
    ert: float | None
    crossing: float | None  # ``inf`` if the mean curve never gets there

    @property
    def configuration(self) -> ConfigurationRow:
        return self.sample.configuration


def beyond_optimum(sample: Sample) -> bool:
    """Whether a value is better than the optimum that a user stated."""
    settings = sample.configuration.parsed_settings
    if sample.optimum is None or settings["problem"].get("optimum") is None:  # not a user's own
        return False
    allowed = max(settings["tolerance"] or 0.0, 1e-9 * abs(sample.optimum), 1e-12)
    return bool((sample.costs < sample.optimum - allowed).any())


def _summarise(sample: Sample, label: str) -> Summary:
    configuration = sample.configuration
    median = float(np.median(sample.costs)) if len(sample) else math.inf
    successes = ert = crossing = taps = None
    if sample.target is not None and len(sample):
        successes = int(np.count_nonzero(sample.hits))
        ert = float(statistics.ert(sample, everyone(sample))[0])
        if not sample.stops_at_target:  # which leaves the rest of each curve unknown
            crossing = sample.exact_crossing()
    if configuration.is_simo and median < math.inf:
        from problems.signal.simo import tap_error  # it loads numba

        taps = float(np.median(tap_error(sample.best_rows()[:, :-1])))
    return Summary(
        sample,
        label,
        runs=len(sample),
        failed=sample.failed,
        unfinished=sample.unfinished,
        without_best=int(np.isinf(sample.costs).sum()),
        non_finite=sample.non_finite,
        median_best=configuration.sign * median if median < math.inf else None,
        median_tap_error=taps,
        successes=successes,
        beyond_optimum=beyond_optimum(sample),
        ert=ert,
        crossing=crossing,
    )


def summarise(database: Database, seeds: Seeds) -> list[Summary]:
    configurations = stored_configurations(database, seeds)
    labels = variant_labels(configurations, versions=objective_versions(database, configurations))
    return [
        _summarise(Sample(database, each, seeds[each.id]), label)
        for each, label in zip(configurations, labels, strict=True)
    ]


def pool_instances(database: Database, summaries: Sequence[Summary]) -> list[Summary]:
    """Join the summaries of each method on the moved instances of a function into one.

    The configurations must have one cost. Where their optima differ, values are distances to the
    optimum.
    """
    samples = {each.configuration: each.sample for each in summaries}
    configurations = list(samples)
    versions = objective_versions(database, configurations)
    by_version = defaultdict(list)
    for each in configurations:
        by_version[each.problem, versions[each.id].key].append(each)
    methods = [method for own in by_version.values() for method in over_instances(own)]
    if len(methods) == len(summaries):
        return list(summaries)
    labels = variant_labels(configurations, ["problem.instance"], versions)
    places = {each: place for place, each in enumerate(configurations)}
    pooled = []
    for members in sorted(methods, key=lambda members: places[members[0]]):
        label = labels[places[members[0]]]
        if members[0].is_moved:
            label += f" instance={spans(each.instance for each in members)}"
        relative = len({each.optimum for each in members}) > 1
        pooled.append(_summarise(Pool([samples[e] for e in members], relative), label.strip()))
    return pooled
