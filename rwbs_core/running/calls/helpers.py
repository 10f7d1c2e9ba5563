"""The engine behind ``parallel=N``: copies of this process, each making one call at a time.

They are forked, so that any function works, even one that cannot be pickled. ``concurrent.futures``
would lose every call under way when one crashes, and cannot end a call at Ctrl-C.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple

from rwbs_core.errors import ObjectiveError, describe_exit
from rwbs_core.model.problem import Array
from rwbs_core.running.calls.engines import Answer
from rwbs_core.usercode.surroundings.call_folders import end_worker, note_of_crash

_CONTEXT = multiprocessing.get_context("fork")


def _follow(parent: int) -> None:
    """End this helper, and all that it has started, once its parent has died."""
    while os.getppid() == parent:
        time.sleep(0.1)
    end_worker(os.getpid())


def _forget_pools() -> None:
    """Stop OpenMP and joblib from using their old worker threads. Those do not survive a fork, so a
    call would wait for them for ever.
    """
    from threadpoolctl import threadpool_limits

    threadpool_limits(1, user_api="openmp")
    if loky := sys.modules.get("joblib.externals.loky.reusable_executor"):
        vars(loky)["_executor"] = None


def _serve(pipe: Connection, call: Callable[[int, Array], Answer], parent: int) -> None:
    os.setsid()  # so that the terminal's Ctrl-C cannot pass for a failure of the objective
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_follow, args=[parent], daemon=True).start()
    _forget_pools()
    with contextlib.suppress(EOFError, OSError):
        while True:
            answer = call(*pipe.recv())
            for stream in filter(None, (sys.stdout, sys.stderr)):
                stream.flush()
            pipe.send(answer)


class _Helper(NamedTuple):
    process: Any
    pipe: Connection

    def end(self) -> None:
        end_worker(self.process.pid)
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Helpers:
    def __init__(self, size: int, call: Callable[[int, Array], Answer]) -> None:
        self._size, self._call = size, call
        self._idle: list[_Helper] = []
        self._busy: dict[_Helper, int] = {}

    @property
    def free(self) -> bool:
        return len(self._busy) < self._size

    @property
    def busy(self) -> bool:
        return bool(self._busy)

    def _fork(self) -> _Helper:
        ours, theirs = _CONTEXT.Pipe()
        process = _CONTEXT.Process(target=_serve, args=(theirs, self._call, os.getpid()))
        with warnings.catch_warnings(action="ignore"):  # Python warns of a fork beside threads
            process.start()
        theirs.close()
        return _Helper(process, ours)

    def start(self, number: int, point: Array) -> None:
        while self._idle and not self._idle[-1].process.is_alive():
            self._idle.pop().end()
        helper = self._idle.pop() if self._idle else self._fork()
        self._busy[helper] = number
        with contextlib.suppress(OSError):  # ``collect`` reports its death
            helper.pipe.send((number, point))

    def collect(self, seconds: float) -> list[Answer]:
        ready = wait([helper.pipe for helper in self._busy], seconds)
        # A dead helper's own children may hold its pipe open.
        ended = [each for each in self._busy if each.pipe in ready or not each.process.is_alive()]
        return [self._answer(helper) for helper in ended]

    def _answer(self, helper: _Helper) -> Answer:
        with contextlib.suppress(EOFError, OSError):
            if helper.pipe.poll():
                answer: Answer = helper.pipe.recv()
                self._idle.append(helper)
                del self._busy[helper]
                return answer
        helper.process.join(1.0)
        note = note_of_crash(helper.process.pid)
        helper.end()
        error = ObjectiveError(f"The worker {describe_exit(helper.process.exitcode)}{note}")
        return Answer(self._busy.pop(helper), error=error)

    def withdraw(self, after: int) -> list[int]:
        return []  # each call begins at once

    def close(self) -> None:
        for helper in {*self._idle, *self._busy}:
            helper.end()
        self._idle, self._busy = [], {}
