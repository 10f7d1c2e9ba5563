"""Judges a paper's claim by stored runs, under each reading of what the paper leaves open."""

import math
from typing import NamedTuple

from pipeline.analysis.performance.statistics import interval
from pipeline.scorecard.claims import Claim
from pipeline.scorecard.estimates import COUNTS, estimate, ratio
from pipeline.scorecard.evidence import Evidence, NoData, NotOne
from pipeline.scorecard.verdicts import (
    NO_DATA,
    NO_VERDICT,
    NOT_TESTABLE,
    Figure,
    verdict_of_readings,
)


class Reading(NamedTuple):
    claim: Claim
    figure: Figure | None = None
    runs: int | None = None
    doubt: str = ""


class Judged(NamedTuple):
    claim: Claim
    verdict: str
    readings: list[Reading]
    reason: str = ""  # for a claim that could not be judged


def _read(evidence: Evidence, claim: Claim) -> Reading:
    assert claim.statistic and claim.of
    try:
        ours, *others = (
            estimate(evidence, claim.statistic, claim.of | changes, claim.paper_runs)
            for changes in [{}, *(claim.over or [])]
        )
    except NoData:
        return Reading(claim)
    except NotOne as error:
        return Reading(claim, doubt=str(error))
    if others:
        ours = ratio(ours, others)
    if math.isnan(ours.value) and not others:
        return Reading(claim)
    (low, high), (least, most) = interval(ours.resampled), interval(ours.repeated)
    is_count = claim.statistic in COUNTS and not others
    # Our interval for a count has fractions, which no repeat could give.
    allowed = (least, most) if is_count else (min(low, least), max(high, most))
    return Reading(claim, Figure(ours.value, (low, high), allowed, is_count), ours.runs, ours.doubt)


def judge(evidence: Evidence, claim: Claim) -> Judged:
    if claim.missing:
        return Judged(claim, NOT_TESTABLE, [Reading(claim)], claim.missing)
    readings = [_read(evidence, each) for each in claim.readings]
    for each in (each for each in readings if each.doubt):
        return Judged(claim, NO_VERDICT, readings, each.doubt)
    figures = [each.figure for each in readings if each.figure]
    if len(figures) < len(readings):
        return Judged(claim, NO_DATA, readings)
    return Judged(claim, verdict_of_readings(claim, figures), readings)
