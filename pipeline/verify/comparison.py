"""Runs a stored run again from its settings, and compares every evaluation."""

import json
from typing import Any

import numpy as np
from sqlalchemy import select

from pipeline.configuration.spec import Configuration, Configurator
from pipeline.session.session import Session, with_full_trace
from pipeline.store.database import Database
from pipeline.store.runs.fronts import Fronts
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.traces import Layout, read_chunks, stored_improvements
from pipeline.store.schema.models import RunFronts
from pipeline.store.writer import RunUpdate
from pipeline.sweep.interpolation import unmasked
from pipeline.verify.integrity import first_difference


def configure_stored(stored: ConfigurationRow, configure: Configurator) -> Configuration:
    """A stored configuration, made again. It imports whatever code its settings name."""
    moved = stored.identity and stored.identity.moved_settings
    return configure(unmasked(json.loads(moved or stored.settings)))


class Rerun:
    """Makes the runs of one stored configuration again with today's code, and compares them."""

    def __init__(
        self, database: Database, stored: ConfigurationRow, configure: Configurator
    ) -> None:
        self._database, self._layout = database, stored.parsed_layout
        configuration, identity = configure_stored(stored, configure), stored.identity
        self.libraries = configuration.sources.libraries
        self.same_code = identity is not None and (
            (identity.problem_key, identity.sources.method)
            == (configuration.problem_key, configuration.sources.method)
            and bool(
                configuration.problem.code
                or identity.sources.objective == configuration.sources.objective
            )
        )
        self._has_trace = configuration.full_trace
        self._same_layout = Layout.of(configuration.problem).columns == self._layout.columns
        self._session = Session(with_full_trace(configuration))

    def difference(self, run: Any) -> str | None:
        """Where the replay first parts from the stored run, if it does."""
        if not self._same_layout:
            return "its problem now has other variables or outputs"
        self._found: str | None = None
        self._chunks, self._unread = read_chunks(self._database, run.id), b""
        self._improvements: list[Any] = []
        last = self._session.replay(run.seed, self._compare)
        self._compare(last)
        if self._found or last.error:
            return self._found or f"the replay failed: {last.error}"
        return self._summary_difference(run, last)

    def _compare(self, run_update: RunUpdate) -> None:
        self._improvements.append(run_update.improvements)
        if self._found or not self._has_trace:
            return
        size = len(run_update.data)
        while len(self._unread) < size and (chunk := next(self._chunks, None)):
            self._unread += chunk if isinstance(chunk, bytes) else b""
        stored, self._unread = self._unread[:size], self._unread[size:]
        if stored == run_update.data:
            return
        ours = self._layout.unpack(run_update.data)
        theirs = self._layout.unpack(stored[: len(stored) - len(stored) % ours[0].nbytes])
        unequal = np.argwhere(ours[: len(theirs)].view(np.int64) != theirs.view(np.int64))
        if len(unequal):
            row, column = unequal[0]
            number = run_update.first_evaluation + row
            self._found = (
                f"evaluation {number} has {self._layout.columns[column]}="
                f"{theirs[row, column].item()!r}, and the replay {ours[row, column].item()!r}"
            )
        else:
            self._found = f"evaluation {run_update.first_evaluation + len(theirs)} is not stored"
        self._session.stop()

    def _summary_difference(self, run: Any, last: RunUpdate) -> str | None:
        assert last.totals
        stored = stored_improvements(self._database, run.id)
        if (evaluation := first_difference(np.concatenate(self._improvements), stored)) is not None:
            return f"the replay's best value first differs at evaluation {evaluation}"
        for name in ("evaluations", "checksum", "best_row", "hit_at", "non_finite"):
            if getattr(run, name) != getattr(last.totals, name):
                return f"the replay has another {name}"
        if last.fronts:
            query = select(*(getattr(RunFronts, name) for name in Fronts._fields))
            with self._database.reading() as connection:
                fronts = connection.execute(query.filter_by(run_id=run.id)).first()
            ratios = np.array([run.hv_ratio, last.totals.hv_ratio], dtype=float)
            if fronts != last.fronts or not np.isclose(ratios[0], ratios[1], equal_nan=True):
                return "the replay has other fronts"
        return None
