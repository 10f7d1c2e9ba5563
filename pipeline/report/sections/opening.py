"""The sentences with which the page starts: what was run, what failed, and who won where."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import pandas as pd

from pipeline.analysis.designs.descriptions import counted, listed
from pipeline.analysis.performance.summary import beyond_optimum
from pipeline.analysis.sensitivity.surface_findings import Findings
from pipeline.analysis.studies.account import Account
from pipeline.report.comparison.groups import MOST_ENTRIES, MethodRuns, ProblemRuns
from pipeline.report.comparison.verdicts import Verdict, beyond_chance, standings
from pipeline.report.render.page import Note, Part
from pipeline.report.render.tables import Table

_MOST_WINNERS = 4
_OF_STUDY = {
    "better": "finds settings that beat the defaults on fresh seeds",
    "worse": "finds settings that lose to the defaults on fresh seeds",
    "untested": "has too few fresh seeds to test its winner",
    "unclear": "finds no settings that clearly beat the defaults on fresh seeds",
}


def _problems(groups: Sequence[ProblemRuns]) -> str:
    if len(groups) <= 3:
        return listed(group.title for group in groups)
    return f"{len(groups):,} problems"


def _mapped(surfaces: Sequence[Findings]) -> str:
    problems = list(dict.fromkeys(each.name.problem for each in surfaces))
    where = " and on ".join(problems)
    if len(problems) > 2:
        names = listed(each.study.settings["problems"][0] for each in surfaces)
        where = f"{len(problems):,} problems ({names})"
    return (
        f"{counted(len(surfaces), 'surface')} {'map' if len(surfaces) > 1 else 'maps'} "
        f"{listed(each.name.algorithm for each in surfaces)} over "
        f"{listed(name for each in surfaces for name in each.surface.names)}, on {where}."
    )


def what_was_run(
    sources: Sequence[str],
    groups: Sequence[ProblemRuns],
    studies: Sequence[Account],
    surfaces: Sequence[Findings] = (),
) -> Iterator[Note]:
    sentences = []
    if entries := [entry for group in groups for entry in group.entries]:
        runs = counted(sum(len(entry.sample) for entry in entries), "finished run")
        where = _problems(groups)
        if len(groups) > 3:
            dims = listed((str(dim) for dim in sorted({group.dim for group in groups})), 6)
            where += f" ({listed(group.name for group in groups)}; in {dims} variables)"
        budgets = sorted({entry.configuration.budget for entry in entries})
        budget = " to ".join(f"{each:,}" for each in dict.fromkeys([budgets[0], budgets[-1]]))
        methods = listed((entry.label for entry in entries), 8)
        sentences.append(f"{runs} of {methods} on {where}, with {budget} evaluations allowed each.")
        if any(len(group.instances) > 1 for group in groups):
            sentences.append("The moved instances of a function count as one problem.")
    for account in studies[:3]:
        study, outcome = account.study, account.outcome
        if study.kind == "sensitivity":
            sentences.append(f"In {study.name}: {account.what_matters()[0]}")
        else:
            verdict = outcome["verdict"] if outcome["params"] else "unclear"
            sentences.append(f"The study {study.name} {_OF_STUDY[verdict]}.")
    if len(studies) > 3:
        sentences.append(f"{len(studies) - 3:,} more studies follow.")
    if surfaces:
        sentences.append(_mapped(surfaces))
    yield Note(f"From {', '.join(sources)}. {' '.join(sentences)}".strip())
    if unsure := listed(group.name for group in groups if not group.one_version):
        yield Note(
            f"Format 1 does not show whether the objective of {unsure} was edited between its "
            "commands; giving them again settles that, and calls nothing if it was not.",
            warning=True,
        )
    if wrong := [g for g in groups if any(beyond_optimum(entry.sample) for entry in g.entries)]:
        yield Note(
            f"A value of {_problems(wrong)} is better than its stated optimum, so its successes, "
            "curves and verdicts mean little. Correct problem.optimum, and give the sweep again.",
            warning=True,
        )


def what_failed(partial: pd.DataFrame) -> Iterator[Note]:
    sentences, failed = [], partial[partial.status == "failed"]
    if len(failed):
        who = listed(failed.method + " on " + failed.problem, 3)
        errors = Counter(failed.error)
        error = errors.most_common(1)[0][0].rstrip(".")
        kind = "The commonest error" if len(errors) > 1 else "The error"
        sentences.append(f"{counted(len(failed), 'run')} failed, of {who}. {kind}: {error}.")
    if unfinished := len(partial) - len(failed):
        sentences.append(f"{counted(unfinished, 'run')} did not finish yet.")
    if sentences:
        bias = "Statistics cover finished runs alone, which may flatter a method."
        yield Note(" ".join([*sentences, bias]), warning=True)


def who_won(verdicts: Sequence[Verdict]) -> Iterator[Part]:
    if not verdicts:
        return
    won, shared, level, few = defaultdict(list), [], [], []
    for each in verdicts:
        if each.winner:
            won[each.winner].append(each.group)
        elif each.decided:
            shared.append(each)
        elif each.enough:
            level.append(each.group)
        else:
            few.append(each.group)
    winners = sorted(won.items(), key=lambda item: -len(item[1]))
    table = standings(verdicts)
    sentences = _best_record(table, verdicts) if len(verdicts) > 3 else []
    sentences += [
        f"On {_problems(own)}, {name} beats every other method."
        for name, own in winners[:_MOST_WINNERS]
    ]
    if rest := [group for _, own in winners[_MOST_WINNERS:] for group in own]:
        sentences.append(f"Other methods do so on {_problems(rest)}.")
    if len(shared) <= 2 and all(each.leaders for each in shared):
        sentences += [
            f"On {each.group.title}, no method beats {listed(each.leaders, last='or')}, "
            "but none beats all the others."
            for each in shared
        ]
    else:
        where = _problems([each.group for each in shared])
        sentences.append(f"On {where}, some methods differ, but none beats all the others.")
    if (won or shared) and not beyond_chance(verdicts):
        sentences.append(f"Among {len(verdicts):,} problems, chance alone may give that much.")
    if level:
        sentences.append(f"On {_problems(level)}, the tests show no difference.")
    if few:
        sentences.append(f"On {_problems(few)}, the runs are too few for a test. Add seeds.")
    yield Note(" ".join(sentences))
    if alike := [each.group for each in verdicts if any(map(_on_one_seed, each.group.shown))]:
        yield Note(
            f"On {_problems(alike)}, a method ran every instance with one seed. Such runs share "
            "their random numbers, so the tests hold for that seed alone. For independent runs, "
            "give 'seed=${problem.instance}'.",
            warning=True,
        )
    yield Table("standings", _rule(verdicts), table)


def _on_one_seed(entry: MethodRuns) -> bool:
    return len(entry.sample) > 1 and len(set(entry.sample.run_seeds.tolist())) == 1


def _best_record(table: pd.DataFrame, verdicts: Sequence[Verdict]) -> list[str]:
    """A sentence on the method with the most wins less losses, or none.

    Only methods that ran on the most problems count, and none is named if another did better, or
    if chance may have given its wins.
    """
    rows = table[table.problems == table.problems.max()]
    lead = rows.wins - rows.losses
    if len(rows) < 2 or lead.max() < max(1, (table.wins - table.losses).max()):
        return []
    best = rows[lead == lead.max()]
    if not any(beyond_chance(verdicts, method) for method in best.method):
        return []
    verb = "have" if len(best) > 1 else "has"
    return [f"Over {best.problems.max()} problems, {listed(best.method)} {verb} the best record."]


def _rule(verdicts: Sequence[Verdict]) -> str:
    groups = [each.group for each in verdicts]
    text = (
        "Each pair of methods meets on each problem, in a rank-sum test at 5% with Holm's "
        "correction; a tie means that no difference was shown. A method leads where it wins and "
        "never loses."
    )
    if any(group.scalar for group in groups):
        text += (
            " Values within the tolerance are equal, and then the run that got there sooner is "
            "better."
        )
    if not all(group.scalar for group in groups):
        text += " Fronts are compared by the hypervolume of all points evaluated."
    if any(len({e.configuration.budget for e in group.entries}) > 1 for group in groups):
        text += " Two methods with different budgets meet at the smaller."
    if any(group.longest != group.shown for group in groups):
        text += " A method's shorter runs meet only those of equal budget, and lead nowhere."
    if any(len(group.entries) > MOST_ENTRIES for group in groups):
        text += f" Only a problem's {MOST_ENTRIES} best methods are tested."
    return text
