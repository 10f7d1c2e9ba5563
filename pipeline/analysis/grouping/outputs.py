"""Evaluates a built-in problem outside any run, to draw it or to check stored values."""

import numpy as np

from rwbs_core.model.problem import Array, Problem


def outputs_of(problem: Problem, points: Array) -> Array:
    """A row of objectives and constraints for each point. The violation is not filled in."""
    points, outputs = np.ascontiguousarray(points), np.empty((len(points), len(problem.outputs)))
    if problem.compiled:
        from rwbs_core.jit.compiler import call_compiled  # it loads numba

        call_compiled(problem.objective, points, problem.data.copy(), outputs)
    elif problem.vectorized:
        problem.objective(points, outputs[:, : problem.measured])
    else:
        for x, out in zip(points, outputs, strict=True):
            problem.objective(x, out)
    return outputs
