"""The record of one call of a user's objective, and the ledger that every such record goes to."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rwbs_core.errors import InputError, describe_exception
from rwbs_core.model.problem import Problem
from rwbs_core.usercode.surroundings.watch import DataFiles

BUSY = b""  # in place of a point's outputs: another call of it is under way


class Call(NamedTuple):
    """One use of a user's objective. Its point and outputs are packed as in a trace, without the
    violation.
    """

    number: int  # of the evaluation that it is for
    point: bytes
    outputs: bytes | None = None  # None if it has given nothing, or nothing yet
    failure: str | None = None  # the message, if it failed and counts as worst
    reused: bool = False  # it was paid for earlier, and is only copied


# Looks up the stored call for an evaluation's number and packed point. It gives None if there is
# none.
Answers = Callable[[int, bytes], Call | None]


class Ledger:
    """Takes each call of a run as soon as it has ended, whether or not the run still wants it.

    A call that succeeds in its turn needs no ``record``, since the trace buffer is its record.
    This base class is for a run of which nothing is kept, and forgets all that it is told.
    """

    stores = False  # if so, it is worth waiting for calls whose values the run no longer needs

    def record(self, call: Call) -> None:
        """Keep the call. One without outputs only ends the reservation of ``look_up``."""

    def note_files(self, files: DataFiles) -> None:
        """Note that the objective has read these files."""

    def look_up(self, point: bytes) -> bytes | None:
        """For a deterministic objective: the point's outputs, if any run has paid for them.

        ``BUSY`` says to ask again later. ``None`` reserves the point until its ``record``.
        """
        return None


def failed_call(problem: Problem, number: int, point: bytes, error: BaseException) -> Call:
    """The record of a call that raised. It has outputs only if the failure counts as worst."""
    if not problem.tolerant or isinstance(error, InputError):
        return Call(number, point)
    outputs = np.full(problem.measured, np.nan).tobytes()
    return Call(number, point, outputs, describe_exception(error))
