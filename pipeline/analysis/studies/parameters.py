"""The parameters that a study varies. Their ranges are written like a problem's variables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.analysis.sensitivity.polynomials import CONTINUOUS_LEVELS, Input
from rwbs_core.model.space import Scale, Variable
from rwbs_core.model.variables import space_of_variables

Params = dict[str, Any]  # a value for some or all of a study's parameters


@dataclass(frozen=True, eq=False)
class Parameter:
    """Its values are sorted into *levels*: one for each, or equal parts of a continuous range."""

    variable: Variable
    when: Mapping[str, list[Any]]  # It acts only if each of these parameters has such a value.

    @property
    def is_choice(self) -> bool:
        return self.variable.scale is Scale.CHOICE

    @property
    def is_logarithmic(self) -> bool:
        return self.variable.scale in (Scale.LOG, Scale.LOG_STEPPED)

    @property
    def is_continuous(self) -> bool:
        return not (self.variable.options or self.variable.step)

    def value_at(self, share: float) -> Any:
        """The value at this share of the way along its range, on its own scale."""
        variable = self.variable
        if variable.options:
            value = variable.options[
                min(int(share * len(variable.options)), len(variable.options) - 1)
            ]
            return int(value) if variable.integer else value
        low, high = variable.interval
        value = low + share * (high - low)
        return self.nearest(math.exp(value) if self.is_logarithmic else value)

    def nearest(self, number: float) -> Any:
        """The value of a range that is nearest to a number. Ten digits keep it readable."""
        variable = self.variable
        number = min(max(number, variable.low), variable.high)
        if step := variable.step:
            number = variable.low + step * min(
                round((number - variable.low) / step), variable.steps
            )
        return round(number) if variable.integer else float(f"{number:.10g}")

    def _share_of(self, number: float) -> float:
        low, high = self.variable.interval
        share = (self.variable.coordinate(number) - low) / ((high - low) or 1.0)
        return min(max(share, 0.0), 1.0)

    @cached_property
    def _edges(self) -> list[float]:
        """The shares of its range at which each level begins, and the last one ends."""
        variable = self.variable
        if variable.step and variable.steps < CONTINUOUS_LEVELS:
            middles = variable.low + variable.step * (np.arange(variable.steps) + 0.5)
            return [0.0, *map(self._share_of, middles), 1.0]
        count = len(variable.options) or (CONTINUOUS_LEVELS if variable.high > variable.low else 1)
        return list(np.linspace(0, 1, count + 1))

    @cached_property
    def input(self) -> Input:
        return Input(np.diff(self._edges), ordered=not self.is_choice)

    @cached_property
    def values(self) -> list[Any]:
        """The value in the middle of each level."""
        return [self.value_at(each) for each in np.convolve(self._edges, [0.5, 0.5], "valid")]

    def level_of(self, value: Any) -> int | None:
        """``None`` for a value outside its range, as a default may be."""
        variable = self.variable
        if variable.options:
            return self.values.index(value) if value in self.values else None
        if type(value) not in (int, float) or not variable.low <= value <= variable.high:
            return None
        level = int(np.searchsorted(self._edges, self._share_of(value), side="right")) - 1
        return min(level, len(self._edges) - 2)


def parameters_in(space: Mapping[str, Any]) -> dict[str, Parameter]:
    """The parameters of a study's ``space``, in its order."""
    ranges = {
        name: {k: v for k, v in each.items() if k != "when"} if isinstance(each, Mapping) else each
        for name, each in space.items()
    }
    variables = space_of_variables(ranges, "tune.space")
    return {each.name: Parameter(each, space[each.name].get("when") or {}) for each in variables}


def acting(space: Mapping[str, Any], params: Mapping[str, Any]) -> Params:
    """Those of ``params`` that act. One that depends on a parameter that does not act, does not."""

    def acts(name: str) -> bool:
        when = space.get(name, {}).get("when") or {}
        return all(
            other not in params or (params[other] in values and acts(other))
            for other, values in when.items()
        )

    return {name: value for name, value in params.items() if acts(name)}
