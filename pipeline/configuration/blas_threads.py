"""Gives a method in Python one BLAS thread, since BLAS rounds differently with each number.

Launchers set that number, and machines differ in it. The objective keeps the user's own.
"""

import sys
import threading
from collections.abc import Callable
from typing import Any

from threadpoolctl import ThreadpoolController

from rwbs_core.model.problem import Array
from rwbs_core.running.callback import Callback
from rwbs_core.running.runner import KernelRunner, Runner


class _Limit:
    """BLAS has one setting for the process, so it is limited while any thread is in a method."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._threads: set[int] = set()
        self._libraries: list[Any] = []
        self._modules = 0
        self._usual: list[tuple[Any, int]] = []

    def hold(self, wanted: bool) -> bool:
        """Take or release this thread's hold on the limit. Returns whether it held it before."""
        thread = threading.get_ident()
        with self._lock:
            held = thread in self._threads
            (self._threads.add if wanted else self._threads.discard)(thread)
            if wanted:
                self._lower()
            while self._usual and not self._threads:
                library, count = self._usual.pop()
                library.set_num_threads(count)
        return held

    def _lower(self) -> None:
        if self._modules != len(sys.modules):  # searching is slow, and only an import adds one
            self._libraries = ThreadpoolController().select(user_api="blas").lib_controllers
            self._modules = len(sys.modules)
        for library in self._libraries:
            if (count := library.get_num_threads() or 1) > 1:
                self._usual.append((library, count))
                library.set_num_threads(1)


_LIMIT = _Limit()


def _with_limit(wanted: bool, function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        before = _LIMIT.hold(wanted)
        try:
            return function(*arguments)
        finally:
            _LIMIT.hold(before)

    return call


def with_usual_threads(objective: Callable[..., None]) -> Callable[..., None]:
    return _with_limit(False, objective)


class OneThreadRunner(Runner):
    def _calling(self, objective: Callable[..., None]) -> Callback:
        return super()._calling(with_usual_threads(objective))

    def run(self, seed: int, global_seed: int | None = None) -> Array | None:
        population: Array | None = _with_limit(True, super().run)(seed, global_seed)
        return population


class OneThreadKernelRunner(OneThreadRunner, KernelRunner):
    """For a user's compiled method, which may call BLAS too."""
