"""Puts what a user's function returns in the order of the problem's outputs, or refuses it."""

import reprlib
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from typing import Any

import numpy as np

from problems.custom.values import (
    has_boolean,
    is_series,
    named_items,
    numbers_in,
    stands_for_all,
    table_in,
)
from rwbs_core.errors import InputError, ObjectiveError
from rwbs_core.model.problem import Array, Problem

ROWS_ARE_POINTS = "each row of its argument is a point"
TRANSPOSE = "If it takes a point in each column, as for SciPy, give lambda x: f(x.T) instead."

_NO_NUMBER = TypeError, ValueError, OverflowError
_CONVERSIONS = "__float__", "__array__", "tolist"


def _is_shuffled(result: Any) -> bool:
    """Whether a pandas result's index holds the numbers of the points, but out of order."""
    labels = list(result.index) if hasattr(result, "iloc") else []
    counted = list(range(len(labels)))
    return labels != counted and set(labels) == set(counted)


@dataclass(frozen=True)
class OutputReader:
    """Reads the results of one function, which gives some objectives and then some constraints."""

    label: str
    names: Sequence[str]  # of its outputs, as a trace has them
    objectives: int  # how many of those are objectives
    declared: Sequence[str]  # the names of those objectives, if the user chose them
    variables: Sequence[str]

    def numbers(self, result: Any) -> list[float]:
        """The outputs for one point."""
        try:
            values = numbers_in(self._in_order(result))
        except InputError:
            raise
        except _NO_NUMBER:
            raise ObjectiveError(
                f"{self.label} returned {reprlib.repr(result)}, which is not a real number"
            ) from None
        if stands_for_all(values):
            return values * len(self.names)
        if len(values) != len(self.names):
            raise InputError(
                f"{self.label} returned {len(values)} values, not {len(self.names)}. Return one "
                "for each item of direction and for each constraint that is given as a count."
            )
        if has_boolean(values[self.objectives :]):
            raise self._boolean_error()
        return values

    def checked(self, table: Array, rows: int) -> Array:
        """The outputs of a vectorized function, with a row for each point."""
        size = len(self.names)
        squeezed = rows == 1 and self.is_squeezed(table)
        if not (table.shape == (rows, size) or (size == 1 and table.shape == (rows,)) or squeezed):
            wanted = f"({rows},)" if size == 1 else f"({rows}, {size}), or a tuple of columns"
            points = "1 point" if rows == 1 else f"{rows} points"
            raise InputError(
                f"{self.label} is vectorized, and for {points} it returned the shape "
                f"{table.shape}. Return {wanted}: {ROWS_ARE_POINTS}. {TRANSPOSE}"
            )
        table = table.reshape(rows, size)
        if table.dtype == object and has_boolean(table[:, self.objectives :].flat):
            raise self._boolean_error()
        return table

    def is_squeezed(self, table: Array) -> bool:
        """Whether it is one point's outputs with no axis for the points, as after ``squeeze``."""
        size = len(self.names)
        return table.shape == (() if size == 1 else (size,))

    def is_for_one_point(self, table: Array) -> bool:
        """Whether it has the shape that SciPy expects for one point in a column."""
        return table.size == len(self.names) and 1 in table.shape

    def as_table(self, result: Any) -> Array:
        """What a vectorized function returned, in the shape that it has."""
        try:
            if isinstance(result, list) and result and named_items(result[0]):  # named rows
                return table_in([numbers_in(self._in_order(row)) for row in result])
            labels_points = is_series(result) and not all(name in result for name in self.names)
            ordered = result if labels_points else self._in_order(result)
            if any(map(_is_shuffled, ordered if isinstance(ordered, tuple) else [ordered])):
                raise InputError(
                    f"{self.label} returned rows whose index is out of order, as after sort_values."
                    " Add .sort_index(), or .to_numpy() if they are in the order of the points."
                )
            return table_in(ordered)
        except InputError:
            raise
        except _NO_NUMBER:
            raise ObjectiveError(
                f"{self.label} returned {reprlib.repr(result)}, which is no array of real numbers"
            ) from None

    def _in_order(self, result: Any) -> Any:
        """Turn a result that has names into a tuple of the outputs in their order, leaving out its
        other items. Any other result is passed on.
        """
        if type(result) is np.ndarray and not result.dtype.names:
            return result
        if type(result) in (tuple, list):
            return self._with_named_start(result) if len(self.declared) > 1 else result
        if isinstance(result, Mapping):
            return self._from_mapping(result)
        if hasattr(result, "iloc") and result.ndim == 2:
            labels = {str(label).casefold() for label in result.index}
            if any(name.casefold() in labels for name in self.names):  # each row is an output
                result = result.T
        if not (items := named_items(result)):
            return result
        found = dict(items)
        lacking = [name for name in self.declared if name not in found]
        is_number = is_dataclass(result) and any(hasattr(result, each) for each in _CONVERSIONS)
        if is_number and (lacking or not self.declared):
            return result
        # A row may hold other columns, such as the variables, so only names can pick from it.
        has_variables = self.declared and not lacking and found.keys() & self.variables
        if self._keys_in(found) or has_variables or len(items) > len(self.names):
            return self._from_mapping(found)
        if lacking:
            self._check_order(lacking[0], [name for name, _ in items])
            return tuple(value for _, value in items)
        # Outputs that the user has not named follow in their order.
        rest = [value for name, value in items if name not in self.declared]
        return (*(found[name] for name in self.declared), *rest)

    def _with_named_start(self, result: Sequence[Any]) -> Sequence[Any]:
        """Put the objectives of a tuple or list in order, if they have names. They may be together
        in its first item, or each be a named Series.
        """
        if not result or isinstance(result[0], float):  # the usual result is passed on at once
            return result
        titles = [getattr(each, "name", None) for each in result]
        if all(titles.count(name) == 1 for name in self.declared):
            rest = (each for each, t in zip(result, titles, strict=True) if t not in self.declared)
            return (*(result[titles.index(name)] for name in self.declared), *rest)
        found = dict(named_items(result[0]))
        if not all(name in found for name in self.declared):
            return result
        return (*(found[name] for name in self.declared), *result[1:])

    def _check_order(self, lacking: str, given: Sequence[Any]) -> None:
        """Warn that values with other names than the declared ones are taken in their order. Refuse
        them if a declared name stands in another place.
        """
        if len(given) == 1:  # it has no order to get wrong
            return
        wanted, names = ([str(n).casefold() for n in each] for each in (self.declared, given))
        if any(name in wanted and wanted.index(name) != i for i, name in enumerate(names)):
            raise self._name_error(lacking, given)
        warnings.warn(
            f"{self.label} returned values named {', '.join(map(str, given))}, which are taken in "
            f"that order for {', '.join(self.names)}. Use the names under direction to be sure.",
            stacklevel=1,
        )

    def _keys_in(self, found: Mapping[Any, Any]) -> Sequence[str]:
        """The key of each output, or none if one is missing."""
        keys = list(self.names)
        if self.objectives == 1 and not self.declared and keys[0] not in found:
            keys[0] = "value"  # the name that x0 uses for it
        return keys if all(key in found for key in keys) else ()

    def _from_mapping(self, found: Mapping[Any, Any]) -> tuple[Any, ...]:
        if not (keys := self._keys_in(found)):
            lacking = [each for each in self.names if each not in found]
            raise self._name_error(lacking[0], found)
        return tuple(found[key] for key in keys)

    def _name_error(self, name: str, found: Iterable[Any]) -> InputError:
        cure = "Name the objectives under direction, as in {mass: minimize}."
        if name in self.names[self.objectives :]:
            cure = f"Name the constraints {', '.join(self.names[self.objectives :][:9])}."
        if name.casefold() in (str(each).casefold() for each in found):
            cure = "Write the names in the same case."
        return InputError(
            f"{self.label} returned named values with no '{name}', but "
            f"{reprlib.repr(list(found))}. {cure}"
        )

    def _boolean_error(self) -> InputError:
        return InputError(
            f"{self.label} gave True or False for a constraint, and either might mean that it is "
            "met. Give a number that is above 0 where it is violated, such as stress - limit."
        )


def readers_of(functions: Sequence[tuple[str, int]], problem: Problem) -> list[OutputReader]:
    """A reader for each function, given its label and size. The first gives all the objectives."""
    readers, start, variables = [], 0, [each.name for each in problem.space]
    for label, size in functions:
        objectives, declared = (0, ()) if start else (problem.objectives, problem.names)
        names = problem.outputs[start : (start := start + size)]
        readers.append(OutputReader(label, names, objectives, declared, variables))
    return readers
