"""One assembly of a run: a method, where its values come from, and where its updates go."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pipeline.configuration.spec import Configuration
from pipeline.session.recorder import Recorder, ValuesByPoint
from pipeline.store.database import StorageError
from pipeline.store.writer import ClaimedRun, RunUpdate
from rwbs_core.errors import describe_exception
from rwbs_core.evaluation.state import StopReason
from rwbs_core.model.problem import Array
from rwbs_core.running.calls.ledger import Answers
from rwbs_core.running.calls.wiring import Calling
from rwbs_core.running.runner import Runner
from rwbs_core.running.trace_buffer import TraceBuffer


class Ended(NamedTuple):
    """How a method ended. If it has no error and the buffer was not halted, it finished."""

    error: str | None = None
    population: Array | None = None
    raised: BaseException | None = None  # for a caller in the same process to raise again


class _NoAnswer(KeyboardInterrupt):
    """Stops a run, as Ctrl-C would, when it asks for a value that its session may not pay for."""


def search(runner: Runner, seed: int, global_seed: int | None = None) -> Ended:
    """Run the method to its end, and catch whatever it raises but a fault of the database."""
    try:
        return Ended(None, runner.run(seed, global_seed))
    except StorageError:
        raise
    except BaseException as error:
        return Ended(describe_exception(error), raised=error)


def with_full_trace(configuration: Configuration) -> Configuration:
    """For a session whose updates must hold every evaluation, whatever a stored run keeps."""
    return replace(configuration, settings={**configuration.settings, "trace": "full"})


class Session:
    """Makes runs of one configuration, one after another, in the calling thread.

    Unless it ``pays``, it never calls the objective: a run takes all its values from the
    ``answers``, and stays unfinished at the first that they lack.
    """

    def __init__(
        self,
        configuration: Configuration,
        calling: Calling | None = None,
        *,
        pays: bool = True,
        by_point: ValuesByPoint | None = None,
        stores: bool = False,
        memory: Any = None,
    ) -> None:
        self.configuration, self._pays = configuration, pays
        self.buffer = TraceBuffer(configuration.problem.width, memory)
        self.recorder = Recorder(configuration, self.buffer, by_point, stores)
        self._calling = (calling or Calling())._replace(ledger=self.recorder)
        self._count = self.buffer.counter()
        self._runner: Runner | None = None
        self.stopping: Callable[[], bool] = lambda: False
        self.raised: BaseException | None = None  # what ended the latest run, if anything did
        self.unanswered: dict[int, bytes] = {}  # what was ``ready`` when it lacked an answer

    def run(
        self,
        claim: ClaimedRun,
        send: Callable[[RunUpdate], None] = lambda run_update: None,
        answers: Answers | None = None,
        chunks: Iterable[bytes] = (),
        global_seed: int | None = None,
    ) -> RunUpdate:
        """Returns the run's last update; earlier ones go to ``send``.

        ``chunks`` hold the evaluations that the claim says are stored, which are fed back.
        """
        self._answers, self.unanswered = answers, {}
        self.recorder.begin(claim, send, chunks)
        try:
            ended = self._search(claim, global_seed)
        finally:
            self.recorder.release_points()
        self.raised = None if isinstance(ended.raised, _NoAnswer) else ended.raised
        if isinstance(ended.raised, KeyboardInterrupt):
            self.stop()
            ended = Ended()
        return self.recorder.finish(ended.error, ended.population)

    def replay(self, seed: int, *arguments: Any, **keywords: Any) -> RunUpdate:
        """``run`` from the start, for updates that belong to no stored run. Ctrl-C is raised."""
        last = self.run(ClaimedRun(0, seed), *arguments, **keywords)
        if isinstance(self.raised, KeyboardInterrupt):
            raise self.raised
        return last

    def ready(self) -> dict[int, bytes]:
        """While the method waits: the points that need no further value, by their numbers."""
        rows = self.buffer.announced()
        points = (rows if len(rows) else self.buffer.current[None])[
            :, : self.configuration.problem.dim
        ]
        return dict(enumerate(map(np.ndarray.tobytes, points), self._count[0] + 1))

    def stop(self) -> None:
        """End the run at its next evaluation, unfinished. Any thread may call this."""
        self.buffer.halt(StopReason.INTERRUPTED)

    def _search(self, claim: ClaimedRun, global_seed: int | None) -> Ended:
        self._runner = runner = self._runner or self._new_runner()
        runner.reset(claim.stored, self._answers if self._pays else None)
        if not self._pays:  # whoever answers may want to know which points come next
            self.buffer.state["batches"] = True
        if self.stopping():  # the reset may have cleared a request to stop
            self.stop()
        return search(runner, claim.seed, global_seed)

    def _new_runner(self) -> Runner:
        configuration = self.configuration
        if not self._pays:
            problem = replace(configuration.problem, compiled=False, watch=None, prepare=None)
            configuration = replace(configuration, problem=replace(problem, objective=self._answer))
        return configuration.runner(self.buffer, self.recorder.empty_buffer, self._calling)

    def _answer(self, x: Array, out: Array) -> None:
        call = self._answers and self._answers(self._count[0] + 1, x.tobytes())
        if not (call and call.outputs):
            self.unanswered = self.ready()
            raise _NoAnswer
        if call.failure:
            self.recorder.record(call)
        out[:] = np.frombuffer(call.outputs)
