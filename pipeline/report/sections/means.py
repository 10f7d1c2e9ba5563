"""The table of CEC papers: mean ± SD, with a sign for each method's test against the first."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pipeline.report.comparison.groups import MOST_ENTRIES, MethodRuns, ProblemRuns
from pipeline.report.comparison.verdicts import Pair, Verdict
from pipeline.report.render.tables import Table

_UNTESTED = "untested"
_SIGNS = "+", "=", "−"


def _mean(group: ProblemRuns, entry: MethodRuns) -> str:
    sample = entry.sample
    if not group.scalar:
        values = -entry.losses
    elif sample.optimum is None:
        values = entry.configuration.sign * sample.costs
    else:
        values = sample.costs - sample.optimum
    if lacking := np.count_nonzero(~np.isfinite(values)):
        text = f"no value in {lacking} of {len(values)} runs"
    else:
        # An error spans decades, whereas values may differ only in their later digits.
        form = ".2e" if group.has_optimum else ".5e"
        deviation = f" ± {values.std(ddof=1):.2e}" if len(values) > 1 else ""
        text = f"{values.mean():{form}}{deviation}"
    unequal = len({each.configuration.budget for each in group.longest}) > 1
    return f"{text} at {entry.configuration.budget}" if unequal else text


def _sign(pairs: Sequence[Pair], method: str, first: str) -> str:
    pair = next((each for each in pairs if {each.a, each.b} == {method, first}), None)
    if pair is None or not pair.enough:
        return _UNTESTED
    return "+" if pair.better == method else "−" if pair.better else "="


def _table(
    name: str, what: str, groups: Sequence[ProblemRuns], verdicts: Sequence[Verdict]
) -> Table:
    pairs = {each.group: each.pairs for each in verdicts}
    entries = [entry for group in groups for entry in group.longest]
    problems = Counter(entry.label for entry in entries)
    entries.sort(key=lambda entry: (entry.place, -problems[entry.label]))
    first, *others = methods = list(dict.fromkeys(e.label for e in entries))[:MOST_ENTRIES]
    rows, counts = [], {method: Counter[str]() for method in others}
    for group in groups:
        cells = {entry.label: _mean(group, entry) for entry in group.longest}
        for method in (each for each in others if each in cells):
            sign = _sign(pairs.get(group, []), method, first)
            counts[method][sign] += 1
            cells[method] += f" {sign}"
        rows.append([group.title, *(cells.get(method, "") for method in methods)])
    totals = [
        "/".join(str(own[sign]) for sign in _SIGNS)
        + (f", {own[_UNTESTED]} {_UNTESTED}" if own[_UNTESTED] else "")
        for own in counts.values()
    ]
    rows.append([f"total {'/'.join(_SIGNS)}", "", *totals])
    cut = f" These are {MOST_ENTRIES} of {len(problems)} methods." * (len(problems) > MOST_ENTRIES)
    caption = (
        f"Mean ± standard deviation of {what}, over each method's finished runs. By the table of "
        f"tests, the column's method is better than {first} (+), worse (−), or not shown to "
        "differ (=). Those tests rank the runs and do not compare means, so a sign may go with "
        f"equal means, or against them. Untested: too few runs.{cut}"
    )
    heading = "problem " if "problem" in methods else "problem"
    return Table(name, caption, pd.DataFrame(rows, columns=[heading, *methods]))


def mean_tables(groups: Sequence[ProblemRuns], verdicts: Sequence[Verdict]) -> Iterator[Table]:
    """A table for the problems with one cost and one for those with fronts, if methods meet."""
    scalar = [group for group in groups if group.scalar]
    if any(group.meetings for group in scalar):
        kinds = {group.has_optimum for group in scalar}
        what = "the final distance from the optimum" if True in kinds else "the best value"
        what += " (or of the best value, where no optimum is known)" * (len(kinds) > 1)
        yield _table("means", what, scalar, verdicts)
    several = [group for group in groups if not group.scalar]
    if any(group.meetings for group in several):
        yield _table("mean hypervolumes", "the hypervolume of all points", several, verdicts)
