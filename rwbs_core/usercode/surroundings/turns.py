"""Keeps calls that use files of fixed names from running side by side in one folder.

A call that writes a file or starts a program takes a *turn*: it locks the folder. The lock is
exclusive until the objective has shown that its calls do not use the same file names, and shared
after that. What it has shown is noted in a small file in the user's cache, so that all workers and
commands agree.
"""

import contextlib
import fcntl
import json
import logging
import os
import secrets
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO, Any

import platformdirs

from rwbs_core.source import digest
from rwbs_core.usercode.surroundings.folder_events import UNKNOWN, FolderEvents, Traffic

_TRIAL_CALLS = 3  # if these all use new names, the names are taken to be unique
_CALLS_ALONE = 20  # after each sighting of a fixed name
_MOST_REMEMBERED = 50
# An objective may itself start one of our commands, or call ``minimize``, which must not wait for
# its own caller's lock. This variable tells a child process of that lock, and ``_holders`` lists
# the folders and threads that hold one in this process.
_HELD = "RWBS_LAB_TURN"
_holders: set[tuple[str, int]] = set()
_log = logging.getLogger(__name__)


@dataclass
class _Habits:
    """What one objective has been seen to do."""

    alone: int = 1  # how many of its next calls must run alone
    trials: int = 0  # calls that ran alone and used only new names
    scratch: list[str] = field(default_factory=list)  # the files of its latest lone call
    fixed: str = ""  # a name that it uses again and again
    unique: bool = False  # each call uses new names, so calls may run side by side
    told: int = 0  # the id of the process whose workers have warned of ``fixed``

    def learn(self, scratch: set[str]) -> None:
        """Take in the scratch files of a call that ran alone."""
        if again := scratch.intersection(self.scratch) or scratch & {UNKNOWN}:
            self.fixed, self.alone = min(again), _CALLS_ALONE
        elif scratch and not self.fixed and self.trials + 1 < _TRIAL_CALLS:
            self.trials += 1
        else:
            self.alone = max(self.alone - 1, 0)
            self.unique = bool(scratch) and not self.fixed
        self.scratch = sorted(scratch)[:100] or self.scratch


def _lock(file: IO[str], how: int) -> bool:
    try:
        fcntl.flock(file, how)
    except BlockingIOError:
        return False
    return True


def _open_lock(name: str) -> IO[str]:
    def opened(folder: Path) -> IO[str]:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        file = (folder / name).open("a+", encoding="utf-8")
        _lock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)  # some file systems have no locks
        _lock(file, fcntl.LOCK_UN)
        return file

    try:
        return opened(Path(platformdirs.user_cache_dir("rwbs-lab"), "turns"))
    except OSError:
        return opened(Path(tempfile.gettempdir(), f"rwbs-lab-turns-{os.getuid()}"))


class Turn:
    """One call's lock on its folder. The constructor waits for it, and ``end`` gives it back."""

    def __init__(self, folder: str, objective: str, events: FolderEvents) -> None:
        self._folder, self._objective, self._events = folder, objective, events
        self._name = digest([folder])[:20]
        name, _, holder = os.environ.get(_HELD, "").partition(" ")
        by_parent = name == self._name and holder != str(os.getpid())
        self._nested = by_parent or (self._name, threading.get_ident()) in _holders
        if self._nested:
            return
        self._notes, self._calls = (_open_lock(self._name + end) for end in (".json", ".calls"))
        # Queue first, or a stream of shared locks could keep an exclusive one waiting for ever.
        with _open_lock(f"{self._name}.queue") as queue:
            waited = not _lock(queue, fcntl.LOCK_EX | fcntl.LOCK_NB)
            _lock(queue, fcntl.LOCK_EX)
            self._acquire(waited)
        os.environ[_HELD] = f"{self._name} {os.getpid()}"
        _holders.add((self._name, threading.get_ident()))
        events.take()

    def _acquire(self, waited: bool) -> None:
        self._in_company = not _lock(self._calls, fcntl.LOCK_EX | fcntl.LOCK_NB)
        waited |= self._in_company
        _lock(self._calls, fcntl.LOCK_SH)  # a lone call may yet show that sharing is safe
        with self._shared_notes() as (notes, habits):
            self._alone = habits.alone > 0
            notes["latest"] = self._token = secrets.token_hex(8)
            if self._alone and waited and habits.fixed and habits.told != os.getppid():
                habits.told = os.getppid()
                self._say(habits.fixed)
        if self._alone:
            _lock(self._calls, fcntl.LOCK_EX)

    def _say(self, fixed: str) -> None:
        reason = "The files that the objective writes cannot be watched here"
        if fixed != UNKNOWN:
            name = fixed.removeprefix(self._folder + os.sep)
            reason = f"Each call of the objective writes and reads {name}"
        _log.warning(
            "%s, so its calls run one at a time. To use more cores, give each call a folder of "
            "its own, with problem.folder=private.",
            reason,
        )

    @contextlib.contextmanager
    def _shared_notes(self) -> Iterator[tuple[dict[str, Any], _Habits]]:
        file = self._notes
        _lock(file, fcntl.LOCK_EX)
        try:
            file.seek(0)
            try:
                notes = json.loads(file.read())
                habits = _Habits(**notes.pop(self._objective, {}))
            except (ValueError, TypeError):  # it is new, or its writer was killed
                notes, habits = {}, _Habits()
            yield notes, habits
            notes[self._objective] = asdict(habits)
            file.truncate(0)
            file.write(json.dumps(dict(list(notes.items())[-_MOST_REMEMBERED:])))
            file.flush()
        finally:
            _lock(file, fcntl.LOCK_UN)

    def end(self) -> bool:
        """Give the lock back. Returns whether another call may have overwritten this one's files,
        which spoils its value.
        """
        if self._nested:
            return False
        _holders.discard((self._name, threading.get_ident()))
        if not _holders:
            with contextlib.suppress(KeyError):  # another thread was first
                del os.environ[_HELD]
        with self._notes, self._calls:
            try:
                return self._judge(self._events.take(temporary=self._alone))
            finally:
                _lock(self._calls, fcntl.LOCK_UN)  # a process that the call forked has the file too

    def _judge(self, traffic: Traffic) -> bool:
        with self._shared_notes() as (notes, habits):
            if self._alone:
                habits.learn(traffic.scratch)
            elif traffic.scratch and not habits.unique:
                habits.alone, habits.trials = max(habits.alone, 2), 0
                if traffic.rewritten and (self._in_company or notes.get("latest") != self._token):
                    habits.fixed, habits.alone = min(traffic.rewritten), _CALLS_ALONE
                    return True
        return False
