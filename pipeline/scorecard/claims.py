"""Reads the claims in conf/claims/, and judges each by the one rule."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pipeline.analysis.selection import Selection
from pipeline.analysis.statistics import interval
from pipeline.scorecard.estimates import STATISTICS, Estimate, NoData, estimate
from pipeline.sweep.composer import plain
from pipeline.sweep.files import read_yaml
from rwbs_core.errors import InputError
from rwbs_core.parameters import check_arguments, suggestion

REPRODUCED, DIFFERS, NOT_TESTABLE, NO_DATA = "reproduced", "differs", "not testable", "no data"
VERDICTS = REPRODUCED, DIFFERS, NOT_TESTABLE, NO_DATA

_NEAR = 0.25  # of our value


class Claim(NamedTuple):
    claim: str
    statistic: str | None = None
    of: dict[str, Any] | None = None  # the experiment and the settings of its runs
    over: list[dict[str, Any]] | None = None  # divide by the lowest of these, as changes to ``of``
    paper: float | None = None
    paper_above: float | None = None  # it prints only a lower bound
    below: float | None = None  # for a claim in words, where our whole interval must lie
    above: float | None = None
    missing: str | None = None  # what the paper omits


class Section(NamedTuple):
    title: str
    method: str
    claims: list[dict[str, Any]]
    shared: dict[str, Any] | None = None  # keys of all its claims


class Judged(NamedTuple):
    claim: Claim
    verdict: str
    value: float | None = None
    low: float | None = None
    high: float | None = None
    runs: int | None = None


def read_claims(path: Path) -> Iterator[tuple[Section, list[Claim]]]:
    for given in plain(read_yaml(path)).get("sections") or []:
        section = Section(**check_arguments(Section, given, f"{path.name}: "))
        shared, claims = section.shared or {}, []
        for own in section.claims:
            merged = shared | own | {"of": shared.get("of", {}) | own.get("of", {})}
            claim = Claim(**check_arguments(Claim, merged, f"{path.name}: "))
            if not claim.missing and claim.statistic not in STATISTICS:
                advice = suggestion(str(claim.statistic), STATISTICS)
                raise InputError(f"{path.name}: unknown statistic '{claim.statistic}'. {advice}")
            claims.append(claim)
        yield section, claims


def verdict(claim: Claim, value: float, low: float, high: float) -> str:
    if claim.paper is not None:
        near = np.isfinite(value) and abs(claim.paper - value) <= _NEAR * abs(value)
        agrees = near or low <= claim.paper <= high
    elif claim.paper_above is not None:  # some value past the bound would agree
        agrees = max(high, (1 + _NEAR) * value) > claim.paper_above
    else:
        agrees = high < claim.below if claim.below is not None else low > (claim.above or 0.0)
    return REPRODUCED if agrees else DIFFERS


def _ratio(first: Estimate, others: list[Estimate]) -> Estimate:
    """Where both never succeed, the ratio tells nothing: it widens the interval at both ends."""
    rng = np.random.default_rng(0)
    size = len(first.resampled)
    lowest = np.min([rng.choice(each.resampled, size) for each in others], axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        ratios = first.resampled / lowest
        value = np.float64(first.value) / min(each.value for each in others)
    ratios = np.where(np.isnan(ratios), rng.choice([0.0, np.inf], size), ratios)
    return Estimate(float(value), ratios, first.runs)


def judge(chosen: Selection, claim: Claim) -> Judged:
    if claim.missing:
        return Judged(claim, NOT_TESTABLE)
    assert claim.statistic and claim.of
    try:
        ours = estimate(chosen, claim.statistic, claim.of)
        if claim.over:
            ours = _ratio(
                ours, [estimate(chosen, claim.statistic, claim.of | each) for each in claim.over]
            )
    except NoData:
        return Judged(claim, NO_DATA)
    if np.isnan(ours.value):
        return Judged(claim, NO_DATA)
    low, high = interval(ours.resampled)
    return Judged(claim, verdict(claim, ours.value, low, high), ours.value, low, high, ours.runs)
