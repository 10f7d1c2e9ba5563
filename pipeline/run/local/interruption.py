"""Lets a sweep choose the moment at which it obeys Ctrl-C or a request to terminate."""

import signal
import threading
from types import FrameType
from typing import Any

_OURS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
ENDING_SIGNALS = *_OURS, signal.SIGUSR1, signal.SIGUSR2  # a launcher warns a job with these


class Interrupted(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.exit_code = 128 + number


class Interruption:
    """The first signal sets ``requested`` and is raised on leaving; a second is raised at once.

    A signal that a launcher handles goes to its handler instead, also on leaving. submitit then
    requeues the job, with all results stored, or returns so that the job goes on.
    """

    def __init__(self) -> None:
        self.requested = False
        self._number = 0
        self._usual: dict[int, Any] = {}
        self._deferred: list[int] = []

    def __enter__(self) -> "Interruption":
        if threading.current_thread() is threading.main_thread():
            for number in ENDING_SIGNALS:
                usual = signal.getsignal(number)
                if callable(usual) and number != signal.SIGINT:
                    self._usual[number] = signal.signal(number, self._defer)
                elif number in _OURS and usual not in (signal.SIG_IGN, None):  # as under nohup
                    self._usual[number] = signal.signal(number, self._note)
        return self

    def _defer(self, number: int, frame: FrameType | None) -> None:
        self._deferred.append(number)
        self.requested = True

    def _note(self, number: int, frame: FrameType | None) -> None:
        if self._number:
            raise Interrupted(number)
        self._number, self.requested = number, True

    def __exit__(self, kind: object, *details: object) -> None:
        for number, handler in self._usual.items():
            signal.signal(number, handler)
        for number in dict.fromkeys(self._deferred):
            self._usual[number](number, None)
        if self._number and kind is None:
            raise Interrupted(self._number)
