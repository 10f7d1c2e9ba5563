"""Turns a user's ``bounds`` or ``variables`` into a space."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rwbs_core.errors import InputError
from rwbs_core.model.parameters import Positive, check_arguments, check_value
from rwbs_core.model.space import MOST_VARIABLES, Scale, Space, Variable, box, check_bounds, stepped

_LARGEST_INTEGER = 2**50  # a trace holds doubles, which must keep such integers exact


class _Keys(NamedTuple):
    """The keys that one of the user's ``variables`` may have."""

    low: float | None = None
    high: float | None = None
    log: bool = False
    integer: bool = False
    step: Positive | None = None
    values: list[float] | None = None
    choices: list[Any] | None = None


def _check_count(key: str, count: int) -> None:
    if not 1 <= count <= MOST_VARIABLES:
        raise InputError(f"{key} must give 1 to {MOST_VARIABLES:,} variables, not {count:,}.")


def space_of_bounds(bounds: Sequence[Any]) -> Space:
    _check_count("problem.bounds", len(bounds))
    pairs = []
    for index, pair in enumerate(bounds):
        key = f"problem.bounds[{index}]"
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(f"{key} must be a pair [low, high], as in [[-5,5],[0,1]].")
        low, high = check_value(key, pair, list[float])
        check_bounds(key, low, high)
        pairs.append((low, high))
    return box(*pairs)


def space_of_variables(variables: Mapping[str, Any], key: str = "problem.variables") -> Space:
    _check_count(key, len(variables))
    return tuple(_variable(f"{key}.{name}", name, given) for name, given in variables.items())


def _variable(key: str, name: str, given: Any) -> Variable:
    if not isinstance(given, Mapping):
        raise InputError(f"{key} must be a mapping, as in {{low: 0, high: 1}}.")
    keys = _Keys(**check_arguments(_Keys, given, f"{key}."))
    for kind in ("values", "choices"):
        if given.get(kind) is not None:
            for other in (each for each in given if each != kind and given[each] is not None):
                raise InputError(f"{key}: '{kind}' goes with no other key. Remove '{other}'.")
            return _listed(name, f"{key}.{kind}", given[kind], ordered=kind == "values")
    if keys.low is None or keys.high is None:
        raise InputError(f"{key} needs both low and high, or else values, or else choices.")
    check_bounds(key, keys.low, keys.high)
    if keys.log and keys.low <= 0:
        raise InputError(f"{key}.low must be above 0 on a log scale.")
    variable = Variable(name, keys.low, keys.high, Scale.LOG if keys.log else Scale.LINEAR)
    if not (keys.integer or keys.step):
        return variable
    step = keys.step or 1.0
    integer = keys.integer or all(isinstance(given[each], int) for each in ("low", "step"))
    if integer and not (keys.low.is_integer() and step.is_integer()):
        raise InputError(f"{key} is an integer, so its low and step must be whole numbers.")
    if integer and max(abs(keys.low), abs(keys.high)) > _LARGEST_INTEGER:
        raise InputError(f"{key}: integers must lie within ±{_LARGEST_INTEGER:,}. Narrow them.")
    return stepped(key, variable, step, integer)


def _listed(name: str, key: str, options: Sequence[Any], ordered: bool) -> Variable:
    distinct = set(options) if ordered else set(map(repr, options))
    if not options or len(distinct) < len(options):
        raise InputError(f"{key} must list at least one item, and each only once.")
    if not ordered:
        return Variable(name, 0, len(options) - 1, Scale.CHOICE, options=tuple(options))
    integer = all(isinstance(each, int) and abs(each) <= _LARGEST_INTEGER for each in options)
    values = tuple(sorted(map(float, options)))
    return Variable(name, values[0], values[-1], Scale.LISTED, options=values, integer=integer)
