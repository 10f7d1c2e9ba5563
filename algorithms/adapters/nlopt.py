"""NLopt's algorithms. Those that need a gradient get counted forward differences."""

import contextlib
import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from numpy.random import Generator

from algorithms.adapters.adapter import Options, adapter, check_name, guests, load
from algorithms.adapters.guest import Guest
from algorithms.baselines.constraints import columns, step_inside
from algorithms.baselines.library import SIDE
from algorithms.baselines.measurements import Measurements
from algorithms.baselines.slopes import forward_differences
from rwbs_core.methods.algorithm import Parameters, Restarts
from rwbs_core.methods.objective import Constraints, Objective
from rwbs_core.model.problem import Array

_STEP_TOLERANCE = 1e-9 * SIDE  # NLopt has none by default, and so might never start again
_SETTERS = {"ftol_abs", "ftol_rel", "xtol_abs", "xtol_rel"}
_SETTERS |= {"initial_step", "maxeval", "population", "vector_storage"}
_PARAMETERS = "inner_maxeval", "dual_ftol_rel", "dual_maxeval", "rho_init", "tolg"
# For each option that only some methods read, a pattern of their names. It includes methods that
# may pass the option on to their local optimiser.
_USERS = {
    "initial_step": "LN_|AUGLAG|MLSL|MMA|CCSAQ",
    "population": "CRS2|ISRES|MLSL|ESCH|STOGO_RAND",
    "vector_storage": "LBFGS|_VAR|TNEWTON",
    "local_optimizer": "MLSL|AUGLAG|MMA|CCSAQ",
    "tolg": "LBFGS|_VAR|TNEWTON",
} | dict.fromkeys(("inner_maxeval", "dual_ftol_rel", "dual_maxeval", "rho_init"), "MMA|CCSAQ")


@cache
def _methods() -> dict[str, int]:
    named = vars(load("nlopt")).items()
    return {name: code for name, code in named if re.match(r"[GL][ND]?_|AUGLAG", name)}


def _make(method: str, options: Options, dim: int) -> Any:
    optimizer = load("nlopt").opt(_methods()[method], dim)
    optimizer.set_xtol_abs(_STEP_TOLERANCE)
    if method.startswith(("G_", "AUGLAG")):  # these have no default for it
        options = {"local_optimizer": "LN_BOBYQA"} | options
    for name, value in options.items():
        check_name("algorithm.options", name, {*_SETTERS, *_PARAMETERS, "local_optimizer"}, "nlopt")
        if name == "local_optimizer":
            check_name(f"algorithm.options.{name}", str(value), _methods(), "nlopt")
            optimizer.set_local_optimizer(_make(value, {}, dim))
        elif name in _SETTERS:
            getattr(optimizer, f"set_{name}")(value)
        else:
            optimizer.set_param(name, value)
    return optimizer


def _constrained() -> list[str]:
    """The methods that take constraints, found by offering each a constraint."""
    library, able = load("nlopt"), []
    for name in _methods():
        with contextlib.suppress(ValueError, library.invalid_argument):
            library.opt(_methods()[name], 2).add_inequality_constraint(lambda x, gradient: 0.0)
            able.append(name)
    return able


class _Functions:
    """What NLopt calls in one start."""

    def __init__(self, guest: Guest, optimizer: Any) -> None:
        self._guest, self.optimizer = guest, optimizer
        self.measured = Measurements(guest.measure)
        self.raised: list[BaseException] = []

    def guarded(self, function: Callable[[Array, Array], float]) -> Callable[..., float]:
        """Wrap a function so that an exception stops NLopt and is kept in ``raised``. It cannot
        simply pass, since some algorithms call again after one.
        """

        def call(x: Array, gradient: Array) -> float:
            if not self.raised:
                try:
                    return function(x, gradient)
                except BaseException as error:
                    self.raised.append(error)
            self.optimizer.force_stop()
            gradient[:] = 0.0
            return 0.0

        return call

    def cost(self, x: Array, gradient: Array) -> float:
        if self._guest.cube.constraints.total:
            return self.part(0, 1.0, 0.0, x, gradient)
        value = self._guest(x)
        if gradient.size:
            gradient[:] = forward_differences(self._guest.measure, x, value)[0]
        return value

    def part(self, column: int, sign: float, limit: float, x: Array, gradient: Array) -> float:
        """One number of the result at ``x``, times ``sign`` and less ``limit``."""
        value = self.measured.at(x)[column]
        if gradient.size:
            gradient[:] = sign * self.measured.slopes(x)[column]
        return float(sign * value - limit)


def _add_constraints(optimizer: Any, functions: _Functions, constraints: Constraints) -> None:
    def part(column: int, sign: float = 1.0, limit: float = 0.0) -> Callable[..., float]:
        return functions.guarded(partial(functions.part, column, sign, limit))

    below, equal = (range(each.start, each.stop) for each in columns(constraints))
    for column in below:
        optimizer.add_inequality_constraint(part(column))
    for column in equal:
        try:
            optimizer.add_equality_constraint(part(column), constraints.tolerance)
        except (ValueError, load("nlopt").invalid_argument):  # it takes inequalities alone
            for sign in (1.0, -1.0):
                optimizer.add_inequality_constraint(part(column, sign, constraints.tolerance))


def _search(guest: Guest, optimizer: Any, start: Array) -> None:
    library, functions = load("nlopt"), _Functions(guest, optimizer)
    optimizer.set_lower_bounds(0.0)
    optimizer.set_upper_bounds(SIDE)
    optimizer.set_min_objective(functions.guarded(functions.cost))
    _add_constraints(optimizer, functions, constraints := guest.cube.constraints)
    library.srand(guest.seed)
    try:
        optimizer.optimize(start)
    except (library.ForcedStop, library.RoundoffLimited, library.runtime_error):
        if not guest.calls:  # after a first call, these errors only mean that the start has ended
            raise
    finally:
        # The optimiser and the functions refer to each other through C++, where the garbage
        # collector cannot see the cycle, so it is broken here.
        functions.optimizer = None
    if functions.raised:
        raise functions.raised.pop()
    if constraints.total:
        step_inside(functions.measured, functions.measured.last, constraints)


def _working(parameters: Parameters) -> str:
    """The names of the method and of the local optimiser that it calls, if one is given."""
    method, local = parameters["method"], parameters["options"].get("local_optimizer")
    return f"{method} {local}" if local and re.search(_USERS["local_optimizer"], method) else method


def _serial(parameters: Parameters) -> str | None:
    gradients = re.search(r"\b[LG]D_", _working(parameters))
    return None if gradients else "Give an algorithm.method with gradients, such as LD_LBFGS"


def _unused(parameters: Parameters) -> list[str]:
    method, options = parameters["method"], parameters["options"]
    return [f"options.{name}" for name in options if not re.search(_USERS.get(name, ""), method)]


@adapter("nlopt", _methods, rehearsal=10, constrained=_constrained, unused=_unused, serial=_serial)
def nlopt(
    objective: Objective, rng: Generator, method: str, options: Options, restarts: Restarts
) -> None:
    def draw() -> Array:
        return rng.random(guest.cube.dim)

    limit: Options = {"maxeval": min(objective.budget, 2**31 - 1)}  # StoGO heeds no other stop
    # AUGLAG_EQ passes inequalities to its local optimiser, which must therefore take them.
    if method == "AUGLAG_EQ" and objective.constraints.inequalities:
        limit["local_optimizer"] = "LN_COBYLA"
    for guest in guests(objective, rng, restarts):
        with guest:
            optimizer = _make(method, limit | options, guest.cube.dim)
            _search(guest, optimizer, guest.cube.start(draw))
