"""Reads numbers out of what a user's function returns, or a program prints."""

import contextlib
import dataclasses
import json
import math
import re
from collections.abc import Iterable, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from rwbs_core.model.problem import Array

# Fortran writes D or Q for the exponent's E, and no letter at all before three digits.
# Julia writes f in single precision.
_EXPONENT_LETTER = re.compile(r"(?<=[\d.])[dDqQf](?=[+-]?\d+$)")
_BARE_EXPONENT = re.compile(r"^([+-]?\d*\.\d*)([+-]\d{3})$")
# As C libraries, Julia, R and YAML spell them. Older Windows programs print 1.#INF and 1.#QNAN,
# padded or rounded as if those were digits: to two places they are 1.#J and 1.#R.
_INFINITY = r"inf(inity|16|32)?|\.inf|∞|1\.#(INF0*|J)(e\+0+)?"
_NAN = r"[qs]?nan([qs]|16|32)?(\(\w*\))?|\.nan|NA|1\.#(IND|[QS]NAN|IO|QO|R)0*(e\+0+)?"
_NOT_FINITE = re.compile(
    rf"(?<![^\s,;:\[])(?P<sign>[+-]?)((?P<infinity>{_INFINITY})|{_NAN})(?![^\s,;\]}}])",
    re.IGNORECASE,
)
_PROMPT = re.compile(r"^(\[1,?\]|ans =)\s+(?=\S)")  # what R and Octave put before a value


def numbers_in(result: Any) -> list[float]:
    """The result as a flat list, with NaN for masked values. Raises if any is no real number.

    True and False stay as they are, so that a constraint that answers so can be noticed.
    """
    if isinstance(result, float | int):
        return [result if type(result) is bool else float(result)]
    if isinstance(result, list | tuple):
        return [number for item in result for number in numbers_in(item)]
    if isinstance(result, np.ndarray | np.generic):
        if result.dtype.kind == "O":
            return numbers_in(result.ravel().tolist())
        if result.dtype.kind not in "fiub":
            raise TypeError
        array = np.asanyarray(result).astype(object if result.dtype.kind == "b" else float)
        numbers: list[float] = np.ma.filled(array, math.nan).ravel().tolist()
        return numbers
    if isinstance(result, str | bytes):
        raise TypeError
    # A tensor that is on a GPU, or part of a gradient's graph, refuses to become an array.
    if hasattr(result, "tolist"):
        return numbers_in(result.tolist())
    try:
        array = np.asarray(result)
    except Exception:
        return [float(result)]
    return [float(result)] if array.dtype.kind == "O" and not array.ndim else numbers_in(array)


def table_in(result: Any) -> Array:
    """``numbers_in`` for an array, whose shape is kept. The items of a tuple become columns.

    If any value is True or False, the array is one of objects.
    """
    if type(result) is np.ndarray and result.dtype == np.float64:
        return result
    if isinstance(result, tuple):
        return np.column_stack([table_in(column) for column in result])
    if not isinstance(result, np.ndarray) and hasattr(result, "tolist"):
        result = result.tolist()
    numbers = numbers_in(result)
    return np.array(numbers, object if has_boolean(numbers) else float).reshape(np.shape(result))


def has_boolean(numbers: Iterable[float]) -> bool:
    return bool in map(type, numbers)


def named_items(result: Any) -> list[tuple[Any, Any]]:
    """The names and values in a result that has names. Those of a table are its columns."""
    if isinstance(result, Mapping):
        return list(result.items())
    if hasattr(result, "_fields"):  # a named tuple, or a row from SQLAlchemy
        return list(zip(result._fields, result, strict=True))
    if dataclasses.is_dataclass(result):
        return [(each.name, getattr(result, each.name)) for each in dataclasses.fields(result)]
    if isinstance(result, SimpleNamespace):
        return list(vars(result).items())
    if isinstance(result, np.ndarray | np.generic):
        names = list(result.dtype.names or ())
    elif hasattr(result, "keys"):  # a Series, a DataFrame, or a row from sqlite3
        names = list(result.keys())
    else:
        names = column_titles(result)
    # An index of plain numbers, such as pandas gives by default, does not count as names.
    has_names = any(isinstance(name, str) for name in names)
    return [(name, result[name]) for name in names] if has_names else []


def is_frame(given: Any) -> bool:
    """Whether it is a table of pandas, Polars or Arrow."""
    return hasattr(given, "columns")


def column_titles(frame: Any) -> list[Any]:
    """The titles of a table's columns. Arrow has them in ``column_names``, since its ``columns``
    hold the data.
    """
    return list(getattr(frame, "column_names" if hasattr(frame, "num_columns") else "columns", ()))


def is_series(result: Any) -> bool:
    """Whether it is a pandas Series. It is recognised by its attributes, since pandas is slow to
    import.
    """
    return hasattr(result, "iloc") and result.ndim == 1


def _respelt(text: str) -> str:
    """The text with each infinity and NaN spelt so that both ``float`` and JSON read it."""
    return _NOT_FINITE.sub(
        lambda word: f"{word['sign'].strip('+')}Infinity" if word["infinity"] else "NaN", text
    )


def number_of(word: str) -> float:
    """``float`` for the spellings of other languages too."""
    return float(_BARE_EXPONENT.sub(r"\1e\2", _EXPONENT_LETTER.sub("e", _respelt(word))))


def numbers_on(line: str) -> list[float]:
    """The numbers of a line of text; none if it holds anything else."""
    words = re.split(r"[\s,;]+", _PROMPT.sub("", line.strip()).strip("[] \t"))
    try:
        return list(map(number_of, words))
    except ValueError:
        return []


def object_on(line: str) -> dict[str, Any] | None:
    """The JSON object that a line is, if it is one. printf may have put a bare nan in it."""
    for text in (line, _respelt(line)) if line.startswith("{") else ():
        with contextlib.suppress(ValueError, RecursionError):
            return dict(json.loads(text))
    return None


def stands_for_all(numbers: list[float]) -> bool:
    """Whether the result is a single infinity or NaN. That says that the point has no value,
    however many outputs the problem has.
    """
    return len(numbers) == 1 and not math.isfinite(numbers[0])
