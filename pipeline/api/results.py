"""The Python interface to a database."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from sqlalchemy import Row, select, text

from pipeline.analysis import pareto
from pipeline.analysis.kinds import has_several_objectives
from pipeline.store.database import DEFAULT_LOCATION, Database, Location
from pipeline.store.fronts import unpack_rows
from pipeline.store.models import DONE, Improvement, Launch, Run, RunFronts, StoredConfiguration
from pipeline.store.studies import read_studies, read_trials
from pipeline.store.traces import Layout, read_chunks
from rwbs_core.errors import InputError
from rwbs_core.indicators import Measures
from rwbs_core.parameters import check_value

if TYPE_CHECKING:
    from pandas import DataFrame

_TRIAL = "study", "number", "value", "state"


def _frame(*arguments: Any, **options: Any) -> "DataFrame":
    from pandas import DataFrame  # slow to import

    return DataFrame(*arguments, **options)


class Results:
    """Reads a database. It never creates or changes one, and never runs code that one names."""

    def __init__(self, db: Location = DEFAULT_LOCATION) -> None:
        self._database = Database(db)

    def __repr__(self) -> str:
        return f"Results({self._database.name!r})"

    def runs(self) -> "DataFrame":
        """A row for each run, with the columns of the view ``run_summary``."""
        with self._database.reading() as connection:
            found = connection.execute(text("SELECT * FROM run_summary ORDER BY run_id"))
            frame = _frame(found.all(), columns=list(found.keys()))
        return frame.astype(dict.fromkeys(("best_value", "hit_at", "hv_ratio"), float))

    def trace(self, run_id: int) -> "DataFrame":
        """A row for each evaluation: its number, the variables and the outputs."""
        run = self._run(run_id)
        layout = Layout.parse(run.layout)
        rows = layout.unpack(b"".join(read_chunks(self._database, run.id)))
        if run.evaluations and not len(rows):
            raise InputError(
                f"Run {run.id} was stored with trace=improvements. Read it with "
                "Results.improvements, or run it with trace=full."
            )
        if run.status == DONE and len(rows) != run.evaluations:
            raise InputError(f"Run {run.id} is damaged: part of its trace is missing.")
        return _frame({"evaluation": np.arange(1, len(rows) + 1), **layout.decode(rows)})

    def improvements(self, run_id: int) -> "DataFrame":
        """The evaluation and the value of each new best point."""
        query = select(Improvement.evaluation, Improvement.value).order_by(Improvement.evaluation)
        query = query.where(Improvement.run_id == self._run(run_id).id)
        with self._database.reading() as connection:
            return _frame(connection.execute(query).all(), columns=["evaluation", "value"])

    def front(self, run_id: int, overall: bool = False) -> "DataFrame":
        """The non-dominated part of the final population, or ``overall`` of all points.

        It has the columns of ``trace``. A method without a population has one front for both.
        """
        run = self._run(run_id)
        layout = Layout.parse(run.layout)
        rows = unpack_rows(self._packed_front(run, "overall" if overall else "final"), layout)
        return _frame({"evaluation": rows[:, 0].astype(np.int64), **layout.decode(rows[:, 1:])})

    def measures(self, reference: Sequence[float] | None = None) -> "DataFrame":
        """Two rows for each run with several objectives: its ``final`` and ``overall`` front."""
        configurations, references = self._references(reference)
        rows = [
            (run.run_id, kind, *getattr(run, kind))
            for each in configurations.values()
            for run in pareto.measure_runs(self._database, each, None, references[each.id])
            for kind in ("final", "overall")
        ]
        return _frame(rows, columns=["run_id", "front", *Measures._fields])

    def hypervolumes(self, run_id: int, reference: Sequence[float] | None = None) -> "DataFrame":
        """The hypervolume of all points so far, about ten times in each power of ten."""
        run = self._run(run_id)
        history = self._packed_front(run, "history")
        configurations, references = self._references(reference, run.problem)
        chosen = configurations[run.configuration_id]
        curve = pareto.hypervolume_curve(chosen, history, run.evaluations, references[chosen.id])
        return _frame(dict(zip(("evaluation", "hypervolume"), curve, strict=True)))

    def _packed_front(self, run: Any, kind: str) -> bytes:
        query = select(getattr(RunFronts, kind)).where(RunFronts.run_id == run.id)
        with self._database.reading() as connection:
            packed: bytes | None = connection.scalar(query)
        if packed is None:
            reason = "has one objective" if run.status == DONE else "is not finished"
            raise InputError(f"Run {run.id} {reason}, so it has no front.")
        return packed

    def _references(
        self, given: Sequence[float] | None, problem: str | None = None
    ) -> tuple[dict[int, Any], dict[int, Any]]:
        with self._database.reading() as connection:
            chosen = {
                each.id: each
                for each in connection.execute(select(StoredConfiguration))
                if has_several_objectives(each) and problem in (None, each.problem)
            }
        return chosen, pareto.reference_points(self._database, list(chosen.values()), {}, given)

    def trials(self) -> "DataFrame":
        """A row for each trial: study, number, value, a column for each parameter, and state."""
        rows = [
            {
                f"param_{name}" if name in _TRIAL else name: each
                for name, each in trial.params.items()
            }
            | dict(zip(_TRIAL, (study.name, trial.number, trial.value, trial.state), strict=True))
            for study in read_studies(self._database)
            for trial in read_trials(self._database, study)
        ]
        parameters = dict.fromkeys(name for row in rows for name in row if name not in _TRIAL)
        return _frame(rows, columns=[*_TRIAL[:3], *parameters, "state"]).astype({"value": float})

    def details(self, run_id: int) -> dict[str, Any]:
        """What made a run: settings, seed, code hash, versions, platform, duration, best point."""
        run = self._run(run_id)
        best = None
        if run.best_row:
            layout = Layout.parse(run.layout)
            columns = layout.decode(layout.unpack(run.best_row))
            best = {name: column.tolist()[0] for name, column in columns.items()}
        plain = ("seed", "code_hash", "platform", "started_at", "duration", "checksum")
        return {
            "settings": json.loads(run.settings),
            "versions": json.loads(run.versions),
            "best": best,
        } | {name: getattr(run, name) for name in plain}

    def _run(self, run_id: int) -> Row[Any]:
        stored = StoredConfiguration
        query = (
            select(Run, stored.problem, stored.layout, stored.settings, stored.code_hash)
            .add_columns(Launch.versions, Launch.platform, Launch.started_at)
            .join(stored, stored.id == Run.configuration_id)
            .join(Launch, Launch.id == Run.launch_id)
        )
        number = check_value("run_id", run_id, int)  # a row of a DataFrame may make it a float
        with self._database.reading() as connection:
            run = connection.execute(query.where(Run.id == number)).one_or_none()
        if run is None:
            raise InputError(f"{self._database.name} has no run {run_id}. See Results.runs().")
        return run
