"""Reads constraints as SciPy writes them."""

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from problems.custom.forks import confined
from problems.custom.objective import Part, keywords_of
from problems.custom.values import numbers_in
from rwbs_core.errors import InputError
from rwbs_core.model.problem import Array
from rwbs_core.model.space import Space
from rwbs_core.usercode.surroundings.generators import seeded_generators

_SIZE_TRIES = 20
_ROUNDING = 2.0**-53  # the most by which one rounding changes a number, as a share of it
_INPUT_ROUNDINGS = 3  # a coefficient, a variable and the limit are each rounded before the sum
_NO_SENSE = (
    "constraints: a function answered True or False, and nothing says which of them is wanted. "
    "Return a number, such as limit - stress, or give NonlinearConstraint(is_met, True, True)."
)


def listed_constraints(given: Any) -> list[Any]:
    """One constraint, several, or none."""
    single = isinstance(given, Mapping) or not isinstance(given, Iterable)
    constraints = [] if given is None else [given] if single else list(given)
    for each in constraints:
        if not isinstance(each, NonlinearConstraint | LinearConstraint | Bounds):
            _from_dict(each)
        if np.any(getattr(each, "keep_feasible", False)):
            raise InputError(
                "constraints: keep_feasible cannot be honoured, since f is called at infeasible "
                "points too. Remove it, and have f return inf where it has no value."
            )
    return constraints


def _two_sided(constraint: Any, space: Space) -> tuple[Callable[..., Any], Any, Any]:
    """The constraint as a function with a lower and an upper limit."""
    if isinstance(constraint, LinearConstraint | Bounds):
        return _linear(constraint, space), constraint.lb, constraint.ub
    if isinstance(constraint, NonlinearConstraint):
        return confined(constraint.fun), constraint.lb, constraint.ub
    return _from_dict(constraint)


def _is_number(value: Any) -> bool:
    try:
        return not math.isnan(float(value))
    except (TypeError, ValueError):
        return False


def _linear(constraint: LinearConstraint | Bounds, space: Space) -> Callable[..., Array]:
    """The constraint's sums. One that only rounding puts past its limit is put on the limit."""
    is_box, dim = isinstance(constraint, Bounds), len(space)
    matrix = sparse.identity(dim, format="csr") if is_box else constraint.A
    columns = np.size(constraint.lb) if is_box else matrix.shape[1]
    if columns != dim and not (is_box and columns == 1):
        what = "pairs of limits" if is_box else "columns"
        raise InputError(
            f"constraints: a {type(constraint).__name__} has {columns} {what}, and there are "
            f"{dim} variables. Give one for each, in their order."
        )
    low, high = (np.broadcast_to(each, matrix.shape[0]) for each in (constraint.lb, constraint.ub))
    magnitudes = abs(matrix)
    is_label = [not all(map(_is_number, each.options)) for each in space]
    is_limited = magnitudes.T @ (np.isfinite(low) | np.isfinite(high)).astype(float) > 0
    for variable in compress(space, is_limited & is_label):
        cure = "the limits -inf and inf" if is_box else "the coefficient 0"
        raise InputError(
            f"constraints: the choices of {variable.name} are not numbers, so a "
            f"{type(constraint).__name__} cannot limit it. Give it {cure}."
        )
    terms = (magnitudes > 0) @ np.ones(dim)
    rounding = (terms + _INPUT_ROUNDINGS) * _ROUNDING

    def linear(x: Array | None = None, /, **named: Any) -> Array:
        if x is None:
            pairs = zip(named.values(), is_limited, strict=True)
            x = np.array([value if limited else 0.0 for value, limited in pairs], dtype=float)
        sums: Array = x if is_box else matrix @ x
        if not np.isfinite(x).all():  # an infinite choice would excuse any gap
            return sums
        within = np.minimum(np.maximum(sums, low), high)
        gaps = np.abs(sums - within)
        return np.where((gaps > 0) & (gaps <= rounding * (magnitudes @ np.abs(x))), within, sums)

    return linear


def _from_dict(constraint: Any) -> tuple[Callable[..., Any], float, float]:
    given = constraint if isinstance(constraint, Mapping) else {}
    kind = str(given.get("type")).lower()
    for key in given.keys() - {"type", "fun", "jac", "args"}:
        raise InputError(f"constraints: unknown key {key!r}. A dict has type, fun and args.")
    if kind in ("ineq", "eq") and callable(function := given.get("fun")):
        extra, upper = given.get("args", ()), math.inf if kind == "ineq" else 0.0
        return confined(lambda *x, **named: function(*x, *extra, **named)), 0.0, upper
    raise InputError(
        "Each of constraints must be a NonlinearConstraint, a LinearConstraint, a Bounds, or a "
        "dict such as {'type': 'ineq', 'fun': g}."
    )


def _sample(function: Callable[..., Any], space: Space, named: bool, share: float) -> list[float]:
    """Call a constraint to count its values, as SciPy does. If it raises, try other points."""
    rng, point = np.random.default_rng(0), np.array([each.value_at(share) for each in space])
    errors = []
    for _ in range(_SIZE_TRIES):
        try:
            values = function(**keywords_of(space)(point)) if named else function(point.copy())
            return numbers_in(values)
        except Exception as error:
            errors.append(error)
        point = np.array([each.value_at(rng.random()) for each in space])
    raise errors[0]


def constraint_part(listed: list[Any], space: Space, named: bool) -> tuple[list[Part], int, int]:
    """One function for all the constraints, and how many inequalities and equalities it gives."""
    if not listed:
        return [], 0, 0
    functions, lows, highs = zip(*(_two_sided(each, space) for each in listed), strict=True)

    with seeded_generators(0):
        samples = [_sample(each, space, named, 0.5) for each in functions]
    sizes = list(map(len, samples))
    try:
        low, high = (
            np.concatenate(
                [np.broadcast_to(np.ravel(each), n) for each, n in zip(side, sizes, strict=True)]
            )
            for side in (lows, highs)
        )
    except ValueError:
        raise InputError("constraints: lb and ub must have one number for each value.") from None
    equal = low == high
    above, below = np.isfinite(low) & ~equal, np.isfinite(high) & ~equal
    # False has a clear sense only where the limits tell it from True, which "ineq" does not.
    takes_false, takes_true = ((low <= truth) & (truth <= high) for truth in (False, True))
    needs_number = ((takes_false == takes_true) & (above | below | equal)).tolist()

    def checked(results: list[Any]) -> Array:
        values = numbers_in(results)
        if any(each is False for each in compress(values, needs_number)):
            raise InputError(_NO_SENSE)
        return np.array(values, dtype=float)

    checked(samples)  # before the objective is paid for
    if any(each is True for each in compress(numbers_in(samples), needs_number)):
        with seeded_generators(0):
            for share in (0.01, 0.99):  # near two corners, where it may well answer False
                checked([_sample(each, space, named, share) for each in functions])

    def excesses(*vector: Array, **keywords: Any) -> Array:
        values = checked([each(*(x.copy() for x in vector), **keywords) for each in functions])
        sides = low[above] - values[above], values[below] - high[below], values[equal] - low[equal]
        return np.concatenate(sides)

    inequalities, equalities = int(above.sum() + below.sum()), int(equal.sum())
    return [Part("constraints", excesses, inequalities + equalities)], inequalities, equalities
