"""``minimize``: one run on a live Python function."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any

from scipy.optimize import OptimizeResult

from pipeline.api.arguments.callbacks import on_best_for
from pipeline.api.arguments.setting_up import Paths, checked_seed, configure, live_problem
from pipeline.api.outcome import STOPPED, result_of
from pipeline.run.local.single import run_single
from pipeline.store.database import Database, Location
from rwbs_core.errors import InputError
from rwbs_core.model.parameters import check_value
from rwbs_core.running.calls.wiring import Calling, Parallel


def minimize(
    f: Callable[..., Any],
    bounds: Any,
    algorithm: str = "rwbs",
    budget: int | None = None,
    seed: int | None = 0,
    db: Location | None = None,
    *,
    budget_per_dim: int | None = None,
    args: Any = (),
    constraints: Any = (),
    integrality: Any = None,
    direction: Any = "minimize",
    weights: Any = None,
    target: float | None = None,
    stop_at_target: bool = False,
    handling: str | Mapping[str, Any] | None = None,
    on_error: str = "fail",
    trace: str = "full",
    name: str | None = None,
    inputs: Paths = (),
    x0: Any = None,
    callback: Callable[..., Any] | None = None,
    parallel: int | Executor = 1,
    deterministic: bool = False,
    seed_argument: str | None = None,
    vectorized: bool = False,
    folder: str = "shared",
    new_method: bool = False,
    **params: Any,
) -> OptimizeResult:
    """Minimise ``f(x, *args)`` with at most ``budget`` calls.

    Parameters
    ----------
    f : callable
        The objective. It gets a NumPy vector, or keywords if ``bounds`` is a dict, and returns a
        number, or one for each item of ``direction``. NaN and infinities rank worst.
    bounds : list of (low, high), scipy.optimize.Bounds or dict
        A dict names the variables, as in ``{"rate": {"low": 1e-6, "high": 1, "log": True},
        "layers": {"low": 1, "high": 8, "integer": True}, "kernel": {"choices": ["a", "b"]}}``.
    algorithm : str
        A name that ``rwbs-lab list`` prints, such as "rwbs", "pso", "cmaes" or "nsga2".
    budget : int, optional
        The most calls of ``f``; 2,000 by default.
    seed : int or None
        The same seed gives the same run. None draws one, which the result reports.
    db : path or URL, optional
        A database in which to store every evaluation. An interrupted run then resumes, and a
        finished one is read back without a call. By default nothing is written.
    budget_per_dim : int, optional
        In place of ``budget``: this many calls for each variable.
    args : tuple
        Extra arguments for ``f``.
    constraints : constraint or list of constraints
        As in SciPy: ``NonlinearConstraint``, ``LinearConstraint``, ``Bounds``, or a dict such as
        ``{"type": "ineq", "fun": g}``, which is met where ``g(x) >= 0``.
    integrality : bool or list of bool, optional
        Which variables take whole values only.
    direction : "minimize", "maximize", or a list or a dict of them
        A list gives several objectives. A dict names them, and ``f`` may then return a dict.
    weights : list of float, optional
        With several objectives, minimise their weighted sum instead of seeking a front.
    target : float, optional
        The value that counts as success.
    stop_at_target : bool
        End the run as soon as it reaches ``target``.
    handling : str or dict, optional
        What an infeasible point costs: "static" (a fixed penalty, the default), "dynamic",
        "death" or "repair". A dict may set more, as in ``{"handling": "static", "weight": 100}``.
        With "native", a method such as "slsqp" is told each constraint in place of a penalty.
    on_error : "fail" or "worst"
        If ``f`` raises, either pass the exception on, or count the point as worst and go on.
    trace : "full" or "improvements"
        Store every point, or only each new best one.
    name : str, optional
        The problem's name in ``db``. It then stands for ``f``, so change it when ``f`` changes.
        Without it, a stored run is recognised by the code of ``f`` and the data that it uses.
    inputs : list of paths
        Files or folders that ``f`` reads. If their content changes, the run is a new one.
    x0 : point, list of points, DataFrame or path of a table, optional
        These are evaluated first, and the method goes on from them. A point is a list or a dict.
        One whose "value" is given is not called.
    callback : callable, optional
        It is called at each new best point. As in SciPy, ``callback(intermediate_result)`` gets
        ``x``, ``fun`` and ``nfev``, and one whose parameter has another name gets ``x``. To end
        the run, raise ``StopIteration`` or return True.
    parallel : int or concurrent.futures.Executor
        Make this many calls at a time, each in a copy of this process, or hand them to an
        executor. The run is the same as with 1.
    deterministic : bool
        Do not call ``f`` at a point whose value this run, or any in ``db``, has.
    seed_argument : str, optional
        A keyword under which each call of a noisy ``f`` gets a seed of its own.
    vectorized : bool
        ``f`` takes a matrix with a point in each row, and returns a value for each.
    folder : "shared" or "private"
        With "private", each call works in a fresh folder that holds copies of ``inputs``.
    new_method : bool
        If ``db`` has this run from an earlier release whose method has since been changed, pay for
        a run of today's method. Otherwise the stored run stays the answer, or is gone on from.
    **params
        Parameters of the algorithm, such as ``population_size=20``.

    Returns
    -------
    scipy.optimize.OptimizeResult
        ``x`` and ``fun`` are the best feasible point and its value; for a front, they have a row
        for each point. If none was feasible, they are those of the point that came closest.
        ``success`` is False then, and if ``target`` was missed.
        It also has ``status``, ``message``, ``nfev``, ``non_finite``, ``seed`` and ``run_id``.

    Raises
    ------
    InputError
        If an argument is wrong. The message names it and the cure.

    Examples
    --------
    >>> from pipeline import minimize
    >>> result = minimize(lambda x: (x[0] - 1) ** 2 + x[1] ** 2, [(-5, 5), (-5, 5)])
    >>> round(float(result.x[0]), 1), result.nfev
    (1.0, 2000)
    """
    if not callable(f):
        raise InputError(f"f must be a function, not {type(f).__name__}.")
    if not isinstance(parallel, Executor):
        if hasattr(parallel, "get_executor"):
            raise InputError("parallel takes an executor. For Dask, give client.get_executor().")
        parallel = check_value("parallel", parallel, Parallel)
    check_value("new_method", new_method, bool)
    seed, named = checked_seed(seed), isinstance(bounds, Mapping)
    problem = live_problem(
        f,
        bounds,
        stored=db is not None,
        name=name,
        constraints=constraints,
        integrality=integrality,
        direction=direction,
        x0=x0,
        args=args,
        inputs=inputs,
        on_error=on_error,
        folder=folder,
        deterministic=deterministic,
        seed_argument=seed_argument,
        vectorized=vectorized,
    )
    run = {"weights": weights, "target": target, "trace": trace}
    run |= {"budget": budget, "budget_per_dim": budget_per_dim}
    configuration = configure(
        problem, algorithm, params, handling, x0, stop_at_target=stop_at_target, **run
    )
    on_best = None if callback is None else on_best_for(callback, configuration, named)
    try:
        database = None if db is None else Database(db, writable=True)
        finished = run_single(database, configuration, seed, Calling(parallel, on_best), new_method)
    finally:
        if db is not None:
            problem.code.after_run()
    return result_of(configuration, finished, seed, named, STOPPED if finished.stopped else None)
