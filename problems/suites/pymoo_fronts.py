"""The optima and the true fronts of pymoo's problems, without a download and without chance."""

import contextlib
import importlib
import re
from typing import Any
from unittest import mock

import numpy as np

from rwbs_core.model.problem import Array

_STEPS = {2: 10_001, 3: 201}  # along each side of the grid on a front, by its objectives


def _grid(objectives: int) -> Array:
    sides = np.meshgrid(*[np.linspace(0, 1, _STEPS[objectives])] * (objectives - 1))
    return np.column_stack([side.ravel() for side in sides])


def _dtlz(problem: Any, number: int) -> Array:
    """The values where the variables of distance are at their best."""
    x = np.full((len(grid := _grid(problem.n_obj)), problem.n_var), 0.5 if number < 6 else 0.0)
    x[:, : grid.shape[1]] = grid ** (1 / problem.alpha) if number == 4 else grid
    return np.asarray(problem.evaluate(x, return_values_of=["F"]))


def _wfg(problem: Any, number: int) -> Array:
    """pymoo's functions of shape on a grid. Its own front is a small random sample."""
    wfg, x = importlib.import_module("pymoo.problems.many.wfg"), _grid(problem.n_obj)
    if number == 3:
        x[:, 1:] = 0.5
    shape = {1: wfg._shape_convex, 2: wfg._shape_convex, 3: wfg._shape_linear}
    heights = [shape.get(number, wfg._shape_concave)(x, m + 1) for m in range(problem.n_obj)]
    if number == 1:
        heights[-1] = wfg._shape_mixed(x[:, 0], alpha=1.0, A=5.0)
    elif number == 2:
        heights[-1] = wfg._shape_disconnected(x[:, 0], alpha=1.0, beta=1.0, A=5.0)
    return np.asarray(problem.S * np.column_stack(heights))


def is_on_grid(name: str, objectives: int) -> bool:
    return objectives in _STEPS and re.fullmatch(r"(wfg|dtlz)\d", name) is not None


def values_on_grid(name: str, problem: Any) -> Array:
    """A dense sample that holds the front of a WFG or DTLZ problem."""
    values = (_wfg if name.startswith("wfg") else _dtlz)(problem, int(name[-1]))
    return values.round(12)  # Rounding errors would keep dominated points at the edges.


def best_values(problem: Any, twin: Any) -> Array | None:
    """pymoo's own optimum or front, if it needs no download and is the same for an equal problem.

    With more than three objectives, a sample would understate the hypervolume by far.
    """
    remote = importlib.import_module("pymoo.util.remote").Remote
    # pymoo raises a plain ``Exception`` where it has no front.
    with contextlib.suppress(Exception), mock.patch.object(remote, "load", side_effect=LookupError):
        values = problem.pareto_front() if problem.n_obj <= max(_STEPS) else None
        if values is not None and np.array_equal(values, twin.pareto_front()):
            return np.asarray(values, float).reshape(-1, problem.n_obj)
    return None
