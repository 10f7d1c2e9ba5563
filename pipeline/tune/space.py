"""The parameters that a study varies. They are written like a problem's variables."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from optuna import distributions

from rwbs_core.errors import InputError
from rwbs_core.model.parameters import check_value, suggestion
from rwbs_core.model.space import Scale, Variable
from rwbs_core.model.variables import space_of_variables

MOST_WHOLE_LEVELS = 64  # a grid has every value of a discrete parameter with no more than this

_LISTS = {"values", "choices"}


def search_space(
    declared: Any, changes: Mapping[str, Any], fixed: Collection[str], parameters: Collection[str]
) -> dict[str, Any]:
    """The algorithm's ``search``, with the user's changes and without what they have fixed."""
    space = dict(check_value("algorithm.search", declared or {}, dict[str, Any]))
    for name, change in changes.items():
        if name in fixed and change is not None:
            raise InputError(f"algorithm.{name} is fixed, so tune.space.{name} cannot vary it.")
        base = space.get(name) or {}
        if isinstance(change, dict) and not _LISTS & {*change, *base}:
            change = {**base, **change}
        space[name] = change
    for name in space.keys() - set(parameters):
        raise InputError(f"tune.space: unknown parameter '{name}'. {suggestion(name, parameters)}")
    space = {name: each for name, each in space.items() if each is not None and name not in fixed}
    if not space:
        raise InputError(
            "There is no parameter to tune. Give one a range, as in "
            "'tune.space.NAME={low:1,high:9,integer:true}'."
        )
    return space


def variables_of(space: Mapping[str, Any]) -> dict[str, Variable]:
    return {each.name: each for each in space_of_variables(space, "tune.space")}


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
