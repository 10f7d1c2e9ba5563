"""``Optimizer``: ask for points and tell their values, for an objective that is no function."""

import math
import reprlib
import threading
import weakref
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from pipeline.api.arguments.copied_points import read_copy, rounded_to, same_point
from pipeline.api.arguments.setting_up import checked_seed, configure, live_problem, plain_points
from pipeline.api.outcome import UNFINISHED, result_of, users_point
from pipeline.configuration.spec import Job
from pipeline.configuration.x0.starting_points import read_point
from pipeline.reuse.identity.superseded import with_old_runs
from pipeline.run.ask_tell.told_run import ToldRun
from pipeline.store.database import Database, Location
from rwbs_core.errors import InputError, ObjectiveError
from rwbs_core.model.parameters import Count, check_value
from rwbs_core.model.problem import Array
from rwbs_core.running.calls.ledger import Call


class Optimizer:
    """A run whose values come from outside: a laboratory, a queue, a person.

    Its trace is that of ``minimize``, in whatever order the values are told.

    Parameters
    ----------
    bounds, algorithm, budget, budget_per_dim, seed
        As for ``minimize``.
    db : path or URL, optional
        A database that holds every point asked and every value told. An ``Optimizer`` with the
        same arguments, in any process and at any time, is then the same run.
    name : str, optional
        The problem's name in ``db``, which needs one.
    inequalities : int
        How many measured constraints follow the objectives in each value. They are met at or
        below zero.
    x0, constraints, integrality, direction, weights, target, stop_at_target, handling
        As for ``minimize``.
    new_method, **params
        As for ``minimize``.

    Examples
    --------
    >>> from pipeline import Optimizer
    >>> oven = Optimizer({"heat": {"low": 150, "high": 250}}, "cmaes", budget=60)
    >>> while not oven.done:
    ...     for x in oven.ask(4):
    ...         oven.tell(x, (x["heat"] - 180) ** 2)
    >>> round(oven.result().x["heat"])
    180
    """

    def __init__(
        self,
        bounds: Any,
        algorithm: str = "rwbs",
        budget: int | None = None,
        seed: int | None = 0,
        db: Location | None = None,
        name: str | None = None,
        *,
        budget_per_dim: int | None = None,
        x0: Any = None,
        constraints: Any = (),
        inequalities: int = 0,
        integrality: Any = None,
        direction: Any = "minimize",
        weights: Any = None,
        target: float | None = None,
        stop_at_target: bool = False,
        handling: str | Mapping[str, Any] | None = None,
        new_method: bool = False,
        **params: Any,
    ) -> None:
        if db is not None and (not name or seed is None):
            raise InputError("With db, give name= and a seed, so that the run can be found again.")
        if "parallel" in params:
            raise InputError("An Optimizer makes no calls, so it has no parallel. Use ask(n).")
        self._seed, self._named = checked_seed(seed), isinstance(bounds, Mapping)
        self._told = told = [math.nan]
        problem = live_problem(
            lambda *vector, **variables: told[0],
            bounds,
            stored=db is not None,
            name=name,
            constraints=constraints,
            integrality=integrality,
            direction=direction,
            x0=x0,
            inequalities=inequalities,
        )
        self._configuration = configure(
            problem,
            algorithm,
            params,
            handling,
            x0,
            budget=budget,
            budget_per_dim=budget_per_dim,
            weights=weights,
            target=target,
            stop_at_target=stop_at_target,
        )
        self._problem = self._configuration.problem
        self._expected = self._problem.outputs[: self._problem.objectives + inequalities]
        database = None if db is None else Database(db, writable=True)
        if not check_value("new_method", new_method, bool) and database:
            (job,) = with_old_runs(database, [Job(self._configuration, [self._seed])], replays=True)
            self._configuration = job.configuration
        self._run, self._lock = ToldRun(database, self._configuration, self._seed), threading.Lock()
        weakref.finalize(self, self._run.close)

    def _shown(self, point: bytes) -> Any:
        return users_point(self._problem, np.frombuffer(point), self._named)

    def ask(self, n: int | None = None) -> Any:
        """A new point to evaluate: a vector, or a dict if ``bounds`` is one.

        A point is handed out once. If the method needs pending values first, this raises an
        ``InputError``.

        Parameters
        ----------
        n : int, optional
            Return a list of up to this many points instead. It is empty if none is ready.

        Examples
        --------
        >>> len(Optimizer([(0, 1)], "ga", population_size=10).ask(50))
        10
        """
        most, run = 1 if n is None else check_value("n", n, Count), self._run
        with self._lock, run.current():
            fresh = list(run.fresh().items())[:most]
            if n is None and run.ended:
                raise InputError("The run is done. See result(), or give a larger budget.")
            if n is None and not fresh:
                raise InputError(
                    "The next point depends on values that are not yet told. Tell those of the "
                    "points in pending first, with NaN for one that is lost."
                )
            for number, point in fresh:
                run.note(Call(number, point))
        points = [self._shown(point) for _, point in fresh]
        return points[0] if n is None else points

    def tell(self, x: Any, value: Any) -> None:
        """Give the value of a point that was asked.

        Parameters
        ----------
        x : vector or dict
            The point as ``ask`` gave it. It may be rounded, if only one pending point then fits.
        value : float, list or dict
            What a function would have returned. None and NaN rank worst.

        Examples
        --------
        >>> bench = Optimizer([(0, 1)])
        >>> bench.tell(x := bench.ask(), 4.2)
        >>> bench.result().fun
        4.2
        """
        copy, run = read_copy(x, self._problem), self._run
        with self._lock, run.current():
            pending = run.pending()
            number = self._meant(x, copy, pending)
            outputs = self._outputs(np.frombuffer(pending[number]), value)
            run.note(Call(number, pending[number], outputs.tobytes()))

    def _meant(self, x: Any, copy: Array, pending: Mapping[int, bytes]) -> int:
        """The number of the one pending point that ``x`` can stand for."""
        for number in (n for n, point in pending.items() if point == copy.tobytes()):
            return number
        problem, asked = self._problem, {n: call.point for n, call in self._run.asked.items()}
        same = same_point(copy, {**pending, **asked}, problem)
        # The likelier reading goes first: rounded before cut short, and pending before told.
        readings = (
            rounded_to(copy, among, problem, cut)
            for cut in (False, True)
            for among in (pending, asked)
        )
        fitting = [same] if same else next(filter(None, readings), [])
        if len({pending.get(number) for number in fitting}) > 1:
            raise InputError(
                f"x is too coarse: {len(fitting)} pending points round to it. Give more digits."
            )
        for number in fitting:
            if number not in pending:
                raise InputError(f"x was told already, as evaluation {number}. That value stays.")
            return number
        read_point("x", plain_points(x), problem)  # it says more of a point outside the space
        raise InputError(
            "x was not asked. Tell one of the points in pending. A design of your own can start a "
            "run, as x0."
        )

    def _outputs(self, point: Array, value: Any) -> Array:
        self._told[0], out = math.nan if value is None else value, np.empty(self._problem.measured)
        try:
            self._problem.objective(point, out)
        except (InputError, ObjectiveError) as error:
            names = self._expected
            wanted = "a number" if len(names) == 1 else f"a list or a dict of {', '.join(names)}"
            raise InputError(f"value must be {wanted}, not {reprlib.repr(value)}.") from error
        return out

    @property
    def pending(self) -> list[Any]:
        """The points that were asked, by any process, and are not yet told.

        Examples
        --------
        >>> bench = Optimizer([(0, 1)])
        >>> points = bench.ask(2)
        >>> len(bench.pending)
        2
        """
        with self._lock, self._run.current():
            return [] if self._run.ended else list(map(self._shown, self._run.pending().values()))

    @property
    def done(self) -> bool:
        """Whether the run has ended.

        Examples
        --------
        >>> Optimizer([(0, 1)]).done
        False
        """
        with self._lock, self._run.current():
            return self._run.ended

    def result(self) -> OptimizeResult:
        """What ``minimize`` would return or, before the end, the best so far with ``status`` 3.

        A value counts once all the points asked before it are told.

        Examples
        --------
        >>> Optimizer([(0, 1)]).result().nfev
        0
        """
        with self._lock:
            with self._run.current():
                pass
            finished, ended = self._run.so_far(), self._run.ended
            told = sum(bool(each.outputs) for each in self._run.asked.values())
        status, message = UNFINISHED
        if (waiting := told - finished.totals.evaluations) > 0:
            message += f" Told values that wait for earlier points in pending: {waiting}."
        cut_short = None if ended else (status, message)
        return result_of(self._configuration, finished, self._seed, self._named, cut_short)
