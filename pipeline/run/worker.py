"""Runs one claimed run after another, in its own thread or in a child process."""

import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pipeline.configuration.spec import Configuration
from pipeline.run.child import Child, Ended, FilesRead, PageFull
from pipeline.store.database import Database, StorageError
from pipeline.store.recorder import FLUSH_SECONDS, Recorder
from pipeline.store.traces import read_chunks
from pipeline.store.writer import Delivery, Ticket
from rwbs_core.errors import describe_exception
from rwbs_core.evaluation.runner import Runner
from rwbs_core.evaluation.state import LEDGER_DOUBLES, Halt, Ledger

_POLL_SECONDS = 0.05


class Task(NamedTuple):
    configuration: Configuration
    configuration_id: int
    ticket: Ticket


def _locked(lock: threading.Lock, action: Callable[..., None]) -> Callable[..., None]:
    def locked_action(*arguments: Any) -> None:
        with lock:
            action(*arguments)

    return locked_action


class Worker:
    def __init__(
        self,
        database: Database,
        deliver: Callable[[Delivery], None],
        stopping: threading.Event,
        in_caller: bool = False,
    ) -> None:
        """``in_caller`` makes even Python's runs in this thread, and keeps what they ``raised``."""
        self._in_caller = in_caller
        self.raised: BaseException | None = None
        self._in_child = False
        self._recording = threading.Lock()
        self._database, self._deliver, self._stopping = database, deliver, stopping
        self._configuration: Configuration | None = None
        self._ledger: Ledger | None = None
        self._memory: Any = np.empty(LEDGER_DOUBLES)
        self._child: Child | None = None

    def run(self, task: Task) -> Delivery:
        """Returns the run's last delivery; earlier ones go to ``deliver``."""
        configuration, _, ticket = task
        if configuration is not self._configuration:
            self._prepare(configuration)
        self._recorder.begin(ticket, read_chunks(self._database, ticket.run_id))
        if self._in_child:
            ended = self._run_in_child(task)
        else:
            ended = self._run_in_caller(ticket) if self._in_caller else self._run_here(ticket)
        return self._recorder.finish(ended.error, ended.population)

    def _prepare(self, configuration: Configuration) -> None:
        memory = self._memory
        self._in_child = not (configuration.compiled or self._in_caller)
        if self._in_child:
            self._child = self._child or Child()
            memory = self._child.memory
        self._configuration = configuration
        self._ledger = Ledger(configuration.problem.width, memory)
        self._recorder = Recorder(configuration, self._ledger, self._deliver)
        if not self._in_child:
            turn_page = _locked(self._recording, self._recorder.turn_page)
            self._runner: Runner = configuration.runner(self._ledger, turn_page)
            if watch := configuration.problem.watch:
                watch.report = _locked(self._recording, self._recorder.note_files)

    def _search(self, ticket: Ticket) -> Ended:
        self._runner.reset(ticket.stored)
        if self._stopping.is_set():  # the reset may have wiped an interruption
            self.interrupt()
        return Ended(None, self._runner.run(ticket.seed))

    def _run_here(self, ticket: Ticket) -> Ended:
        try:
            return self._search(ticket)
        except StorageError:
            raise
        except Exception as error:
            return Ended(describe_exception(error))

    def _run_in_caller(self, ticket: Ticket) -> Ended:
        over, flush = threading.Event(), _locked(self._recording, self._recorder.flush)

        def keep_flushing() -> None:
            while not over.wait(FLUSH_SECONDS):
                flush()

        flusher = threading.Thread(target=keep_flushing, daemon=True)
        flusher.start()
        try:
            return self._search(ticket)
        except BaseException as error:
            self.raised = error
            if isinstance(error, KeyboardInterrupt):
                self.interrupt()
                return Ended(None)
            return Ended(describe_exception(error))
        finally:
            over.set()
            flusher.join()

    def _run_in_child(self, task: Task) -> Ended:
        child, ledger = self._child, self._ledger
        assert child and ledger
        child.order(task.configuration, task.ticket.seed, task.ticket.stored)
        flush_at = time.monotonic() + FLUSH_SECONDS
        while not self._stopping.is_set():
            message = child.listen(_POLL_SECONDS)
            if isinstance(message, Ended):
                # A scheduler that ends the whole job may reach the child first.
                if message.died and self._stopping.wait(0.05):
                    break
                if message.died and task.configuration.problem.tolerant and ledger.state["calling"]:
                    ledger.record_failure()
                    break  # the run is claimed again, and replayed past the fatal point
                return message
            if isinstance(message, PageFull):
                self._recorder.turn_page()
                child.go_on()
            elif isinstance(message, FilesRead):
                self._recorder.note_files(message.files)
            elif time.monotonic() > flush_at:
                self._recorder.flush()
                flush_at = time.monotonic() + FLUSH_SECONDS
        child.close()
        ledger.halt(Halt.INTERRUPTED)
        return Ended(None)

    def interrupt(self) -> None:
        """End a run of this process at its next evaluation. Any thread may call this."""
        if self._ledger and not self._in_child:
            self._ledger.halt(Halt.INTERRUPTED)

    def close(self) -> None:
        if self._child:
            self._child.close(patience=0.0 if self._stopping.is_set() else 2.0)
