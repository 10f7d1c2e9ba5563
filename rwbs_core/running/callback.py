"""Python functions that compiled code can call."""

import ctypes
from collections.abc import Callable, Iterator
from typing import Any

from rwbs_core.evaluation.state import StopReason
from rwbs_core.running.trace_buffer import TraceBuffer

_C_FUNCTION = ctypes.CFUNCTYPE(None)  # the arguments of a call are ignored


def _serve(
    buffer: TraceBuffer, errors: list[BaseException], function: Callable[..., None], *arguments: Any
) -> Iterator[None]:
    """A generator that calls the function each time it is resumed."""
    # Python raises a pending Ctrl-C as soon as it enters a function, before any ``try`` in it, and
    # ctypes would then drop the exception. A generator resumes inside its ``try``, so it sees it.
    while True:
        try:
            while True:
                yield
                function(*arguments)
        except GeneratorExit:
            return
        except BaseException as error:
            errors.append(error)
            buffer.halt(StopReason.FAILED)


class Callback:
    """A C function that calls ``function(*arguments)``.

    ctypes would swallow an exception, so it is added to ``errors`` and the run is halted.
    """

    def __init__(
        self,
        buffer: TraceBuffer,
        errors: list[BaseException],
        function: Callable[..., None],
        *arguments: Any,
    ) -> None:
        calls = _serve(buffer, errors, function, *arguments)
        next(calls)
        self._c_function = _C_FUNCTION(calls.__next__)
        self.address = ctypes.c_void_p.from_buffer(self._c_function).value
