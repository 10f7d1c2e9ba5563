"""A process for runs that need Python between evaluations, and its parent's handle on it."""

import contextlib
import logging
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from multiprocessing import forkserver, resource_tracker, util
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple

from pipeline.configuration.identity import Settings
from pipeline.configuration.spec import Configurator
from pipeline.run.local.interruption import ENDING_SIGNALS
from pipeline.session.session import Ended, search
from rwbs_core.errors import InputError, describe_exception, describe_exit
from rwbs_core.running.calls.ledger import Answers, Call, Ledger
from rwbs_core.running.calls.wiring import Calling
from rwbs_core.running.trace_buffer import BUFFER_DOUBLES, TraceBuffer
from rwbs_core.secrets import FROM_ENVIRONMENT
from rwbs_core.source import OWN_PACKAGES
from rwbs_core.usercode.surroundings.call_folders import end_worker, note_of_crash
from rwbs_core.usercode.surroundings.watch import DataFiles

# A plain fork would copy other threads' locks, and a spawn would take seconds after each crash.
_CONTEXT = multiprocessing.get_context("forkserver")
_POOL_AT_IMPORT = (
    "The objective makes a process pool at import, which calls side by side cannot share, so they "
    "run one at a time. Make the pool inside the function, or leave parallel out."
)
_LONGEST_FOLDER = 64  # a socket's whole path may have about 100 bytes
_log = logging.getLogger(__name__)


def start_server() -> None:
    """Have the process that children are forked from begin its imports."""
    _CONTEXT.set_forkserver_preload(["pipeline.run.local.preload"])
    if len(os.fsencode(chosen := tempfile.gettempdir())) > _LONGEST_FOLDER:
        tempfile.tempdir = "/tmp"  # only for the folder of the server's socket
        try:
            util.get_temp_dir()
        finally:
            tempfile.tempdir = chosen
    resource_tracker.ensure_running()  # first, since starting it unblocks SIGINT
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        forkserver.ensure_running()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


class Order(NamedTuple):
    key: str
    settings: Settings
    seed: int
    stored: int
    paid: Answers | None
    parallel: Any


class Remark(NamedTuple):
    """A warning for the user, which the parent shows."""

    text: str


class _Forward(logging.Handler):
    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self._pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        self._pipe.send(Remark(record.getMessage()))


class ToRecorder(NamedTuple):
    """A call of a method of the parent's recorder."""

    method: str
    arguments: tuple[Any, ...]
    waits: bool = False  # for ``Child.reply``


class _ParentsRecorder(Ledger):
    stores = True

    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe

    def record(self, call: Call) -> None:
        self._pipe.send(ToRecorder("record", (call,)))

    def note_files(self, files: DataFiles) -> None:
        self._pipe.send(ToRecorder("note_files", (files,)))

    def look_up(self, point: bytes) -> bytes | None:
        self._pipe.send(ToRecorder("look_up", (point,), waits=True))
        found: bytes | None = self._pipe.recv()
        return found

    def empty_buffer(self) -> None:
        self._pipe.send(ToRecorder("empty_buffer", (), waits=True))
        self._pipe.recv()


class Broken(NamedTuple):
    """The child lives, but can make no more runs."""

    error: str


class Died(NamedTuple):
    error: str
    asked_to_end: bool  # it died of a signal with which whole jobs are ended


def _follow_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    wait([parent.sentinel])
    end_worker(os.getpid())


def _follow_helpers(pipe: Connection, helpers: list[Any]) -> None:
    """Report the death of a worker in the user's process pool, which would else wait for ever."""
    while not any(each.exitcode for each in helpers):
        time.sleep(0.2)
    message = (
        "A worker of the process pool that is made at import has died. Make the pool inside the "
        "function; or with the default start method, after the functions that it runs."
    )
    pipe.send(Broken(message))


def _serve(pipe: Connection, memory: Any) -> None:
    # In a session of its own, the terminal's Ctrl-C cannot pass for a failure of the objective.
    os.setsid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # discards a Ctrl-C that came during imports
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    threading.Thread(target=_follow_parent, daemon=True).start()

    sys.dont_write_bytecode = True
    for package in OWN_PACKAGES:  # the user's code may set up logging in any way
        logging.getLogger(package).addHandler(_Forward(pipe))
        logging.getLogger(package).propagate = False
    sys.argv[1:] = []
    multiprocessing.set_start_method(None, force=True)  # a user's pools start as in any script
    configure, ledger = Configurator(), _ParentsRecorder(pipe)
    key, runner, pooled = None, None, False
    with contextlib.suppress(EOFError, OSError):
        while True:
            order, from_environment = pipe.recv()
            try:
                if runner is None or order.key != key:
                    FROM_ENVIRONMENT.update(from_environment)
                    before = set(multiprocessing.active_children())
                    configuration = configure(order.settings)
                    if helpers := list(set(multiprocessing.active_children()) - before):
                        follow = threading.Thread(target=_follow_helpers, args=(pipe, helpers))
                        follow.daemon = True
                        follow.start()
                        pooled = True
                    if pooled and order.parallel > 1:
                        _log.warning(_POOL_AT_IMPORT)
                    calling = Calling(1 if pooled else order.parallel, ledger=ledger)
                    if configuration.key != order.key:
                        raise InputError("The code changed during the sweep. Run it again.")
                    buffer = TraceBuffer(configuration.problem.width, memory)
                    runner = configuration.runner(buffer, ledger.empty_buffer, calling)
                    key = order.key
                runner.reset(order.stored, order.paid)
                ended = search(runner, order.seed)._replace(raised=None)
            except BaseException as caught:
                ended = Ended(describe_exception(caught))
            sys.stdout.flush()
            pipe.send(ended)


class Child:
    """Starts on first use, and again after it has died. Its trace buffer lies in ``memory``."""

    def __init__(self) -> None:
        self.memory = _CONTEXT.RawArray("d", BUFFER_DOUBLES)
        self._process: Any = None

    def _start(self) -> None:
        self._pipe, theirs = _CONTEXT.Pipe()
        process = _CONTEXT.Process(target=_serve, args=(theirs, self.memory))
        process.start()
        theirs.close()
        self._process = process

    def order(self, order: Order) -> None:
        if self._process is None or not self._process.is_alive():
            self._start()
        self.reply((order, FROM_ENVIRONMENT))

    def reply(self, message: object) -> None:
        with contextlib.suppress(OSError):  # ``listen`` reports its death
            self._pipe.send(message)

    def listen(self, seconds: float) -> ToRecorder | Ended | Died | None:
        with contextlib.suppress(EOFError, OSError):
            if self._pipe.poll(seconds):
                message: ToRecorder | Remark | Ended | Broken = self._pipe.recv()
                if isinstance(message, Remark):
                    _log.warning("%s", message.text)
                    return None
                if isinstance(message, Broken):
                    self.close()
                    return Ended(message.error)
                return message
            if self._process.is_alive():  # its own children may hold the pipe open
                return None
        process = self._process
        process.join(1.0)
        # The code is 255 if the server that it was forked from has died too.
        asked = process.exitcode == 255 or -(process.exitcode or 0) in ENDING_SIGNALS
        note = "" if asked else note_of_crash(process.pid)
        self.close()
        return Died(f"The worker {describe_exit(process.exitcode)}{note}", asked)

    def kill(self) -> Iterator[ToRecorder]:
        """End it at once. Yields the records of calls that it had sent and that were not read."""
        if self._process is not None:
            end_worker(self._process.pid)
            with contextlib.suppress(EOFError, OSError):
                while self._pipe.poll():
                    message = self._pipe.recv()
                    if isinstance(message, ToRecorder) and not message.waits:
                        yield message
            self.close()

    def close(self, patience: float = 0.0) -> None:
        """End it and all that it started. ``patience`` gives it seconds to exit by itself."""
        if self._process is not None:
            self._pipe.close()
            self._process.join(patience)
            end_worker(self._process.pid)
            self._process.kill()
            self._process.join()
            self._process = None
