"""Tests between methods, their ranks across problems, and their bias towards the centre."""

import itertools
import json
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.analysis import statistics
from pipeline.analysis.labels import differences, flatten
from pipeline.analysis.samples import everyone
from pipeline.configuration.identity import canonical
from pipeline.report.groups import MethodRuns, ProblemRuns
from rwbs_core.problem import Array


def scores(group: ProblemRuns, entries: Sequence[MethodRuns]) -> tuple[str, list[Array]]:
    """What the runs are compared on, and a number for each run; lower is better."""
    if not group.scalar:
        return "hypervolume", [entry.losses for entry in entries]
    samples = [entry.sample for entry in entries]
    budget = min(sample.configuration.budget for sample in samples)
    costs = [sample.curves(np.array([budget]))[:, 0] for sample in samples]
    targets = [
        sample.target for sample in samples if sample.stops_at_target and sample.target is not None
    ]
    if not targets:
        return f"best value at {budget}", costs
    # A run that stops has no later value, so successes rank by their time, and ahead of the rest.
    times = [sample.times_to(np.array([max(targets)]))[:, 0] for sample in samples]
    ranks = stats.rankdata(np.concatenate(costs))
    late = np.split(budget + ranks, np.cumsum(list(map(len, costs)))[:-1])
    merged = [np.where(time <= budget, time, rest) for time, rest in zip(times, late, strict=True)]
    return f"time to target, then best value at {budget}", merged


def rank_sum_tests(groups: Sequence[ProblemRuns]) -> pd.DataFrame:
    frames = []
    for group in groups:
        if len(entries := [each for each in group.shown if len(each.sample) > 1]) < 2:
            continue
        basis, values = scores(group, entries)
        rows = []
        for (first, a), (second, b) in itertools.combinations(zip(entries, values, strict=True), 2):
            test = stats.mannwhitneyu(a, b, method="asymptotic" if len(a) + len(b) > 16 else "auto")
            effect = 1 - test.statistic / (len(a) * len(b))
            rows.append(
                (
                    group.title,
                    first.label,
                    second.label,
                    basis,
                    effect,
                    np.nan_to_num(test.pvalue, nan=1.0),
                )
            )
        frame = pd.DataFrame(rows, columns=["problem", "A", "B", "compared on", "A12", "p"])
        frame["Holm p"] = statistics.holm(frame.p.to_numpy())
        frame["better"] = frame.A.where(frame.A12 > 0.5, frame.B).where(frame["Holm p"] < 0.05, "")
        frames.append(frame)
    return pd.concat(frames) if frames else pd.DataFrame()


def blocks(groups: Sequence[ProblemRuns]) -> list[list[ProblemRuns]]:
    """Sets of two or more groups with the same methods, the largest first."""
    grouped = defaultdict(list)
    for group in groups:
        if len(group.shown) == len(group.entries) > 1:
            grouped[frozenset(entry.label for entry in group.entries)].append(group)
    return sorted((each for each in grouped.values() if len(each) > 1), key=len, reverse=True)


def mean_ranks(block: Sequence[ProblemRuns]) -> tuple[pd.Series, float, float]:
    """Each method's mean rank, Nemenyi's critical difference at 5%, and Friedman's p."""
    rows = []
    for group in block:
        medians = [np.median(each) for each in scores(group, group.entries)[1]]
        rows.append(
            dict(zip((e.label for e in group.entries), stats.rankdata(medians), strict=True))
        )
    ranks = pd.DataFrame(rows)
    problems, methods = ranks.shape
    unit = np.sqrt(methods * (methods + 1) / (6 * problems))
    critical = stats.studentized_range.ppf(0.95, methods, np.inf) / np.sqrt(2) * unit
    centred = ranks.to_numpy() - (methods + 1) / 2
    statistic = (methods - 1) * np.sum(centred.sum(axis=0) ** 2) / (np.sum(centred**2) or 1.0)
    return ranks.mean().sort_values(), float(critical), float(stats.chi2.sf(statistic, methods - 1))


def centre_bias(groups: Sequence[ProblemRuns]) -> pd.DataFrame:
    """A row for each method, problem and moved instance that has a twin at instance 0."""
    twins: dict[str, dict[int, tuple[ProblemRuns, MethodRuns]]] = defaultdict(dict)
    for group in (each for each in groups if each.name != "bbob" and each.first.target is not None):
        for entry in group.entries:
            settings = json.loads(entry.configuration.settings)
            instance = settings["problem"].pop("instance", 0)
            twins[canonical([settings, entry.configuration.code_hash])][instance] = group, entry
    paired = [each for each in twins.values() if 0 in each and len(each) > 1]
    flats = [{k: v for k, v in flatten(each[0][0].settings) if k != "instance"} for each in paired]
    variants: dict[int, str] = {}
    for name in {flat["name"] for flat in flats}:
        own = [i for i, flat in enumerate(flats) if flat["name"] == name]
        variants |= dict(zip(own, differences([flats[i] for i in own]), strict=True))
    rows = []
    for index, instances in enumerate(paired):
        erts = {
            k: statistics.ert(e.sample, everyone(e.sample))[0] for k, (_, e) in instances.items()
        }
        group, entry = instances[0]
        problem = f"{group.name} {variants[index]}".strip()
        for k in sorted(set(erts) - {0}):
            runs = min(len(entry.sample), len(instances[k][1].sample))
            rows.append((problem, entry.algorithm, entry.label, k, runs, erts[0], erts[k]))
    names = ["problem", "algorithm", "method", "instance", "runs", "centred ERT", "moved ERT"]
    frame = pd.DataFrame(rows, columns=names)
    return frame.assign(ratio=frame["moved ERT"] / frame["centred ERT"])
