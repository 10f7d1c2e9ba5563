"""One call of a user's objective, in a form that can be made in any thread or process."""

import contextlib
import copy
import os
import pickle
import socket
import threading
import traceback
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from rwbs_core.errors import FAILURE, InputError, ObjectiveError, describe_as, describe_exception
from rwbs_core.model.problem import Array, Problem
from rwbs_core.running.calls.engines import Answer
from rwbs_core.running.seeding import call_seed, seeded_call
from rwbs_core.usercode.surroundings.watch import DataFiles


def _process() -> tuple[str, int]:
    return socket.gethostname(), os.getpid()


def _loaded(packed: bytes) -> Any:
    return pickle.loads(packed)  # noqa: S301 - it passes between the user's own processes


def _sendable(error: BaseException) -> BaseException:
    """The error in a form that reaches another process, with its traceback as a note. If it does
    not survive pickling, an ``ObjectiveError`` with its message takes its place.
    """
    describe_as(error, line := describe_exception(error))
    error.add_note("".join(["In the worker:\n", *traceback.format_tb(error.__traceback__)]))
    with contextlib.suppress(Exception):
        if describe_exception(_loaded(pickle.dumps(error))) == line:
            return error
    return ObjectiveError(line)


class PortableCall:
    """Calls the objective for an evaluation's number and point. An executor can pickle it."""

    def __init__(self, problem: Problem, seed: int) -> None:
        assert problem.remake and problem.watch
        self._remake, self._watch = problem.remake, problem.watch
        self._outputs, self._seed, self._home = problem.measured, seed, _process()
        self._local = threading.local()

    def __call__(self, number: int, point: Array) -> Answer:
        local, away = self._local, _process() != self._home
        if not hasattr(local, "watch"):  # a watch follows one thread
            local.watch = copy.deepcopy(self._watch)
            local.objective = self._remake(local.watch)
        files: DataFiles = {}
        local.watch.report, out = files.update, np.empty(self._outputs)
        # Threads of the caller's own process share its generators, so those are left alone.
        seeding = seeded_call(self._seed, number) if away else contextlib.nullcontext()
        try:
            with seeding, local.watch():
                local.objective(point, out, call_seed(self._seed, number))
        except FAILURE as error:
            return Answer(number, None, _sendable(error) if away else error, files)
        return Answer(number, out, files=files)

    @cached_property
    def _packed(self) -> bytes:
        import cloudpickle  # it sends a lambda, or a notebook's function, with its code

        state = {name: value for name, value in vars(self).items() if name != "_local"}
        for module in (cloudpickle, pickle):
            try:
                return bytes(module.dumps(state))
            except Exception as error:
                reason = describe_exception(error)
        raise InputError(
            f"parallel: the function cannot be sent to the executor ({reason}). Give a number of "
            "processes instead, or have the function make that object itself."
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._packed,)


@lru_cache(maxsize=2)
def _restored(packed: bytes) -> PortableCall:
    call = PortableCall.__new__(PortableCall)
    vars(call).update(_loaded(packed), _packed=packed, _local=threading.local())
    return call
