"""Sets the evaluator up for a problem, and runs seeds on it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.random import PCG64, Generator

from rwbs_core.evaluation.batches import room_for_lanes
from rwbs_core.evaluation.coordinates import tabulate
from rwbs_core.evaluation.state import STATE, Handling
from rwbs_core.jit.compiler import c_function
from rwbs_core.methods.algorithm import Search
from rwbs_core.model.problem import Array, Problem
from rwbs_core.model.space import Scale
from rwbs_core.running.callback import Callback
from rwbs_core.running.calls.ledger import Answers
from rwbs_core.running.calls.wiring import Calling, Wiring
from rwbs_core.running.given import GivenPoint, evaluate_given
from rwbs_core.running.seeding import seeded_calls
from rwbs_core.running.trace_buffer import TraceBuffer
from rwbs_core.usercode.surroundings.generators import seeded_generators


@dataclass(frozen=True)
class Rules:
    """Where a run starts, when it ends, and how its points are compared."""

    budget: int
    target: float | None = None  # in the user's own sign
    stop_at_target: bool = False
    weights: tuple[float, ...] | None = None
    handling: Handling = Handling.STATIC
    weight: float = 1.0
    final_weight: float = 1.0
    repair_steps: int = 0
    equality_tolerance: float = 0.0
    x0: tuple[GivenPoint, ...] = ()


@lru_cache(maxsize=1024)  # configurations mostly share their seeds
def _first_state(seed: int) -> Any:
    return PCG64(seed).state


class Runner:
    """Runs seeds of one search on one problem, one after another, in one buffer.

    ``on_full`` must take the buffer's log and rows and, if they fill it, move ``offset`` past the
    rows. ``users_search`` says that the search is a user's, which may draw from the global random
    generators.
    """

    def __init__(
        self,
        search: Search,
        problem: Problem,
        rules: Rules,
        buffer: TraceBuffer,
        on_full: Callable[[], None],
        users_search: bool = False,
        calling: Calling | None = None,
    ) -> None:
        calling, self._x0 = calling or Calling(), rules.x0
        self._search, self._buffer, self._problem = search, buffer, problem
        self._users_search = users_search
        low, high = np.array([variable.interval for variable in problem.space]).T.copy()
        variables, listed = tabulate(problem.space)
        signs = np.where(problem.maximize, -1.0, 1.0)
        self._arrays = {  # kept alive here, since the state holds only their addresses
            "low": low,
            "high": high,
            "variables": variables,
            "listed": listed,
            "signs": signs,
            "weights": signs * (rules.weights or 1.0 / problem.objectives),
            "anchor": np.zeros(3 * (problem.dim + 1 + problem.width)),
            "data": np.array(problem.data, dtype=np.float64),
            "current": buffer.current,
            "rows": buffer.rows,
            "improvements": buffer.improvements,
            "log": buffer.log,
        }
        linear = all(variable.scale is Scale.LINEAR for variable in problem.space)
        if in_lanes := problem.lanes and problem.compiled and linear and not calling.on_best:
            self._arrays["lanes"] = room_for_lanes(problem.dim)
        self._errors: list[BaseException] = []
        self._callbacks = [Callback(buffer, self._errors, on_full)]
        if problem.compiled:
            objective = c_function(problem.objective).address
        else:
            self._callbacks.append(self._calling(problem.objective))
            objective = self._callbacks[-1].address
        on_best = calling.on_best and Callback(buffer, self._errors, calling.on_best, buffer)
        self._callbacks += [on_best] if on_best else []
        self._wiring = problem.watch and Wiring(
            problem, buffer, calling, users_search, self._errors
        )
        fields = {name: array.ctypes.data for name, array in self._arrays.items()} | {
            "objective": objective,
            "in_lanes": c_function(problem.objective, True).address if in_lanes else 0,
            "on_full": self._callbacks[0].address,
            "on_best": on_best.address if on_best else 0,
            "dim": problem.dim,
            "objectives": problem.objectives,
            "inequalities": problem.inequalities,
            "equalities": problem.equalities,
            "width": problem.width,
            "capacity": len(buffer.rows),
            "linear": linear,
            "scalar": problem.objectives == 1 or rules.weights is not None,
            "best": math.inf,
            "target": -math.inf if rules.target is None else problem.sign * rules.target,
            "budget": rules.budget,
            "stop_at_target": rules.stop_at_target,
            "handling": rules.handling,
            "weight": rules.weight,
            "final_weight": rules.final_weight,
            "repair_steps": rules.repair_steps,
            "equality_tolerance": rules.equality_tolerance,
        }
        fresh = np.array([tuple(fields.get(name, 0) for name in STATE.names or ())], STATE)
        self._fresh = fresh.view(np.int64)

    def _calling(self, objective: Callable[..., None]) -> Callback:
        problem, buffer = self._problem, self._buffer
        x, out = np.split(buffer.current[: problem.dim + problem.measured], [problem.dim])
        return Callback(buffer, self._errors, objective, x, out)

    def reset(self, stored: int = 0, paid: Answers | None = None) -> None:
        """Get ready for a run whose first ``stored`` evaluations are replayed from the buffer.

        ``paid`` looks up stored calls beyond those. It is asked before a user's objective is
        called.
        """
        self._buffer.words[:] = self._fresh
        self._buffer.state["stored"] = stored
        self._paid = paid
        self._errors.clear()

    def run(self, seed: int, global_seed: int | None = None) -> Array | None:
        """Run to the end, and raise whatever a callback raised."""
        try:
            if self._users_search or self._wiring:
                return self._run_users_code(seed, seed if global_seed is None else global_seed)
            return self._begin(seed)
        finally:
            if self._errors:
                raise self._errors[0]

    def _begin(self, seed: int) -> Array | None:
        if self._x0:
            self._starts = evaluate_given(self._x0, self._problem, self._buffer, self._errors)
        return self._search(self._buffer.state, self._generator(seed))

    def _generator(self, seed: int) -> Generator:
        return Generator(PCG64(seed))

    def _run_users_code(self, seed: int, global_seed: int) -> Array | None:
        problem, buffer = self._problem, self._buffer
        with seeded_generators(global_seed) as seeded:
            if not (self._wiring and problem.watch):
                # A user's method then draws the same numbers as it would on a user's objective.
                if seeded:
                    seeded_calls(problem.objective, buffer, global_seed, shared=True)
                return self._begin(seed)
            wired = self._wiring(seed, global_seed if seeded else None, self._paid)
            with problem.watch(), wired as (objective, on_batch):
                one = self._calling(objective)
                many = on_batch and Callback(buffer, self._errors, on_batch)
                buffer.state["objective"] = one.address
                buffer.state["on_batch"] = many.address if many else 0
                return self._begin(seed)


class KernelRunner(Runner):
    """Runs a compiled search, and uses one ``Generator`` for all its runs by resetting its state.

    Making a new generator, and handing it to numba, takes as long as a thousand cheap evaluations.
    """

    @cached_property
    def _rng(self) -> Generator:
        return Generator(PCG64(0))

    def _generator(self, seed: int) -> Generator:
        self._rng.bit_generator.state = _first_state(seed)
        return self._rng
