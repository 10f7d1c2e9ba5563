"""Decides whether two sound databases have the same bytes, the same conclusions, or neither."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from pipeline.analysis.designs.descriptions import listed
from pipeline.analysis.grouping.labels import variant_labels
from pipeline.analysis.performance.statistics import holm
from pipeline.analysis.selection.choosing import select_from
from pipeline.report.comparison.groups import group_by_problem
from pipeline.report.comparison.names import name_methods
from pipeline.report.sections.provenance import launches_of
from pipeline.store.database import Database
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.studies import KINDS
from pipeline.verify.against import conclusions
from pipeline.verify.against.conclusions import Check
from pipeline.verify.against.matching import match_configurations, match_studies
from pipeline.verify.against.runs import Match, Side

# Together they are the chance of any false alarm, however many figures and verdicts there are.
_FIGURES_LEVEL, _VERDICTS_LEVEL = 0.04, 0.01
_MOST_FOLLOWED = 50  # runs of one subject whose traces are read to see how they part


def _names(rows: Sequence[ConfigurationRow]) -> dict[ConfigurationRow, str]:
    labels = zip(rows, variant_labels(rows), strict=True)
    return {row: f"{row.algorithm} on {row.problem} {label}".strip() for row, label in labels}


def _by_rounding(matches: Sequence[Match]) -> bool:
    """Whether most runs that differ begin to do so in their last digits, as on other processors."""
    if not any(match.shared for match in matches):
        return False
    runs = [(match, seed) for match in matches for seed in match.changed]
    followed = runs[:: len(runs) // _MOST_FOLLOWED + 1]
    return 2 * sum(match.parts_by_rounding(seed) for match, seed in followed) >= len(followed)


class Agreement:
    """``theirs`` may hold a sample of the runs of ``ours``. They agree without ``differences``."""

    def __init__(self, ours: Database, theirs: Database) -> None:
        self._ours, self._theirs = ours, theirs
        self.differences: list[str] = []
        self.notes: list[str] = []
        self._configurations = found = match_configurations(ours, theirs)
        self._studies = match_studies(ours, theirs)
        self._sweeps = [set(each.configuration_ids) for each in select_from([ours, theirs])]
        self._matches = [Match(Side(ours, a), Side(theirs, b)) for a, b in found.pairs]
        self.shared = sum(len(each.shared) for each in self._matches)
        self.changed = sum(len(each.changed) for each in self._matches)
        self.tested = 0
        self._compare_contents()
        self.same_bytes = all(each.same_bytes for each in self._matches) and not found.only_theirs
        if not (self.same_bytes or any(each.faults for each in self._matches)):
            self._compare_conclusions()

    def _compare_contents(self) -> None:
        found, matches, studies = self._configurations, self._matches, self._studies
        ours, theirs = self._ours.name, self._theirs.name
        names = _names([*(a for a, _ in found.pairs), *found.only_ours, *found.only_theirs])
        for match in matches:
            self.differences += [f"{names[match.ours.configuration]}: {f}." for f in match.faults]
        # A search that took another turn has other trials, but a sweep's settings are given.
        new = [names[each] for each in found.only_theirs if each.id in self._sweeps[1]]
        new += [f"the {KINDS[each.kind]} {each.name}" for each in studies.only_theirs]
        self.differences += [f"Only {theirs} has {name}." for name in new]
        if not any(each.ours.done and each.theirs.done for each in matches):
            self.differences.append("No setting has finished runs in both.")
        trials = [each for each in found.only_theirs if each.id not in self._sweeps[1]]
        for database, only in ((ours, found.only_ours), (theirs, trials)):
            if only:
                some = listed(names[each][:100] for each in only)
                self.notes.append(f"Settings that only {database} has: {len(only)} ({some}).")
        if only_ours := listed(each.name for each in studies.only_ours):
            self.notes.append(f"Studies that only {ours} has: {only_ours}.")
        missing = sum(len(each.ours.done) - len(each.shared) for each in matches)
        for database, count in ((ours, missing), (theirs, sum(len(e.extra) for e in matches))):
            if count:
                self.notes.append(f"Finished runs of shared settings only in {database}: {count}.")

    def _compare_conclusions(self) -> None:
        matches = {
            m.ours.configuration.id: m for m in self._matches if m.ours.done and m.theirs.done
        }
        figures, verdicts, behind = list[Check](), list[Check](), dict[str, list[Match]]()
        groups = group_by_problem(self._ours, list(self._with_figures(matches)), None)
        name_methods(groups, launches_of(self._ours))
        for group in groups:
            other, tested = conclusions.mirrored(group, matches), len(figures)
            for a, b in zip(group.entries, other.entries, strict=True):
                own = [matches[part.configuration.id] for part in a.sample.parts]
                if not all(each.same_bytes for each in own):
                    behind[subject := f"{a.label} on {group.title}"] = own
                    figures += conclusions.figure_checks(subject, a, b)
            if len(figures) > tested:
                verdicts += conclusions.verdict_checks(group, other)
        covered, methods = {each for own in behind.values() for each in own}, defaultdict(list)
        for match in (each for each in matches.values() if each.changed):
            methods[f"{match.ours.configuration.algorithm} over all settings"].append(match)
        for subject, own in methods.items():
            figures.append(conclusions.drift_check(subject, own))
            if rest := [each for each in own if each not in covered]:
                behind[subject] = rest
        for ours, theirs in self._studies.pairs:
            subject = f"The {KINDS[ours.kind]} {ours.name}"
            figures += conclusions.effect_checks(subject, ours, theirs)
            verdicts += conclusions.study_verdict_check(subject, ours, theirs)
            if (ours.outcome or {}).get("params") != (theirs.outcome or {}).get("params"):
                self.notes.append(f"{subject} found another winner, as a search may by chance.")
        self.tested = len(figures)
        self._judge(figures, _FIGURES_LEVEL)
        for check in self._judge(verdicts, _VERDICTS_LEVEL):
            if check.finding:
                self.notes.append(f"{check.subject}: {check.finding}, within chance among so many.")
        able = {each.subject for each in figures if each.least_p * len(figures) < _FIGURES_LEVEL}
        self._judge_few({name: own for name, own in behind.items() if name not in able})

    def _with_figures(self, matches: dict[int, Match]) -> Iterator[ConfigurationRow]:
        """The settings of sweeps, and each study's defaults and winner."""
        outcomes = (ours.outcome or {} for ours, _ in self._studies.pairs)
        fresh = {key for o in outcomes for each in o.get("fresh", [])[:2] for key in each["keys"]}
        for match in matches.values():
            a, b = match.ours.configuration, match.theirs.configuration
            if a.id in self._sweeps[0] or b.id in self._sweeps[1] or a.key in fresh:
                yield a

    def _judge(self, checks: Sequence[Check], level: float) -> list[Check]:
        """Note those that differ after Holm's correction, and return the others."""
        differs = holm(np.array([each.p for each in checks])) < level
        judged = list(zip(checks, differs, strict=True))
        self.differences += [f"{c.subject}: {c.finding} (p = {c.p:.1g})." for c, d in judged if d]
        return [check for check, different in judged if not different]

    def _judge_few(self, subjects: dict[str, list[Match]]) -> None:
        """Where no test could show a change, only runs that part by rounding are let pass."""
        passed = [name for name, own in subjects.items() if _by_rounding(own)]
        self.differences += [
            f"{name}: the runs differ by more than rounding, or have other seeds, and are too few "
            "to show that the conclusions hold. Run more seeds."
            for name in subjects
            if name not in passed
        ]
        if passed:
            self.notes.append(
                f"Too few runs for a test, but no sign of more than rounding: {listed(passed)}."
            )
