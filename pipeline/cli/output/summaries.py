"""Prints the summary of a sweep or of a database."""

from collections.abc import Mapping, Sequence

from pipeline.analysis.grouping.fairness import penalised_rivals
from pipeline.analysis.performance.pareto import (
    measure_runs,
    medians,
    reference_points,
)
from pipeline.analysis.performance.samples import Seeds
from pipeline.analysis.performance.summary import Summary, pool_instances, summarise
from pipeline.cli.output.tables import NOTHING, count, number, print_table
from pipeline.store.database import Database
from rwbs_core.printing import printable

_MOST_APART = 100  # rows; a longer table pools the instances of each function


def print_summaries(
    database: Database, seeds: Seeds, reference: Sequence[float] | None
) -> list[Summary]:
    summaries = summarise(database, seeds)
    several = [each for each in summaries if each.configuration.has_several_objectives]
    scalar = apart = [each for each in summaries if each.configuration.is_scalar]
    if len(apart) > _MOST_APART:
        scalar = pool_instances(database, apart)
    if scalar:
        _print(
            scalar,
            {
                "successes": [count(each.successes) for each in scalar],
                "ERT": [count(each.ert) for each in scalar],
                "mean crossing": [count(each.crossing) for each in scalar],
                "median best": [number(each.median_best) for each in scalar],
                "median tap error": [number(each.median_tap_error) for each in scalar],
                "no feasible point": [count(each.without_best or None) for each in scalar],
            },
        )
    if len(scalar) < len(apart):
        print(
            "Instances are pooled; where their optima differ, the median best is f - f_opt. "
            "To see who won: rwbs-lab report\n"
        )
    for name in dict.fromkeys(e.configuration.problem for e in scalar if e.beyond_optimum):
        print(
            printable(f"Warning: a value of {name} is better than its stated optimum, ")
            + "so successes and ERT mean little. Correct problem.optimum, or give a target.\n"
        )
    if unfair := penalised_rivals(database, [each.configuration for each in apart if each.runs]):
        print(printable(f"Warning: {unfair}") + "\n")
    if several:
        _print_fronts(database, several, seeds, reference)
    return summaries


def _print(summaries: Sequence[Summary], figures: Mapping[str, list[str]]) -> None:
    """Print a row for each summary, with these further columns. An empty column is left out."""
    names = {
        "algorithm": [each.configuration.algorithm for each in summaries],
        "problem": [each.configuration.problem for each in summaries],
    }
    if any(each.label for each in summaries):
        names["variant"] = [each.label for each in summaries]
    columns = {
        "dim": [count(each.configuration.dim) for each in summaries],
        "budget": [count(each.configuration.budget) for each in summaries],
        "runs": [count(each.runs) for each in summaries],
        **figures,
        "non-finite values": [count(each.non_finite or None) for each in summaries],
        "failed": [count(each.failed or None) for each in summaries],
        "unfinished": [count(each.unfinished or None) for each in summaries],
    }
    shown = {title: cells for title, cells in columns.items() if set(cells) != {NOTHING}}
    print_table(names | shown, left=len(names))
    print()


def _print_fronts(
    database: Database, summaries: Sequence[Summary], seeds: Seeds, given: Sequence[float] | None
) -> None:
    if not any(each.runs for each in summaries):  # measures are of finished runs
        _print(summaries, {})
        return
    configurations = [each.configuration for each in summaries]
    references = reference_points(database, configurations, seeds, given)
    measured = [measure_runs(database, c, seeds[c.id], references[c.id]) for c in configurations]
    titles = "points", "hypervolume", "hv_ratio", "IGD+", "spread", "segments"
    for kind, heading in (("final", "the final population"), ("overall", "all points evaluated")):
        print(f"Medians for the non-dominated part of {heading}:")
        sets = [[getattr(run, kind) for run in runs] for runs in measured]
        rows = [medians(each) if each else [None] * len(titles) for each in sets]
        figures = {title: [number(row[i], 4) for row in rows] for i, title in enumerate(titles)}
        empty = [count(sum(not each.points for each in runs) or None) for runs in sets]
        _print(summaries, figures | {"no feasible point": empty})
    lines: dict[str, None] = {}
    for each in (summary.configuration for summary in summaries if summary.runs):
        point = references[each.id] * each.parsed_layout.signs
        lines[f"{each.problem} [{', '.join(map(number, point))}]"] = None
    print(printable(f"Reference points: {'; '.join(lines)}"))
