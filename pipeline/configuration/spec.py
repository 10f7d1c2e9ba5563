"""A configuration: all that decides a run but its seed, validated and named by its content."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Annotated, Any, Literal, NamedTuple

from numba import config as numba_config

from pipeline.configuration.blas_threads import (
    OneThreadKernelRunner,
    OneThreadRunner,
    with_usual_threads,
)
from pipeline.configuration.budgets import Budget, budget_of
from pipeline.configuration.defaults import ProblemDefaults, problem_defaults
from pipeline.configuration.handlings import TAKE_CONSTRAINTS, is_auto
from pipeline.configuration.identity import (
    HIDDEN,
    Settings,
    Sources,
    canonical,
    family_key,
    problem_key,
)
from pipeline.configuration.loading import (
    BuiltProblem,
    build_problem,
    library_version,
    load_algorithm,
)
from pipeline.configuration.x0.starting_points import as_settings, read_x0
from rwbs_core.errors import InputError, Unsuitable
from rwbs_core.evaluation.state import Handling
from rwbs_core.jit.compiler import c_function
from rwbs_core.methods.algorithm import Algorithm
from rwbs_core.model.parameters import (
    NotNegative,
    Positive,
    Range,
    check_arguments,
    check_value,
    parameters_of,
)
from rwbs_core.model.problem import Problem
from rwbs_core.running.calls.wiring import Calling
from rwbs_core.running.given import compile_given
from rwbs_core.running.noise import under_noise
from rwbs_core.running.runner import KernelRunner, Rules, Runner
from rwbs_core.running.trace_buffer import TraceBuffer
from rwbs_core.secrets import Hidden, conceal, masked
from rwbs_core.source import digest

MOST_POPULATION_CELLS = 20_000_000  # members times variables
MOST_FRONT_CELLS = 10**8  # every point may be on the front, which is stored as one value
_NOTES = ("about", "search")  # keys of an algorithm's file that decide no run


@dataclass(frozen=True, eq=False)
class Configuration:
    settings: Settings  # plain data, from which a ``Configurator`` makes this again
    algorithm: Algorithm
    parameters: Settings
    problem: Problem
    rules: Rules
    sources: Sources
    hidden: Hidden = ()  # settings that came from the environment

    @cached_property
    def problem_key(self) -> str:
        problem = self.problem
        if problem.code is None:
            return problem_key(self.settings["problem"])
        columns = [*(variable.name for variable in problem.space), *problem.outputs]
        return problem_key(self.settings["problem"], digest([problem.code.key, *columns]))

    @cached_property
    def family(self) -> str:
        return family_key(self.settings, self.problem_key)

    @cached_property
    def method_hash(self) -> str:
        """A hash of the code that the runs depend on. Until it changes, they need no replay."""
        sources, own = self.sources, self.algorithm.code
        builtin = {} if self.problem.code else sources.objective
        return digest(
            [canonical([sources.method, builtin, sources.libraries]), own.key if own else ""]
        )

    @cached_property
    def key(self) -> str:
        """A hash that is equal for configurations which are sure to give the same runs."""
        return digest([self.family, self.method_hash])

    @cached_property
    def stored_settings(self) -> Settings:
        """The settings with the environment's values masked, unless the results show them."""
        groups = ("algorithm", "problem") if self.problem.code else ("algorithm",)
        return masked(self.settings, (each for each in self.hidden if each[0][0] in groups))

    @property
    def stored_parameters(self) -> Settings:
        stored = self.stored_settings["algorithm"]
        return {name: stored[name] for name in (*self.parameters, "pareto") if name in stored}

    @property
    def compiled(self) -> bool:
        """Whether no Python runs between its evaluations, so that threads can share out seeds."""
        return self.algorithm.compiled and self.problem.compiled

    @property
    def full_trace(self) -> bool:
        return bool(self.settings["trace"] == "full")

    def compile(self) -> None:
        """Compile the method and the problem now, so that the first run need not wait."""
        self.algorithm.bind(self.parameters, self.problem.dim)
        if self.problem.compiled:
            c_function(self.problem.objective)
        if self.problem.lanes:
            c_function(self.problem.objective, True)
        if self.rules.x0:
            compile_given()

    def runner(
        self, buffer: TraceBuffer, on_full: Callable[[], None], calling: Calling | None = None
    ) -> Runner:
        for prepare in filter(None, (self.problem.prepare, self.algorithm.prepare)):
            prepare()
        search = self.algorithm.bind(self.parameters, self.problem.dim)
        users_search, problem = bool(self.algorithm.code), self.problem
        if problem.noise:
            search = under_noise(search, problem, self.rules, buffer, on_full)
        kind = KernelRunner if self.algorithm.compiled else OneThreadRunner
        if self.algorithm.compile:
            # It cannot reach the global generators, and seeding them takes as long as a short run.
            kind, users_search = OneThreadKernelRunner, not problem.compiled
        # The runner gives single calls their usual BLAS threads back, but batches do not pass
        # through it. A suite's problem, which names its library, keeps to one so as to repeat.
        if problem.vectorized and not problem.libraries and not self.algorithm.compiled:
            problem = replace(problem, objective=with_usual_threads(problem.objective))
        return kind(search, problem, self.rules, buffer, on_full, users_search, calling)


class Job(NamedTuple):
    """The seeds to run of one configuration."""

    configuration: Configuration
    seeds: Sequence[int]
    experiments: tuple[str, ...] = ("",)  # "" is a sweep of no experiment; a trial has none
    # From the file of a problem with several objectives: empty if it has none, None if not read.
    reference: tuple[float, ...] | None = None
    new_method: bool = False  # it is run even where an earlier release's method has finished it
    answered_by: int | None = None  # the stored configuration of that method, if it stands in


class _Run(NamedTuple):
    algorithm: dict[str, Any]
    problem: dict[str, Any]
    budget: Budget | None = None
    budget_per_dim: Budget | None = None
    tolerance: NotNegative | None = None
    target: float | None = None
    stop_at_target: bool = False
    trace: Literal["full", "improvements"] = "full"
    weights: list[NotNegative] | None = None
    constraints: dict[str, Any] | None = None
    x0: Any = None


class _Constraints(NamedTuple):
    """The keys under ``constraints``. The real defaults are in conf/config.yaml."""

    handling: Handling | None = None
    weight: Positive = 1.0
    final_weight: Positive = 1.0
    repair_steps: Annotated[int, Range(1, 60)] = 1
    equality_tolerance: NotNegative = 0.0


_HANDLING_KEYS = {
    "death": [],
    "dominance": [],
    "native": [],
    "static": ["weight"],
    "dynamic": ["weight", "final_weight"],
    "repair": ["weight", "repair_steps"],
}


RUN_KEYS = _Run._fields


class Configurator:
    """Validates composed settings. It loads each piece of code once, and sees no later edit."""

    def __init__(self) -> None:
        self._algorithm = cache(load_algorithm)
        self._problem = lru_cache(maxsize=256)(lambda settings: build_problem(json.loads(settings)))

    def __call__(self, given: Settings, built: BuiltProblem | None = None) -> Configuration:
        """``algorithm`` and ``problem`` each carry their ``name``."""
        if numba_config.DISABLE_JIT:
            raise InputError(
                "NUMBA_DISABLE_JIT is set, but the evaluator works only as machine code. Unset it. "
                "Your own objective or algorithm is plain Python, and can be debugged without it."
            )
        given = dict(given)
        hidden = given.pop(HIDDEN, ())
        run = _Run(**check_arguments(_Run, given, ""))
        defaults = problem_defaults(run.problem)
        defining = {key: value for key, value in run.problem.items() if key not in defaults._fields}
        problem_settings, problem, problem_sources = built or self._problem(
            _as_json("problem", defining)
        )

        parameters = {key: value for key, value in run.algorithm.items() if key not in _NOTES}
        name = parameters.pop("name")
        reference = check_value("algorithm.function", parameters.pop("function", None), str)
        algorithm, method_sources = self._algorithm(reference)
        # A built-in method says this in its code, and the key is then refused as unknown.
        if seeks_front := algorithm.code and _seeks_front(parameters, algorithm):
            algorithm = replace(algorithm, pareto=True, scalar=False)
        budget = budget_of(run.budget, run.budget_per_dim, problem.dim) or defaults.budget
        run = run._replace(budget=budget)
        _check_objectives(name, algorithm, problem, run.weights, budget)
        run = run._replace(constraints=_constraints(run, algorithm, problem))
        told = bool(run.constraints and run.constraints["handling"] in ("native", "dominance"))
        seen = replace(problem, maximize=(False,), names=()) if run.weights else problem
        parameters = algorithm.checked(parameters, seen, told)
        _as_json("algorithm", parameters)
        size = parameters.get("population_size")
        if isinstance(size, int) and size * problem.dim > MOST_POPULATION_CELLS:
            raise InputError(
                f"algorithm.population_size times the number of variables is past the limit of "
                f"{MOST_POPULATION_CELLS:,}. Use a smaller population."
            )

        method = {"name": name, "function": reference, **algorithm.to_store(parameters)}
        method |= {"pareto": True} if seeks_front else {}
        run = _resolve(run, defaults, problem)._replace(algorithm=method, problem=problem_settings)
        libraries = "numpy", "numba", *algorithm.libraries, *problem.libraries
        sources = Sources(
            {conceal(name): each for name, each in problem_sources.items()},
            method_sources,
            {name: library_version(name) for name in libraries},
        )
        rules, settings = _rules(run, problem), run._asdict()
        del settings["budget_per_dim"]  # It has been turned into the budget.
        del settings["x0"]  # it is stored only if set, so that older settings stay equal
        if rules.x0:
            settings["x0"] = as_settings(rules.x0, problem)
        return Configuration(settings, algorithm, parameters, problem, rules, sources, hidden)


def _seeks_front(parameters: dict[str, Any], algorithm: Algorithm) -> bool:
    """Take the key ``pareto`` out of a user's parameters, unless the function has such a one."""
    if "pareto" in parameters_of(algorithm.function):
        return False
    pareto = bool(check_value("algorithm.pareto", parameters.pop("pareto", False), bool))
    if pareto and algorithm.compile:
        raise InputError("algorithm.pareto is for a method in plain Python. Remove @compiled.")
    return pareto


def _check_objectives(
    name: str, algorithm: Algorithm, problem: Problem, weights: list[float] | None, budget: int
) -> None:
    count = problem.objectives
    if weights is not None and (count == 1 or len(weights) != count or not any(weights)):
        cure = f"Give {count}, not all 0." if count > 1 else "It has one, so remove them."
        raise InputError(f"weights must match the problem's objectives. {cure}")
    if (count == 1 or weights) and not algorithm.scalar:
        cure = "Remove weights." if weights else "Choose another algorithm, such as rwbs."
        raise Unsuitable(f"{name} needs several objectives, and here there is one. {cure}")
    if count > 1 and weights is None and not algorithm.pareto:
        raise Unsuitable(
            f"{name} minimises one objective, and this problem has {count}. Give "
            f"'weights=[{','.join('1' * count)}]', or choose nsga2, pareto_rwbs or selective_rwbs."
            + (" If it seeks a front, put 'pareto: true' in its file." if algorithm.code else "")
        )
    if count > 1 and budget > (most := MOST_FRONT_CELLS // (problem.width + 1)):
        raise InputError(f"budget is past the limit of {most:,} for this problem's fronts.")


def _as_json(key: str, settings: Settings) -> str:
    try:
        return json.dumps(settings)
    except TypeError as error:
        raise InputError(f"{key}: {error}. Use numbers, text, lists and mappings.") from None


def _resolve(run: _Run, defaults: ProblemDefaults, problem: Problem) -> _Run:
    """Fill in the problem's defaults. Settings that have no effect become null, and name no run."""
    tolerance, target = None, defaults.target if run.target is None else run.target
    if target is None and problem.optimum is not None:
        tolerance = defaults.tolerance if run.tolerance is None else run.tolerance
    elif target is None and problem.target is None and run.stop_at_target:
        raise InputError("stop_at_target needs a known optimum. Give target=VALUE.")
    if problem.objectives > 1 and run.weights is None and target is not None:
        raise InputError("target needs one objective. Remove it, or give weights.")
    return run._replace(
        tolerance=tolerance, target=target, x0=defaults.x0 if run.x0 is None else run.x0
    )


def _constraints(run: _Run, algorithm: Algorithm, problem: Problem) -> dict[str, Any] | None:
    """The keys of ``constraints`` that have an effect. No others name a run."""
    constraints = check_arguments(_Constraints, run.constraints or {}, "constraints.")
    scalar = problem.objectives == 1 or run.weights is not None
    usual = "static" if scalar or algorithm.code else "dominance"
    handling = constraints["handling"] or usual
    if scalar and handling == "dominance":
        raise InputError("constraints.handling=dominance is for several objectives. Use static.")
    if not problem.constrained:
        return None
    if handling == "dominance" and algorithm.code:
        raise Unsuitable(
            f"constraints.handling=dominance: {run.algorithm['name']} gets only costs. Use static."
        )
    if handling == "native" and is_auto(run.algorithm):
        # auto reads the constraints under any handling, so native names the same runs.
        handling = usual
    if handling == "native" and not (algorithm.takes_constraints and scalar):
        others = f", or a method that can: auto, {', '.join(TAKE_CONSTRAINTS)}" if scalar else ""
        raise Unsuitable(
            f"constraints.handling=native: {run.algorithm['name']} cannot be told each constraint. "
            f"Use {usual}{others}."
        )
    used = _HANDLING_KEYS[handling] + (["equality_tolerance"] if problem.equalities else [])
    return {"handling": handling} | {key: constraints[key] for key in used}


def _rules(run: _Run, problem: Problem) -> Rules:
    target = problem.target if run.target is None else run.target
    if run.tolerance is not None and problem.optimum is not None:
        target = problem.optimum + problem.sign * run.tolerance
    constraints = dict(run.constraints or {"handling": "static"})
    constraints["handling"] = Handling[constraints["handling"].upper()]
    assert run.budget
    weights = tuple(run.weights) if run.weights else None
    x0 = () if run.x0 is None else read_x0(run.x0, problem)
    if len(x0) > run.budget:
        raise InputError(
            f"x0 has {len(x0):,} points, which count against budget={run.budget}. Raise the budget."
        )
    return Rules(run.budget, target, run.stop_at_target, weights, **constraints, x0=x0)
