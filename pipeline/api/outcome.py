"""What ``minimize`` and ``Optimizer`` return: a run's end as SciPy's ``OptimizeResult``."""

import math
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from pipeline.configuration.spec import Configuration
from pipeline.run.local.single import Finished
from pipeline.store.runs.fronts import unpack_rows
from pipeline.store.runs.traces import DOUBLE, Layout
from pipeline.store.writer import Totals
from problems.custom.objective import keywords_of
from rwbs_core.model.problem import Array, Problem

_NOTHING_FOUND = 2, "No feasible point with a finite value was found."
UNFINISHED = 3, "The run is not finished. This is the best so far."
STOPPED = 99, "The callback stopped the run."  # SciPy's number


def users_point(problem: Problem, row: Array, named: bool) -> Any:
    x = row[: problem.dim].copy()
    return keywords_of(problem.space)(x) if named else x


def result_of(
    configuration: Configuration,
    finished: Finished,
    seed: int,
    named: bool,
    cut_short: tuple[int, str] | None = None,
) -> OptimizeResult:
    totals = finished.totals
    if finished.front is not None and configuration.rules.weights is None:
        outcome = _front(configuration, finished.front, named)
    else:
        outcome = _best(configuration, totals, named)
    infeasible = outcome["status"] == _NOTHING_FOUND[0] and finished.closest
    if infeasible:
        outcome |= _closest(configuration, np.frombuffer(finished.closest, DOUBLE), named)
    if cut_short:
        outcome["status"], message = cut_short
        outcome["message"] = f"{message} {outcome['message']}" if infeasible else message
    return OptimizeResult(
        **outcome,
        success=outcome["status"] == 0,
        nfev=totals.evaluations,
        non_finite=totals.non_finite,
        seed=seed,
        run_id=finished.run_id,
    )


def _best(configuration: Configuration, totals: Totals, named: bool) -> dict[str, Any]:
    problem = configuration.problem
    x: Any = None if named else np.full(problem.dim, math.nan)
    status, message = _NOTHING_FOUND
    if totals.best_row:
        x = users_point(problem, np.frombuffer(totals.best_row, DOUBLE), named)
        status, message = 0, "This is the best point found."
        if configuration.rules.target is not None:
            status = int(totals.hit_at is None)
            message = "The target was not reached." if status else "The target was reached."
    fun = math.nan if totals.best_value is None else totals.best_value
    return {"x": x, "fun": fun, "status": status, "message": message}


def _closest(configuration: Configuration, row: Array, named: bool) -> dict[str, Any]:
    """In the shape of a feasible answer: for several objectives, a front of one point."""
    problem, weights = configuration.problem, configuration.rules.weights
    x, values = users_point(problem, row, named), row[problem.dim :][: problem.objectives].copy()
    fun: Any = float(values[0])
    if weights:
        fun = problem.sign * float(Layout.of(problem).costs(row[None], weights)[0, 0])
    elif problem.objectives > 1:
        x, fun = [x] if named else x[None], values[None]
    message = f"{_NOTHING_FOUND[1]} This one has the least violation, {row[-1]:.3g}."
    return {"x": x, "fun": fun, "message": message}


def _front(configuration: Configuration, packed: bytes, named: bool) -> dict[str, Any]:
    problem = configuration.problem
    rows = unpack_rows(packed, Layout.of(problem))[:, 1:].copy()
    x, fun = rows[:, : problem.dim], rows[:, problem.dim : problem.dim + problem.objectives]
    status, message = (0, "These are the non-dominated points.") if len(x) else _NOTHING_FOUND
    points = [keywords_of(problem.space)(each) for each in x] if named else x
    return {"x": points, "fun": fun, "status": status, "message": message}
