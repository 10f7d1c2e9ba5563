"""Gives each method one name on all problems, so that it can be ranked across them."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from pipeline.analysis.grouping.labels import differences, flatten, rounded
from pipeline.analysis.grouping.methods import code_labels, source_hash
from pipeline.configuration.identity import REFERENCES, canonical
from pipeline.report.comparison.groups import MethodRuns, ProblemRuns

Launches = Mapping[int, set[int]]  # the commands that made runs, by configuration id

_IGNORED = {f"problem.{key}" for key in REFERENCES}


def name_methods(groups: Sequence[ProblemRuns], launches: Launches) -> None:
    """Set each entry's ``variant``: the words that follow its algorithm's name."""
    rivals: dict[str, dict[ProblemRuns, list[MethodRuns]]] = defaultdict(lambda: defaultdict(list))
    for group in groups:
        for entry in group.everything:
            rivals[entry.algorithm][group].append(entry)
    for by_problem in rivals.values():
        _name_variants(list(by_problem.values()), launches)


def _flats(entries: Sequence[MethodRuns]) -> list[dict[str, str]]:
    """The flattened settings of one algorithm's variants on one problem.

    Variants with equal settings also get the key ``code``.
    """
    flats = [{k: v for k, v in flatten(e.settings) if k not in _IGNORED} for e in entries]
    by_settings = defaultdict(list)
    for entry, flat in zip(entries, flats, strict=True):
        by_settings[canonical(flat)].append((entry, flat))
    for alike in (each for each in by_settings.values() if len(each) > 1):
        codes = code_labels([entry.configuration for entry, _ in alike])
        for (_, flat), code in zip(alike, codes, strict=True):
            flat["code"] = code
    return flats


def _name_variants(problems: Sequence[Sequence[MethodRuns]], launches: Launches) -> None:
    """Name one algorithm's variants. ``problems`` has a list of them for each problem.

    If most problems have only one variant, that one keeps the algorithm's plain name, and so does
    its counterpart on the other problems. It can then be ranked across them all.
    """
    flats = {e: flat for own in problems for e, flat in zip(own, _flats(own), strict=True)}
    # Settings that differ only between problems, as the papers' do, make no variant.
    keys = dict.fromkeys(
        key
        for own in problems
        for key in dict.fromkeys(key for entry in own for key in flats[entry])
        if len({flats[entry].get(key) for entry in own}) > 1
    )
    marks = {e: tuple((k, flat[k]) for k in keys if k in flat) for e, flat in flats.items()}
    alone = [own[0] for own in problems if len(own) == 1]
    mostly_alone = 2 * len(alone) >= len(problems)
    named = [e for own in problems if len(own) > 1 or not mostly_alone for e in own]
    kinds = list(dict.fromkeys(marks[entry] for entry in named))
    texts = dict(zip(kinds, differences(rounded([dict(kind) for kind in kinds])), strict=True))
    for entry in named:
        entry.variant = texts[marks[entry]]
    if not mostly_alone:
        return
    usual = Counter(marks[entry] for entry in alone)
    codes = {source_hash(entry.configuration) for entry in alone}
    for own in (each for each in problems if len(each) > 1 and all(e.variant for e in each)):
        likest = max(own, key=lambda entry: usual[marks[entry]])
        same_code = [e for e in own if "code" in flats[e] and source_hash(e.configuration) in codes]
        if len(same_code) == 1 and not usual[marks[likest]]:
            same_code[0].variant = ""
        elif plain := likest if usual[marks[likest]] else _first_alone(own, launches):
            plain.variant = ""


def _first_alone(entries: Sequence[MethodRuns], launches: Launches) -> MethodRuns | None:
    """The variant that was stored first, unless its launch also made one of the others."""
    first, *later = sorted(entries, key=lambda entry: entry.configuration.id)
    made = launches[first.configuration.id]
    return None if any(made & launches[each.configuration.id] for each in later) else first
