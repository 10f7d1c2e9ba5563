"""Tests whether two databases' figures and verdicts differ by more than chance."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from pipeline.analysis.performance.pools import Pool
from pipeline.analysis.performance.samples import Sample
from pipeline.report.comparison.groups import MethodRuns, ProblemRuns
from pipeline.report.comparison.rank_sum import Runs, rank_sum
from pipeline.report.comparison.scores import Scorer, levels_of
from pipeline.report.comparison.verdicts import verdict
from pipeline.store.runs.studies import Study
from pipeline.verify.against.runs import Match
from rwbs_core.model.problem import Array

_LEAST_SHARE = 0.01  # No effect of a parameter is known more closely than this.


class Check(NamedTuple):
    """A test of one figure or verdict."""

    subject: str
    finding: str  # what to say if it differs, with our side first
    p: float
    least_p: float = 0.0  # the smallest that so many runs could give


def mirrored(group: ProblemRuns, matches: Mapping[int, Match]) -> ProblemRuns:
    """Their runs in the shape of one of our groups, with our labels and reference points."""

    def theirs(pool: Pool) -> Pool:
        sides = [matches[part.configuration.id].theirs for part in pool.parts]
        return Pool([Sample(s.database, s.configuration, None) for s in sides], pool.relative)

    return replace(group, everything=[replace(e, sample=theirs(e.sample)) for e in group.entries])


def _levelled(pools: Sequence[Pool], costs: Sequence[Array]) -> list[Array]:
    """The costs as levels, so that neither rounding nor a gain past the target is a difference."""
    starts = [abs(values[0]) for _, values in pools[0].improvements if len(values)]
    rounding = 1e-12 * min(max(starts, default=1.0), 1.0)
    levels = levels_of(np.concatenate(costs), pools[0].target, rounding)
    return [np.searchsorted(levels, each).astype(float) for each in costs]


def _figures(ours: MethodRuns, theirs: MethodRuns) -> Iterator[tuple[str, list[Any], list[Array]]]:
    """Each figure's name, its value on each side, and each side's runs' scores."""
    pools, stored = [ours.sample, theirs.sample], ours.configuration
    if not stored.is_scalar:
        for kind in ("overall", "final"):
            volumes = [[getattr(r, kind).hypervolume for r in e.measured] for e in (ours, theirs)]
            levels = levels_of(np.concatenate(volumes), None, 0.0)
            scores = [np.searchsorted(levels, each).astype(float) for each in volumes]
            yield f"the {kind} front's median hypervolume", list(map(np.median, volumes)), scores
        return
    for count in dict.fromkeys([stored.budget, max(stored.budget // 10, 1)]):
        costs = [pool.curves(np.array([count]))[:, 0] for pool in pools]
        medians = [stored.sign * np.median(each) for each in costs]
        yield f"the median best value at {count}", medians, _levelled(pools, costs)
    if any(pool.hits.any() for pool in pools):
        times = [np.where(pool.hits, pool.hits, stored.budget + 1.0) for pool in pools]
        yield "the ERT", [ours.ert, theirs.ert], times


def figure_checks(subject: str, ours: MethodRuns, theirs: MethodRuns) -> Iterator[Check]:
    """The runs count as unpaired. Those of one seed are alike, which only makes alarms rarer."""
    seeds = [ours.sample.run_seeds, theirs.sample.run_seeds]
    if min(map(len, seeds)) < 2:  # One run cannot show how much runs of a seed have in common.
        seeds = [np.arange(len(each)) for each in seeds]
    for name, (a, b), scores in _figures(ours, theirs):
        test = rank_sum(*map(Runs, scores, seeds))
        yield Check(subject, f"{name} is {a:.6g} against {b:.6g}", test.p, test.least_p)


def drift_check(subject: str, matches: Sequence[Match]) -> Check:
    """A sign test over all of a method's runs, which sees a change that no one sample shows.

    A seed's luck may be the same in many settings, so the variance is at least that between seeds,
    and runs that ended alike count once.
    """
    signs = {key: sign for match in matches for key, sign in match.signs().items()}
    by_seed = defaultdict(list)
    for (seed, *_), sign in signs.items():
        by_seed[seed].append(sign)
    count, total = len(signs), sum(signs.values())
    if not count:
        return Check(subject, "", 1.0, 1.0)
    worse = (count + total) // 2
    p, least = (stats.binomtest(each, count).pvalue for each in (worse, count))
    if 1 < (seeds := len(by_seed)) < count:
        residuals = np.array([sum(own) - len(own) * total / count for own in by_seed.values()])
        variance = max(residuals @ residuals * seeds / (seeds - 1), count)
        p = max(p, 2 * stats.t.sf(abs(total) / math.sqrt(variance), seeds - 1))
        least = max(least, 2 * stats.t.sf(math.sqrt(count), seeds - 1))
    finding = f"of the runs that end otherwise, {worse} are better against {count - worse}"
    return Check(subject, finding, p, least)


def _reversal(subject: str, finding: str, p_values: Sequence[float]) -> Check:
    """Between equals, two tests point opposite ways with both p-values below t in t²/2 of cases."""
    return Check(subject, finding, max(p_values) ** 2 / 2 if finding else 1.0)


def verdict_checks(ours: ProblemRuns, theirs: ProblemRuns) -> Iterator[Check]:
    """A check for each pair of methods that the report tests. A reversal has a finding."""
    others = {frozenset([each.a, each.b]): each for each in verdict(Scorer(theirs, None)).pairs}
    for pair in verdict(Scorer(ours, None)).pairs:
        if other := others.get(frozenset([pair.a, pair.b])):
            turned = pair.better and other.better and pair.better != other.better
            finding = f"reversed: {pair.better} wins in the first, and {other.better} in the second"
            finding = finding if turned else ""
            yield _reversal(ours.title, finding, [pair.p, other.p])


def study_verdict_check(subject: str, ours: Study, theirs: Study) -> Iterator[Check]:
    a, b = ours.outcome or {}, theirs.outcome or {}
    if a.get("p_value") is not None and b.get("p_value") is not None:
        turned = {a["verdict"], b["verdict"]} == {"better", "worse"}
        finding = f"its winner is {a['verdict']} than the defaults, against {b['verdict']}"
        yield _reversal(subject, finding if turned else "", [a["p_value"], b["p_value"]])


def effect_checks(subject: str, ours: Study, theirs: Study) -> Iterator[Check]:
    """The parameters' total effects, of a sensitivity study. A search's depend on its path."""

    def effects(study: Study) -> dict[tuple[str, str], Any]:
        scopes = (study.outcome or {}).get("scopes", []) if study.kind == "sensitivity" else []
        return {(s["name"], n): e["total"] for s in scopes for n, e in s["effects"].items()}

    others = effects(theirs)
    for (scope, name), a in effects(ours).items():
        if (b := others.get((scope, name))) and a != b:
            errors = [max(high - value, value - low) / 1.96 for value, low, high in (a, b)]
            z = abs(a[0] - b[0]) / max(math.hypot(*errors), _LEAST_SHARE)
            finding = f"the effect of {name} on {scope} is {a[0]:.2f} against {b[0]:.2f}"
            yield Check(subject, finding, 2 * stats.norm.sf(z))
