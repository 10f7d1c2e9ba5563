"""How much faster a method is with the optimum in its published place than with it moved."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from pipeline.analysis.performance import statistics
from pipeline.analysis.performance.pools import spans
from pipeline.report.comparison.groups import MethodRuns, ProblemRuns

_COLUMNS = ["problem", "algorithm", "method", "instance", "runs", "centred ERT", "moved ERT"]


def _ratio_interval(centred: MethodRuns, moved: MethodRuns) -> tuple[float, float]:
    if min(len(centred.sample), len(moved.sample)) < 2 or centred.ert == moved.ert == math.inf:
        return math.nan, math.nan
    below, above = (
        statistics.bootstrap(partial(statistics.ert, each.sample), len(each.sample))
        for each in (centred, moved)
    )
    count = min(len(below), len(above))
    with np.errstate(invalid="ignore"):
        # Both sides were resampled with the same draws, and reversing one makes them independent.
        ratios = above[:count][::-1] / below[:count]
    unknown = np.isnan(ratios)  # neither side has a success
    return (
        statistics.interval(np.where(unknown, 0.0, ratios))[0],
        statistics.interval(np.where(unknown, np.inf, ratios))[1],
    )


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
                        (*names, runs, entry.ert, other.ert, *_ratio_interval(entry, other))
                    )
    frame = pd.DataFrame(rows, columns=[*_COLUMNS, "ratio low", "ratio high"])
    frame.insert(len(_COLUMNS), "ratio", frame["moved ERT"] / frame["centred ERT"])
    return frame
