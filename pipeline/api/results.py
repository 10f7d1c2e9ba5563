"""The Python interface to a database."""

import json
import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from sqlalchemy import select, text

from pipeline.analysis.designs.best import answers
from pipeline.analysis.designs.descriptions import caveats, records
from pipeline.analysis.designs.points import run_front
from pipeline.analysis.performance import pareto
from pipeline.analysis.selection.choosing import select_from
from pipeline.analysis.selection.problem_settings import setting_cells
from pipeline.store.database import DEFAULT_LOCATION, Database, Location
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.fronts import unpack_rows
from pipeline.store.runs.logs import log_columns
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.studies import read_studies
from pipeline.store.runs.traces import read_chunks
from pipeline.store.schema.models import (
    DONE,
    Failure,
    Improvement,
    Launch,
    Run,
    RunFronts,
    StoredConfiguration,
)
from rwbs_core.errors import InputError
from rwbs_core.model.parameters import check_value
from rwbs_core.numerics.indicators import Measures

if TYPE_CHECKING:
    from pandas import DataFrame

_log = logging.getLogger(__name__)


def _frame(*arguments: Any, **options: Any) -> "DataFrame":
    from pandas import DataFrame  # slow to import

    return DataFrame(*arguments, **options)


def _settings_frame(configurations: Sequence[ConfigurationRow]) -> "DataFrame":
    """A row for each configuration, under its id."""
    rows = [setting_cells(each) for each in configurations]
    frame = _frame(index=[each.id for each in configurations])
    for name, kind in (("budget", int), ("optimum", float), ("target", float)):
        frame[name] = np.array([getattr(each, name) for each in configurations], kind)
    columns = {}
    for name in dict.fromkeys(name for row in rows for name in row if name not in frame):
        cells = [row.get(name) for row in rows]
        # A gap would otherwise turn whole numbers into floats.
        whole = all(type(each) is int and abs(each) < 2**63 for each in cells if each is not None)
        columns[name] = _frame({name: cells}, frame.index, dtype="Int64" if whole else None)[name]
    return frame.join(_frame(columns, frame.index))


class Results:
    """Reads a database. It never creates or changes one, and never runs code that one names.

    Parameters
    ----------
    db : path or URL
        An SQLite file or a PostgreSQL URL. The default is where the command line writes.

    Examples
    --------
    The examples of the methods below use these two runs.

    >>> from pipeline import Results, minimize
    >>> one = minimize(lambda x: x[0] ** 2, [(-1, 1)], budget=50, db="my.db", name="bowl")
    >>> two = minimize(lambda x: (x[0], -x[0]), [(0, 1)], "nsga2", 200, db="my.db", name="line",
    ...                direction=["minimize", "minimize"])
    >>> Results("my.db").runs().problem.tolist()
    ['bowl', 'line']
    """

    def __init__(self, db: Location = DEFAULT_LOCATION) -> None:
        self._database = Database(db)

    def __repr__(self) -> str:
        return f"Results({self._database.name!r})"

    def runs(self) -> "DataFrame":
        """A DataFrame with a row for each run, and the columns of the SQL view ``run_summary``.

        After them come ``budget``, ``optimum``, ``target`` and the problems' settings, such as
        ``function_id`` or ``args.mass``. A setting is missing for a problem that lacks it.

        Examples
        --------
        >>> Results("my.db").runs().evaluations.tolist()
        [50, 200]
        >>> Results("my.db").runs().groupby("budget").size().to_dict()
        {50: 1, 200: 1}
        """
        with self._database.reading() as connection:
            found = connection.execute(text("SELECT * FROM run_summary ORDER BY run_id"))
            frame = _frame(found.all(), columns=list(found.keys()))
        frame = frame.astype(dict.fromkeys(("best_value", "hit_at", "hv_ratio"), float))
        ids = frame.configuration_id.unique().tolist()
        settings = _settings_frame(stored_configurations(self._database, ids))
        return frame.join(settings.drop(columns=frame.columns, errors="ignore"), "configuration_id")

    def best(self, problem: str = "") -> list[dict[str, Any]]:
        """The entries of ``best format=json``: the best design of each problem, or its front.

        Where ``best repeats=N`` has stored repeats, their means decide, and the entry has ``mean``
        and ``standard_error``. A run's ``best_value`` is a single call's, which may be luck.

        Parameters
        ----------
        problem : str, optional
            Only the problem of this name.

        Examples
        --------
        >>> [list(each["x"]) for each in Results("my.db").best("bowl")]
        [['x0']]
        """
        (chosen,) = select_from([self._database], problem=problem)
        configurations = stored_configurations(self._database, chosen.configuration_ids)
        found = answers(self._database, configurations)
        for sentence in caveats(found):
            _log.warning("%s", sentence)
        return [entry for each in found for entry in records(each, each.designs)]

    def trace(self, run_id: int) -> "DataFrame":
        """A DataFrame with a row for each evaluation of a run that was stored with a full trace.

        Its columns are the evaluation's number, the variables, the objectives (by their names, or
        ``f0``, ``f1``, ...) and, with constraints, inequalities ``g0``, ..., equalities ``h0``, ...
        and ``violation``. If ``x0`` had values, the column ``given`` marks them.

        Parameters
        ----------
        run_id : int
            A ``run_id`` from ``runs()``.

        Examples
        --------
        >>> list(Results("my.db").trace(1).columns)
        ['evaluation', 'x0', 'f0']
        """
        run, configuration = self._run(run_id)
        layout = configuration.parsed_layout
        rows = layout.unpack(b"".join(read_chunks(self._database, run.id)))
        if run.evaluations and not len(rows):
            raise InputError(
                f"Run {run.id} was stored with trace=improvements. Read it with "
                "Results.improvements, or run it with trace=full."
            )
        if run.status == DONE and len(rows) != run.evaluations:
            raise InputError(f"Run {run.id} is damaged: part of its trace is missing.")
        columns = {"evaluation": np.arange(1, len(rows) + 1), **layout.decode(rows)}
        if given := configuration.given_evaluations:
            title = "value_given" if "given" in columns else "given"
            columns[title] = np.isin(columns["evaluation"], given)
        return _frame(columns)

    def failures(self, run_id: int) -> "DataFrame":
        """A DataFrame with the ``evaluation`` and the ``message`` of each tolerated failure.

        A run keeps the first thousand. The error that ended a run is in ``runs()``.

        Parameters
        ----------
        run_id : int
            A ``run_id`` from ``runs()``.

        Examples
        --------
        >>> len(Results("my.db").failures(1))
        0
        """
        query = select(Failure.evaluation, Failure.message).order_by(Failure.evaluation)
        query = query.where(Failure.run_id == self._run(run_id)[0].id)
        with self._database.reading() as connection:
            rows = connection.execute(query).all() if self._database.format >= 3 else []
        return _frame(rows, columns=["evaluation", "message"])

    def log(self, run_id: int) -> "DataFrame":
        """A DataFrame of what a run's method gave to ``objective.log``.

        It has the column ``evaluation``, with a row for each count of evaluations at which the
        method logged, and a column for each name. A name that was left out there is NaN.

        Parameters
        ----------
        run_id : int
            A ``run_id`` from ``runs()``.

        Examples
        --------
        >>> list(Results("my.db").log(1).columns)  # a built-in method logs nothing
        ['evaluation']
        """
        return _frame(log_columns(self._database, self._run(run_id)[0].id))

    def improvements(self, run_id: int) -> "DataFrame":
        """A DataFrame with the ``evaluation`` and the ``value`` of each new best point of a run.

        Parameters
        ----------
        run_id : int
            A ``run_id`` from ``runs()``.

        Examples
        --------
        >>> Results("my.db").improvements(1).value.is_monotonic_decreasing
        True
        """
        query = select(Improvement.evaluation, Improvement.value).order_by(Improvement.evaluation)
        query = query.where(Improvement.run_id == self._run(run_id)[0].id)
        with self._database.reading() as connection:
            return _frame(connection.execute(query).all(), columns=["evaluation", "value"])

    def front(self, run_id: int, overall: bool = False) -> "DataFrame":
        """A DataFrame of the non-dominated points of a run, with the columns of ``trace``.

        For a run that is unfinished or failed, they are taken from all points stored so far.

        Parameters
        ----------
        run_id : int
            A ``run_id`` from ``runs()``.
        overall : bool
            Take them from all points evaluated, not from the final population. A method without
            a population has the same front for both.

        Examples
        --------
        >>> len(Results("my.db").front(2, overall=True)) > 100
        True
        """
        run, configuration = self._run(run_id)
        layout = configuration.parsed_layout
        if not configuration.has_several_objectives:
            raise InputError(f"Run {run.id} has one objective, so it has no front.")
        rows = run_front(self._database, run.id, layout, "overall" if overall else "final")
        if rows is None and run.evaluations:
            raise InputError(
                f"Run {run.id} is not finished, and trace=improvements stores its front only at "
                "its end. Finish it, or run it with trace=full."
            )
        rows = unpack_rows(b"", layout) if rows is None else rows
        return _frame({"evaluation": rows[:, 0].astype(np.int64), **layout.decode(rows[:, 1:])})

    def measures(self, reference: Sequence[float] | None = None) -> "DataFrame":
        """A DataFrame of hypervolume and other measures, for the runs with several objectives.

        Each run has two rows: one for its ``final`` front and one for its ``overall`` front.

        Parameters
        ----------
        reference : list of float, optional
            The point from which hypervolume is measured. By default it is the problem's own
            ``reference``, or lies a little beyond the true front or, if that is unknown, beyond
            the fronts of all runs of the problem.

        Examples
        --------
        >>> Results("my.db").measures(reference=[1, 0]).hypervolume.round(1).tolist()
        [0.5, 0.5]
        """
        configurations, references = self._references(reference)
        rows = [
            (run.run_id, kind, *getattr(run, kind))
            for each in configurations
            for run in pareto.measure_runs(self._database, each, None, references[each.id])
            for kind in ("final", "overall")
        ]
        return _frame(rows, columns=["run_id", "front", *Measures._fields])

    def hypervolumes(self, run_id: int, reference: Sequence[float] | None = None) -> "DataFrame":
        """A DataFrame of how a run's hypervolume grew, at about ten counts in each power of ten.

        Parameters
        ----------
        run_id : int
            A ``run_id`` from ``runs()``.
        reference : list of float, optional
            The point from which hypervolume is measured. By default it is the problem's own
            ``reference``, or lies a little beyond the true front or, if that is unknown, beyond
            the fronts of all runs of the problem.

        Examples
        --------
        >>> list(Results("my.db").hypervolumes(2).columns)
        ['evaluation', 'hypervolume']
        """
        run, configuration = self._run(run_id)
        history = self._history(run)
        point = self._references(reference, configuration.problem)[1][configuration.id]
        curve = pareto.hypervolume_curve(configuration, history, run.evaluations, point)
        return _frame(dict(zip(("evaluation", "hypervolume"), curve, strict=True)))

    def _history(self, run: Any) -> bytes:
        query = select(RunFronts.history).where(RunFronts.run_id == run.id)
        with self._database.reading() as connection:
            packed: bytes | None = connection.scalar(query)
        if packed is None:
            reason = "has one objective" if run.status == DONE else "is not finished"
            raise InputError(f"Run {run.id} {reason}, so it has no hypervolumes.")
        return packed

    def _references(
        self, given: Sequence[float] | None, problem: str | None = None
    ) -> tuple[list[ConfigurationRow], dict[int, Any]]:
        """The configurations with several objectives, and their reference points by their ids."""
        query = select(StoredConfiguration.id).order_by(StoredConfiguration.id)
        rows = self._database.rows(query if problem is None else query.filter_by(problem=problem))
        stored = stored_configurations(self._database, [row.id for row in rows])
        chosen = [each for each in stored if each.has_several_objectives]
        return chosen, pareto.reference_points(self._database, chosen, {}, given)

    def trials(self, by_problem: bool = False) -> "DataFrame":
        """A DataFrame with a row for each trial of ``tune``.

        Its columns are ``study``, ``number``, ``value``, one for each parameter, ``state``, and the
        ``reason`` why a trial is invalid or was dropped.

        Parameters
        ----------
        by_problem : bool
            Give a row for each trial and ``problem``. Its ``value`` is then the study's metric on
            that problem, and is missing where the trial has no runs.

        Examples
        --------
        >>> len(Results("my.db").trials())  # nothing was tuned
        0
        """
        from pipeline.analysis.studies.records import trials_frame  # slow to import

        return trials_frame(self._database, read_studies(self._database), by_problem)

    def sensitivity(self) -> "DataFrame":
        """A DataFrame of how much each parameter matters, in each finished study.

        Its columns are ``study``, ``problem``, ``parameter``, the ``main`` and ``total`` effects as
        shares of the variance, their 95% intervals (``total_low``, ``total_high``, ``main_low``,
        ``main_high``), and whether the effect is ``clear`` of the noise. ``problem`` is a problem,
        a group of BBOB, a dimension or ``all``. What the trials cannot tell has no row.

        Examples
        --------
        >>> list(Results("my.db").sensitivity().columns[:5])
        ['study', 'problem', 'parameter', 'main', 'total']
        """
        from pipeline.analysis.studies.reading import outcome_of  # slow to import
        from pipeline.analysis.studies.records import effects_frame

        finished = (study for study in read_studies(self._database) if study.outcome)
        return effects_frame({each.name: outcome_of(self._database, each) for each in finished})

    def details(self, run_id: int) -> dict[str, Any]:
        """A dict of what made a run: settings, seed, versions, platform, duration, best point.

        That point is the run's best single call. ``best()`` takes repeats into account.

        Parameters
        ----------
        run_id : int
            A ``run_id`` from ``runs()``.

        Examples
        --------
        >>> Results("my.db").details(1)["settings"]["budget"]
        50
        """
        run, configuration = self._run(run_id)
        best = None
        if run.best_row:
            layout = configuration.parsed_layout
            columns = layout.decode(layout.unpack(run.best_row))
            best = {name: column.tolist()[0] for name, column in columns.items()}
        plain = ("platform", "started_at", "duration", "checksum")
        return {
            "settings": configuration.parsed_settings,
            "versions": json.loads(run.versions),
            "best": best,
            "seed": run.seed,
            "code_hash": configuration.code_hash,
        } | {name: getattr(run, name) for name in plain}

    def _run(self, run_id: int) -> tuple[Any, ConfigurationRow]:
        query = select(Run, Launch.versions, Launch.platform, Launch.started_at)
        query = query.join(Launch, Launch.id == Run.launch_id)
        number = check_value("run_id", run_id, int)  # a row of a DataFrame may make it a float
        with self._database.reading() as connection:
            run = connection.execute(query.where(Run.id == number)).one_or_none()
        if run is None:
            raise InputError(f"{self._database.name} has no run {run_id}. See Results.runs().")
        return run, stored_configurations(self._database, [run.configuration_id])[0]
