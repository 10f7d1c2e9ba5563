"""The non-dominated points of runs with several objectives, and true fronts, as they are stored."""

from typing import Any, NamedTuple

import numpy as np

from pipeline.store.runs.traces import DOUBLE, Layout
from rwbs_core.model.problem import Array, Front

# SQLite limits a row to 10^9 bytes, and one row holds all three fronts of a run.
MOST_BYTES = 999_999_000
TOO_LARGE = "Its fronts take over 1 GB, more than one row can hold. Lower the budget."


class Fronts(NamedTuple):
    """Columns of ``fronts``. Each row of each starts with its evaluation's number."""

    final: bytes  # rows of the trace: the non-dominated part of the final population
    overall: bytes  # the same, of all points evaluated
    history: bytes  # objectives alone, of each point that was non-dominated at a checkpoint


def checkpoints(evaluations: int) -> list[int]:
    """The evaluations at which the front is recorded: about ten per power of ten, and the last."""
    powers = range(10 * len(str(evaluations)))
    return sorted({min(round(10 ** (power / 10)), evaluations) for power in powers} | {evaluations})


def unpack_rows(data: bytes, layout: Layout) -> Array:
    return np.frombuffer(data, DOUBLE).reshape(-1, 1 + len(layout.columns))


def costs_of(rows: Array, layout: Layout) -> Array:
    """The objectives of numbered rows, turned so that lower is better."""
    return layout.costs(rows[:, 1:])


def least_violating(rows: Array, costs: Array) -> Array:
    """The infeasible row that comes closest, among those whose costs and violation are finite.

    Of equal ones it is that of the lowest first cost. The result has one row, or none.
    """
    usable = np.isfinite(costs).all(axis=1) & np.isfinite(rows[:, -1]) & (rows[:, -1] > 0)
    return rows[usable][np.lexsort((costs[usable, 0], rows[usable, -1]))[:1]]


def pack_true_front(front: Front | None) -> dict[str, Any]:
    """Columns of ``configurations``."""
    if front is None:
        return {"true_front": None, "true_volume": None}
    rows = np.column_stack([front.segments, front.points]).astype(DOUBLE)
    return {"true_front": rows.tobytes(), "true_volume": front.volume}


def unpack_true_front(configuration: Any) -> Front | None:
    if configuration.true_front is None:
        return None
    objectives = len(Layout.parse(configuration.layout).signs)
    rows = np.frombuffer(configuration.true_front, DOUBLE).reshape(-1, 1 + objectives)
    return Front(rows[:, 1:], rows[:, 0], configuration.true_volume)
