"""The range and scale of each variable of a user's problem, without running any of its code."""

import math
from typing import Any, NamedTuple

import numpy as np

from pipeline.analysis.grouping.comparable import StoredProblem
from rwbs_core.model.problem import Array

_WIDE = 100  # a ratio of the bounds from which an undeclared scale may be logarithmic
_FIRST_POINTS = 20


class VariableRange(NamedTuple):
    name: str
    low: float
    high: float
    log: bool = False
    labels: list[Any] | None = None  # of a choice, whose stored value is an index

    def shares(self, values: Array) -> Array:
        """How far up the range each value lies, from 0 to 1."""
        scale = np.log if self.log else np.asarray
        low, high = scale([self.low, self.high])
        return np.asarray((scale(values) - low) / ((high - low) or 1.0))


def variable_ranges(problem: StoredProblem, rows: Array) -> list[VariableRange]:
    """Each variable's range. ``rows`` are numbered rows of the problem's runs, at least one."""
    variables, bounds = problem.settings.get("variables"), problem.settings.get("bounds")
    first = rows[np.argsort(rows[:, 0], kind="stable")[:_FIRST_POINTS]]
    ranges = []
    for index, name in enumerate(problem.layout.variables):
        if labels := problem.layout.choices.get(name):
            ranges.append(VariableRange(name, 0, len(labels) - 1, labels=labels))
            continue
        given = variables.get(name) if isinstance(variables, dict) else None
        log: bool | None = None
        if isinstance(given, dict) and given.get("values"):
            given = given["values"]
        elif isinstance(given, dict):
            log = given.get("log") is True
            given = [given.get("low"), given.get("high")]
        elif isinstance(bounds, list):
            given, log = bounds[index % len(bounds)], False
        # A bound from the environment is not stored, so the most extreme point stands for it.
        ends = (
            [each for each in given if isinstance(each, int | float)]
            if isinstance(given, list)
            else []
        )
        ends += [rows[:, 1 + index].min(), rows[:, 1 + index].max()]
        low, high = float(min(ends)), float(max(ends))
        if log is None:
            log = _looks_logarithmic(low, high, first[:, 1 + index])
        ranges.append(VariableRange(name, low, high, log))
    return ranges


def _looks_logarithmic(low: float, high: float, first: Array) -> bool:
    """Guess the scale where none is stored: for listed values, and for runs of ``minimize``.

    A run's first points lie about the middle of the scale on which the method searches. So the
    guess goes by whether their median is nearer to the bounds' geometric or arithmetic mean.
    """
    if low <= 0 or high < _WIDE * low:
        return False
    geometric, arithmetic = math.sqrt(low * high), (low + high) / 2
    return bool(np.median(first) < math.sqrt(geometric * arithmetic))
