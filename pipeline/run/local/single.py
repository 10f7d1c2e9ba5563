"""One run in the caller's own thread, for functions that cannot be sent to another process."""

import logging
from typing import NamedTuple

from sqlalchemy import select

from pipeline.configuration.spec import Configuration, Job
from pipeline.reuse.identity.recognition import recognise
from pipeline.reuse.identity.superseded import with_old_runs
from pipeline.reuse.values.paid_calls import RUNS, PaidCalls
from pipeline.reuse.values.point_values import PointValues
from pipeline.run.batching import why_serial
from pipeline.run.local.closest import Closest
from pipeline.run.local.coordinator import run_jobs
from pipeline.session.session import Session, with_full_trace
from pipeline.store.backends.reconnecting import reconnecting
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import runs_of
from pipeline.store.runs.traces import read_chunks
from pipeline.store.schema.models import Run, RunFronts
from pipeline.store.writer import ClaimedRun, Totals
from rwbs_core.running.calls.wiring import Calling
from rwbs_core.running.trace_buffer import TraceBuffer

_log = logging.getLogger(__name__)


class Finished(NamedTuple):
    run_id: int | None
    totals: Totals
    front: bytes | None = None
    stopped: bool = False
    closest: bytes = b""  # the least-violating row, if none is feasible


class Stopped(KeyboardInterrupt):
    """``on_best`` raises it to leave the run unfinished. ``cause`` is then raised, if given."""

    def __init__(self, totals: Totals, cause: Exception | None) -> None:
        self.totals, self.cause = totals, cause


def run_single(
    database: Database | None,
    configuration: Configuration,
    seed: int,
    calling: Calling | None = None,
    new_method: bool = False,
) -> Finished:
    calling, job = calling or Calling(), Job(configuration, [seed], new_method=new_method)
    if database:
        (job,) = with_old_runs(database, [job], replays=calling.on_best is not None)
    try:
        if database is None:
            return _run_unstored(configuration, seed, calling)
        return _run_stored(database, job, calling)
    except Stopped as stop:
        totals, cause = stop.totals, stop.cause
    if cause:
        raise cause
    if database is None:
        return Finished(None, totals, stopped=True)
    (number,) = recognise(database, [job.configuration])
    return _stored(database, number or 0, seed)._replace(totals=totals, front=None, stopped=True)


def _run_unstored(configuration: Configuration, seed: int, calling: Calling) -> Finished:
    if calling.parallel != 1 and (reason := why_serial(configuration)):
        _log.warning("%s", reason)
    by_point, closest = PointValues.of(None, configuration), Closest(configuration)
    traced = with_full_trace(configuration) if configuration.problem.constrained else configuration
    session = Session(traced, calling, by_point=by_point)
    closest.follow(last := session.run(ClaimedRun(0, seed), closest.follow))
    if session.raised:
        raise session.raised
    if last.error or not last.totals:
        raise RuntimeError(last.error)
    front = last.fronts.final if last.fronts else None
    return Finished(None, last.totals, front, closest=closest.row)


def _run_stored(database: Database, job: Job, calling: Calling) -> Finished:
    """Runs only what the database lacks. ``on_best`` sees the whole run all the same."""
    configuration, (seed,) = job.configuration, job.seeds
    on_best, heard = calling.on_best, False

    def listen(buffer: TraceBuffer) -> None:
        nonlocal heard
        assert on_best
        heard = True
        on_best(buffer)

    live = calling._replace(on_best=on_best and listen)
    (number,) = run_jobs(database, [job], workers=0, calling=live).configuration_ids
    finished, closest = _stored(database, number, seed), Closest(configuration)
    found = finished.totals.best_row or finished.front
    seeks_closest = configuration.problem.constrained and not found
    for chunk in read_chunks(database, finished.run_id or 0) if seeks_closest else ():
        closest.add(chunk)
    # Under trace=improvements, only a replay gives the points again.
    if (on_best and not heard) or (seeks_closest and not configuration.full_trace):
        runs = database.rows(RUNS.where(Run.id == finished.run_id))
        answers = PaidCalls(database, configuration).in_order(runs, own=finished.run_id)
        session = Session(configuration, Calling(on_best=None if heard else on_best), pays=False)
        closest.follow(session.replay(seed, closest.follow, answers))
    return finished._replace(closest=closest.row)


@reconnecting
def _stored(database: Database, configuration_id: int, seed: int) -> Finished:
    columns = [Run.id, Run.error, *(getattr(Run, name) for name in Totals._fields)]
    with database.reading() as connection:
        ((run_id, error, *totals),) = runs_of(connection, columns, configuration_id, [seed])
        if error:
            raise RuntimeError(error)
        final = connection.scalar(select(RunFronts.final).where(RunFronts.run_id == run_id))
    return Finished(run_id, Totals(*totals), final)
