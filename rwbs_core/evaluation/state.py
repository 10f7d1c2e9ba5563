"""The memory that the evaluator works in."""

from enum import IntEnum
from typing import Any

import numpy as np

Evaluator = Any  # one record of ``STATE``; numba passes it as a bare pointer


class StopReason(IntEnum):
    """Why a run ended early."""

    NONE = 0
    INTERRUPTED = 1
    FAILED = 2  # the objective, or another callback into Python, raised an exception
    DIVERGED = 3  # the replay asked for another point than the stored one


class Handling(IntEnum):
    """What an infeasible point costs: Page et al., section 4."""

    DEATH = 0
    STATIC = 1
    DYNAMIC = 2
    REPAIR = 3
    DOMINANCE = 4  # only for several objectives: the violation is compared before them
    NATIVE = 5  # nothing is added to its cost, and the method is told each constraint


_WHOLE = [
    # Algorithms may read these.
    "dim",
    "objectives",
    "budget",
    "count",  # evaluations so far
    "over",  # the run has ended, so the method should return
    # The rest is the evaluator's own.
    "halt",  # a ``StopReason``
    "inequalities",
    "equalities",
    "width",  # the numbers in one row of the trace
    "linear",  # every coordinate is its own value
    "scalar",  # points have one cost, so there is a best one
    "stop_at_target",
    "handling",
    "repair_steps",
    "anchored",  # a feasible point has been found, so repair has somewhere to move to
    "hit_at",  # the first evaluation that reached the target, or 0
    "non_finite",  # how many evaluations had no finite cost
    "calling",  # the objective has been called with ``current``, and has not yet returned
    "stored",  # up to this evaluation, ``rows`` already holds the answers
    "capacity",  # how many evaluations fit in ``rows``
    "offset",  # evaluations before the first of ``rows``
    "improved",  # how many pairs ``improvements`` holds
    "batches",  # announced points are worked on together, so announcing is worth its time
    "announced",  # up to this evaluation, ``rows`` already holds the points
    "given",  # how many starting points the user gave
    "taken",  # how many of those the method has taken
    "logged",  # how many numbers the method has logged
]
_REAL = [
    "target",  # as a cost
    "best",  # the lowest cost of a feasible point so far
    "violation",  # of the latest evaluation
    "equality_tolerance",
    "weight",  # of the violation in a penalty
    "final_weight",  # a dynamic penalty's weight at the end of the budget
]
_ADDRESSES = [
    "objective",
    "in_lanes",  # if not 0, the objective for several points at once
    "lanes",  # scratch memory for the points and outputs of ``in_lanes``
    "data",  # the problem's own numbers, which its objective is given
    "on_full",  # is called when ``rows`` or ``log`` is full, and must empty it
    "on_batch",  # if not 0, it may answer the announced points at once, and advance ``stored``
    "on_best",  # if not 0, it is called after each new best point
    "starts",  # for each given point, best first: its coordinates, its costs and its record
    "current",  # the row of the evaluation that is under way, or else of the latest
    "rows",  # the evaluations that the recorder has not yet taken
    "improvements",  # the number and the cost of each evaluation that was a new best
    "log",  # the ring that holds the latest logged numbers
    "low",
    "high",
    "variables",  # this and ``listed`` describe the space: see ``coordinates.tabulate``
    "listed",
    "signs",  # -1 for each objective that is maximised, and else 1
    "weights",  # of the objectives in the cost, with their signs
    "anchor",  # the feasible point that repair moves towards, and room for two more points
]
STATE = np.dtype(
    [(name, np.int64) for name in _WHOLE + _ADDRESSES] + [(name, np.float64) for name in _REAL],
    align=True,
)
