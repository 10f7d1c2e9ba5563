"""How much faster a method is with the optimum in its published place than with it moved."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from pipeline.analysis.performance import statistics
from pipeline.analysis.performance.pools import spans
from pipeline.analysis.performance.samples import Sample
from pipeline.report.comparison.groups import ProblemRuns
from pipeline.report.comparison.rank_sum import LEVEL, Runs, rank_sum

_COLUMNS = ["problem", "algorithm", "method", "instance", "runs", "centred ERT", "moved ERT"]


def ratio_interval(centred: Sample, moved: Sample) -> tuple[float, float, str]:
    """The ends of a 95% interval for the moved ERT over the centred one, and a verdict.

    A bootstrap of few runs or few successes is too narrow. So the interval is widened to 1, unless
    a rank-sum test of the times to the target finds a difference in the same direction.
    """
    untested = math.nan, math.nan, "untested"
    if min(len(centred), len(moved)) < 2 or not (centred.hits.any() or moved.hits.any()):
        return untested
    a12, p, least_p = rank_sum(
        *(Runs(np.where(each.hits, each.hits, np.inf), each.run_seeds) for each in (centred, moved))
    )
    if least_p >= LEVEL:
        return untested
    below, above = (
        statistics.bootstrap(partial(statistics.ert, each), len(each)) for each in (centred, moved)
    )
    count = min(len(below), len(above))
    with np.errstate(invalid="ignore"):
        # Both sides were resampled with the same draws, and reversing one makes them independent.
        ratios = above[:count][::-1] / below[:count]
    unknown = np.isnan(ratios)  # neither side has a success
    low = statistics.interval(np.where(unknown, 0.0, ratios))[0]
    high = statistics.interval(np.where(unknown, np.inf, ratios))[1]
    if p < LEVEL and a12 > 0.5 and low > 1:
        return low, high, "slower when moved"
    if p < LEVEL and a12 < 0.5 and high < 1:
        return low, high, "faster when moved"
    return min(low, 1.0), max(high, 1.0), "no difference shown"


def centre_bias(groups: Sequence[ProblemRuns]) -> pd.DataFrame:
    """A row for each method that ran on instance 0 of a problem and on moved ones."""
    moved = {(group.function, group.dim): group for group in groups if group.moved}
    rows = []
    for group in (each for each in groups if not each.moved and each.first.target is not None):
        counterpart = moved.get((group.function, group.dim))
        title = " ".join(word for word in group.title.split(" ") if word != "instance=0")
        for entry in group.entries:
            for other in counterpart.entries if counterpart else ():
                if entry.settings == other.settings and entry.codes & other.codes:
                    runs = min(len(entry.sample), len(other.sample))
                    names = title, entry.algorithm, entry.label, spans(other.sample.instances)
                    rows.append(
                        (
                            *names,
                            runs,
                            entry.ert,
                            other.ert,
                            *ratio_interval(entry.sample, other.sample),
                        )
                    )
    frame = pd.DataFrame(rows, columns=[*_COLUMNS, "ratio low", "ratio high", "verdict"])
    frame.insert(len(_COLUMNS), "ratio", frame["moved ERT"] / frame["centred ERT"])
    return frame
