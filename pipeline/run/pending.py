"""Works out which runs of a sweep are still to be made, after all stored work has been used."""

from collections.abc import Sequence
from typing import NamedTuple

from pipeline.configuration.spec import Configuration, Job
from pipeline.reuse.identity.recognition import recognise
from pipeline.reuse.notices import say
from pipeline.reuse.values.head_starts import give_head_starts
from pipeline.run.batching import why_serial
from pipeline.run.capacity import check_room
from pipeline.session.recorder import PARTED
from pipeline.store.backends.reconnecting import reconnecting
from pipeline.store.database import Database
from pipeline.store.paid.side_values import clear_side_files
from pipeline.store.runs.catalogue import register, set_aside, unfinished


class Pending(NamedTuple):
    configuration: Configuration
    configuration_id: int
    seeds: Sequence[int]
    related: tuple[int, ...] = ()  # other configurations whose runs may hold some of its calls


class Work(NamedTuple):
    configuration_ids: list[int]  # one for each job
    pending: list[Pending]
    free_runs: int  # New runs that were finished with reused values alone.


def _unfinished(
    database: Database, jobs: Sequence[tuple[Job, int]]
) -> tuple[list[tuple[Job, int]], int]:
    """The jobs with only their unfinished seeds, and how many bytes are stored of those."""
    left, begun = [], 0
    with database.reading() as connection:
        for job, number in jobs:
            seeds, evaluations = unfinished(connection, number, job.seeds)
            left += [(job._replace(seeds=seeds), number)] if len(seeds) else []
            begun += 8 * job.configuration.problem.width * evaluations
    return left, begun


@reconnecting
def find_pending(database: Database, jobs: Sequence[Job], parallel: bool = False) -> Work:
    clear_side_files(database)
    found = iter(recognise(database, [job.configuration for job in jobs if not job.answered_by]))
    ids = register(database, jobs, [job.answered_by or next(found) for job in jobs])
    left, begun = _unfinished(database, list(zip(jobs, ids, strict=True)))
    if database.path:
        check_room(database.path, [(job.configuration, len(job.seeds)) for job, _ in left], begun)
    for run in set_aside(database, {n: job.seeds for job, n in left}, PARTED) if begun else ():
        say(
            database,
            f"{run.algorithm} on {run.problem}, seed {run.seed}: {run.error} It goes on from "
            f"there as a new run, and run {run.id} keeps what was stored.",
        )
    free, related = give_head_starts(database, left, ids)
    if free:
        left = _unfinished(database, left)[0]
    for job, _ in left if parallel else ():
        if reason := why_serial(job.configuration):
            say(database, reason)
    pending = [Pending(job.configuration, n, job.seeds, related.get(n, ())) for job, n in left]
    return Work(ids, pending, free)
