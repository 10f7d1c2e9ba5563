"""The figures that sum up the runs of a configuration."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.analysis.grouping.kinds import is_scalar, is_simo
from pipeline.analysis.grouping.labels import variant_labels
from pipeline.analysis.grouping.versions import objective_versions
from pipeline.analysis.performance import statistics
from pipeline.analysis.performance.pools import Pool, is_moved, spans, without_instance
from pipeline.analysis.performance.samples import Sample, Seeds, everyone
from pipeline.configuration.identity import canonical
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations


@dataclass(frozen=True)
class Summary:
    """Statistics cover finished runs alone. ``None`` stands where there is no target."""

    configuration: Any  # its row of ``configurations``
    label: str
    scalar: bool  # each point has one cost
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


def beyond_optimum(sample: Sample) -> bool:
    """Whether a value is better than the optimum that a user stated."""
    settings = json.loads(sample.configuration.settings)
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
            crossing = statistics.exact_crossing(sample)
    if is_simo(configuration) and median < math.inf:
        from problems.signal.simo import tap_error  # it loads numba

        taps = float(np.median(tap_error(sample.best_rows()[:, :-1])))
    return Summary(
        configuration,
        label,
        scalar=is_scalar(configuration),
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


def pool_instances(database: Database, summaries: Sequence[Summary], seeds: Seeds) -> list[Summary]:
    """One summary for a method's moved instances of a function. Each must have one cost.

    Where their optima differ, values are distances to the optimum.
    """
    versions = objective_versions(database, [each.configuration for each in summaries])
    alike = defaultdict(list)
    for each in (summary.configuration for summary in summaries):
        code = each.code_hash, versions[each.id].key
        alike[canonical([without_instance(each), is_moved(each), code])].append(each)
    if len(alike) == len(summaries):
        return list(summaries)
    firsts = [members[0] for members in alike.values()]
    labels = variant_labels(firsts, ["problem.instance"], versions)
    pooled = []
    for members, label in zip(alike.values(), labels, strict=True):
        relative = len({each.optimum for each in members}) > 1
        pool = Pool([Sample(database, each, seeds[each.id]) for each in members], relative)
        if is_moved(members[0]):
            label += f" instance={spans(each.instance for each in members)}"
        pooled.append(_summarise(pool, label.strip()))
    return pooled
