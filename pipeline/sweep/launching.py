"""Runs jobs here, or hands them to one of Hydra's launchers."""

import base64
import contextlib
import copy
import json
import logging
import math
import multiprocessing
import os
import re
import shutil
import tempfile
import textwrap
import threading
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from omegaconf import open_dict, read_write

from pipeline.configuration.spec import Configurator, Job
from pipeline.run.cluster.shards import Shards, mark_finished
from pipeline.run.cluster.submission import Submission
from pipeline.run.local.coordinator import Outcome, run_jobs
from pipeline.run.pending import Pending, find_pending
from pipeline.run.progress import Progress
from pipeline.store.backends.reconnecting import GIVEN_UP, reconnecting
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import count_ended
from pipeline.sweep.axes import quoted
from pipeline.sweep.composer import Composer, hydra_errors, plain
from pipeline.sweep.interpolation import unmasked
from pipeline.sweep.plan import Options
from pipeline.sweep.slurm import allow_requeueing, most_jobs
from pipeline.sweep.waves import waves
from rwbs_core.errors import InputError, describe_exception
from rwbs_core.running.calls.wiring import Calling

Report = Callable[[Progress], None]

_JOBS = 16  # unless ``job_size`` is given
_GATHER_SECONDS = 2.0
_QUIET = ["hydra.sweep.subdir=.", "hydra.output_subdir=null"]
_QUIET += ["hydra/job_logging=none", "hydra/hydra_logging=none"]

_log = logging.getLogger(__name__)


def silent(progress: Progress) -> None:
    """A ``Report`` that shows nothing."""


def run_packet(config: Any) -> None:
    """A launcher's task. It may be on another host."""
    packet = json.loads(zlib.decompress(base64.b64decode(config.packet)))
    with contextlib.suppress(OSError):  # built-in problems need no folder
        os.chdir(packet["folder"])
    # Our child processes cannot start by the method that joblib has set.
    multiprocessing.set_start_method("forkserver", force=True)
    configure = Configurator()
    jobs = [Job(configure(unmasked(settings)), seeds, ()) for settings, _, seeds in packet["jobs"]]
    if [job.configuration.key for job in jobs] != [key for _, key, _ in packet["jobs"]]:
        raise RuntimeError("This host has other code or library versions than the launching one")
    try:
        database = reconnecting(Database)(packet["db"], writable=True, expected=True)
        run_jobs(database, jobs, packet["workers"], calling=Calling(packet["parallel"]))
    except (InputError, OSError):
        if "://" in packet["db"] or os.path.exists(packet["db"]):
            raise
        raise InputError(
            f"There is no {packet['db']}. Either a later command has taken over this job's runs, "
            "or this host does not see that folder: put db on a shared file system."
        ) from None
    if database.path:
        mark_finished(database.path)


def _split(pending: Sequence[Pending], size: int) -> Iterator[list[Pending]]:
    """Jobs of ``size`` runs. Small configurations share one."""
    job: list[Pending] = []
    room = size
    for each in pending:
        start = 0
        while start < len(each.seeds):
            job.append(each._replace(seeds=each.seeds[start : start + room]))
            start, room = start + room, room - len(job[-1].seeds)
            if not room:
                yield job
                job, room = [], size
    if job:
        yield job


class Executor:
    def __init__(self, composer: Composer, options: Options) -> None:
        self.database = Database(options.db, writable=True)
        self._composer, self._options = composer, options
        self._shards = Shards(self.database, self.database.path) if self.database.path else None

    def __call__(self, jobs: Sequence[Job], report: Report = silent) -> Outcome:
        ids: dict[int, int] = {}
        new_runs = 0
        for wave in waves(jobs):
            outcome = self._run([jobs[index] for index in wave], report)
            ids |= dict(zip(wave, outcome.configuration_ids, strict=True))
            new_runs += outcome.new_runs
        return Outcome([ids[index] for index in range(len(jobs))], new_runs)

    def _run(self, jobs: Sequence[Job], report: Report) -> Outcome:
        options = self._options
        if options.launcher:
            return self._run_elsewhere(jobs, report)
        if self._shards:
            self._shards.wait_for(jobs)
        calling = Calling(options.parallel)
        return run_jobs(self.database, jobs, options.workers_for(jobs), report, calling)

    def _run_elsewhere(self, jobs: Sequence[Job], report: Report) -> Outcome:
        outcome = None
        while True:
            if self._shards:
                self._shards.wait_for(jobs)
            ids, pending, ran = find_pending(self.database, jobs, self._options.parallel != 1)
            # Compiling here fills the cache, so that the jobs need not each do it.
            for each in pending:
                each.configuration.compile()
            # Jobs that write to a server claim their runs there themselves.
            submission = Submission(self.database, pending) if self._shards and pending else None
            own, taken = (submission.own, submission.taken) if submission else (pending, [])
            if total := sum(len(each.seeds) for each in own):
                self._launch(own, total, submission, report)
            outcome = outcome or Outcome(ids, 0)
            outcome = outcome._replace(new_runs=outcome.new_runs + ran + total)
            if not taken:
                return outcome
            jobs = [Job(each.configuration, each.seeds, ()) for each in taken]
            report(Progress(sum(len(job.seeds) for job in jobs), 0, 0.0, waiting=True))
            time.sleep(_GATHER_SECONDS)

    @reconnecting
    def _ended(self, pending: Sequence[Pending]) -> int:
        with self.database.reading() as connection:
            return sum(
                count_ended(connection, each.configuration_id, each.seeds) for each in pending
            )

    def _launch(
        self, pending: Sequence[Pending], total: int, submission: Submission | None, report: Report
    ) -> None:
        shards, over = self._shards, threading.Event()

        def watch() -> None:
            GIVEN_UP.set(over)
            while not over.wait(_GATHER_SECONDS):
                with contextlib.suppress(OSError):  # the last gathering reports it
                    if shards and submission:
                        submission.beat()
                        shards.gather_finished(submission.launch_id)
                    report(Progress(total, self._ended(pending), 0.0))

        def gather() -> None:
            if shards and submission and shards.gather_own(submission.launch_id):
                submission.release()

        report(Progress(total, 0, 0.0))
        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            fault, logs = self._submit(pending, total, submission)
            gather()
        except InputError:  # the launcher's settings were refused, so no job will come
            gather()
            raise
        finally:
            over.set()
            watcher.join()
            if submission:
                submission.end()
        report(Progress(total, ended := self._ended(pending), 0.0))
        if ended < total:
            raise OSError(
                f"{total - ended} of {total} runs are unfinished ({fault or 'a job was lost'}). "
                f"The others are stored, and the same command completes the rest. Logs: {logs}"
            )
        if not fault:
            shutil.rmtree(logs, ignore_errors=True)
        if shards:
            shards.tidy()

    def _submit(
        self, pending: Sequence[Pending], total: int, submission: Submission | None
    ) -> tuple[str | None, str]:
        """Returns what went wrong, if anything did, and the folder of the launcher's logs."""
        size = self._options.job_size or math.ceil(total / _JOBS)
        most = most_jobs(self._composer.compose(self._options.launcher).hydra.launcher)
        if most and total > size * most:
            size = math.ceil(total / most)
            _log.warning("Slurm takes %d jobs in one array, so each gets %d runs.", most, size)
        packets = []
        for job in _split(pending, size):
            location = self.database.name
            if self._shards and submission:
                location = str(self._shards.new(submission.launch_id, job))
            packets.append([f"+packet='{self._packet(job, location)}'"])
        # Slurm's nodes must see this folder, so it is never the system's temporary one.
        folder = self._shards.folder if self._shards else "."
        logs = os.path.abspath(tempfile.mkdtemp(prefix="launcher-", dir=folder))
        return self._hand_over(packets, logs), logs

    def _packet(self, job: Sequence[Pending], location: str) -> str:
        packet = {
            "db": location,
            "folder": str(Path.cwd()),
            "workers": self._options.workers or 1,
            "parallel": self._options.parallel,
            "jobs": [(c.stored_settings, c.key, list(seeds)) for c, _, seeds, _ in job],
        }
        return base64.b64encode(zlib.compress(json.dumps(packet).encode())).decode()

    def _hand_over(self, packets: list[list[str]], logs: str) -> str | None:
        """Blocks until the launcher has done. Returns what went wrong, if anything did."""
        os.environ.update(RAY_USAGE_STATS_ENABLED="0")
        if self.database.password:  # launchers write their arguments to disk, but not this
            os.environ["PGPASSWORD"] = self.database.password
        # A launcher pickles its config, so the user's files, which may hold secrets, stay out.
        chosen = self._composer.compose(
            [*self._options.launcher, f"hydra.sweep.dir={quoted(logs)}"]
        ).hydra
        config = copy.deepcopy(self._composer.compose([*_QUIET, f"hydra.sweep.dir={quoted(logs)}"]))
        with hydra_errors(), read_write(config.hydra), open_dict(config.hydra):
            config.hydra.launcher = chosen.launcher
            for key, value in plain(chosen.launcher).items():  # it may refer to the user's keys
                if "${" in repr(value) and not re.search(r"\$\{(hydra|oc\.env)", repr(value)):
                    config.hydra.launcher[key] = chosen.launcher[key]
            allow_requeueing(config.hydra.launcher, self._options.launcher)
            os.environ.update({name: str(each) for name, each in chosen.job.env_set.items()})
        with hydra_errors():
            launcher = self._composer.loader.launcher(config, run_packet)
        try:
            for result in launcher.launch(packets, initial_job_idx=0):
                _ = result.return_value  # only reading it shows a failure
        except Exception as error:
            return textwrap.shorten(describe_exception(error), 300)
        return None
