"""Keeps Ctrl-C from being lost while numba compiles.

Python drops an exception that is raised in a destructor or in a callback from C, and LLVM spends
much of its time in those.
"""

import _thread
import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType

_RETRY_SECONDS = 0.05


def _may_raise_in(frame: FrameType | None) -> bool:
    """Whether an exception that is raised in this frame would reach our own code."""
    # It may be about to end ``interruptible``.
    if frame and frame.f_globals.get("__name__") == "contextlib":
        return False
    while frame:
        module = frame.f_globals.get("__name__", "")
        # If a KeyboardInterrupt passes through code that ``exec`` runs, Python exits by the signal
        # in the end, even though the exception was caught.
        unsafe = frame.f_code.co_name == "__del__" or frame.f_code.co_filename == "<string>"
        if unsafe or module.startswith(("llvmlite.binding", "weakref", __name__)):
            return False
        frame = frame.f_back
    return True


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """A Ctrl-C in the block is raised at the first safe moment, and again until it gets out."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    left = threading.Event()
    insisting: list[threading.Thread] = []

    def insist() -> None:
        while not left.wait(_RETRY_SECONDS):
            _thread.interrupt_main()

    def note(number: int, frame: FrameType | None) -> None:
        if not insisting:
            insisting.append(threading.Thread(target=insist, daemon=True))
            insisting[0].start()
        elif not left.is_set() and _may_raise_in(frame):
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        left.set()
        for thread in insisting:
            thread.join()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if insisting:
            raise KeyboardInterrupt from None
