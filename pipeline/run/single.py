"""One run in the caller's own thread, for functions that cannot be sent to another process."""

from typing import NamedTuple

from sqlalchemy import select

from pipeline.configuration.spec import Configuration, Job
from pipeline.run.coordinator import run_jobs
from pipeline.store.catalogue import runs_of
from pipeline.store.database import Database
from pipeline.store.models import Run, RunFronts
from pipeline.store.recorder import Recorder
from pipeline.store.writer import ClaimedRun, Totals
from rwbs_core.evaluation.state import TraceBuffer


class Finished(NamedTuple):
    run_id: int | None
    totals: Totals
    front: bytes | None


def run_unstored(configuration: Configuration, seed: int) -> Finished:
    buffer = TraceBuffer(configuration.problem.width)
    recorder = Recorder(configuration, buffer, lambda run_update: None)
    runner = configuration.runner(buffer, recorder.empty_buffer)
    recorder.begin(ClaimedRun(0, seed))
    runner.reset()
    last = recorder.finish(population=runner.run(seed))
    if last.error or not last.totals:
        raise RuntimeError(last.error)
    return Finished(None, last.totals, last.fronts.final if last.fronts else None)


def run_stored(database: Database, configuration: Configuration, seed: int) -> Finished:
    """Runs only what the database lacks."""
    (number,) = run_jobs(database, [Job(configuration, [seed])], workers=0).configuration_ids
    columns = [Run.id, Run.error, *(getattr(Run, name) for name in Totals._fields)]
    with database.reading() as connection:
        ((run_id, error, *totals),) = runs_of(connection, columns, number, [seed])
        if error:
            raise RuntimeError(error)
        final = connection.scalar(select(RunFronts.final).where(RunFronts.run_id == run_id))
    return Finished(run_id, Totals(*totals), final)
