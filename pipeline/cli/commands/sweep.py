"""The default command: run a sweep and summarise it."""

import itertools
import sys
from collections.abc import Mapping, Sequence

from pipeline.analysis.designs.repeats import repeating_configurations
from pipeline.analysis.performance.calls import count_calls, never_succeeded, repeated_share
from pipeline.analysis.performance.summary import Summary
from pipeline.cli.arguments import Arguments
from pipeline.cli.output.inspection import inspect_config
from pipeline.cli.output.progress import ProgressDisplay
from pipeline.cli.output.summaries import print_summaries
from pipeline.configuration.spec import Job
from pipeline.reuse.identity.superseded import with_old_runs
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import runs_of
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.schema.models import FAILED, Run
from pipeline.sweep.composer import Composer
from pipeline.sweep.launching import Executor
from pipeline.sweep.plan import plan
from rwbs_core.printing import printable

_ERRORS_SHOWN = 5
_MANY_REPEATS = 0.1
_MOST_SEARCHED = 20  # configurations, for repeats


def execute(arguments: Arguments) -> int:
    composer = Composer(arguments.flags.config_dir)
    if inspect_config(arguments, composer):
        return 0
    sweep = plan(composer, arguments.overrides, arguments.flags.multirun)
    run = Executor(composer, sweep.options)
    database = run.database
    parts = with_old_runs(database, sweep.jobs)
    with ProgressDisplay() as display:
        outcome = run(parts, display)

    jobs = dict(zip(outcome.configuration_ids, parts, strict=True))
    seeds = {number: job.seeds for number, job in jobs.items()}
    summaries = print_summaries(database, seeds, sweep.reference)
    total = sum(map(len, seeds.values()))
    if total == 1 and summaries[0].runs and summaries[0].configuration.is_scalar:
        _print_best(database, summaries[0].configuration, sweep.jobs[0].seeds)
    _print_calls(database, summaries, jobs)
    print(f"Runs: {outcome.new_runs} new, {total - outcome.new_runs} already stored.")
    print(f"Database: {database.name}")
    failed = {each.configuration.id: each for each in summaries if each.failed}
    if failed:
        _print_failures(database, failed, seeds)
    return 1 if _print_futile(database, summaries, jobs) or failed else 0


def _print_best(database: Database, configuration: ConfigurationRow, seeds: Sequence[int]) -> None:
    columns = [Run.id, Run.best_value, Run.best_at, Run.best_row]
    with database.reading() as connection:
        (run,) = runs_of(connection, columns, configuration.id, seeds)
    if run.best_row is None:
        print(f"Run {run.id} found no feasible point with a finite value.")
        return
    layout = configuration.parsed_layout
    print(f"Best value: {run.best_value!r} (run {run.id}, evaluation {run.best_at})")
    print(f"Best point: {printable(layout.describe(layout.unpack(run.best_row)[0]))}")
    if repeating_configurations(database, problem=configuration.problem):
        print("That value is one call's, and may be luck. The command best goes by the repeats.")


def _print_calls(database: Database, summaries: Sequence[Summary], jobs: Mapping[int, Job]) -> None:
    counts, shares = [], {}
    for index, stored in enumerate(each.configuration for each in summaries):
        problem, seeds = jobs[stored.id].configuration.problem, jobs[stored.id].seeds
        if problem.deterministic:
            counts.append(count_calls(database, stored, seeds))
        elif problem.code and not problem.takes_seed and index < _MOST_SEARCHED:
            shares[stored.algorithm, stored.problem] = repeated_share(database, stored, seeds)
    if counts:
        paid, reused, given = map(sum, zip(*counts, strict=True))
        print(
            f"Calls in these runs: {paid} paid, {reused} reused{f', {given} given' * (given > 0)}."
        )
    for (algorithm, name), share in shares.items():
        if share >= _MANY_REPEATS:
            line = f"{share:.0%} of {algorithm}'s calls on {name} repeated a point and got the same"
            print(printable(f"{line} value. With problem.deterministic=true they cost nothing."))


def _print_futile(
    database: Database, summaries: Sequence[Summary], jobs: Mapping[int, Job]
) -> bool:
    """Name the runs in which every call failed, and return whether there are any."""
    lines = [
        f"error: {stored.algorithm} on {stored.problem}, seed {seed}: every call failed. The "
        f"first: {message}"
        for stored in (each.configuration for each in summaries if each.non_finite)
        if jobs[stored.id].configuration.problem.tolerant
        for seed, message in never_succeeded(database, stored, jobs[stored.id].seeds)
    ]
    sys.stdout.flush()
    for line in lines[:_ERRORS_SHOWN]:
        print(printable(line), file=sys.stderr)
    if lines:
        cure = "Once the cause is mended, problem.on_error=fail has these calls made again."
        print(f"Runs in which every call failed: {len(lines)}. {cure}", file=sys.stderr)
    return bool(lines)


def _print_failures(
    database: Database, failed: Mapping[int, Summary], seeds: Mapping[int, Sequence[int]]
) -> None:
    with database.reading() as connection:
        lines = (
            f"error: {each.configuration.algorithm} on {each.configuration.problem}, "
            f"seed {run.seed}: {run.error}"
            for number, each in failed.items()
            for run in runs_of(connection, [Run.seed, Run.status, Run.error], number, seeds[number])
            if run.status == FAILED
        )
        shown = list(itertools.islice(lines, _ERRORS_SHOWN))
    sys.stdout.flush()
    for line in shown:
        print(printable(line), file=sys.stderr)
    total = sum(each.failed for each in failed.values())
    print(
        f"Failed runs: {total}. Their evaluations are kept, and the same command retries them.",
        file=sys.stderr,
    )
