"""Which method is better on each problem, by rank-sum tests."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from pipeline.analysis.performance.statistics import holm
from pipeline.report.comparison.groups import ProblemRuns
from pipeline.report.comparison.rank_sum import LEVEL, Runs, rank_sum
from pipeline.report.comparison.scores import Scorer


class Pair(NamedTuple):
    a: str
    b: str
    basis: str  # what their runs were compared on
    a12: float  # the chance that a run of a beats a run of b
    p: float
    holm_p: float = 1.0
    better: str = ""  # empty for a tie
    enough: bool = False  # False if no outcome of so few runs would be significant


class Verdict(NamedTuple):
    group: ProblemRuns
    pairs: list[Pair]

    @property
    def deciding(self) -> list[Pair]:
        """The pairs in which each method has its largest budget."""
        longest = {entry.label for entry in self.group.longest}
        return [pair for pair in self.pairs if {pair.a, pair.b} <= longest]

    @property
    def enough(self) -> bool:
        return any(pair.enough for pair in self.deciding)

    @property
    def decided(self) -> list[Pair]:
        """The deciding pairs in which one method was shown to be better."""
        return [pair for pair in self.deciding if pair.better]

    @property
    def leaders(self) -> list[str]:
        """The methods that beat some other, and lose to none."""
        decided = self.decided
        beaten = {pair.b if pair.better == pair.a else pair.a for pair in decided}
        return list(dict.fromkeys(pair.better for pair in decided if pair.better not in beaten))

    @property
    def winner(self) -> str:
        """The method that beats every other, or an empty string."""
        longest, wins = self.group.longest, Counter(pair.better for pair in self.decided)
        for entry in longest:
            if wins[entry.label] == len({*self.group.rivals_of(entry)} & {*longest}) > 0:
                return entry.label
        return ""


def verdict(scorer: Scorer) -> Verdict:
    tests = []
    for meeting in scorer.group.meetings:
        basis, scores = scorer(meeting)
        a, b = (Runs(scores[each], scorer.seeds(each, meeting)) for each in meeting)
        if min(len(a.scores), len(b.scores)) > 1:
            a12, p, least = rank_sum(a, b)
            tests.append((Pair(meeting[0].label, meeting[1].label, basis, a12, p), least))
    pairs, adjusted = [], holm(np.array([pair.p for pair, _ in tests]))
    for (pair, least), p in zip(tests, adjusted, strict=True):
        better = "" if p >= LEVEL else pair.a if pair.a12 > 0.5 else pair.b
        enough = bool(better) or least * len(tests) < LEVEL
        pairs.append(pair._replace(holm_p=p, better=better, enough=enough))
    return Verdict(scorer.group, pairs)


def beyond_chance(verdicts: Sequence[Verdict], method: str = "") -> bool:
    """Whether the wins, of one method or of any, still show a difference over all these problems.

    Each problem is tested at 5%, so of many some have a winner by chance. This is Simes's test.
    """
    least = [
        min(
            (pair.holm_p for pair in each.pairs if pair.better and method in ("", pair.better)),
            default=1.0,
        )
        for each in verdicts
        if any(pair.enough for pair in each.pairs)
    ]
    return bool(least) and stats.false_discovery_control(least).min() < LEVEL


def tests_frame(verdicts: Sequence[Verdict]) -> pd.DataFrame:
    rows = [
        (each.group.title, *pair[:-2], pair.better if pair.enough else "untested")
        for each in verdicts
        for pair in each.pairs
    ]
    names = ["problem", "A", "B", "compared on", "A12", "p", "Holm p", "better"]
    return pd.DataFrame(rows, columns=names)


def winners_frame(verdicts: Sequence[Verdict]) -> pd.DataFrame:
    rows = []
    for each in verdicts:
        if each.winner:
            outcome = "beats every other method"
        elif each.leaders:
            outcome = "unbeaten, and ahead of some"
        elif each.decided:
            outcome = "every method that wins also loses"
        else:
            outcome = "no difference shown" if each.enough else "too few runs to test"
        rows.append((each.group.title, ", ".join(each.leaders), outcome))
    return pd.DataFrame(rows, columns=["problem", "leading", "verdict"])


def standings(verdicts: Sequence[Verdict]) -> pd.DataFrame:
    """A row for each method, the best first."""
    names = ["problems", "wins", "ties", "losses", "untested", "leads on", "failed runs"]
    counts: dict[str, Counter[str]] = {}
    for each in verdicts:
        for entry in each.group.everything:
            if entry in each.group.shown or entry.sample.failed:
                own = counts.setdefault(entry.label, Counter())
                own["failed runs"] += entry.sample.failed
        for entry in each.group.shown:
            counts[entry.label].update(problems=1, untested=len(each.group.rivals_of(entry)))
        for pair in (pair for pair in each.pairs if pair.enough):
            for name in (pair.a, pair.b):
                outcome = "wins" if pair.better == name else "losses" if pair.better else "ties"
                counts[name].update({outcome: 1, "untested": -1})
        for name in each.leaders:
            counts[name]["leads on"] += 1
    rows = [[method, *(own[name] for name in names)] for method, own in counts.items()]
    frame = pd.DataFrame(rows, columns=["method", *names])
    lead = (frame.wins - frame.losses) / (frame.wins + frame.ties + frame.losses)
    # A method that met no other has NaN, and so comes last.
    frame = frame.loc[lead.sort_values(ascending=False, kind="stable").index]
    return frame.drop(columns=[] if frame.untested.any() else "untested")
