"""The one rule by which every claim is judged. The scorecard's opening gives it in words."""

from collections.abc import Sequence
from typing import NamedTuple

from pipeline.scorecard.claims import Claim

REPRODUCED, CLOSE, DEPENDS = "reproduced", "close", "depends on a setting"
DIFFERS, UNDECIDED, NOT_TESTABLE = "differs", "undecided", "not testable"
NO_DATA, NO_VERDICT = "no data", "no verdict"
VERDICTS = REPRODUCED, CLOSE, DEPENDS, DIFFERS, UNDECIDED, NOT_TESTABLE, NO_DATA, NO_VERDICT

_NEAR = 0.25  # of the paper's figure
_WIDEST_RATIO = 2  # of the ends of a continuous figure's interval
_WIDEST_COUNT = 0.25  # of the paper's runs

Span = tuple[float, float]


class Figure(NamedTuple):
    value: float
    interval: Span  # 95%, for our value
    allowed: Span  # 95%, for a repeat with as many runs as the paper had
    is_count: bool = False


def _is_wide(claim: Claim, ours: Figure) -> bool:
    low, high = ours.interval
    if not ours.is_count:
        return max(abs(low), abs(high)) > _WIDEST_RATIO * min(abs(low), abs(high))
    runs = claim.paper_runs or 1
    # Many counts may come up in one run, so only our usual one confirms it.
    return high - low > _WIDEST_COUNT * runs or (runs == 1 and ours.value != claim.paper)


def _is_near(ours: Figure, paper: float) -> bool:
    return not ours.is_count and abs(ours.value - paper) <= _NEAR * abs(paper)


def _of_number(claim: Claim, ours: Figure, paper: float) -> str:
    low, high = ours.allowed
    inside = low - claim.rounding <= paper <= high + claim.rounding
    if not inside and not _is_near(ours, paper):
        return DIFFERS
    if _is_wide(claim, ours):
        return UNDECIDED
    return REPRODUCED if inside else CLOSE


def _of_bound(ours: Figure, bound: float) -> str:
    if ours.interval[0] > bound:
        return REPRODUCED
    if ours.allowed[1] > bound:
        return UNDECIDED
    return CLOSE if _is_near(ours, bound) else DIFFERS


def _of_words(claim: Claim, ours: Figure) -> str:
    if claim.below is None:
        passing = [end > (claim.above or 0.0) for end in ours.interval]
    else:
        passing = [end < claim.below for end in ours.interval]
    return REPRODUCED if all(passing) else UNDECIDED if any(passing) else DIFFERS


def verdict(claim: Claim, ours: Figure) -> str:
    if claim.paper is not None:
        return _of_number(claim, ours, claim.paper)
    if claim.paper_above is not None:
        return _of_bound(ours, claim.paper_above)
    return _of_words(claim, ours)


def verdict_of_readings(claim: Claim, figures: Sequence[Figure]) -> str:
    """The verdict over all readings. If all agree with the paper, it is that of the first."""
    verdicts = [verdict(claim, each) for each in figures]
    if all(each in (REPRODUCED, CLOSE) for each in verdicts):
        return verdicts[0]
    values = [each.value for each in figures]
    between = claim.paper is not None and min(values) < claim.paper < max(values)
    if len(set(verdicts)) > 1 or (between and verdicts[0] == DIFFERS):
        return DEPENDS
    return verdicts[0]
