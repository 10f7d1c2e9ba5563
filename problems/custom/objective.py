"""Calls a user's functions as they expect to be called, and checks what they return."""

import copy
import inspect
import logging
import math
import reprlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from problems.custom.values import numbers_in, stands_for_all
from rwbs_core.errors import InputError, ObjectiveError, describe_exception
from rwbs_core.problem import Array
from rwbs_core.space import Scale, Space
from rwbs_core.surroundings.watch import Watch

_NUMBER = (float, int)
_log = logging.getLogger(__name__)


class Part(NamedTuple):
    """A function that gives the next ``size`` of a problem's outputs."""

    label: str
    function: Callable[..., Any]
    size: int
    arguments: Sequence[Any] | Mapping[str, Any] = ()


def keywords_of(space: Space) -> Callable[[Array], dict[str, Any]]:
    """Makes the function that turns a point into the user's own names and types."""
    names = [variable.name for variable in space]
    integers = [i for i, variable in enumerate(space) if variable.integer]
    choices = [(i, each.options) for i, each in enumerate(space) if each.scale is Scale.CHOICE]
    containers = [i for i, options in choices if any(isinstance(o, list | dict) for o in options)]

    def keywords(x: Array) -> dict[str, Any]:
        values = x.tolist()
        for i in integers:
            values[i] = int(values[i])
        for i, options in choices:
            values[i] = options[int(values[i])]
        for i in containers:  # each call gets a copy, which the function may change
            values[i] = copy.deepcopy(values[i])
        return dict(zip(names, values))  # noqa: B905 - a keyword would slow each call

    return keywords


def _caller(part: Part, space: Space, named: bool) -> Callable[[Array], Any]:
    function = part.function
    fixed = dict(part.arguments) if isinstance(part.arguments, Mapping) else {}
    extra = () if isinstance(part.arguments, Mapping) else tuple(part.arguments)
    names = dict.fromkeys(variable.name for variable in space) if named else {}
    try:
        inspect.signature(function).bind(*([] if named else [None]), *extra, **names, **fixed)
    except ValueError:  # it has no signature to check
        pass
    except TypeError as error:
        how = f"the keywords {', '.join(names)}" if named else "one vector"
        raise InputError(
            f"{part.label} cannot be called with {how}{' and its args' if part.arguments else ''}"
            f": {error}. Make its parameters match."
        ) from None
    if named:
        keywords = keywords_of(space)
        if extra or fixed:
            return lambda x: function(*extra, **keywords(x), **fixed)
        return lambda x: function(**keywords(x))
    # Each call gets a copy, which the function may change or keep.
    if extra or fixed:
        return lambda x: function(x.copy(), *extra, **fixed)
    return lambda x: function(x.copy())


def _numbers(part: Part, result: Any) -> list[float]:
    try:
        values = numbers_in(result)
    except (TypeError, ValueError, OverflowError):
        raise ObjectiveError(
            f"{part.label} returned {reprlib.repr(result)}, which is not a real number"
        ) from None
    if stands_for_all(values):
        return values * part.size
    if len(values) != part.size:
        raise InputError(
            f"{part.label} returned {len(values)} values, not {part.size}. Return one for each "
            "item of direction and for each constraint that is given as a count."
        )
    return values


def python_objective(
    parts: Sequence[Part], space: Space, named: bool, tolerant: bool, watch: Watch
) -> Callable[[Array, Array], None]:
    """The ``objective(x, out)`` of a problem. If ``tolerant``, a failure gives NaN."""
    steps, start = [], 0
    for part in parts:
        steps.append((_caller(part, space, named), part, start, part.size == 1))
        start += part.size
    warned = False

    def objective(x: Array, out: Array) -> None:
        nonlocal warned
        watch.calling = True
        try:
            for call, part, start, single in steps:
                result = call(x)
                if single and isinstance(result, _NUMBER):
                    out[start] = result
                else:
                    out[start : start + part.size] = _numbers(part, result)
        except (Exception, SystemExit) as error:
            watch.calling = False
            if watch.settle():
                return objective(x, out)
            if not tolerant or isinstance(error, InputError):
                raise
            out.fill(math.nan)
            if not warned:
                warned = True
                _log.warning(
                    "Counted as worst, like any later failure: %s", describe_exception(error)
                )
        watch.calling = False
        if watch.acted and watch.settle():
            objective(x, out)
        return None

    return objective
