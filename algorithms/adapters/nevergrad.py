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
from algorithms.baselines.library import SIDE
from rwbs_core.algorithm import Parameters, Restarts, evaluations_horizon
from rwbs_core.errors import InputError
from rwbs_core.evaluation.objective import Objective
from rwbs_core.parameters import Count, Range
from rwbs_core.problem import Array


@cache
def _methods() -> Mapping[str, Any]:
    library = load("nevergrad")
    repair(library)
    return dict(library.optimizers.registry)


def _configured(method: str, options: Options) -> Any:
    """An entry of the registry is a class, or a family's instance that holds its settings."""
    entry = _methods()[method]
    if not options:
        return entry
    if hasattr(entry, "config"):
        return type(entry)(**entry.config() | options)
    return partial(entry, **options)


def _search(guest: Guest, start: Array, make: Any, evaluations: int, batch_size: int) -> None:
    space = load("nevergrad").p.Array(init=start, lower=0.0, upper=SIDE)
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
            costs = guest.batch(np.array([each.value for each in asked]))
            for each, cost in zip(asked, costs.tolist(), strict=True):
                optimizer.tell(each, cost)
    finally:
        # Some methods run in a thread, which keeps the process alive until they are collected.
        del optimizer
        if threading.active_count() > threads:
            gc.collect()


def _serial(parameters: Parameters) -> str | None:
    return "Give algorithm.batch_size=N" if parameters["batch_size"] == 1 else None


@adapter("nevergrad", _methods, rehearsal=10, serial=_serial, horizon=evaluations_horizon)
def nevergrad(
    objective: Objective,
    rng: Generator,
    method: str,
    options: Options,
    batch_size: Annotated[int, Range(1, 1000)],
    evaluations: Count | None,
    restarts: Restarts,
) -> None:
    def near_the_centre() -> Array:
        """Nevergrad spreads its points around the start, so one near a wall would handicap it.
        At the very centre, its deterministic methods would give every seed the same run.
        """
        return rng.uniform(0.4, 0.6, guest.cube.dim)

    for guest in guests(objective, rng, restarts):
        with guest:
            start, make = guest.cube.start(near_the_centre), _configured(method, options)
            _search(guest, start, make, evaluations or objective.budget, batch_size)
