"""The tables with a row for each method on each problem."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pipeline.analysis.performance import runtimes, statistics
from pipeline.analysis.performance.pareto import medians
from pipeline.report.comparison.groups import MethodRuns, ProblemRuns
from pipeline.report.render.tables import Table

PRECISIONS = np.array([10, 1, 0.1, 0.01, 1e-3, 1e-5, 1e-7, 1e-8])
BEST_2009 = "best of 2009"

_LAST_COLUMNS = {"median best": 1, "no feasible point": 2}
_ABOUT_ERT = (
    "ERT is the evaluations of all runs per success, as in COCO. The crossing is where the mean "
    "curve reaches the target. Low and high bound 95% bootstrap intervals, which are too "
    "narrow with fewer than about 20 successes; no verdict rests on them."
)
_ABOUT_FRONTS = {
    "points": "how many the front has",
    "hypervolume": "the volume between the front and a reference point; higher is better",
    "hv_ratio": "the share of the true front's hypervolume that is reached; 1 is best",
    "igd_plus": "the mean distance by which the front falls short of the true front's points, "
    "which are scaled to span 0 to 1; 0 is best",
    "spread": "how unevenly the points are spaced (Deb's Δ); 0 is even",
    "segments": "how many of the true front's separate pieces have a point near them",
}


def _names(group: ProblemRuns, entry: MethodRuns) -> dict[str, Any]:
    stored = entry.configuration
    sizes = {"dim": stored.dim, "budget": stored.budget, "runs": len(entry.sample)}
    return {"problem": group.title, "method": entry.label, **sizes}


def _with_interval(
    name: str, value: float, statistic: statistics.Statistic, runs: int
) -> dict[str, float]:
    low, high = (
        statistics.interval(statistics.bootstrap(statistic, runs)) if runs > 1 else (math.nan,) * 2
    )
    return {name: value, f"{name} low": low, f"{name} high": high}


def _scalar_row(entry: MethodRuns) -> dict[str, Any]:
    sample, stored, row = entry.sample, entry.configuration, {}
    if sample.target is not None:
        row["successes"] = float(np.count_nonzero(sample.hits))
        row |= _with_interval("ERT", entry.ert, partial(statistics.ert, sample), len(sample))
        if not sample.stops_at_target:
            crossing = partial(statistics.crossing, sample)
            row |= _with_interval("crossing", sample.exact_crossing(), crossing, len(sample))
    if empty := np.count_nonzero(np.isinf(sample.costs)):
        row["no feasible point"] = float(empty)
    median = np.median(sample.costs)
    return row | {"median best": f"{stored.sign * median:.6g}" if np.isfinite(median) else "none"}


def summary_tables(groups: Sequence[ProblemRuns]) -> Iterator[Table]:
    scalar = [_names(g, e) | _scalar_row(e) for g in groups if g.scalar for e in g.entries]
    if scalar:
        frame = pd.DataFrame(scalar)
        relative = ", ".join(dict.fromkeys(group.name for group in groups if group.first.relative))
        caption = _ABOUT_ERT if "ERT" in frame else "With no common target, there is no ERT."
        if relative:
            caption += f" Over the instances of {relative}, the median is of f − f_opt."
        columns = sorted(frame.columns, key=lambda name: _LAST_COLUMNS.get(name, 0))
        yield Table("summary", caption, frame[columns])
    several = [
        _names(group, entry)
        | {"front": kind}
        | medians([getattr(r, kind) for r in entry.measured])._asdict()
        for group in groups
        if not group.scalar
        for entry in group.entries
        for kind in ("final", "overall")
    ]
    if several:
        caption = (
            "Medians, for the non-dominated part of the final population and of all points "
            "(overall). A final front's figures follow its number of points, so verdicts use "
            "the overall one."
        )
        frame = pd.DataFrame(several).dropna(axis=1, how="all")
        told = (f" {name}: {text}." for name, text in _ABOUT_FRONTS.items() if name in frame)
        yield Table("fronts", caption + "".join(told), frame)


def targets_table(groups: Sequence[ProblemRuns]) -> Table:
    rows: list[list[Any]] = []
    known = [group for group in groups if group.has_optimum]
    for group in known:
        budget = min(entry.configuration.budget for entry in group.entries)
        for entry in group.entries:
            area = runtimes.areas_over_curves(entry.sample, budget).mean()
            rows.append([group.title, entry.label, *runtimes.erts(entry.sample, PRECISIONS), area])
        if (best := group.best_2009(PRECISIONS)) is not None:
            rows.append([group.title, BEST_2009, *best, math.nan])
    names = ["problem", "method", *(f"ERT to {each:g}" for each in PRECISIONS), "AOCC"]
    return Table(
        "targets",
        "ERT to several distances from the optimum. AOCC is the mean area over the convergence "
        "curve, up to the smallest budget on the problem, with log₁₀(f − f_opt) held between −8 "
        f"and 2: higher is better, and 1 is the most.{early_stops(known)}",
        pd.DataFrame(rows, columns=names),
    )


def early_stops(groups: Sequence[ProblemRuns]) -> str:
    """A caption's sentence, if runs ended before they could reach the finest target."""
    samples = [entry.sample for group in groups for entry in group.entries]
    cut = any(
        sample.stops_at_target and (sample.target or 0) - (sample.optimum or 0) > 1.01e-8
        for sample in samples
    )
    return " Some runs stop at their own target, and so reach no finer one." if cut else ""
