"""Reads bounds and keywords as SciPy writes them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from rwbs_core.errors import InputError
from rwbs_core.model.space import Space, stepped
from rwbs_core.model.variables import space_of_bounds, space_of_variables

_INSTEAD = {
    "method": "Use algorithm=, as in algorithm='nelder_mead'",
    "options": "Give the algorithm's parameters as keywords",
    **dict.fromkeys(("maxiter", "maxfun", "maxfev"), "Use budget=, which counts evaluations"),
    **dict.fromkeys(("tol", "atol"), "Use budget=, or target= with stop_at_target=True"),
    **dict.fromkeys(("jac", "hess", "hessp"), "No method here uses derivatives: remove it"),
    "rng": "Use seed=, with a whole number",
    "popsize": "Use population_size=, or members_per_variable= with algorithm='de'",
    "workers": "Use parallel=, with a number of processes or an executor",
    "init": "Use x0=, with a list of points",
    "updating": "Use synchronous=True with algorithm='de'",
    **dict.fromkeys(("polish", "disp"), "Remove it"),
}


def refuse_scipy_keywords(keywords: Iterable[str]) -> None:
    for keyword in sorted(_INSTEAD.keys() & keywords):
        raise InputError(f"minimize does not take SciPy's {keyword}=. {_INSTEAD[keyword]}.")


def plain(value: Any) -> Any:
    """The value without NumPy's types and without tuples."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return (
        [plain(item) for item in value] if isinstance(value, list | tuple | range | zip) else value
    )


def _named_space(variables: Mapping[str, Any]) -> Space:
    """Choices are stored as plain lists, and the function gets them as they were given."""
    listed, originals = dict(variables), {}
    for name, keys in variables.items():
        if isinstance(keys, Mapping) and isinstance(keys.get("choices"), list | tuple | zip):
            # NumPy's scalars become Python's, as they do in an array of choices.
            choices = [plain(c) if isinstance(c, np.generic) else c for c in keys["choices"]]
            listed[name], originals[name] = {**keys, "choices": choices}, tuple(choices)
    space = space_of_variables(plain(listed))
    return tuple(replace(each, originals=originals.get(each.name, ())) for each in space)


def space_of(bounds: Any, integrality: Any, length: int = 1) -> Space:
    """As in SciPy, ``Bounds`` of one pair hold for all variables, of which there are ``length``."""
    if isinstance(bounds, Mapping):
        if integrality is not None:
            raise InputError("integrality is for a list of bounds. Use {'integer': True} here.")
        return _named_space(bounds)
    if isinstance(bounds, Bounds):
        pairs = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub)).tolist()
        bounds = pairs * length if len(pairs) == 1 else pairs
    bounds = plain(bounds)
    if not isinstance(bounds, list):
        raise InputError("bounds must be a list of (low, high), a Bounds, or a dict of variables.")
    space = list(space_of_bounds(bounds))
    if np.size(integrality) not in (1, len(space)):
        raise InputError(f"integrality must have one flag for each of the {len(space)} variables.")
    for i in np.flatnonzero(np.broadcast_to(integrality, len(space))):
        low, high = math.ceil(space[i].low), math.floor(space[i].high)
        if low > high:
            raise InputError(f"bounds[{i}] holds no integer. Widen it.")
        whole = replace(space[i], low=float(low), high=float(high))
        space[i] = stepped(f"bounds[{i}]", whole, 1.0, integer=True)
    return tuple(space)
