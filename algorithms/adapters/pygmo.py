"""pygmo's algorithms for one objective."""

import math
import re
from typing import Any

import numpy as np
from numpy.random import Generator

from algorithms.adapters.adapter import Options, adapter, check_name, guests, load
from algorithms.adapters.guest import Guest
from algorithms.baselines.library import SIDE
from rwbs_core.algorithm import Parameters, PopulationSize, Restarts, evaluations_horizon
from rwbs_core.evaluation.objective import Objective
from rwbs_core.parameters import Count
from rwbs_core.problem import Array

_ONE_POINT_A_GENERATION = {"ihs", "sea"}


def _methods() -> dict[str, Any]:
    """Its algorithms have no common base, but each keeps a log."""
    return {name: kind for name, kind in vars(load("pygmo")).items() if hasattr(kind, "get_log")}


def _make(method: str, options: Options, size: int, evaluations: int, seed: int) -> Any:
    library, kind = load("pygmo"), _methods()[method]
    # A compiled class has its signature only in the first line of its docstring.
    known = set(re.findall(r"(\w+) ?=", kind.__doc__.strip().partition("\n")[0])) - {"seed"}
    for name in options if known else ():
        check_name("algorithm.options", name, known, f"pygmo's {method}")
    steps = min(evaluations, 2**31)
    generations = steps if method in _ONE_POINT_A_GENERATION else math.ceil(steps / size)
    limits = {"gen": generations, "max_fevals": steps}  # by default each takes one step
    inner = kind(**{name: n for name, n in limits.items() if name in known} | options)
    if hasattr(inner, "set_bfe"):
        inner.set_bfe(library.bfe(library.member_bfe()))
    algorithm = library.algorithm(inner)
    if algorithm.has_set_seed():
        algorithm.set_seed(seed)
    return algorithm


def _problem(guest: Guest) -> Any:
    dim = guest.cube.dim

    class Problem:  # pygmo copies it, so it holds nothing
        def get_bounds(self) -> tuple[list[float], list[float]]:
            return [0.0] * dim, [SIDE] * dim

        def fitness(self, x: Array) -> list[float]:
            return [guest(x)]

        def batch_fitness(self, flat: Array) -> Array:
            return guest.batch(flat.reshape(-1, dim))

    return Problem()


def _serial(parameters: Parameters) -> str | None:
    batches = hasattr(_methods()[parameters["method"]], "set_bfe")
    return None if batches else "Give another algorithm.method, such as pso_gen"


@adapter("pygmo", _methods, rehearsal=10, serial=_serial, horizon=evaluations_horizon)
def pygmo(
    objective: Objective,
    rng: Generator,
    method: str,
    options: Options,
    population_size: PopulationSize,
    evaluations: Count | None,
    restarts: Restarts,
) -> None:
    span = evaluations or objective.budget
    for guest in guests(objective, rng, restarts):
        with guest:
            algorithm = _make(method, options, population_size, span, guest.seed)
            given = guest.cube.take_given(population_size)
            drawn = SIDE * rng.random((population_size - len(given), guest.cube.dim))
            points = np.vstack([*given, drawn])
            population = load("pygmo").population(_problem(guest), seed=guest.seed)
            for x, cost in zip(points, guest.batch(points).tolist(), strict=True):
                population.push_back(x, [cost])
            algorithm.evolve(population)
