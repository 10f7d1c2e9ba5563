"""The optimisers in Nevergrad's registry."""

import gc
import threading
from collections.abc import Mapping
from functools import cache, partial
from typing import Annotated, Any

import numpy as np
from numpy.random import Generator

from algorithms.adapters.adapter import Options, adapter, guests, load
from algorithms.adapters.guest import Guest
from algorithms.adapters.nevergrad_repairs import repair
from algorithms.baselines.constraints import as_inequalities
from algorithms.baselines.library import SIDE
from rwbs_core.errors import InputError
from rwbs_core.methods.algorithm import Parameters, Restarts, evaluations_horizon
from rwbs_core.methods.objective import Objective
from rwbs_core.model.parameters import Count, Range
from rwbs_core.model.problem import Array

_OURS = "budget", "num_workers"


@cache
def _methods() -> Mapping[str, Any]:
    library = load("nevergrad")
    repair(library)
    return dict(library.optimizers.registry)


def _configured(method: str, options: Options) -> Any:
    """The method with its options. An entry of the registry is either a class, which takes them as
    keywords, or a configured object, which is made anew with them.
    """
    entry = _methods()[method]
    if not options:
        return entry
    if hasattr(entry, "config"):
        return type(entry)(**entry.config() | options)
    return partial(entry, **options)


def _space(start: Array, full_range_sampling: bool) -> Any:
    """The cube as Nevergrad's search space. By default its samples are normal around the start,
    with a deviation of a sixth of a side.
    """
    array = load("nevergrad").p.Array
    if not full_range_sampling:
        return array(init=start, lower=0.0, upper=SIDE)
    space = array(init=start).set_mutation(sigma=SIDE / 6)
    return space.set_bounds(0.0, SIDE, full_range_sampling=True)


def _search(guest: Guest, space: Any, make: Any, evaluations: int, batch_size: int) -> None:
    space.random_state = np.random.RandomState(guest.seed)
    if batch_size > 1 and getattr(make, "no_parallelization", False):
        raise InputError("algorithm.batch_size must be 1: this method needs each value in turn.")
    threads = threading.active_count()
    optimizer = make(space, budget=evaluations, num_workers=batch_size)
    try:
        for spent in range(0, evaluations, batch_size):
            asked = []
            for _ in range(min(batch_size, evaluations - spent)):
                asked.append(optimizer.ask())
            results = guest.measure(np.array([each.value for each in asked]))
            for each, result in zip(asked, results, strict=True):
                excess = as_inequalities(result, guest.cube.constraints).tolist()
                optimizer.tell(each, float(result[0]), excess or None)
    finally:
        # Some methods run in a thread, which keeps the process alive until they are collected.
        del optimizer
        if threading.active_count() > threads:
            gc.collect()


def _serial(parameters: Parameters) -> str | None:
    return "Give algorithm.batch_size=N" if parameters["batch_size"] == 1 else None


def _unused(parameters: Parameters) -> list[str]:
    """These options are ignored, since ``evaluations`` and ``batch_size`` take their places."""
    return [f"options.{name}" for name in parameters["options"] if name in _OURS]


@adapter(
    "nevergrad", _methods, rehearsal=10, unused=_unused, serial=_serial, horizon=evaluations_horizon
)
def nevergrad(
    objective: Objective,
    rng: Generator,
    method: str,
    options: Options,
    batch_size: Annotated[int, Range(1, 1000)],
    evaluations: Count | None,
    restarts: Restarts,
    full_range_sampling: bool = False,
) -> None:
    def near_the_centre() -> Array:
        """Nevergrad spreads its points around the start, so one near a wall would handicap it.
        At the very centre, its deterministic methods would give every seed the same run.
        """
        return rng.uniform(0.4, 0.6, guest.cube.dim)

    for guest in guests(objective, rng, restarts):
        with guest:
            start, make = guest.cube.start(near_the_centre), _configured(method, options)
            space = _space(start, full_range_sampling)
            _search(guest, space, make, evaluations or objective.budget, batch_size)
