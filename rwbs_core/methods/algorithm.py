"""What an algorithm is to the rest of the project.

It is a function of the evaluator, a NumPy generator and its parameters. The parameters' types
and ranges are its annotations; their defaults are in its YAML file.
"""

import contextlib
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

from numba import types
from numpy.random import Generator

from rwbs_core.errors import InputError, Unsuitable
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import entry_point
from rwbs_core.methods.front_objective import FrontObjective
from rwbs_core.methods.objective import (
    EVALUATOR_TYPE,
    Objective,
    RunOver,
    compile_batches,
    compile_evaluator,
)
from rwbs_core.model.parameters import (
    Kind,
    Range,
    Whole,
    check_arguments,
    is_choice,
    kind_of,
    parameters_of,
)
from rwbs_core.model.problem import Array, Problem, UserCode
from rwbs_core.model.space import MOST_VARIABLES

PopulationSize = Annotated[int, Range(2, 100_000)]
Restarts = Whole | None
Share = Annotated[float, Range(0, 1, above=True)]  # a fraction above 0, often of a side of the box

Parameters = Mapping[str, Any]
Search = Callable[[Evaluator, Generator], Array | None]  # it may return its final population
Check = Callable[[Parameters, Problem], None]
Table = Callable[[Parameters, int], Any]  # makes a matrix of int64 for a dimension
# Returns None if the method has batches with these parameters. Otherwise ``parallel`` cannot speed
# it up, and this returns advice for the user.
Serial = Callable[[Parameters], str | None]
# Some methods plan by their budget, as a cooling schedule does. Given a budget and the number of
# points in x0, this returns the parameters that keep to the same path under any larger budget.
Horizon = Callable[[Parameters, int, int], Parameters]

_LEADING_TYPES = (
    EVALUATOR_TYPE,
    types.NumPyRandomGeneratorType("NumPyRandomGeneratorType"),
    types.int64[:, ::1],
)
_NUMBA_TYPES = {int: types.int64, float: types.float64, bool: types.boolean}


def always_serial(parameters: Parameters) -> str:
    """The ``serial`` of a method that never has batches."""
    return "Choose one that has batches, such as cmaes or ga"


def serial_unless(name: str, value: Any) -> Serial:
    """The ``serial`` of a method that has batches only with one value of a parameter."""
    cure = f"Give algorithm.{name}={str(value).lower()}"
    return lambda parameters: None if parameters[name] == value else cure


def evaluations_horizon(parameters: Parameters, budget: int, given: int) -> Parameters:
    """The ``horizon`` of a method that plans each start by its parameter ``evaluations``, which
    defaults to the budget.
    """
    return {"evaluations": budget} if parameters["evaluations"] is None else {}


@dataclass(frozen=True)
class Algorithm:
    function: Callable[..., Any]
    compiled: bool = False
    checks: tuple[Check, ...] = ()  # refuse parameters that suit neither each other nor the problem
    libraries: tuple[str, ...] = ()  # distributions whose version decides the results
    table: Table | None = None  # builds a look-up table in Python, as the kernel's third argument
    scalar: bool = True  # it minimises one cost
    pareto: bool = False  # it takes several objectives without weights
    takes_constraints: bool = False  # with native handling, it reads ``Objective.measure``
    prepare: Callable[[], None] | None = None  # called before the function, in its process
    code: UserCode | None = None  # a user's algorithm has this
    # For a user's compiled algorithm: gives the machine code to call in place of ``function``.
    compile: Callable[[Parameters], Callable[[Objective, Generator], None]] | None = None
    serial: Serial | None = None
    horizon: Horizon | None = None

    @property
    def _leading(self) -> int:
        """How many of its arguments come before its parameters."""
        return 3 if self.table else 2

    def checked(self, given: Parameters, problem: Problem, native: bool = False) -> dict[str, Any]:
        """The parameters with their defaults, once they have passed all checks for this problem.

        ``native`` says that the method is to be told the constraints.
        """
        parameters = check_arguments(self.function, given, "algorithm.", self._leading)
        if self.takes_constraints and not native:  # it will see a penalised cost alone
            problem = replace(problem, inequalities=0, equalities=0)
        for check in self.checks:
            check(parameters, problem)
        if self.compile:  # What numba cannot compile is refused before anything is stored.
            self.compile(parameters)
        return parameters

    def to_store(self, parameters: Parameters) -> dict[str, Any]:
        """The parameters to store with a run, without any that equals its default in a built-in
        method's signature.

        Only parameters that are newer than some stored runs have such a default, and those runs
        must keep their names.
        """
        declared = {} if self.code else parameters_of(self.function, self._leading)
        return {
            name: value
            for name, value in parameters.items()
            if name not in declared or value != declared[name].default
        }

    def bind(self, parameters: Parameters, dim: int) -> Search:
        """The search with these checked parameters, compiled and ready to run."""
        arguments = dict(parameters)
        declared = parameters_of(self.function, self._leading)
        kinds = {name: kind_of(parameter.annotation) for name, parameter in declared.items()}
        for name, kind in kinds.items():
            if is_choice(kind.base):
                arguments[name] = kind.base[arguments[name].upper()]
        if not self.compiled:
            compile_evaluator()
            compile_batches()
            method = (
                self.compile(arguments) if self.compile else partial(self.function, **arguments)
            )
            return partial(self._run_on_objective, method)
        tables = [self.table(parameters, dim)] if self.table else []
        signature = *_LEADING_TYPES[: self._leading], *map(_numba_type, kinds.values())
        machine_code = entry_point(self.function, signature)
        values = [*tables, *(arguments[name] for name in kinds)]
        return lambda evaluator, rng: machine_code(evaluator, rng, *values)

    def _run_on_objective(
        self, method: Callable[..., Any], evaluator: Evaluator, rng: Generator
    ) -> Array | None:
        objective = (Objective if evaluator["scalar"] else FrontObjective)(evaluator)
        with contextlib.suppress(RunOver), warnings.catch_warnings():
            # Infinite costs are normal here, but a library warns of its arithmetic on them.
            if self.libraries:
                warnings.filterwarnings("ignore", module=r"(scipy|numpy|cma|algorithms)\b")
            method(objective, rng)
        return objective.population


def _numba_type(kind: Kind) -> Any:
    scalar = types.int64 if is_choice(kind.base) else _NUMBA_TYPES[kind.base]
    return types.Optional(scalar) if kind.optional else scalar


def kernel(*checks: Check, **fields: Any) -> Callable[[Callable[..., Any]], Algorithm]:
    """Marks ``function(evaluator, rng, ...)`` as an algorithm that numba compiles.

    ``fields`` are those of ``Algorithm``.
    """
    return lambda function: Algorithm(function, compiled=True, checks=checks, **fields)


def wrapper(
    library: str, most_variables: int = MOST_VARIABLES, **fields: Any
) -> Callable[[Callable[..., Any]], Algorithm]:
    """Marks ``function(objective, rng, ...)`` as an algorithm in Python on a library."""
    checks = (at_most_variables(most_variables),)
    return lambda function: Algorithm(function, checks=checks, libraries=(library,), **fields)


def at_most_variables(most: int, instead: str = "pso") -> Check:
    """A check that refuses larger problems, for a method whose work or memory grows faster than the
    dimension.
    """

    def check(parameters: Parameters, problem: Problem) -> None:
        if problem.dim > most:
            raise Unsuitable(
                f"This algorithm takes at most {most:,} variables, and problem.dim is "
                f"{problem.dim:,}. Use another, such as {instead}."
            )

    return check


def check_elites(parameters: Parameters, problem: Problem) -> None:
    if (parameters["elites"] or 0) >= parameters["population_size"]:
        raise InputError(
            f"algorithm.elites ({parameters['elites']}) must be below algorithm.population_size "
            f"({parameters['population_size']}), or no new member ever enters."
        )
