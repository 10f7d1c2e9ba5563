"""Checks settings against the annotations of the function that takes them.

This is our own code because each message must name the key and the cure, which would take as much
code on top of pydantic or msgspec.
"""

import difflib
import inspect
import math
import numbers
import reprlib
import types
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from rwbs_core.errors import InputError


@dataclass(frozen=True)
class Range:
    """The numbers that a setting accepts: ``Annotated[int, Range(2, 50)]``."""

    low: float = -math.inf
    high: float = math.inf
    above: bool = False  # ``low`` itself is refused

    def __contains__(self, value: float) -> bool:
        return (value > self.low if self.above else value >= self.low) and value <= self.high

    def __str__(self) -> str:
        lower = f" above {self.low:,}" if self.above else f" of at least {self.low:,}"
        if self.high == math.inf:
            return lower if self.low > -math.inf else ""
        if self.above:
            return f"{lower} and at most {self.high:,}"
        return f" from {self.low:,} to {self.high:,}"


LARGEST_WHOLE = 2**63 - 1  # the largest integer that both numba and SQL hold

Whole = Annotated[int, Range(0)]
Count = Annotated[int, Range(1)]
Positive = Annotated[float, Range(0, above=True)]
NotNegative = Annotated[float, Range(0)]
Fraction = Annotated[float, Range(0, 1)]


class Kind(NamedTuple):
    """An annotation taken apart."""

    base: Any
    limits: Range
    optional: bool


@lru_cache(maxsize=1024)
def kind_of(annotation: Any) -> Kind:
    optional = False
    if get_origin(annotation) in (Union, types.UnionType):
        members = [member for member in get_args(annotation) if member is not type(None)]
        optional = len(members) < len(get_args(annotation))
        annotation = members[0] if len(members) == 1 else Any
    limits = Range()
    if get_origin(annotation) is Annotated:
        annotation, *extras = get_args(annotation)
        limits = next((extra for extra in extras if isinstance(extra, Range)), limits)
    return Kind(annotation, limits, optional)


def is_choice(base: Any) -> bool:
    """Whether a type is an ``IntEnum``, whose members the user names in lower case."""
    return inspect.isclass(base) and get_origin(base) is None and issubclass(base, IntEnum)


def suggestion(word: str, valid: Iterable[str]) -> str:
    """A hint for a misspelt name: the nearest valid one, or else all of them."""
    names = sorted(valid)
    if nearest := difflib.get_close_matches(word.lower(), names, n=1, cutoff=0.55):
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(names)}." if names else "Remove it."


def check_value(key: str, value: Any, annotation: Any) -> Any:
    """The value in its one canonical form, so that ``1`` and ``1.0`` name the same run."""
    base, limits, optional = kind_of(annotation)
    if value is None and optional:
        return None
    advice = ""
    if base is int or base is float:
        number = _number(value, base)
        if number is not None and number in limits:
            return number
        wanted = f"a {'whole' if base is int else 'finite'} number{limits}"
    elif base is bool or base is str:
        if isinstance(value, base):
            return value
        wanted = "true or false" if base is bool else "text (put it in quotes)"
    elif is_choice(base) or get_origin(base) is Literal:
        names = get_args(base) or [member.name.lower() for member in base]
        if isinstance(value, str) and value in names:
            return value
        wanted = f"one of {', '.join(names)}"
        if nearest := difflib.get_close_matches(str(value).lower(), names, n=1):
            advice = f" Did you mean '{nearest[0]}'?"
    elif get_origin(base) is list:
        if isinstance(value, list | tuple):
            (item,) = get_args(base)
            return [check_value(f"{key}[{i}]", each, item) for i, each in enumerate(value)]
        wanted = "a list in square brackets"
    elif get_origin(base) is dict:
        if isinstance(value, Mapping):
            item = get_args(base)[1]
            return {
                check_value(f"a name in {key}", name, str): check_value(f"{key}.{name}", each, item)
                for name, each in value.items()
            }
        wanted = "a mapping of names to values"
    else:
        return value
    alternative = ", or null" if optional else ""
    shown = "null" if value is None else reprlib.repr(value)
    raise InputError(f"{key} must be {wanted}{alternative}, not {shown}.{advice}")


def _number(value: Any, base: type) -> float | None:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return None
    try:
        real = float(value)
    except OverflowError:
        return None
    if not math.isfinite(real):
        return None
    if base is float:
        return real + 0.0  # no negative zero
    whole = int(value) if isinstance(value, numbers.Integral) else int(real)
    return whole if real.is_integer() and abs(whole) <= LARGEST_WHOLE else None


@lru_cache(maxsize=256)
def parameters_of(function: Callable[..., Any], skip: int = 0) -> dict[str, inspect.Parameter]:
    """The function's parameters after the first ``skip``."""
    try:
        signature = inspect.signature(function, eval_str=True)
    except NameError:  # annotations that only a type checker can see
        signature = inspect.signature(function)
    return dict(list(signature.parameters.items())[skip:])


def check_arguments(
    function: Callable[..., Any], given: Mapping[str, Any], prefix: str, skip: int = 0
) -> dict[str, Any]:
    """Every argument of ``function``, checked, with its defaults filled in."""
    parameters = parameters_of(function, skip).values()
    named = {
        each.name: each
        for each in parameters
        if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    }
    unknown = {name: value for name, value in given.items() if name not in named}
    if unknown and not any(each.kind is each.VAR_KEYWORD for each in parameters):
        name = next(iter(unknown))
        advice = suggestion(f"{prefix}{name}", [prefix + each for each in named])
        if not difflib.get_close_matches(str(name), named, cutoff=0.55):
            advice = suggestion("", named)  # only the prefix was alike, so list all the names
        raise InputError(f"Unknown key '{prefix}{name}'. {advice}")
    checked = {}
    for name, parameter in named.items():
        if name in given:
            checked[name] = check_value(prefix + name, given[name], parameter.annotation)
        elif parameter.default is not parameter.empty:
            checked[name] = parameter.default
        else:
            raise InputError(f"{prefix}{name} is missing. Give it a value.")
    return checked | unknown
