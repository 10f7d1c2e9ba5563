"""pymoo's methods for one objective, and those for fronts that papers compare with most."""

import copy
import importlib
import inspect
import math
import pkgutil
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.random import Generator

from algorithms.adapters.adapter import Options, adapter, check_name, guests, load
from algorithms.adapters.guest import Guest
from algorithms.baselines.constraints import as_inequalities
from algorithms.baselines.library import SIDE
from rwbs_core.errors import InputError
from rwbs_core.methods.algorithm import Parameters, PopulationSize, Restarts
from rwbs_core.methods.objective import Objective
from rwbs_core.model.problem import Array

_SERIAL = {"NelderMead", "PatternSearch", "MOEAD"}
_NOT_FOR_A_BOX = {"BGA", "Optuna"}
_BLIND_TO_CONSTRAINTS = {"SimpleCMAES", "MOEAD"}
_FOR_FRONTS = {"MOEAD": "moead", "NSGA2": "nsga2", "NSGA3": "nsga3", "SMSEMOA": "sms"}  # by module
_USUAL_DIRECTIONS = 100
# Constructors overwrite these, so they go to ``setup``, as in pymoo's own ``minimize``.
_OF_SETUP = "termination", "verbose"
_PLANS_ITS_END = {"NRBO"}  # its steps grow without bound past its ``max_iteration``


def _part(name: str) -> Any:
    return importlib.import_module(f"{load('pymoo').__name__}.{name}")


@cache
def _methods() -> dict[str, Any]:
    base, found = _part("core.algorithm").Algorithm, {}
    for each in pkgutil.iter_modules(_part("algorithms.soo.nonconvex").__path__):
        module = _part(f"algorithms.soo.nonconvex.{each.name}")
        for name, kind in inspect.getmembers(module, inspect.isclass):
            if issubclass(kind, base) and kind.__module__ == module.__name__:
                found[name] = kind
    for name, file in _FOR_FRONTS.items():
        found[name] = getattr(_part(f"algorithms.moo.{file}"), name)
    return {name: kind for name, kind in found.items() if name not in _NOT_FOR_A_BOX}


def _directions(objectives: int, most: int) -> Any:
    """The finest of Das and Dennis's lattices that has at most so many directions."""
    if most < objectives:
        raise InputError(
            f"algorithm.population_size must be at least {objectives}, one for each objective."
        )
    parts = 1
    while math.comb(parts + objectives, objectives - 1) <= most:
        parts += 1
    return _part("util.reference_direction").das_dennis(parts, objectives)


def _make(method: str, options: Options, population_size: int | None, objectives: int) -> Any:
    """The method with its options. We check those, since pymoo would ignore a misspelt one."""
    kind = _methods()[method]
    takers = [
        *kind.__mro__[:-1],
        *[_part("algorithms.soo.nonconvex.de").Variant] * (method == "DE"),
    ]
    known = {name for each in takers for name in inspect.signature(each).parameters}
    for name in options:
        check_name("algorithm.options", name, known - {"kwargs", "seed"}, f"pymoo's {method}")
    options = {name: value for name, value in options.items() if name not in _OF_SETUP}
    if "ref_dirs" in known:
        given, most = options.get("ref_dirs"), population_size or _USUAL_DIRECTIONS
        options["ref_dirs"] = np.array(given, float) if given else _directions(objectives, most)
    if population_size and method != "MOEAD":  # It has one member for each direction.
        if "pop_size" not in known:
            raise InputError(f"algorithm.population_size: pymoo's {method} has none. Remove it.")
        options = options | {"pop_size": population_size}
    return copy.deepcopy(kind(**options))  # its default operators are shared between instances


def _setup_keywords(method: str, options: Options, early_stop: bool) -> Options:
    given = {name: options[name] for name in _OF_SETUP if options.get(name) is not None}
    if isinstance(end := given.get("termination"), list | tuple) and "time" in end:
        raise InputError(
            "algorithm.options.termination goes by the clock, so its runs could be neither "
            "repeated nor resumed. Give [n_eval,N] or [n_gen,N]."
        )
    if (early_stop and method not in _FOR_FRONTS) or method in _PLANS_ITS_END:
        return given
    return {"termination": _part("core.termination").NoTermination()} | given


def _problem(guest: Guest) -> Any:
    """The objective as pymoo's problem. pymoo's own tolerance of equalities is fixed, so it gets
    each as two inequalities.
    """
    constraints = guest.cube.constraints

    class Problem(_part("core.problem").Problem):  # type: ignore[misc]
        def _evaluate(self, x: Array, out: dict[str, Array], *_: Any, **__: Any) -> None:
            results = guest.measure(x)
            out["F"] = results[:, 0].copy()
            if constraints.total:
                out["G"] = as_inequalities(results, constraints)

    count = constraints.total + constraints.equalities
    return Problem(n_var=guest.cube.dim, n_obj=1, n_ieq_constr=count, xl=0.0, xu=SIDE)


def _front_problem(guest: Guest, objective: Any, constrained: bool) -> Any:
    """Several objectives as pymoo's problem. Each member carries the record of its evaluation."""

    class Problem(_part("core.problem").Problem):  # type: ignore[misc]
        def _evaluate(self, x: Array, out: dict[str, Array], *_: Any, **__: Any) -> None:
            results = guest.measure(x)
            out["F"], out["record"] = results[:, :-1].copy(), objective.records
            if constrained:
                out["G"] = results[:, -1:].copy()

    sizes = {"n_var": guest.cube.dim, "n_obj": objective.objectives}
    return Problem(**sizes, n_ieq_constr=int(constrained), xl=0.0, xu=SIDE)


def _serial(parameters: Parameters) -> str | None:
    return "Give another algorithm.method, such as GA" if parameters["method"] in _SERIAL else None


def _constrained() -> set[str]:
    return _methods().keys() - _BLIND_TO_CONSTRAINTS


def _unused(parameters: Parameters) -> Iterator[str]:
    options = parameters["options"]
    if parameters["population_size"] and "pop_size" in options:
        yield "options.pop_size"
    if not parameters["early_stop"] and options.get("termination") is not None:
        yield "early_stop"


@adapter(
    "pymoo",
    _methods,
    rehearsal=210,
    constrained=_constrained,
    unused=_unused,
    for_fronts=_FOR_FRONTS,
    serial=_serial,
)
def pymoo(
    objective: Objective,
    rng: Generator,
    method: str,
    options: Options,
    population_size: PopulationSize | None,
    restarts: Restarts,
    early_stop: bool = True,
) -> None:
    for guest in guests(objective, rng, restarts):
        with guest:
            algorithm = _make(method, options, population_size, objective.objectives)
            problem = (
                _front_problem(guest, objective, method not in _BLIND_TO_CONSTRAINTS)
                if method in _FOR_FRONTS
                else _problem(guest)
            )
            keywords = _setup_keywords(method, options, early_stop)
            first = algorithm.setup(problem, seed=guest.seed, **keywords).ask()
            if hasattr(algorithm, "initialization"):  # its first points are a sample
                for member, x in zip(first, guest.cube.take_given(len(first)), strict=False):
                    member.X = np.array(x)
            algorithm.evaluator.eval(problem, first, algorithm=algorithm)
            algorithm.tell(infills=first)
            try:
                algorithm.run()
            finally:
                if method in _FOR_FRONTS:
                    objective.population = algorithm.pop.get("record")
