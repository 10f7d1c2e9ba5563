"""Checks every run, replays some or all of the finished, and says what a mismatch is due to."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import select

from pipeline.configuration.loading import is_builtin
from pipeline.configuration.spec import Configurator
from pipeline.run.progress import Progress
from pipeline.store.backends.launches import this_platform, versions
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.identities import Identity
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.schema.models import DONE, Launch, Run
from pipeline.store.schema.statements import batches
from pipeline.verify.comparison import Rerun
from pipeline.verify.integrity import damage, settings_damage
from rwbs_core.errors import InputError


class Mismatch(NamedTuple):
    run: Any
    configuration: ConfigurationRow
    cause: str
    detail: str


class Verifier:
    def __init__(self, database: Database, user_code: bool) -> None:
        self._database, self._user_code = database, user_code
        self._configure = Configurator()
        self._configuration: ConfigurationRow | None = None
        self.counts: Counter[str] = Counter()
        self.skipped: Counter[str] = Counter()  # runs that were not replayed, by the reason

    def mismatches(
        self, sample: int | None, only: int | None, report: Callable[[Progress], None]
    ) -> Iterator[Mismatch]:
        query = select(Run.id, Run.status).order_by(Run.configuration_id, Run.id)
        found = self._database.rows(query if only is None else query.filter_by(id=only))
        if only is not None and not found:
            raise InputError(f"run_id: {self._database.name} has no run {only}.")
        ids, finished = [run.id for run in found], [run.id for run in found if run.status == DONE]
        replayed = set(np.random.default_rng(0).permutation(finished)[:sample].tolist())
        for batch in batches(ids, 200):
            rows = select(Run, Launch.platform, Launch.versions).where(Run.id.in_(batch))
            rows = rows.outerjoin(Launch, Launch.id == Run.launch_id)
            with self._database.reading() as connection:
                runs = connection.execute(rows.order_by(Run.configuration_id, Run.id)).all()
            for run in runs:
                if mismatch := self._check(run, run.id in replayed):
                    yield mismatch
                self.counts["checked" if run.status == DONE else "unfinished"] += 1
                report(Progress(len(ids), self.counts["checked"] + self.counts["unfinished"], 0.0))

    def _check(self, run: Any, replay: bool) -> Mismatch | None:
        if self._configuration is None or self._configuration.id != run.configuration_id:
            (self._configuration,) = stored_configurations(self._database, [run.configuration_id])
            self._fault = settings_damage(self._configuration)
            self._rerun: Rerun | str | None = None
        stored = self._configuration
        if self._fault:
            return Mismatch(run, stored, "damaged", self._fault)
        fault = damage(self._database, stored, run)
        rerun = self._prepared(stored) if run.status == DONE and (replay or fault) else None
        difference = None
        if isinstance(rerun, Rerun):
            difference = rerun.difference(run)
            self.counts["replayed"] += 1
            self.counts["same after an edit"] += not (rerun.same_code or difference)
        elif rerun:
            self.skipped[rerun] += 1
        if fault:
            return Mismatch(run, stored, "damaged", "; ".join(filter(None, (fault, difference))))
        if difference and isinstance(rerun, Rerun):
            cause, also = _cause(run, rerun, stored.identity)
            return Mismatch(run, stored, cause, difference + also)
        return None

    def _prepared(self, stored: ConfigurationRow) -> Rerun | str:
        """A rerun, or why there is none."""
        if self._rerun is None:
            try:
                if stored.is_from_python:
                    self._rerun = "minimize() made them, and their function is in no file"
                elif self._user_code or is_builtin(stored.parsed_settings):
                    self._rerun = Rerun(self._database, stored, self._configure)
                else:
                    self._rerun = "they name a user's code; if you trust it, add user_code=true"
            except InputError as error:
                self._rerun = str(error).rstrip(".")
                self.counts["unable"] += 1
        return self._rerun


def _cause(run: Any, rerun: Rerun, identity: Identity | None) -> tuple[str, str]:
    """The likeliest cause of a mismatch, and a remark on any other."""
    then = {"platform": run.platform, **json.loads(run.versions or "{}")}
    then |= identity.sources.libraries if identity else {}
    now = {"platform": this_platform(), **versions(), **rerun.libraries}
    changes = {
        key: f"{key} {then[key]}, now {now[key]}"
        for key in now
        if then.get(key, now[key]) != now[key]
    }
    listed = "; ".join(changes.values())
    also = f". Besides: {listed}" * bool(changes)
    if identity is None:
        return "an earlier release made it, whose code cannot be compared with this one's", also
    if not rerun.same_code:
        return "its code has changed", also
    if "platform" in changes:
        return f"made on another platform ({listed})", ""
    if changes:
        return f"made with another version of a library ({listed})", ""
    return "same code and platform, so it is damaged or not deterministic", ""
