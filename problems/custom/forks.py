"""Ends a process that a user's function has forked, as soon as it leaves that function."""

import contextlib
import os
import sys
import traceback
from collections.abc import Callable
from typing import Any, NoReturn

# Counting forks is quicker than two calls of getpid, which would double our time for each call.
_generation = 0


def _count_fork() -> None:
    global _generation
    _generation += 1


os.register_at_fork(after_in_child=_count_fork)


def _generation_now() -> int:
    """How many forks lie behind this process.

    ``confined`` must not name the global itself: cloudpickle would send an executor a copy of its
    value, which no fork would change.
    """
    return _generation


def confined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a function so that only the process that called it returns from it.

    A forked child shares the trace buffer and the database's connection with its parent. If it
    returned too, it would record its ``sys.exit`` as a failure, and go on with the run.
    """

    def call(*arguments: Any, **keywords: Any) -> Any:
        caller = _generation_now()
        try:
            result = function(*arguments, **keywords)
        except BaseException as error:
            if _generation_now() != caller:
                _end_child(error)
            raise
        if _generation_now() != caller:
            _end_child(SystemExit())
        return result

    return call


def _end_child(error: BaseException) -> NoReturn:
    """Exit with the code and the message that Python would give, but run none of our clean-up."""
    code = 1
    try:
        if not isinstance(error, SystemExit):
            traceback.print_exception(error)
        elif isinstance(error.code, int | None):
            code = (error.code or 0) % 256
        else:
            sys.stderr.write(f"{error.code}\n")
        traceback.clear_frames(error.__traceback__)  # this closes files that it has left open
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(Exception):
                stream.flush()
    finally:
        os._exit(code)
