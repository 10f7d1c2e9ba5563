"""The memory in which the evaluator leaves its evaluations, as Python sees it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rwbs_core.evaluation.log import ENTRY, RING_ENTRIES
from rwbs_core.evaluation.state import STATE, Evaluator, StopReason

_FIELDS = STATE.names or ()  # each takes eight bytes
_STATE_DOUBLES = STATE.itemsize // 8
_ROW_DOUBLES = 2**18
_LOG_START = _STATE_DOUBLES + 3 * _ROW_DOUBLES
BUFFER_DOUBLES = _LOG_START + RING_ENTRIES * ENTRY.itemsize // 8


class TraceBuffer:
    """The evaluator's state and its latest evaluations, until the recorder takes them.

    It may lie in shared memory. Then the parent process can store the evaluations of a slow run
    as they come, and still has them if the objective crashes the child.
    """

    def __init__(self, width: int, memory: Any = None) -> None:
        doubles = np.empty(BUFFER_DOUBLES) if memory is None else np.frombuffer(memory)
        self.words = doubles[:_STATE_DOUBLES].view(np.int64)  # quicker to copy than a record
        self.state: Evaluator = self.words.view(STATE)[0]
        rows, improvements, current = doubles[_STATE_DOUBLES:_LOG_START].reshape(3, _ROW_DOUBLES)
        self.log = doubles[_LOG_START:].view(ENTRY)
        capacity = _ROW_DOUBLES // width
        self.rows = rows[: capacity * width].reshape(capacity, width)
        self.improvements = improvements.reshape(-1, 2)  # evaluation and cost
        self.current = current[:width]
        self._positions = [self.counter(name) for name in ("offset", "count", "announced")]

    def counter(self, name: str = "count") -> memoryview:
        """A view whose item 0 is the named field of the state. It is far quicker to read and write
        than the record's field.
        """
        return self.words[_FIELDS.index(name) :].data

    def announced(self) -> NDArray[np.float64]:
        """The rows of the announced evaluations that are still to come."""
        offset, count, announced = self._positions
        return self.rows[count[0] - offset[0] : max(announced[0] - offset[0], 0)]

    def clear(self) -> None:
        self.words.fill(0)

    def record_failure(self) -> None:
        """Store NaN for the point at which the evaluator's process died."""
        state = self.state
        row = self.rows[state["count"] - state["offset"]]
        row[:] = np.nan
        row[: state["dim"]] = self.current[: state["dim"]]
        if state["inequalities"] + state["equalities"]:
            row[-1] = np.inf
        state["non_finite"] += 1
        state["count"] += 1

    def halt(self, reason: StopReason) -> None:
        self.state["halt"] = reason
        self.state["over"] = True
