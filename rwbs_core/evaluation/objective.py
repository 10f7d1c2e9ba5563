"""The evaluator as an algorithm in plain Python sees it."""

import ctypes
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike

from rwbs_core.compiler import entry_point
from rwbs_core.evaluation.evaluator import evaluate
from rwbs_core.evaluation.state import STATE, Evaluator
from rwbs_core.problem import Array


class RunOver(BaseException):
    """Unwinds a search. It is no ``Exception``, so that a library's handlers let it pass."""


def _evaluate(evaluator: Evaluator, x: Array) -> tuple[float, bool]:
    was_over = bool(evaluator.over)
    return evaluate(evaluator, x), was_over


def compile_evaluator() -> Callable[..., Any]:
    return entry_point(_evaluate, (numba.from_dtype(STATE), numba.float64[::1]))


def _vector(address: int, length: int) -> Array:
    return np.array((ctypes.c_double * length).from_address(address))


class Objective:
    """Call it with a point of the box from ``low`` to ``high``; it returns a cost to minimise.

    A call after the run is over does not return, so a search may loop for ever.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._evaluate = compile_evaluator()
        self.dim = int(evaluator["dim"])
        self.budget = int(evaluator["budget"])
        self.low = _vector(int(evaluator["low"]), self.dim)
        self.high = _vector(int(evaluator["high"]), self.dim)

    @property
    def evaluations(self) -> int:
        return int(self._evaluator["count"])

    @property
    def over(self) -> bool:
        return bool(self._evaluator["over"])

    def __call__(self, x: ArrayLike) -> float:
        point = np.array(x, dtype=np.float64, ndmin=1)
        if point.shape != self.low.shape:
            raise ValueError(
                f"the algorithm proposed a point of shape {point.shape}, not ({self.dim},)"
            )
        cost, was_over = self._evaluate(self._evaluator, point)
        if was_over:
            raise RunOver
        return float(cost)
