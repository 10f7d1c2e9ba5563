"""Reads and checks the papers' claims, which are written in conf/claims/."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.scorecard.estimates import STATISTICS
from pipeline.sweep.composer import plain
from pipeline.sweep.files import read_yaml
from rwbs_core.errors import InputError
from rwbs_core.model.parameters import Count, NotNegative, check_arguments, suggestion

_TESTS = "paper", "paper_above", "below", "above"


class Claim(NamedTuple):
    claim: str
    statistic: str | None = None
    of: dict[str, Any] | None = None  # the experiment, and what picks one of its configurations
    over: list[dict[str, Any]] | None = None  # divide by the lowest of these, as changes to ``of``
    paper: float | None = None
    paper_above: float | None = None  # it prints only a lower bound
    below: float | None = None  # for a claim in words, where our whole interval must lie
    above: float | None = None
    missing: str | None = None  # what the paper omits, if that rules out any test
    source: str = ""  # the paper's section, table or figure
    paper_runs: Count | None = None  # the runs behind the paper's figure
    rounding: NotNegative = 0.0  # half a unit of its last printed digit, where that matters
    reading: str = ""  # how this row fills in a setting that the paper omits
    otherwise: list[dict[str, Any]] | None = None  # other readings, as changes to this one

    @property
    def readings(self) -> list["Claim"]:
        others = [
            self._replace(**each)._replace(of=(self.of or {}) | (each.get("of") or {}))
            for each in self.otherwise or []
        ]
        return [self, *others]


class Section(NamedTuple):
    title: str
    method: str
    claims: list[dict[str, Any]]
    shared: dict[str, Any] | None = None  # keys of all its claims
    ours: bool = False  # our own findings, which are no part of the tally


def _other_reading(
    reading: str,
    statistic: str | None = None,
    of: dict[str, Any] | None = None,
    over: list[dict[str, Any]] | None = None,
) -> None: ...


def _check(claim: Claim, place: str) -> None:
    if claim.statistic not in STATISTICS:
        advice = suggestion(str(claim.statistic), STATISTICS)
        raise InputError(f"{place}unknown statistic '{claim.statistic}'. {advice}")
    if sum(getattr(claim, key) is not None for key in _TESTS) != 1:
        raise InputError(f"{place}'{claim.claim}' needs exactly one of {', '.join(_TESTS)}.")
    if "experiment" not in (claim.of or {}):
        raise InputError(f"{place}'{claim.claim}' names no runs. Give it of.experiment.")


def read_claims(path: Path) -> Iterator[tuple[Section, list[Claim]]]:
    place = f"{path.name}: "
    for given in plain(read_yaml(path)).get("sections") or []:
        section = Section(**check_arguments(Section, given, place))
        shared, claims = section.shared or {}, []
        for own in section.claims:
            merged = shared | own | {"of": shared.get("of", {}) | own.get("of", {})}
            claim = Claim(**check_arguments(Claim, merged, place))
            for other in claim.otherwise or []:
                check_arguments(_other_reading, other, f"{place}otherwise.")
            for each in [] if claim.missing else claim.readings:
                _check(each, place)
            claims.append(claim)
        yield section, claims
