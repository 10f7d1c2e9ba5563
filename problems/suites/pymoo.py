"""pymoo's problems by name: WFG, DTLZ, engineering designs and the rest."""

import inspect
from functools import cache
from typing import Annotated, Any

import numpy as np

from problems.pareto.sampled_front import front_through
from problems.suites.pymoo_fronts import best_values, is_on_grid, values_on_grid
from rwbs_core.errors import InputError, one_line
from rwbs_core.extras import require
from rwbs_core.model.parameters import Range, check_value, suggestion
from rwbs_core.model.problem import Array, Front, Problem
from rwbs_core.model.space import box

_Variables = Annotated[int, Range(1, 1000)]
_Objectives = Annotated[int, Range(1, 30)]


def _outputs(problem: Any, x: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.hstack(problem.evaluate(x.copy(), return_values_of=["F", "G", "H"]))


def _make(name: str, options: dict[str, Any]) -> Any:
    """pymoo's problem, once it has shown that it takes these options and can be evaluated."""
    get_problem = require("pymoo.problems", "pymoo", "problem=pymoo").get_problem
    try:
        problem = get_problem(name, **options)
        _outputs(problem, (problem.xl + problem.xu) / 2)
    except Exception as error:  # pymoo raises no narrower kind
        if "Problem not found" in str(error):
            raise InputError(
                f"problem.name: pymoo has no '{name}'. Give a name that its get_problem knows, "
                "such as wfg4, dtlz7 or welded_beam."
            ) from None
        raise InputError(
            f"problem.name={name} fails with the keywords {options} "
            f"({one_line(str(error)).rstrip('.')}). Change problem.dim, which is its n_var, "
            "or problem.options, as in problem.options.n_obj=3."
        ) from None
    if name == "zdt5" or problem.vtype not in (float, None):  # zdt5 does not declare its bits.
        raise InputError(f"problem.name: the variables of {name} are not continuous. Give another.")
    # Its base class would accept any keyword, and ignore it.
    own = [each for each in type(problem).__mro__ if each.__module__.startswith("pymoo.problems")]
    known = {
        key
        for each in own
        if "__init__" in vars(each)
        for key in inspect.signature(each).parameters
    }
    for key in options.keys() - known:
        advice = (
            suggestion(key, known - {"args", "kwargs"})
            if known - {"args", "kwargs"}
            else "Remove it."
        )
        raise InputError(f"problem.options: pymoo's {name} has no '{key}'. {advice}")
    return problem


def pymoo(benchmark: str, dim: _Variables | None, options: dict[str, Any]) -> Problem:
    check_value("problem.options.n_var", options.get("n_var"), _Variables | None)
    check_value("problem.options.n_obj", options.get("n_obj"), _Objectives | None)
    if dim and options.get("n_var", dim) != dim:
        raise InputError("problem.dim and problem.options.n_var differ. Remove one.")
    name, options = benchmark.lower(), options | ({"n_var": dim} if dim else {})
    problem = _make(name, options)

    def objective(x: Array, out: Array) -> None:
        out[:] = _outputs(problem, x)

    on_grid = is_on_grid(name, problem.n_obj)
    best = None if on_grid else best_values(problem, _make(name, options))
    given = front_through(best) if best is not None and problem.n_obj > 1 else None

    @cache
    def front() -> Front:
        found = given or front_through(values_on_grid(name, problem))
        assert found
        return found

    return Problem(
        box(*zip(problem.xl, problem.xu, strict=True)),
        objective,
        compiled=False,
        maximize=(False,) * problem.n_obj,
        inequalities=problem.n_ieq_constr,
        equalities=problem.n_eq_constr,
        optimum=float(best.min()) if best is not None and problem.n_obj == 1 else None,
        front=front if on_grid or given else None,
        vectorized=True,
        libraries=("pymoo",),
    )
