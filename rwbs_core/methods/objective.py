"""The evaluator as an algorithm in plain Python sees it."""

import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import ArrayLike

from rwbs_core.evaluation.batches import announce
from rwbs_core.evaluation.coordinates import kinds_of
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.log import NAME_WORDS, add_entry, not_a_number, packed_name, unnamed
from rwbs_core.evaluation.starts import CELLS
from rwbs_core.evaluation.state import STATE, Evaluator, Handling
from rwbs_core.jit.compiler import entry_point
from rwbs_core.jit.pointers import doubles, doubles_at
from rwbs_core.model.problem import Array

# numba takes longer to make these types than a batch takes, so they are made once.
EVALUATOR_TYPE = numba.from_dtype(STATE)
BATCH_TYPES = EVALUATOR_TYPE, numba.float64[:, ::1], numba.float64[:, ::1]
_POINT_TYPES = EVALUATOR_TYPE, numba.float64[::1]
_ENTRY_TYPES = EVALUATOR_TYPE, numba.types.UniTuple(numba.int64, NAME_WORDS), numba.float64


class RunOver(BaseException):
    """Raised through a search to end it. It is no ``Exception``, so a library's handlers let it
    pass.
    """


def _evaluate(evaluator: Evaluator, x: Array) -> tuple[float, bool]:
    was_over = bool(evaluator.over)
    return evaluate(evaluator, x), was_over


def compile_evaluator() -> Callable[..., Any]:
    return entry_point(_evaluate, _POINT_TYPES)


def _evaluate_all(evaluator: Evaluator, points: Array, results: Array) -> bool:
    """A row of ``results`` gets the cost, and then as many constraints as it has room for.

    Returns whether the run was over before the last of the points.
    """
    constraints = doubles(evaluator.current + 8 * (evaluator.dim + evaluator.objectives))
    for i in range(len(points)):
        if evaluator.over:
            return True
        announce(evaluator, points, i)
        results[i, 0] = evaluate(evaluator, points[i])
        for j in range(1, results.shape[1]):
            results[i, j] = constraints[j - 1]
    return False


def compile_batches() -> Callable[..., Any]:
    return entry_point(_evaluate_all, BATCH_TYPES)


def _add_entry(evaluator: Evaluator, name: tuple[int, ...], value: float) -> None:
    add_entry(evaluator, name, value)


def _is_number(value: Any) -> bool:
    if isinstance(value, np.ndarray | np.generic):
        return value.ndim == 0 and value.dtype.kind in "biuf"
    return isinstance(value, numbers.Real)


def _vector(address: int, length: int) -> Array:
    return np.array(doubles_at(address, length))


class Constraints(NamedTuple):
    """The constraints that a method is told. It is told none unless the handling is native."""

    inequalities: int = 0  # met at or below zero
    equalities: int = 0  # met within the tolerance of zero
    tolerance: float = 0.0

    @property
    def total(self) -> int:
        return self.inequalities + self.equalities


def _constraints_of(evaluator: Evaluator) -> Constraints:
    if evaluator["handling"] != Handling.NATIVE:
        return Constraints()
    counts = int(evaluator["inequalities"]), int(evaluator["equalities"])
    return Constraints(*counts, float(evaluator["equality_tolerance"]))


class Objective:
    """Call it with a point of the box from ``low`` to ``high``; it returns a cost to minimise.

    A call after the run is over does not return, so a search may loop for ever.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._evaluate, self._evaluate_all = compile_evaluator(), compile_batches()
        self.dim = int(evaluator["dim"])
        self.objectives = 1 if evaluator["scalar"] else int(evaluator["objectives"])
        self.population: Array | None = None  # see ``FrontObjective``
        self.budget = int(evaluator["budget"])
        self.low = _vector(int(evaluator["low"]), self.dim)
        self.high = _vector(int(evaluator["high"]), self.dim)
        self.levels, self.unordered = kinds_of(evaluator)
        self.constraints = _constraints_of(evaluator)
        self._names: dict[str, tuple[int, ...]] = {}  # those that it has logged, packed
        self.x0 = np.empty((0, self.dim))  # the user's points, best first
        self._given: dict[bytes, list[Array]] = {}  # results of x0, until the method asks for them
        if given := int(evaluator["given"]):
            self.x0, results = self._starts(given)
            for point, result in zip(self.x0, results, strict=True):
                self._given.setdefault(self._cell(point), []).append(result)

    def _starts(self, count: int) -> tuple[Array, Array]:
        """The user's points, and their results."""
        size = self.dim + 1 + int(self._evaluator["width"])
        table = _vector(int(self._evaluator["starts"]), count * size).reshape(count, -1)
        # After its point, a row has the cost, and then the values and outputs of the trace.
        first = 2 * self.dim + 1 + int(self._evaluator["objectives"])
        results = table[:, [self.dim, *range(first, first + self.constraints.total)]]
        return table[:, : self.dim].copy(), results

    def _cell(self, point: Array) -> bytes:
        sides = np.maximum(self.high - self.low, 1e-300)
        with np.errstate(over="ignore"):
            return bytes((np.rint((point - self.low) / sides * CELLS) + 0.0).tobytes())

    def _recall(self, point: Array) -> Array | None:
        """The result of a point of ``x0``, the first time that it is asked for."""
        if not (results := self._given.get(cell := self._cell(point))):
            return None
        if len(results) == 1:
            del self._given[cell]
        return results.pop(0)

    def unasked(self) -> Array:
        """For compiled code: the cell and the cost of each point of ``x0`` that is still free."""
        cells = self._given.items()
        rows = [[*np.frombuffer(cell), each[0]] for cell, results in cells for each in results]
        return np.array(rows)

    @property
    def address(self) -> int:
        """For compiled code: where the evaluator lies."""
        return int(np.frombuffer(self._evaluator.data, np.uint8).ctypes.data)

    def log(self, /, *nameless: Any, **values: Any) -> None:
        """Store the method's own numbers, under the count of evaluations so far."""
        if nameless:
            raise TypeError(unnamed())
        if not self._names:  # It is loaded only now, so a method that logs nothing does not wait.
            self._add_entry = entry_point(_add_entry, _ENTRY_TYPES)
        for name, value in values.items():
            if name not in self._names:
                self._names[name] = packed_name(name, len(self._names))
            if not (isinstance(value, float | int) or _is_number(value)):
                raise TypeError(not_a_number(name, type(value).__name__))
            self._add_entry(self._evaluator, self._names[name], float(value))

    @property
    def evaluations(self) -> int:
        return int(self._evaluator["count"])

    @property
    def over(self) -> bool:
        return bool(self._evaluator["over"])

    def _point(self, x: ArrayLike) -> Array:
        point = np.array(x, dtype=np.float64, ndmin=1)
        if point.shape != self.low.shape:
            raise ValueError(
                f"the algorithm proposed a point of shape {point.shape}, not ({self.dim},)"
            )
        return point

    def __call__(self, x: ArrayLike) -> float:
        point = self._point(x)
        if self._given and (recalled := self._recall(point)) is not None:
            return float(recalled[0])
        cost, was_over = self._evaluate(self._evaluator, point)
        if was_over:
            raise RunOver
        return float(cost)

    def batch(self, points: ArrayLike) -> Array:
        """The cost of each row, as calls in turn would give it. They may run side by side."""
        return np.ascontiguousarray(self.measure(points)[:, 0])

    def measure(self, points: ArrayLike) -> Array:
        """Like ``batch``, but gives a row for each point: its cost, and then each of
        ``constraints``.

        No number is NaN. A constraint without a value is ``inf``, and then so is the cost.
        """
        rows = np.array(points, dtype=np.float64, ndmin=2, order="C")
        if rows.shape[1:] != self.low.shape:
            raise ValueError(
                f"the algorithm proposed a batch of shape {rows.shape}, not (n, {self.dim})"
            )
        results = self._recalled_or_new(rows) if self._given else self._results_of(rows)
        if self.constraints.total:
            equalities = results[:, 1 + self.constraints.inequalities :]
            equalities[np.isinf(equalities)] = np.inf
            results[np.isnan(results)] = np.inf
            results[(results == np.inf).any(axis=1), 0] = np.inf
        return results

    def _room_for(self, rows: Array) -> Array:
        return np.empty((len(rows), 1 + self.constraints.total))

    def _recalled_or_new(self, rows: Array) -> Array:
        results, new = self._room_for(rows), []
        for i, row in enumerate(rows):
            if (recalled := self._recall(row)) is None:
                new.append(i)
            else:
                results[i] = recalled
        results[new] = self._results_of(rows[new])
        return results

    def _results_of(self, rows: Array) -> Array:
        results = self._room_for(rows)
        if self._evaluate_all(self._evaluator, rows, results):
            raise RunOver
        return results
