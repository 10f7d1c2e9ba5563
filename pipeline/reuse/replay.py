"""Runs a method again without storing anything, and if need be without calling its objective."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from pipeline.configuration.spec import Configuration
from pipeline.store.database import StorageError
from pipeline.store.paid_values import point_hash
from pipeline.store.recorder import Recorder
from pipeline.store.writer import ClaimedRun, RunUpdate
from rwbs_core.calls.wiring import Calling
from rwbs_core.errors import describe_exception
from rwbs_core.evaluation.state import StopReason, TraceBuffer
from rwbs_core.problem import Array

Values = Iterator[tuple[int, Array]]  # the hash of each point, and its outputs
NO_POINT = -1  # in place of the hash, for a value that must not be used


class _NotStored(Exception):
    """The method asks for another point than the next stored one, or none is left."""


class _StoredObjective:
    def __init__(self, buffer: TraceBuffer) -> None:
        self._count = buffer.counter()
        self.values: Iterator[tuple[int, tuple[int, Array]]] = iter(())

    def __call__(self, x: Array, out: Array) -> None:
        # An evaluation whose value the user gave makes no call, so its stored one is skipped.
        stored = next((value for index, value in self.values if index == self._count[0]), None)
        if stored is None or stored[0] != point_hash(x.data):
            raise _NotStored
        out[:] = stored[1][: len(out)]  # the evaluator works out the violation again


def with_full_trace(configuration: Configuration) -> Configuration:
    """For a replay whose updates must hold every evaluation, whatever the run stored."""
    return replace(configuration, settings={**configuration.settings, "trace": "full"})


class Replay:
    """Replays seeds of one configuration. With ``on_stored_values`` no call is paid for."""

    def __init__(
        self, configuration: Configuration, on_stored_values: bool, calling: Calling | None = None
    ) -> None:
        self.buffer = TraceBuffer(configuration.problem.width)
        self._objective = _StoredObjective(self.buffer)
        self._recorder = Recorder(configuration, self.buffer, lambda run_update: None)
        if on_stored_values:
            problem = replace(
                configuration.problem,
                objective=self._objective,
                compiled=False,
                watch=None,
                prepare=None,
            )
            configuration = replace(configuration, problem=problem)
        self._runner = configuration.runner(self.buffer, self._recorder.empty_buffer, calling)

    def run(
        self,
        seed: int,
        values: Values | None = None,
        send: Callable[[RunUpdate], None] = lambda run_update: None,
        global_seed: int | None = None,
    ) -> RunUpdate:
        """Returns the last update. The run is unfinished if the stored values ran out."""
        self._objective.values, self._recorder.send = enumerate(values or ()), send
        self._recorder.begin(ClaimedRun(0, seed))
        self._runner.reset()
        error = population = None
        try:
            population = self._runner.run(seed, global_seed)
        except _NotStored:
            self.stop()
        except StorageError:
            raise
        except (Exception, SystemExit) as caught:
            error = describe_exception(caught)
        return self._recorder.finish(error, population)

    def stop(self) -> None:
        self.buffer.halt(StopReason.INTERRUPTED)
