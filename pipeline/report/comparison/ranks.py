"""Ranks of methods over functions, as in Demšar, "Statistical comparisons of classifiers"."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.report.comparison.groups import ProblemRuns
from pipeline.report.comparison.rank_sum import LEVEL
from pipeline.report.comparison.scores import Scorer
from rwbs_core.model.problem import Array

_SHUFFLES = 20_000
_MOST_SETS = 100  # of methods; each pair's overlap is tried as the methods of a block


class Block(NamedTuple):
    """Functions that each count once, and the methods that ran on them all."""

    kind: str  # such as "in 5-D"
    groups: list[ProblemRuns]
    methods: list[str]
    left_out: list[str]  # methods and problems

    @property
    def title(self) -> str:
        return f"{len(self.groups)} problems {self.kind}".strip()


class Ranking(NamedTuple):
    means: pd.Series
    critical: float  # Nemenyi's difference at 5%
    p: float  # of Friedman's test that all methods are alike

    @property
    def tested(self) -> bool:
        """Whether any two mean ranks could differ by the critical difference."""
        return self.critical < len(self.means) - 1


def blocks(groups: Sequence[ProblemRuns]) -> list[Block]:
    """Split the problems into sets that can each be ranked as a whole.

    The tests need independent problems. So a function's dimensions go to different blocks, as do
    its instance 0 and its moved instances.
    """
    dims, places = defaultdict(set), defaultdict(set)
    for group in groups:
        dims[group.function].add(group.dim)
        places[group.function].add(group.moved)
    by_dim, by_place = (any(len(each) > 1 for each in kind.values()) for kind in (dims, places))
    kinds = defaultdict(list)
    for group in groups:
        words = [] if group.scalar else ["with several objectives"]
        words += [f"in {group.dim}-D"] if by_dim else []
        if by_place and group.scalar:
            words.append("on moved instances" if group.moved else "at instance 0")
        kinds[" ".join(words)].append(group)
    return [block for kind, own in kinds.items() for block in _complete(kind, own)]


def _complete(kind: str, groups: Sequence[ProblemRuns]) -> Iterator[Block]:
    """The largest table of methods and problems with no gap, and then that of the rest."""
    rest = {group: frozenset(entry.label for entry in group.shown) for group in groups}
    while rest:
        sets = list(dict.fromkeys(rest.values()))[:_MOST_SETS]
        tried = [*sets, frozenset.intersection(*sets)]
        tried += [a & b for a, b in itertools.combinations(sets, 2)]
        tables = {
            methods: own
            for methods in dict.fromkeys(tried)
            if len(own := [g for g, labels in rest.items() if methods <= labels]) > 1 < len(methods)
        }
        if not tables:
            return
        methods, own = max(tables.items(), key=lambda t: (len(t[0]) * len(t[1]), len(t[1])))
        labels = list(dict.fromkeys(entry.label for group in own for entry in group.entries))
        left_out = [label for label in labels if label not in methods]
        left_out += [group.title for group in groups if group not in own]
        yield Block(kind, own, [label for label in labels if label in methods], left_out)
        rest = {group: labels for group, labels in rest.items() if group not in own}


def ranking(block: Block, scorers: Mapping[ProblemRuns, Scorer]) -> Ranking:
    """The methods' mean ranks. On each problem they are ordered by the mean rank of their runs."""
    rows = []
    for group in block.groups:
        entries = [entry for entry in group.shown if entry.label in block.methods]
        scored = scorers[group](entries)
        scores = [scored.of[entry] for entry in entries]
        places = np.split(stats.rankdata(np.concatenate(scores)), np.cumsum([*map(len, scores)]))
        order = stats.rankdata([each.mean() for each in places[:-1]])
        rows.append(dict(zip((entry.label for entry in entries), order, strict=True)))
    ranks = pd.DataFrame(rows)
    return Ranking(ranks.mean().sort_values(), *rank_tests(ranks.to_numpy()))


def rank_tests(ranks: Array) -> tuple[float, float]:
    """Nemenyi's critical difference and Friedman's p, from a row of ranks for each problem.

    Their usual formulas are for many problems, and find too much in few. So each is checked against
    tables whose rows are shuffled, and the more cautious answer stands.
    """
    problems, methods = ranks.shape
    centred = ranks - (methods + 1) / 2
    rng, sums = np.random.default_rng(0), np.zeros((_SHUFFLES, methods))
    for row in np.sort(centred):  # sorted, so that the methods' order changes nothing
        sums += rng.permuted(np.tile(row, (_SHUFFLES, 1)), axis=1)
    unit = np.sqrt(methods * (methods + 1) / (6 * problems))
    critical = stats.studentized_range.ppf(1 - LEVEL, methods, np.inf) / np.sqrt(2) * unit
    widest = np.quantile(np.ptp(sums, axis=1), 1 - LEVEL, method="higher") / problems
    spread = np.sum(centred.sum(axis=0) ** 2)
    p = float(stats.chi2.sf((methods - 1) * spread / (np.sum(centred**2) or 1.0), methods - 1))
    if p < LEVEL:
        p = max(p, float(np.mean(np.sum(sums**2, axis=1) >= spread)))
    # A difference of exactly ``widest`` is not significant, however the means round.
    return float(max(critical, widest + 1e-9)), p
