"""Sees what a user's code does besides returning a value, through Python's audit events.

It notes the data files that the code reads, undoes a change of the working folder, and makes a call
that writes files or starts a program take its turn.

A data file that is not listed under ``inputs`` leads to a warning when it changes, and not to new
runs. It may be a cache or a log, and a wrong guess would pay for every run again.
"""

import contextlib
import importlib.util
import os
import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from rwbs_core.source import is_library
from rwbs_core.usercode.naming.files import file_digest, script_language
from rwbs_core.usercode.surroundings.folder_events import FolderEvents
from rwbs_core.usercode.surroundings.turns import Turn

DataFiles = dict[str, str | None]  # a hash for each path; None if it proved to be an output

_MOST_FILES = 10_000
_LARGEST_HASHED = 2**28  # a larger file is recognised by its size and time
_RECHECKS = 3  # calls after which a file that a program has not rewritten counts as data
_SYSTEM = ("/dev/", "/proc/", "/sys/", "/etc/", "/usr/share/", "/usr/lib/", "/lib/")
_SYSTEM_PROGRAMS = ("/usr/bin/", "/bin/", "/usr/sbin/")
_SHELL_WORD = re.compile(r"[^\s;|&<>()=,'\"`]+")
_REDIRECTED = re.compile(r">\s*[^\s;|&]+")
_LONGEST_SCRIPT = 2**16
_INTERPRETER = re.compile(
    r"(python|pypy|[bdz]?a?sh|env|perl|ruby|node|lua|php|tclsh|[gm]?awk|Rscript|julia|java|octave"
    r"|matlab|pwsh|timeout|time|nice|nohup|stdbuf|taskset|mpirun|mpiexec|srun|xvfb-run)[\d.]*"
)
_HANDLERS = {
    "open": "_opened",
    "import": "_imported",
    "ctypes.dlopen": "_loaded",
    "sqlite3.connect": "_connected",
    "subprocess.Popen": "_started",
    "os.posix_spawn": "_started",
    "os.system": "_shelled",
    "os.chdir": "_moved",
}
_watches: dict[int, "Watch"] = {}  # by thread


def is_interpreter(program: str) -> bool:
    """Whether a program only runs other code, as python3 does. Upgrading it is then like upgrading
    a library, and does not count as an edit to the objective.
    """
    return _INTERPRETER.fullmatch(os.path.basename(program)) is not None


def data_digest(file: Path) -> str:
    status = file.stat()
    large = status.st_size > _LARGEST_HASHED
    return f"{status.st_size} {status.st_mtime_ns}" if large else file_digest(file)


def _hear(event: str, details: tuple[Any, ...]) -> None:
    if event in _HANDLERS and (watch := _watches.get(threading.get_ident())) and watch.calling:
        watch.calling = False  # the files that the handler opens are not the user's doing
        try:
            getattr(watch, _HANDLERS[event])(*details)
        finally:
            watch.calling = True


@cache
def _listen() -> None:
    sys.addaudithook(_hear)  # Python has no way to remove one


def _stamp(path: str) -> int | None:
    try:
        return os.stat(path).st_mtime_ns
    except OSError:
        return None


class Watch:
    """Follows one objective's use of files and programs.

    Its caller sets ``calling`` while the user's code runs. If ``acted`` is true afterwards, the
    caller must call ``settle``.
    """

    def __init__(self) -> None:
        self.calling = self.acted = False
        self.home = self.folder = os.getcwd()  # of the command, and of each call
        self.objective = ""  # its hash; until it has one, it takes no turns
        self.private = False  # each call has a folder of its own, so it needs no turns
        self.libraries: list[Path] = []  # of the user's, loaded through ctypes
        self.report: Callable[[DataFiles], None] = lambda files: None
        self._since = time.time_ns()
        self._seen: set[str] = set()
        self._words: set[str] = set()
        self._has_moved = False
        self._data: dict[str, str] = {}  # the name to report for each data file's real path
        # A data file may yet prove to be a program's output. Each of these has its time stamp, and
        # the number of calls after which it is still to be checked.
        self._doubtful: dict[str, tuple[int | None, int]] = {}
        self._news: DataFiles = {}  # not yet reported
        self._turn: Turn | None = None
        self._events: FolderEvents | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy for another thread or process keeps what was seen, but no lock or open file."""
        own = "report", "calling", "_turn", "_events"
        return {name: value for name, value in vars(self).items() if name not in own}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(Watch()), **state)
        if not os.path.isdir(self.folder):  # on another host
            self.folder = os.getcwd()

    def ignore(self, files: Iterable[Path]) -> None:
        """Do not note these files, since they are part of the problem's key already."""
        for path in map(os.path.realpath, files):
            self._seen.add(path)
            self._data.pop(path, None)
            self._news.pop(self._short(path), None)

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        """Watch this thread, in the objective's folder."""
        _listen()
        thread, before = threading.get_ident(), os.getcwd()
        outer, _watches[thread] = _watches.get(thread), self
        if before != self.folder:
            os.chdir(self.folder)
            self._has_moved = True
        try:
            yield
        finally:
            self.calling = False
            self._end_turn()
            self._go_back(before)
            del _watches[thread]
            if outer:
                _watches[thread] = outer

    def settle(self) -> bool:
        """Tidy up after a call. True if its value is spoilt, so that it must be made again."""
        self.acted = False
        self._go_back(self.folder)
        if self._turn:
            for path, (stamp, checks) in list(self._doubtful.items()):
                self._doubtful[path] = stamp, checks - 1
                if _stamp(path) != stamp:
                    self._written(path)
                elif checks == 1:
                    del self._doubtful[path]
        if self._news:
            self.report(self._news)
            self._news = {}
        return self._end_turn()

    def _go_back(self, folder: str) -> None:
        """Return to a working folder. That belongs to the whole process, so a thread other than the
        main one does so only if it has itself changed it.
        """
        if self._has_moved or threading.current_thread() is threading.main_thread():
            os.chdir(folder)

    def _end_turn(self) -> bool:
        turn, self._turn = self._turn, None
        return turn is not None and turn.end()

    def _take_turn(self) -> None:
        self.acted = True
        if self.objective and not (self._turn or self.private):
            self._events = self._events or FolderEvents(self.folder)
            self._turn = Turn(self.folder, self.objective, self._events)

    def _short(self, path: str) -> str:
        return path.removeprefix(os.path.realpath(self.home) + os.sep)

    def _read(self, name: Any) -> None:
        with contextlib.suppress(OSError, TypeError, ValueError):  # not a file, or not a path
            given = os.path.abspath(os.fsdecode(name))
            if given in self._seen or len(self._seen) > _MOST_FILES:
                return
            if given.endswith(".pyc"):
                given = importlib.util.source_from_cache(given)
            path = os.path.realpath(given)
            new = path not in self._seen
            self._seen |= {given, path}
            if new and not (given.startswith(_SYSTEM) or is_library(Path(path))):
                stamp = os.stat(path).st_mtime_ns
                if os.path.isfile(path) and not self._since < stamp <= time.time_ns():
                    self._data[path] = name = self._short(given)  # a link may be pointed elsewhere
                    self._news[name] = data_digest(Path(path))
                    self._doubtful[path] = stamp, _RECHECKS
                    self.acted = True

    def _written(self, path: str) -> None:
        self._doubtful.pop(path, None)
        if path in self._data:
            self._news[self._data.pop(path)] = None
            self.acted = True

    def _opened(self, name: Any, mode: Any, flags: int) -> None:
        if isinstance(name, int):
            return
        if not flags & (os.O_WRONLY | os.O_TRUNC | os.O_CREAT | os.O_APPEND):
            self._read(name)  # if it is written too, as a memory map may be, ``settle`` sees that
            if flags & os.O_RDWR:
                self._take_turn()
            return
        path = os.path.abspath(os.fsdecode(name))
        if len(self._seen) <= _MOST_FILES:
            self._seen.add(path)
        if self._data:
            self._written(os.path.realpath(path))
        if not (flags & (os.O_APPEND | os.O_EXCL) or path.startswith(_SYSTEM)):
            self._take_turn()

    def _imported(self, module: str, file: str | None, *rest: Any) -> None:
        if file:  # an extension module, which Python does not open as a file
            self._read(file)

    def _loaded(self, name: Any) -> None:
        path = Path(os.fsdecode(name or ""))
        if path.is_file() and not is_library(path) and not str(path).startswith(_SYSTEM):
            self.libraries.append(path.resolve())
            self._read(path)

    def _connected(self, name: Any) -> None:
        self._read(name)

    def _started(self, program: Any, words: Any, *rest: Any) -> None:
        earlier = self._turn
        self._take_turn()
        program = os.fsdecode(program or "")
        if not is_interpreter(program) and (found := shutil.which(program)):
            self._read(found)
        given = [words] if isinstance(words, str | bytes) else list(words)
        self._mentioned([os.fsdecode(each) for each in given])
        if self._events and not earlier:
            self._events.take()  # what we have just read is not the program's doing

    def _mentioned(self, texts: list[str]) -> None:
        """Note the files and programs that a command line, or a shell script in it, names."""
        for text in texts:
            for word in {text, *_SHELL_WORD.findall(_REDIRECTED.sub("", text))} - self._words:
                if len(self._words) < _MOST_FILES:
                    self._words.add(word)
                with contextlib.suppress(OSError, ValueError):
                    found = word if os.path.isfile(word) else shutil.which(word) or ""
                    if not found or is_interpreter(found) or found.startswith(_SYSTEM_PROGRAMS):
                        continue
                    self._read(found)
                    output = self._since < os.stat(found).st_mtime_ns <= time.time_ns()
                    if (
                        not output
                        and word in self._words
                        and script_language(Path(found)) == "shell"
                    ):
                        script = Path(found).read_text(errors="replace")[:_LONGEST_SCRIPT]
                        texts.append(re.sub(r"(?m)^\s*#.*", "", script))

    def _shelled(self, line: Any) -> None:
        words = os.fsdecode(line).split() or [""]
        self._started(words[0], words)

    def _moved(self, folder: Any) -> None:
        self.acted = self._has_moved = True
