"""Makes an algorithm of a library's methods, and refuses bad settings before anything runs.

Only the library knows which options and problems each of its methods takes, and it says so only
once the method runs. So each setting is first *rehearsed* on a free stand-in for the objective.
"""

import contextlib
import difflib
import io
import json
import logging
import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import lru_cache
from types import ModuleType
from typing import Any

import numpy as np
from numpy.random import Generator

from algorithms.adapters.guest import Guest
from algorithms.baselines.library import Cube, starts
from rwbs_core.errors import InputError, Unsuitable, one_line
from rwbs_core.extras import require
from rwbs_core.methods.algorithm import Algorithm, Parameters, at_most_variables
from rwbs_core.methods.objective import Constraints, Objective, RunOver
from rwbs_core.model.problem import Array, Problem
from rwbs_core.usercode.surroundings.generators import seeded_generators

Options = dict[str, Any]

_MOST_VARIABLES = 2000
_MOST_LISTED = 60
_TRIAL_TOLERANCE = 1e-4

_log = logging.getLogger(__name__)


def load(library: str) -> ModuleType:
    if loaded := sys.modules.get(library):
        return loaded
    # Nevergrad draws some methods' settings at random when it is imported.
    with seeded_generators(0, in_any_thread=True), warnings.catch_warnings(action="ignore"):
        return require(library, library, f"algorithm={library}")


def check_name(key: str, name: str, known: Collection[str], library: str) -> None:
    if name in known:
        return
    by_lower = {each.lower(): each for each in sorted(known)}
    if nearest := difflib.get_close_matches(name.lower(), by_lower, n=1):
        advice = f"Did you mean '{by_lower[nearest[0]]}'?"
    elif len(known) <= _MOST_LISTED:
        advice = f"Choose from: {', '.join(sorted(known))}."
    else:
        advice = f"Choose one of the {len(known)} that its manual lists."
    raise InputError(f"{key}: {library} has no '{name}'. {advice}")


def guests(objective: Objective, rng: Generator, restarts: int | None) -> Iterator[Guest]:
    """Yields a fresh ``Guest`` for each start of the library's method."""
    warnings.filterwarnings("ignore", module=r"(nevergrad|pymoo|pygmo|sklearn|optuna)\b")
    cube = Cube(objective)
    for _ in starts(objective, restarts):
        yield (guest := Guest(cube, rng, objective.objectives))
        if not guest.calls:
            raise RuntimeError("the method ended without asking for a point")


class _Bowl:
    """Stands in for the objective, for a few evaluations that cost nothing."""

    budget, over = 1000, False

    def __init__(
        self, dim: int, objectives: int, constraints: Constraints, evaluations: int
    ) -> None:
        self.objectives, self.constraints = objectives, constraints
        self.low, self.high, self.x0 = np.zeros(dim), np.ones(dim), np.empty((0, dim))
        self.asked: list[bytes] = []
        self._evaluations = evaluations

    def __call__(self, x: Array) -> float:
        if self.over:
            raise RunOver
        self.asked.append(x.tobytes())
        self.over = len(self.asked) == self._evaluations
        return 1 + float(np.square(x - 0.3).sum())

    def measure(self, rows: Array) -> Array:
        """A row for each point: its cost, and then each constraint, which is a limit on one
        variable. With several objectives it is as ``FrontObjective`` gives it.
        """
        if self.objectives > 1:
            self.records = np.array([[self(row)] for row in rows])
            costs = self.records + np.cos(rows[:, :1] * np.arange(self.objectives))
            return np.column_stack([costs, np.zeros(len(rows))])
        limited = np.arange(self.constraints.total) % len(self.low)
        return np.column_stack([[self(row) for row in rows], rows[:, limited] - 0.8])


@lru_cache(maxsize=256)
def _rehearse(
    function: Callable[..., None],
    settings: str,
    dim: int,
    objectives: int,
    constraints: Constraints,
    evaluations: int,
) -> None:
    """Run the method twice on a stand-in, and refuse it if it fails or if the two runs differ."""
    parameters = json.loads(settings)
    first, again = (_Bowl(dim, objectives, constraints, evaluations) for _ in range(2))
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
            for bowl in (first, again):
                with contextlib.suppress(RunOver):
                    function(bowl, np.random.default_rng(0), **parameters)
    except InputError:
        raise
    except Exception as error:
        # pagmo puts its own file and line before the reason.
        reason = one_line(str(error).rpartition("what:")[2]).rstrip(".")
        cure = "Install that" if "No module named" in reason else "Change its settings"
        raise Unsuitable(
            f"algorithm.method={parameters['method']} fails on a trial problem of this size, with "
            f"algorithm.options={parameters['options']} ({type(error).__name__}: {reason}). "
            f"{cure}, or choose another method."
        ) from None
    if first.asked != again.asked:
        raise Unsuitable(
            f"algorithm.method={parameters['method']} ignores its seed, so its runs could be "
            "neither repeated nor resumed. Choose another method."
        )


@lru_cache(maxsize=256)  # a sweep checks the same settings for each of its problems
def _warn_unused(key: str, library: str, method: str) -> None:
    _log.warning(f"Warning: algorithm.{key} has no effect on {library}'s {method} here. Remove it.")


def adapter(
    library: str,
    methods: Callable[[], Collection[str]],
    rehearsal: int,
    constrained: Callable[[], Collection[str]] | None = None,
    unused: Callable[[Parameters], Iterable[str]] = lambda parameters: (),
    for_fronts: Collection[str] = (),
    **fields: Any,
) -> Callable[[Callable[..., None]], Algorithm]:
    """Marks ``function(objective, rng, method, options, ...)`` as the methods of a library.

    ``rehearsal`` is how many evaluations, past a first population, show that a method works.
    ``constrained`` names the methods that take constraints, unless all do. ``unused`` names the
    settings that the library would accept and ignore. ``for_fronts`` names the methods that seek
    a front.
    """

    def mark(function: Callable[..., None]) -> Algorithm:
        def check(parameters: Parameters, problem: Problem) -> None:
            load(library)
            check_name("algorithm.method", method := parameters["method"], methods(), library)
            if problem.objectives == 1 and method in for_fronts:
                raise Unsuitable(
                    f"{library}'s {method} needs several objectives, and here there is one. "
                    "Remove any weights, or choose another algorithm.method."
                )
            if problem.objectives > 1 and method not in for_fronts:
                raise Unsuitable(
                    f"{library}'s {method} minimises one objective, and this problem has "
                    f"{problem.objectives}. Give 'weights=[{','.join('1' * problem.objectives)}]', "
                    f"or an algorithm.method for fronts: {', '.join(for_fronts)}."
                )
            if problem.constrained and constrained and method not in constrained():
                several = problem.objectives > 1
                able = (each for each in constrained() if (each in for_fronts) == several)
                raise Unsuitable(
                    f"constraints.handling={'dominance' if several else 'native'}: {library}'s "
                    f"{method} cannot be told the constraints. Use static, or an algorithm.method "
                    f"that can: {', '.join(sorted(able))}."
                )
            free = sum(low < high for low, high in (each.interval for each in problem.space))
            evaluations = rehearsal + (parameters.get("population_size") or 0)
            settings = json.dumps(parameters, default=repr)
            constraints = Constraints(problem.inequalities, problem.equalities, _TRIAL_TOLERANCE)
            _rehearse(
                function, settings, max(free, 1), problem.objectives, constraints, evaluations
            )
            for key in unused(parameters):
                _warn_unused(key, library, method)

        checks = at_most_variables(_MOST_VARIABLES), check
        return Algorithm(
            function,
            checks=checks,
            libraries=(library,),
            takes_constraints=True,
            pareto=bool(for_fronts),
            **fields,
        )

    return mark
