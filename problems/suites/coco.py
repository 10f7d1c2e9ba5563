"""COCO's suites beyond the plain BBOB, through coco-experiment."""

from typing import Annotated, Literal, NamedTuple

from problems.suites.coco_library import best_value, cocoex
from problems.suites.coco_noise import Noise
from rwbs_core.errors import InputError
from rwbs_core.model.parameters import Range
from rwbs_core.model.problem import Array, Problem
from rwbs_core.model.space import box, stepped

SuiteName = Literal[
    "bbob-noisy", "bbob-mixint", "bbob-constrained", "bbob-biobj", "bbob-largescale"
]


class _Suite(NamedTuple):
    functions: range
    dims: tuple[int, ...] = (2, 3, 5, 10, 20, 40)
    instances: int = 1000


# COCO ends the process if it is asked for anything else, so we check first.
_SUITES = {
    "bbob-noisy": _Suite(range(101, 131)),
    "bbob-mixint": _Suite(range(1, 25), (5, 10, 20, 40, 80, 160)),
    "bbob-constrained": _Suite(range(1, 55)),
    "bbob-biobj": _Suite(range(1, 56), instances=15),
    "bbob-largescale": _Suite(range(1, 25), (20, 40, 80, 160, 320, 640)),
}


def _selection(suite: str, function_id: int, dim: int, instance: int) -> tuple[str, str, str]:
    """The arguments of ``cocoex.Suite`` that select this one problem."""
    functions, dims, instances = _SUITES[suite]
    if function_id not in functions:
        raise InputError(
            f"problem.function_id must be from {functions[0]} to {functions[-1]} for {suite}."
        )
    if dim not in dims:
        raise InputError(f"problem.dim must be one of {', '.join(map(str, dims))} for {suite}.")
    if instance > instances:
        raise InputError(f"problem.instance must be from 1 to {instances:,} for {suite}.")
    index = functions.index(function_id) + 1
    return suite, f"instances: {instance}", f"dimensions: {dim} function_indices: {index}"


def coco(
    suite: SuiteName, function_id: int, dim: int, instance: Annotated[int, Range(1, 1000)]
) -> Problem:
    selection = _selection(suite, function_id, dim, instance)
    owner = cocoex().Suite(*selection)
    function = owner.get_problem(0)
    objectives, inequalities = function.number_of_objectives, function.number_of_constraints
    optimum = best_value(*selection) if objectives == 1 else None
    noise = Noise(function_id, dim, optimum or 0.0) if suite == "bbob-noisy" else None

    # A problem of COCO's dies with its suite, so the objective holds on to that.
    def objective(x: Array, out: Array, suite: object = owner) -> None:
        out[:objectives] = noise.true_value(function, x) if noise else function(x)
        if inequalities:
            out[objectives:] = function.constraint(x)

    space = box(*zip(function.lower_bounds, function.upper_bounds, strict=True))
    integers = function.number_of_integer_variables
    return Problem(
        (*(stepped("problem", each, 1.0, True) for each in space[:integers]), *space[integers:]),
        objective,
        compiled=False,
        maximize=(False,) * objectives,
        inequalities=inequalities,
        optimum=optimum,
        reference=tuple(function.largest_fvalues_of_interest.tolist()) if objectives > 1 else (),
        noise=noise.add if noise else None,
        libraries=("coco-experiment",),
    )
