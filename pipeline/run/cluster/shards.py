"""Shards: a database for each job of a launcher, so that no two hosts write one SQLite file.

The launching command creates each shard, and a job never does. So taking a shard away withdraws its
job: if that is still queued, it ends as soon as it starts, and calls nothing. There is no other
way, since Hydra's launchers do not say what is in a queue.
"""

import contextlib
import logging
import time
import uuid
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.exc import DBAPIError

from pipeline.configuration.spec import Job
from pipeline.reuse.identity.recognition import recognise
from pipeline.run.pending import Pending
from pipeline.store.backends.launches import is_alive
from pipeline.store.backends.side_files import side_files
from pipeline.store.backends.sqlite import SqliteFile
from pipeline.store.database import Database, StorageError
from pipeline.store.merging import merge
from pipeline.store.paid.reading_calls import HAS_EARLY
from pipeline.store.paid.side_values import clear_side_files
from pipeline.store.runs.catalogue import runs_of
from pipeline.store.schema.formats import stored_format
from pipeline.store.schema.models import RUNNING, Launch, Run, StoredIdentity
from rwbs_core.errors import InputError

_SEALED = ".sealed.db"  # ends the name of a shard that its job can no longer write to
_LOOK_SECONDS = 1.0

_log = logging.getLogger(__name__)


def _mark_of(shard: Path) -> Path:
    return shard.with_name(f"{shard.name.partition('.')[0]}.finished")


def mark_finished(shard: Path) -> None:
    _mark_of(shard).touch()


def _owner(shard: Path) -> int | None:
    """The launch that made a shard. Earlier releases did not put that in its name."""
    number, dash, _ = shard.name.partition("-")
    return int(number) if dash and number.isdecimal() else None


def _seal(shard: Path) -> Path | None:
    """Take a shard from its job, under the lock that the job needs to claim a run."""
    if shard.name.endswith(_SEALED):
        return shard
    with SqliteFile(shard, writable=True, expected=True).locked() as connection:
        made = stored_format(connection, str(shard))
        launches = connection.scalars(select(Launch.id)).all() if made else []
        if not _mark_of(shard).exists() and any(is_alive(connection, n) for n in launches):
            return None
        return shard.rename(shard.with_suffix(_SEALED))


class Shards:
    """One database's shards, which lie in a folder beside it until they are merged into it."""

    def __init__(self, database: Database, path: Path) -> None:
        self._database = database
        self.folder = path.with_name(f"{path.name}.shards")
        self._made: dict[Path, int] = {}  # each with the time of its last change by us

    def new(self, launch_id: int, job: Sequence[Pending]) -> Path:
        """Make a job's shard, with what is already stored of its runs, so that they resume."""
        self.folder.mkdir(exist_ok=True)
        (shard := self.folder / f"{launch_id}-{uuid.uuid4().hex}.db").touch()
        if begun := self._needed_by(job):
            merge(Database(shard, writable=True), self._database, begun, studies=False)
        self._made[shard] = shard.stat().st_mtime_ns
        return shard

    def _needed_by(self, job: Sequence[Pending]) -> dict[int, Sequence[int] | None]:
        """The seeds of each configuration whose values the job may use; ``None`` stands for all."""
        some: dict[int, set[int]] = defaultdict(set)
        whole: list[int] = []
        has_values = (Run.evaluations > 0) | HAS_EARLY
        with self._database.reading() as connection:
            for configuration, number, seeds, related in job:
                runs = list(runs_of(connection, [has_values], number, seeds))
                for each in [number] * any(found for (found,) in runs) + list(related):
                    some[each].update(seeds)
                if configuration.problem.deterministic:
                    of_problem = select(StoredIdentity.configuration_id)
                    of_problem = of_problem.filter_by(problem_key=configuration.problem_key)
                    whole += connection.scalars(of_problem)
        return {number: sorted(seeds) for number, seeds in some.items()} | dict.fromkeys(whole)

    def _of(self, launch_id: int) -> list[Path]:
        return [each for each in sorted(self.folder.glob("*.db")) if _owner(each) == launch_id]

    def gather_finished(self, launch_id: int) -> None:
        self._gather([each for each in self._of(launch_id) if _mark_of(each).exists()])

    def gather_own(self, launch_id: int) -> bool:
        """Returns False if it has left the shards of jobs that may still be queued.

        A launcher gives up at the first job that is lost, while the others go on. If none has
        begun, they were never submitted or cannot start.
        """

        def begun(shard: Path) -> bool:
            with contextlib.suppress(FileNotFoundError):
                return shard.stat().st_mtime_ns != self._made.get(shard)
            return True

        keep = any(begun(shard) for shard in self._made if _owner(shard) == launch_id)
        waits = 0
        while not self._gather([each for each in self._of(launch_id) if begun(each) or not keep]):
            waits = self._wait(waits)
        return not self._of(launch_id)

    def wait_for(self, jobs: Sequence[Job]) -> None:
        """Take in the shards that may hold these runs, once nobody is at work on them.

        Other sweeps' jobs are left alone, unless they have finished and their command is gone.
        """
        waits = 0
        while shards := sorted(self.folder.glob("*.db")):
            holders = self._holders(jobs)
            with self._database.reading() as connection:
                owners = {each for each in map(_owner, shards) if each}
                alive = {each for each in owners if is_alive(connection, each)}
                at_work = select(Run.launch_id).filter_by(status=RUNNING).distinct()
                others = set(connection.scalars(at_work)) - holders
            orphans = [each for each in shards if _owner(each) not in alive]
            wanted = [each for each in orphans if _owner(each) not in others]
            try:
                self._gather([s for s in orphans if s not in wanted and _mark_of(s).exists()])
            except StorageError as error:
                if not waits:
                    _log.warning("%s", error)
            if self._gather(wanted) and not holders & alive:
                break
            waits = self._wait(waits)
        self.tidy()

    def _holders(self, jobs: Sequence[Job]) -> set[int]:
        """The launches that have claimed some of these runs."""
        ids = recognise(self._database, [job.configuration for job in jobs])
        with self._database.reading() as connection:
            return {
                run.launch_id
                for job, number in zip(jobs, ids, strict=True)
                if number is not None
                for run in runs_of(connection, [Run.launch_id, Run.status], number, job.seeds)
                if run.status == RUNNING
            }

    def _wait(self, waits: int) -> int:
        if not waits:
            _log.warning("Waiting for the jobs that write to %s.", self.folder)
        time.sleep(_LOOK_SECONDS)
        return waits + 1

    def tidy(self) -> None:
        with contextlib.suppress(OSError):  # it is absent, or holds shards or a launcher's logs
            self.folder.rmdir()

    def _gather(self, shards: Sequence[Path]) -> bool:
        """Merge and delete those whose job is not alive. Returns whether that was all of them."""
        complete, faults = True, []
        for shard in shards:
            try:
                if sealed := _seal(shard):
                    self._merge(shard := sealed)
                complete &= bool(sealed)
            except (InputError, OSError, DBAPIError) as error:
                if shard.exists():
                    faults.append((shard, getattr(error, "orig", error)))
                else:  # another command is gathering it
                    complete = False
        for shard, cause in faults[:1]:
            raise StorageError(
                f"Cannot merge {shard}, so it is kept: {str(cause).rstrip('.')}. Mend that and "
                "give the same command, or move the file elsewhere to have its runs made again."
            )
        return complete

    def _merge(self, shard: Path) -> None:
        conflicts = []
        if side_files(shard):
            clear_side_files(Database(shard, writable=True, expected=True), all_dead=True)
        if shard.stat().st_size:
            conflicts = merge(self._database, Database(shard), studies=False).conflicts
        for conflict in conflicts:
            _log.warning("Conflict: %s.", conflict)
        if conflicts:
            _log.warning("Theirs are kept in %s.", shard.rename(shard.with_suffix(".conflict")))
        _mark_of(shard).unlink(missing_ok=True)
        shard.unlink(missing_ok=True)
