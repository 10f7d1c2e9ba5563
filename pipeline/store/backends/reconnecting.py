"""Goes on after a database server has dropped a connection."""

import functools
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_ATTEMPTS = 10  # The attempts are limited, since the work itself may be what ends the connection.

# Ctrl-C reaches only the main thread, so another one waits for the database until this is set.
GIVEN_UP: ContextVar[threading.Event | None] = ContextVar("given_up", default=None)


class StorageError(OSError):
    """The database failed. What was committed before is intact."""


class ConnectionLost(StorageError):
    """The connection broke in a transaction. A commit that was under way may have succeeded."""


def reconnecting(work: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Repeat a function when its connection is lost. It must be safe to run twice.

    The repeat's first transaction waits until the server is back.
    """

    @functools.wraps(work)
    def attempts(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        for attempt in range(_ATTEMPTS - 1):
            try:
                return work(*arguments, **keywords)
            except ConnectionLost:
                time.sleep(0.1 * attempt)
        return work(*arguments, **keywords)

    return attempts
