"""Decides what a report holds."""

import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from pipeline.analysis.designs.best import answers
from pipeline.analysis.grouping.fairness import penalised_rivals
from pipeline.analysis.selection.choosing import Selection
from pipeline.analysis.studies.account import Account
from pipeline.analysis.studies.reading import outcome_of
from pipeline.report.comparison import ranks
from pipeline.report.comparison.groups import ProblemRuns, group_by_problem
from pipeline.report.comparison.names import name_methods
from pipeline.report.comparison.scores import Scorer
from pipeline.report.comparison.style_file import Style, apply_style
from pipeline.report.comparison.verdicts import Verdict, tests_frame, verdict, winners_frame
from pipeline.report.figures import (
    channel,
    convergence,
    fronts,
    landscapes,
    logs,
    rankings,
    runtimes,
)
from pipeline.report.render.page import Note, Page, Part, Section
from pipeline.report.render.style import theme
from pipeline.report.render.tables import Table
from pipeline.report.sections import opening
from pipeline.report.sections.centre_bias import centre_bias
from pipeline.report.sections.designs import design_sections
from pipeline.report.sections.means import mean_tables
from pipeline.report.sections.partial_runs import partial_runs
from pipeline.report.sections.provenance import launches_of, provenance
from pipeline.report.sections.studies import study_parts
from pipeline.report.sections.summaries import summary_tables, targets_table
from pipeline.report.sections.surfaces import read_surfaces, surface_sections
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.studies import read_trials
from rwbs_core.errors import InputError

_MOST_CURVES = 144  # settings of one problem; BBOB has as many in COCO's six dimensions
_MOST_BLOCKS = 12

_SCALAR = [runtimes.ecdfs, convergence.final_values, landscapes.landscapes, channel.channel_errors]
_SEVERAL: list[Callable[[Sequence[ProblemRuns]], Iterator[Part]]] = [
    fronts.objective_spaces,
    fronts.decision_spaces,
    fronts.front_tables,
    fronts.attainment,
    fronts.many_objectives,
    fronts.hypervolumes,
]


def write_report(
    chosen: Selection,
    out: Path,
    sources: Sequence[str],
    reference: Sequence[float] | None,
    tolerance: float | None,
    announce: Callable[[int, int], None],
    style: Style,
) -> Path:
    """``announce`` is told how many parts are done, and of how many."""
    configurations = stored_configurations(chosen.database, chosen.configuration_ids)
    everything = group_by_problem(chosen.database, configurations, reference)
    sections = list(_sections(chosen, configurations, everything, sources, tolerance, style))
    page = Page(out)
    with theme(style, everything), warnings.catch_warnings():
        # Matplotlib warns of missing glyphs and of axes with no extent, which no user can mend.
        warnings.simplefilter("ignore")
        for done, section in enumerate(sections):
            announce(done, len(sections))
            page.add(section)
    return page.write()


def _sections(
    chosen: Selection,
    configurations: Sequence[ConfigurationRow],
    everything: Sequence[ProblemRuns],
    sources: Sequence[str],
    tolerance: float | None,
    style: Style,
) -> Iterator[Section]:
    database = chosen.database
    launches = launches_of(database)
    name_methods(everything, launches)
    apply_style(style, everything)
    groups = [group for group in everything if group.entries]
    # A built-in problem is there to compare methods, so its design is given only if none can be.
    compared = {group.name for group in groups}
    found = answers(
        database,
        [each for each in configurations if each.is_users or each.problem not in compared],
    )
    found.sort(key=lambda answer: not answer.problem.users)
    studies = [
        Account(study, outcome_of(database, study), read_trials(database, study))
        for study in chosen.studies
        if study.outcome
    ]
    surfaces = read_surfaces(database, chosen.studies)
    if not groups and not studies and not surfaces and not found:
        raise InputError("There is no run to report on. Run a sweep, or lift a filter.")
    scorers = {group: Scorer(group, tolerance) for group in groups}
    verdicts = [verdict(scorers[group]) for group in groups if group.meetings]
    partial = partial_runs(database, everything)

    run = list(opening.what_was_run(sources, groups, studies, surfaces))
    finished = [entry.configuration for group in groups for entry in group.entries]
    if unfair := penalised_rivals(database, finished):
        run.append(Note(unfair, warning=True))
    yield Section("", [*run, *opening.what_failed(partial)], folded=False)
    yield from design_sections(database, found)
    yield Section("Who won", opening.who_won(verdicts), folded=False)
    answered = bool(found or verdicts)
    yield Section("Summary", summary_tables(groups), folded=answered)
    caption = "Their evaluations count towards the designs, but towards no comparison."
    yield Section("Unfinished and failed runs", [Table("unfinished runs", caption, partial, 6)])
    yield Section("Tests", itertools.chain(_tests(verdicts), mean_tables(groups, verdicts)))
    yield Section("Over all problems", _overall(groups, scorers), prefix="summary")
    yield Section("Targets", _targets(groups), prefix="summary")
    yield Section("Centre bias", _centre_bias(groups), prefix="summary")
    for name, own in itertools.groupby(groups, key=lambda group: group.name):
        yield Section(name, _problem(list(own)), folded=answered or len(compared) > 1)
    for place, account in enumerate(studies):
        parts = study_parts(database, account, launches)
        yield Section(account.study.name, parts, folded=bool(groups) or place >= 3)
    yield from surface_sections(surfaces, folded=bool(groups))
    yield Section("Parameters, versions and commands", provenance(database, everything, launches))


def _tests(verdicts: Sequence[Verdict]) -> Iterator[Table]:
    yield Table("winners", "Who won where, by the tests below.", winners_frame(verdicts))
    yield Table(
        "tests",
        "Two-sided rank-sum tests, with Holm's correction within each problem. A12 is the chance "
        "that a run of A beats a run of B.",
        tests_frame(verdicts),
    )


def _overall(
    groups: Sequence[ProblemRuns], scorers: Mapping[ProblemRuns, Scorer]
) -> Iterator[Part]:
    blocks = ranks.blocks(groups)
    for block in sorted(blocks, key=lambda block: -len(block.groups))[:_MOST_BLOCKS]:
        ranking = ranks.ranking(block, scorers)
        if ranking.tested:
            yield rankings.critical_difference(block, ranking)
        else:
            yield Note(
                f"On {block.title}, no test of ranks can tell {len(block.methods)} methods apart, "
                "so there is no figure of the critical difference. Add problems."
                f"{rankings.left_out(block)}"
            )
        frame = pd.DataFrame({"method": ranking.means.index, "mean rank": ranking.means.to_numpy()})
        yield Table(f"ranks {block.kind}", f"Mean ranks over {block.title}.", frame)
        yield from runtimes.overall_ecdfs(block)
    if len(blocks) > _MOST_BLOCKS:
        yield Note(f"These are {_MOST_BLOCKS} of {len(blocks)} rankings. Filter to see the rest.")


def _targets(groups: Sequence[ProblemRuns]) -> Iterator[Part]:
    yield targets_table(groups)
    yield from runtimes.scaling(groups)


def _centre_bias(groups: Sequence[ProblemRuns]) -> Iterator[Part]:
    bias = centre_bias(groups)
    yield from rankings.centre_bias_chart(bias)
    caption = (
        "ERT on the moved instances together, and at instance 0, with a 95% bootstrap interval. "
        "It is widened to 1 unless a rank-sum test at 5% finds the same difference."
    )
    yield Table("centre bias", caption, bias.drop(columns="algorithm"))


def _problem(groups: Sequence[ProblemRuns]) -> Iterator[Part]:
    scalar = [group for group in groups if group.scalar]
    several = [group for group in groups if not group.scalar]
    most = convergence.MOST_DETAILED
    if len(scalar) > most or len(several) > most:
        drawn = min(len(scalar), _MOST_CURVES) + min(len(several), most)
        yield Note(
            f"{drawn} of this problem's {len(groups)} settings are drawn, and tables have all. "
            f"For every kind of figure, choose at most {most} with filters: problem.KEY=VALUE."
        )
    yield from convergence.convergence(scalar[:_MOST_CURVES])
    yield from logs.logged(groups[:most])
    yield from _drawn(_SCALAR, scalar if len(scalar) <= most else [])
    yield from _drawn(_SEVERAL, several[:most])


def _drawn(
    figures: Iterable[Callable[[Sequence[ProblemRuns]], Iterator[Part]]],
    groups: Sequence[ProblemRuns],
) -> Iterator[Part]:
    for draw in figures if groups else ():
        yield from draw(groups)
