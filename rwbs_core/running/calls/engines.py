"""Engines make the calls that a ``Scheduler`` starts: in this thread, or on a user's executor."""

from collections.abc import Callable
from concurrent import futures
from typing import NamedTuple, Protocol

import numpy as np

from rwbs_core.errors import FAILURE, InputError
from rwbs_core.model.problem import Array, Problem
from rwbs_core.running.calls.vectorized import BatchSizes
from rwbs_core.usercode.surroundings.watch import DataFiles

_MOST_SUBMITTED = 4096
_STANDARD_EXECUTORS = futures.ThreadPoolExecutor, futures.ProcessPoolExecutor


class Answer(NamedTuple):
    """How the call for evaluation ``number`` ended: with outputs, or with the objective's error."""

    number: int
    outputs: Array | None = None
    error: BaseException | None = None
    files: DataFiles | None = None  # the data files that the call read


class Engine(Protocol):
    """Makes the calls that it is handed, and gives their answers back in any order."""

    @property
    def free(self) -> bool:
        """Whether it can take another call."""

    @property
    def busy(self) -> bool:
        """Whether it has calls that are not yet collected."""

    def start(self, number: int, point: Array) -> None: ...

    def collect(self, seconds: float) -> list[Answer]:
        """The calls that have ended. If there are none, it waits this long for one."""

    def withdraw(self, after: int) -> list[int]:
        """Give up the calls with numbers above ``after`` that have not begun, and return their
        numbers.
        """

    def close(self) -> None: ...


class InThisThread:
    """Makes a call when ``collect`` asks for an answer. A vectorized objective gets the waiting
    points together, and any other gets one at a time.
    """

    def __init__(
        self, objective: Callable[..., None], problem: Problem, sizes: BatchSizes | None
    ) -> None:
        self._objective, self._problem, self._sizes = objective, problem, sizes
        self._waiting: dict[int, Array] = {}
        self._singly = False  # a call with several points has failed, and one of them is to blame

    @property
    def free(self) -> bool:
        return bool(self._sizes) or not self._waiting

    @property
    def busy(self) -> bool:
        return bool(self._waiting)

    def start(self, number: int, point: Array) -> None:
        self._waiting[number] = point

    def _next_numbers(self) -> list[int]:
        numbers = list(self._waiting)
        if self._singly or not self._sizes:
            return numbers[:1]
        if self._problem.takes_seed:  # the seeds of one call are those of consecutive numbers
            numbers = [each for i, each in enumerate(numbers) if each == numbers[0] + i]
        return numbers[: self._sizes.next_size(len(numbers))]

    def collect(self, seconds: float) -> list[Answer]:
        numbers = self._next_numbers()
        points = np.array([self._waiting[number] for number in numbers])
        out = np.empty((len(numbers), self._problem.measured))
        try:
            self._objective(*((points, out) if self._sizes else (points[0], out[0])))
            answers = list(map(Answer, numbers, out))
        except FAILURE as error:
            if len(numbers) > 1 and not isinstance(error, InputError):
                self._singly = True
                return []
            answers = [Answer(numbers[0], error=error)]
        for answer in answers:
            del self._waiting[answer.number]
        self._singly &= bool(self._waiting)
        return answers

    def withdraw(self, after: int) -> list[int]:
        later = [number for number in self._waiting if number > after]
        for number in later:
            del self._waiting[number]
        return later

    def close(self) -> None:
        self._waiting.clear()


class OnExecutor:
    """The executor decides how many calls run at a time, and where."""

    def __init__(self, executor: futures.Executor, call: Callable[[int, Array], Answer]) -> None:
        self._executor, self._call = executor, call
        self._numbers: dict[futures.Future[Answer], int] = {}

    @property
    def free(self) -> bool:
        return len(self._numbers) < _MOST_SUBMITTED

    @property
    def busy(self) -> bool:
        return bool(self._numbers)

    def start(self, number: int, point: Array) -> None:
        self._numbers[self._executor.submit(self._call, number, point)] = number

    def collect(self, seconds: float) -> list[Answer]:
        """The calls that have ended. If the executor itself has failed, that is raised only after
        all good answers have been handed over, so that no paid value is lost.
        """
        ended = futures.wait(self._numbers, seconds, futures.FIRST_COMPLETED).done
        good = [each for each in ended if not each.cancelled() and each.exception() is None]
        chosen = sorted(good or ended, key=self._numbers.__getitem__)
        for future in chosen:
            del self._numbers[future]
        return [future.result() for future in chosen]

    def withdraw(self, after: int) -> list[int]:
        """Cancel later calls, but only on an executor that is seen to mark its running ones.

        Dask's never marks a call as running, so it would cancel one that is under way, and its
        value would be lost.
        """
        standard = isinstance(self._executor, _STANDARD_EXECUTORS)
        if not (standard or any(future.running() for future in self._numbers)):
            return []
        later = [each for each, number in self._numbers.items() if number > after]
        return [self._numbers.pop(future) for future in reversed(later) if future.cancel()]

    def close(self) -> None:
        while self._numbers:
            self._numbers.popitem()[0].cancel()
