"""A short run on a fixed problem, which shows whether a method still behaves as it did."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rwbs_core.methods.algorithm import Algorithm
from rwbs_core.model.problem import Array, Problem
from rwbs_core.model.space import box
from rwbs_core.running.runner import Rules, Runner
from rwbs_core.running.trace_buffer import TraceBuffer
from rwbs_core.source import digest


def _objective(x: Array, out: Array) -> None:
    """A bowl with wells. It calls no maths library, so every platform gives the same values."""
    for i, centre in enumerate((0.7, -1.3)[: len(out)]):
        out[i] = 1.0 + sum((u - centre) ** 2 + 8.0 * (u % 1.0 - 0.5) ** 2 for u in x.tolist())


def sample_run(algorithm: Algorithm, parameters: Mapping[str, Any]) -> str:
    """A hash of the run's points, rounded so that another processor's last digits do not show."""
    maximize = (False,) * (1 if algorithm.scalar else 2)
    problem = Problem(box((-4, 5), (-3, 2.5)), _objective, compiled=False, maximize=maximize)
    buffer, budget = TraceBuffer(problem.width), 3000 if algorithm.compiled else 150
    search = algorithm.bind(parameters, problem.dim)
    runner = Runner(search, problem, Rules(budget), buffer, lambda: None)
    runner.reset()
    runner.run(0)
    points = np.round(buffer.rows[: buffer.state["count"], : problem.dim], 3) + 0.0
    return digest([points.astype("<f8").tobytes()])[:16]
