"""pygmo's algorithms for one objective."""

import math
import re
import sys
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from algorithms.adapters.adapter import Options, adapter, check_name, guests, load
from algorithms.adapters.guest import Guest
from algorithms.baselines.constraints import columns
from algorithms.baselines.library import SIDE
from algorithms.baselines.measurements import Measurements
from rwbs_core.methods.algorithm import Parameters, PopulationSize, Restarts, evaluations_horizon
from rwbs_core.methods.objective import Objective
from rwbs_core.model.parameters import Count
from rwbs_core.model.problem import Array

_ONE_POINT_A_GENERATION = {"ihs", "sea"}
_CONSTRAINED = "compass_search", "cstrs_self_adaptive", "gaco", "ihs", "mbh", "nlopt"
_NO_EARLY_STOP = {"ftol": 0.0, "xtol": 0.0, "stop_range": sys.float_info.epsilon}


def _methods() -> dict[str, Any]:
    """pygmo's algorithms by name. They have no common base class, so they are recognised by
    ``get_log``.
    """
    return {name: kind for name, kind in vars(load("pygmo")).items() if hasattr(kind, "get_log")}


def _keywords(method: str) -> set[str]:
    """The options that a method takes. A compiled class has its signature only in the first line of
    its docstring.
    """
    signature = _methods()[method].__doc__.strip().partition("\n")[0]
    return set(re.findall(r"(\w+) ?=", signature)) - {"seed"}


def _make(
    method: str, options: Options, size: int, evaluations: int, seed: int, early_stop: bool
) -> Any:
    library, kind, known = load("pygmo"), _methods()[method], _keywords(method)
    for name in options if known else ():
        check_name("algorithm.options", name, known, f"pygmo's {method}")
    steps = min(evaluations, 2**31)
    generations = steps if method in _ONE_POINT_A_GENERATION else math.ceil(steps / size)
    limits: Options = {"gen": generations, "max_fevals": steps}  # by default each takes one step
    limits |= {} if early_stop else _NO_EARLY_STOP
    ours = {name: value for name, value in limits.items() if name in known}
    if method == "cstrs_self_adaptive":  # its own inner method would have no seed
        ours = {"iters": generations, "algo": library.de(seed=seed)}
    inner = kind(**ours | options)
    if hasattr(inner, "set_bfe"):
        inner.set_bfe(library.bfe(library.member_bfe()))
    algorithm = library.algorithm(inner)
    if algorithm.has_set_seed():
        algorithm.set_seed(seed)
    return algorithm


def _fitness(guest: Guest, rows: Array) -> Array:
    """The points' results in pygmo's order: the cost, the equalities, and then the inequalities."""
    results = guest.measure(rows)
    below, equal = columns(guest.cube.constraints)
    return np.hstack([results[:, :1], results[:, equal], results[:, below]])


def _problem(guest: Guest) -> Any:
    dim, constraints = guest.cube.dim, guest.cube.constraints
    measured = Measurements(partial(_fitness, guest))  # its nlopt asks again for the constraints

    class Problem:  # pygmo makes deep copies of it, so its state is in the closure
        def get_bounds(self) -> tuple[list[float], list[float]]:
            return [0.0] * dim, [SIDE] * dim

        def get_nec(self) -> int:
            return constraints.equalities

        def get_nic(self) -> int:
            return constraints.inequalities

        def fitness(self, x: Array) -> Array | list[float]:
            return measured.at(x) if constraints.total else [guest(x)]

        def batch_fitness(self, flat: Array) -> Array:
            return _fitness(guest, flat.reshape(-1, dim)).ravel()

    problem = load("pygmo").problem(Problem())
    of_equalities = [constraints.tolerance] * constraints.equalities
    problem.c_tol = of_equalities + [0.0] * constraints.inequalities
    return problem


def _serial(parameters: Parameters) -> str | None:
    batches = hasattr(_methods()[parameters["method"]], "set_bfe")
    return None if batches else "Give another algorithm.method, such as pso_gen"


def _unused(parameters: Parameters) -> list[str]:
    """A seed among the options is ignored, because the run's seed takes its place."""
    return ["options.seed"] if "seed" in parameters["options"] else []


@adapter(
    "pygmo",
    _methods,
    rehearsal=10,
    constrained=lambda: _CONSTRAINED,
    unused=_unused,
    serial=_serial,
    horizon=evaluations_horizon,
)
def pygmo(
    objective: Objective,
    rng: Generator,
    method: str,
    options: Options,
    population_size: PopulationSize,
    evaluations: Count | None,
    restarts: Restarts,
    early_stop: bool = True,
) -> None:
    span = evaluations or objective.budget
    for guest in guests(objective, rng, restarts):
        with guest:
            algorithm = _make(method, options, population_size, span, guest.seed, early_stop)
            given = guest.cube.take_given(population_size)
            drawn = SIDE * rng.random((population_size - len(given), guest.cube.dim))
            points = np.vstack([*given, drawn])
            population = load("pygmo").population(_problem(guest), seed=guest.seed)
            for x, fitness in zip(points, _fitness(guest, points), strict=True):
                population.push_back(x, fitness)
            algorithm.evolve(population)
