"""Makes the user's points (``x0``) the first evaluations of a run, before its method begins."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from rwbs_core.evaluation.batches import announce
from rwbs_core.evaluation.evaluator import evaluate, evaluate_several
from rwbs_core.evaluation.state import Evaluator, Handling
from rwbs_core.jit.compiler import entry_point
from rwbs_core.jit.pointers import doubles, doubles_at
from rwbs_core.methods.objective import BATCH_TYPES
from rwbs_core.model.problem import Array, Problem
from rwbs_core.model.space import Variable
from rwbs_core.numerics.indicators import pareto_ranks
from rwbs_core.running.callback import Callback
from rwbs_core.running.trace_buffer import TraceBuffer


class GivenPoint(NamedTuple):
    values: tuple[float, ...]  # as a trace holds them
    outputs: tuple[float, ...] | None = None  # if the user gives these too, no call is made


def _assess(evaluator: Evaluator, points: Array, results: Array) -> None:
    """Evaluate the points. Each row of ``results`` gets a point's result as ``take_given`` returns
    it.
    """
    split = 1 + evaluator.objectives
    for i in range(len(points)):
        announce(evaluator, points, i)
        if evaluator.scalar:
            results[i, 0] = evaluate(evaluator, points[i])
            for j in range(evaluator.width):
                results[i, 1 + j] = doubles(evaluator.current)[j]
        else:
            evaluate_several(evaluator, points[i], results[i, :split], results[i, split:])


def compile_given() -> Callable[..., None]:
    return entry_point(_assess, BATCH_TYPES)


def evaluate_given(
    given: tuple[GivenPoint, ...],
    problem: Problem,
    buffer: TraceBuffer,
    errors: list[BaseException],
) -> Array:
    """Evaluate the user's points, and return the table of them that ``take_given`` reads.

    The evaluator holds only the table's address, so the caller must keep it until the run ends.
    Doing this before the method begins gives every method, a user's too, the same first
    evaluations, and lets it start from the best of them.
    """
    state, dim, assess = buffer.state, problem.dim, compile_given()
    points = np.array([each.values for each in given])
    width = problem.width + (1 if state["scalar"] else 2 + problem.objectives)
    results = np.zeros((len(given), width))

    def answer() -> None:
        outputs = given[state["count"]].outputs
        assert outputs
        buffer.current[dim : dim + len(outputs)] = outputs

    # The evaluator is set to take the values as they are, since a round trip through search
    # coordinates may change them: exp(log(v)) is not always v. Repair is switched off meanwhile,
    # since it would put evaluations of its own among these.
    everywhere, answers = np.repeat([[-np.inf], [np.inf]], dim, 1), Callback(buffer, errors, answer)
    exact = {"linear": True, "low": everywhere[0].ctypes.data, "high": everywhere[1].ctypes.data}
    exact["in_lanes"] = 0
    exact |= {"handling": Handling.STATIC} if state["handling"] == Handling.REPAIR else {}
    usual = {name: int(state[name]) for name in (*exact, "objective", "batches")}
    done = 0
    for has_value, group in itertools.groupby(given, lambda each: each.outputs is not None):
        rows = slice(done, done := done + len(list(group)))
        _set(
            state,
            usual | exact | ({"objective": answers.address, "batches": 0} if has_value else {}),
        )
        assess(state, points[rows], results[rows])
    _set(state, usual)

    places = np.array(
        [list(map(Variable.coordinate, problem.space, each.values)) for each in given]
    )
    if state["anchored"]:  # repair's anchor was noted in values, and must be in coordinates
        anchor = doubles_at(state["anchor"], dim + 1)
        anchor[:dim] = places[int(anchor[dim]) - 1]
    order = _best_first(results, 1 if state["scalar"] else problem.objectives)
    if state["handling"] == Handling.NATIVE:  # the costs then say nothing of the violations
        order = np.lexsort((results[:, 0], results[:, -1], np.isinf(results[:, 0])))
    table: Array = np.hstack([places, results])[order]
    _set(state, {"starts": table.ctypes.data, "given": len(table)})
    return table


def _set(state: Evaluator, fields: Mapping[str, Any]) -> None:
    for name, value in fields.items():
        state[name] = value


def _best_first(results: Array, objectives: int) -> Any:
    if objectives == 1:
        return np.argsort(results[:, 0], kind="stable")
    costs = np.minimum(results[:, 1 : 1 + objectives], np.finfo(float).max)
    return np.lexsort((pareto_ranks(costs), results[:, 0]))
