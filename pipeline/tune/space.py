"""Makes a study's space from an algorithm's ``search`` and the user's changes, and checks it."""

import logging
from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, Optional

import numpy as np
from optuna import distributions

from pipeline.analysis.studies.parameters import Parameter, parameters_in
from pipeline.configuration.spec import Configuration
from rwbs_core.errors import InputError
from rwbs_core.model.parameters import check_value, kind_of, parameters_of, suggestion
from rwbs_core.model.space import Scale, Variable

MOST_WHOLE_LEVELS = 64  # a grid has every value of a discrete parameter with no more than this

_LISTS = {"values", "choices"}
_log = logging.getLogger(__name__)


def search_space(
    declared: Any, changes: Mapping[str, Any], fixed: Collection[str], parameters: Collection[str]
) -> dict[str, Any]:
    """The algorithm's ``search``, with the user's changes and without what they have fixed."""
    space = dict(check_value("algorithm.search", declared or {}, dict[str, Any]))
    for name, change in changes.items():
        if name in fixed and change is not None:
            raise InputError(f"algorithm.{name} is fixed, so tune.space.{name} cannot vary it.")
        base = space.get(name) or {}
        if isinstance(change, dict) and isinstance(base, dict):
            if not _LISTS & {*change, *base} or {*change} == {"when"}:
                change = {**base, **change}
            elif "when" in base:  # A list takes the place of the range, but not of its condition.
                change = {"when": base["when"], **change}
        space[name] = change
    for name in space.keys() - set(parameters):
        raise InputError(f"tune.space: unknown parameter '{name}'. {suggestion(name, parameters)}")
    return _not_empty({n: each for n, each in space.items() if each is not None and n not in fixed})


def _not_empty(space: dict[str, Any]) -> dict[str, Any]:
    if not space:
        raise InputError(
            "There is no parameter to tune. Give one that can act a range, as in "
            "'tune.space.NAME={low:1,high:9,integer:true}'."
        )
    return space


def checked_space(space: dict[str, Any], default: Configuration) -> dict[str, Any]:
    """The space in the form that is stored, once its ranges suit the algorithm's parameters."""
    parameters = parameters_in(space)
    for name, parameter in parameters.items():
        distribution_of(parameter.variable)
        _check_kind(name, parameter, _annotation(name, default))
    conditions = {name: _condition(name, parameters, default) for name in space}
    try:
        order = list(TopologicalSorter(conditions).static_order())
    except CycleError as error:
        circle = " on ".join(error.args[1])
        raise InputError(f"tune.space: when makes a circle, {circle}. Remove one.") from None
    # A condition on a parameter that is not varied holds for every trial, or for none.
    never: set[str] = set()
    for name in filter(conditions.__contains__, order):
        for other, values in conditions[name].items():
            if other in never or (other not in space and default.parameters[other] not in values):
                never.add(name)
                _log.warning("%s is left out, since its when never holds for %s.", name, other)
    checked = {}
    for name in (each for each in space if each not in never):
        checked[name] = {key: value for key, value in space[name].items() if key != "when"}
        if when := {other: each for other, each in conditions[name].items() if other in space}:
            checked[name]["when"] = when
    return _not_empty(checked)


def _annotation(name: str, default: Configuration) -> Any:
    declared = parameters_of(default.algorithm.function).get(name)
    return declared.annotation if declared else Any


def _check_kind(name: str, parameter: Parameter, annotation: Any) -> None:
    """Refuse a range with values of the wrong type, or with none within the parameter's limits."""
    kind, key = kind_of(annotation), f"algorithm.{name}"
    any_size = Optional[kind.base] if kind.optional else kind.base  # noqa: UP045
    values = parameter.values
    try:
        for value in values:
            check_value(key, value, any_size)
        numbers = [each for each in values if type(each) in (int, float)]
        if len(numbers) == len(values) and not any(each in kind.limits for each in numbers):
            check_value(key, values[0], annotation)
    except InputError as error:
        cure = "Change the range."
        if kind.base is int and not parameter.variable.options and not parameter.variable.integer:
            cure = f"Add tune.space.{name}.integer=true."
        elif kind.base not in (int, float) and not parameter.is_choice:
            cure = f"List what it may be, as in 'tune.space.{name}={{choices:[A,B]}}'."
        raise InputError(f"tune.space.{name} does not suit its parameter: {error} {cure}") from None


def _condition(
    name: str, parameters: Mapping[str, Parameter], default: Configuration
) -> dict[str, list[Any]]:
    """A parameter's ``when``, with a list of values for each other parameter."""
    key, found = f"tune.space.{name}.when", {}
    for other, given in check_value(key, parameters[name].when, dict[str, Any]).items():
        if other not in default.parameters:
            hint = suggestion(other, default.parameters)
            raise InputError(f"{key}: unknown parameter '{other}'. {hint}")
        values = given if isinstance(given, list) else [given]
        if not values:
            raise InputError(f"{key}.{other} must have a value, or a list of some.")
        found[other] = [
            check_value(f"{key}.{other}", v, _annotation(other, default)) for v in values
        ]
        if parent := parameters.get(other):
            if parent.is_continuous:
                raise InputError(f"{key}: {other} is continuous. Give it values or choices.")
            for value in (each for each in found[other] if parent.level_of(each) is None):
                raise InputError(f"{key}: {other} is never {value!r}. Give a value of its range.")
    return found


def levels_of(variable: Variable, levels: int) -> list[Any]:
    """The values that a parameter takes on a grid of about so many levels."""
    if variable.scale is Scale.CHOICE:
        return list(variable.options)
    logarithmic = variable.scale in (Scale.LOG, Scale.LOG_STEPPED)
    values = (np.geomspace if logarithmic else np.linspace)(variable.low, variable.high, levels)
    if variable.options:
        values = np.array(variable.options)
    elif variable.step:
        steps = np.minimum(np.rint((values - variable.low) / variable.step), variable.steps)
        if variable.steps < MOST_WHOLE_LEVELS and not logarithmic:
            steps = np.arange(variable.steps + 1)
        values = variable.low + variable.step * steps
    return sorted({int(each) if variable.integer else float(f"{each:.10g}") for each in values})


def distribution_of(variable: Variable) -> distributions.BaseDistribution:
    if variable.options:
        options = levels_of(variable, 1)
        if not all(each is None or isinstance(each, str | int | float) for each in options):
            raise InputError(f"tune.space.{variable.name}: choices must be numbers or text.")
        return distributions.CategoricalDistribution(options)
    logarithmic = variable.scale in (Scale.LOG, Scale.LOG_STEPPED)
    if logarithmic and variable.step and not (variable.integer and variable.step == 1):
        raise InputError(f"tune.space.{variable.name} cannot have both log and step. Remove one.")
    low, high = variable.low, variable.high
    if variable.step:
        high = float(f"{low + variable.steps * variable.step:.12g}")
    if variable.integer:
        return distributions.IntDistribution(int(low), int(high), logarithmic, int(variable.step))
    return distributions.FloatDistribution(low, high, logarithmic, variable.step or None)
