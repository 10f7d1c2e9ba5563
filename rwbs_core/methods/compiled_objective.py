"""``Objective`` as a user's compiled method sees it.

There it is the address of one record, which points to the evaluator and to the arrays of an
``Objective`` in Python. So both kinds of method read the same numbers.
"""

import inspect
import math
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.extending import (
    NativeValue,
    lower_builtin,
    models,
    overload_attribute,
    register_model,
    unbox,
)

from rwbs_core.evaluation.batches import evaluate_all
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.log import add_entry, not_a_number, packed_name, unnamed
from rwbs_core.evaluation.starts import CELLS
from rwbs_core.evaluation.state import STATE
from rwbs_core.jit.compiler import allocation_free, compiled, inlined
from rwbs_core.jit.pointers import as_type, doubles, flags, integers
from rwbs_core.jit.users_compiler import Raising
from rwbs_core.model.problem import Array

_ADDRESSES = [
    "evaluator",
    "low",
    "high",
    "levels",
    "unordered",
    "x0",
    "point",  # room for a copy of the method's point, since repair would change the original
    "unasked",  # for each point of ``x0`` that was not yet asked for: its cell, and its cost
]
VIEW = np.dtype([(name, np.int64) for name in (*_ADDRESSES, "unasked_rows")])
View = Any  # one record of ``VIEW``

_VIEW_TYPE, _EVALUATOR_TYPE = numba.from_dtype(VIEW), numba.from_dtype(STATE)
_NUMBERS = types.Integer, types.Float, types.Boolean
_view, _as_evaluator = as_type(_VIEW_TYPE), as_type(_EVALUATOR_TYPE)


class CompiledRunOver(Exception):
    """Stands for ``RunOver``, since numba can raise only an ``Exception``."""


@inlined
def _evaluator(objective: Any) -> Any:
    return _as_evaluator(_view(objective).evaluator)


@compiled
def _recall(view: View, x: Array) -> float:
    """The cost of a point of ``x0``, the first time that it is asked for, and else NaN."""
    evaluator = _as_evaluator(view.evaluator)
    dim, low, high = evaluator.dim, doubles(evaluator.low), doubles(evaluator.high)
    table = numba.carray(doubles(view.unasked), (view.unasked_rows, dim + 1))
    for i in range(len(table)):
        for j in range(dim):
            if np.rint((x[j] - low[j]) / max(high[j] - low[j], 1e-300) * CELLS) != table[i, j]:
                break
        else:
            cost = table[i, dim]
            view.unasked_rows -= 1
            for at in range(i * (dim + 1), view.unasked_rows * (dim + 1)):
                doubles(view.unasked)[at] = doubles(view.unasked)[at + dim + 1]
            return float(cost)
    return math.nan


@compiled
def _call(objective: Any, x: Array) -> float:
    view, evaluator = _view(objective), _evaluator(objective)
    if len(x) != evaluator.dim:
        raise ValueError("the algorithm proposed a point whose length is not objective.dim")
    point = numba.carray(doubles(view.point), evaluator.dim)
    for j in range(evaluator.dim):
        point[j] = x[j]
    cost = _recall(view, point) if view.unasked_rows else math.nan
    if not math.isnan(cost):
        return cost
    if evaluator.over:
        raise CompiledRunOver
    return evaluate(evaluator, point)


@compiled
def _batch(objective: Any, points: Array) -> Array:
    view, evaluator = _view(objective), _evaluator(objective)
    if points.shape[1] != evaluator.dim:
        raise ValueError("the algorithm proposed a batch whose rows' length is not objective.dim")
    rows, costs, new = np.empty(points.shape), np.empty(len(points)), 0
    for i in range(len(points)):
        for j in range(evaluator.dim):
            rows[new, j] = points[i, j]
        costs[i] = _recall(view, rows[new]) if view.unasked_rows else math.nan
        new += math.isnan(costs[i])
    found, before = np.empty(new), evaluator.count
    evaluate_all(evaluator, rows[:new], found)
    if evaluator.over and evaluator.count - before != new and found[new - 1] == math.inf:
        raise CompiledRunOver
    for i in range(len(costs) - 1, -1, -1):
        if math.isnan(costs[i]):
            new -= 1
            costs[i] = found[new]
    return costs


@allocation_free
def _log(objective: Any, name: tuple[int, ...], value: float) -> None:
    add_entry(_evaluator(objective), name, value)


class ObjectiveType(Raising, types.Callable):  # type: ignore[misc]
    """The type of ``objective``, or of one of its methods.

    numba's ordinary ways to add a method cannot take ``log``'s arbitrary keywords. Here a call of
    it gets a type of its own, which holds the ``names``.
    """

    def __init__(self, method: str = "", names: tuple[str, ...] = ()) -> None:
        self.method, self.names = method, names
        super().__init__(" ".join([f"objective.{method}".rstrip("."), *names]))

    def get_call_type(self, context: Any, given: Any, keywords: Any) -> Any:
        if self.method == "log":
            return self._log_signature(given, dict(keywords))
        points: Any = given[0] if len(given) == 1 and not keywords else None
        axes = getattr(points, "ndim", int(isinstance(points, types.List | types.UniTuple)))
        if axes != (2 if self.method else 1) or not isinstance(points.dtype, _NUMBERS):
            wanted = "a matrix with a point in each row" if self.method else "a vector of numbers"
            raise TypingError(f"{self} takes {wanted}, not ({', '.join(map(str, given))})")
        result = types.float64[::1] if self.method else types.float64
        return result(points).replace(recvr=self)

    def _log_signature(self, given: Any, values: dict[str, Any]) -> Any:
        if given:
            raise TypingError(unnamed())
        for others, (name, kind) in enumerate(values.items()):
            if not isinstance(kind, _NUMBERS):
                raise TypingError(not_a_number(name, str(types.unliteral(kind))))
            try:
                packed_name(name, others)
            except ValueError as error:
                raise TypingError(str(error)) from None
        named = [inspect.Parameter(n, inspect.Parameter.POSITIONAL_OR_KEYWORD) for n in values]
        return types.none(*[types.float64] * len(values)).replace(
            recvr=ObjectiveType("log", tuple(values)), pysig=inspect.Signature(named)
        )

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [], True

    def get_impl_key(self, signature: Any) -> Any:
        return ObjectiveType


OBJECTIVE_TYPE = ObjectiveType()
register_model(ObjectiveType)(models.OpaqueModel)


@unbox(ObjectiveType)
def _unbox(kind: ObjectiveType, address: Any, unboxing: Any) -> Any:
    return NativeValue(unboxing.pyapi.long_as_voidptr(address))


@lower_builtin(ObjectiveType, ObjectiveType, types.VarArg(types.Any))
def _lower_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    def call(helper: Any, kinds: tuple[Any, ...], *values: Any) -> Any:
        function = types.Dispatcher(helper)
        typed = function.get_call_type(context.typing_context, (OBJECTIVE_TYPE, *kinds), {})
        return context.get_function(function, typed)(builder, (arguments[0], *values))

    kind = signature.args[0]
    if kind.method != "log":
        return call(_batch if kind.method else _call, signature.args[1:], arguments[1])
    for name, value in zip(kind.names, arguments[1:], strict=True):
        packed = packed_name(name, 0)
        words = types.UniTuple(types.int64, len(packed))
        call(
            _log,
            (words, types.float64),
            context.get_constant_generic(builder, words, packed),
            value,
        )
    return context.get_dummy_value()


_as_batch, _as_log = as_type(ObjectiveType("batch")), as_type(ObjectiveType("log"))
_ATTRIBUTES = {
    "batch": lambda o: _as_batch(o),
    "log": lambda o: _as_log(o),
    "dim": lambda o: _evaluator(o).dim,
    "budget": lambda o: _evaluator(o).budget,
    "evaluations": lambda o: _evaluator(o).count,
    "over": lambda o: _evaluator(o).over != 0,
    "low": lambda o: numba.carray(doubles(_view(o).low), o.dim),
    "high": lambda o: numba.carray(doubles(_view(o).high), o.dim),
    "levels": lambda o: numba.carray(integers(_view(o).levels), o.dim),
    "unordered": lambda o: numba.carray(flags(_view(o).unordered), o.dim),
    "x0": lambda o: numba.carray(doubles(_view(o).x0), (_evaluator(o).given, o.dim)),
}


def _add_attribute(name: str, getter: Any) -> None:
    overload_attribute(ObjectiveType, name)(lambda o: getter)


for _attribute in _ATTRIBUTES.items():
    _add_attribute(*_attribute)
