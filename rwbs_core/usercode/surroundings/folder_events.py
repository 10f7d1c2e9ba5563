"""Finds which files are written and then read in a folder, by any process.

It uses Linux's inotify through ctypes. A call's events must be complete when the call ends, and
libraries such as watchdog deliver them later, from a thread.
"""

import contextlib
import ctypes
import os
import struct
import tempfile
import weakref
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

_ACCESS, _MODIFY, _CLOSE_WRITE, _CLOSE_READ, _MOVED_TO, _CREATE = 0x1, 0x2, 0x8, 0x10, 0x80, 0x100
_OVERFLOW, _IS_FOLDER = 0x4000, 0x40000000
_EVENTS = _ACCESS | _MODIFY | _CLOSE_WRITE | _CLOSE_READ | _MOVED_TO | _CREATE
_HEADER = struct.Struct("iIII")  # the folder's number, the event, a cookie, the name's length
_MOST_FOLDERS = 500  # the nearest ones are watched
_SKIPPED = {"__pycache__", "node_modules", "site-packages"}
UNKNOWN = "?"  # stands for files that could not be seen
APPLICATION_ID = b"RWBS"  # at byte 68 of our SQLite files
SIDE_FILE = ".unsaved"  # ends the name of a file of values that wait for a database
# The databases that this process uses. They must not be opened here, since closing a file drops all
# of a process's locks on it.
DATABASES: set[str] = set()


class Traffic(NamedTuple):
    scratch: set[str]  # files that were both written and read, and folders that were made
    rewritten: set[str]  # those of the files that were opened for writing more than once


def _is_our_database(path: str) -> bool:
    """Whether a file belongs to a results database. Our commands write and read those all the time,
    which must not be blamed on the objective.
    """
    beside = ".shards/" in path or path.endswith(("-journal", SIDE_FILE))
    if beside or os.path.realpath(path) in DATABASES:
        return True
    with contextlib.suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return file.read(72)[68:] == APPLICATION_ID
    return False


class FolderEvents:
    def __init__(self, folder: str) -> None:
        self._root = folder
        self._folders: dict[int, str] = {}
        self._libc = ctypes.CDLL(None)
        start = getattr(self._libc, "inotify_init1", None)
        self._handle = start(os.O_NONBLOCK | os.O_CLOEXEC) if start else -1
        self._temporary = tempfile.gettempdir()
        if self._handle >= 0:
            weakref.finalize(self, os.close, self._handle)
            self._watch(self._temporary)
            self._watch_tree(folder)

    def _watch(self, folder: str) -> None:
        number = self._libc.inotify_add_watch(self._handle, os.fsencode(folder), _EVENTS)
        if number >= 0:
            self._folders[number] = folder

    def _watch_tree(self, top: str) -> None:
        folders = [top]
        for folder in folders:
            if len(self._folders) >= _MOST_FOLDERS:
                return
            self._watch(folder)
            with contextlib.suppress(OSError), os.scandir(folder) as entries:
                folders += [
                    each.path
                    for each in entries
                    if each.is_dir() and each.name not in _SKIPPED and each.name[0] != "."
                ]

    def _events(self) -> Iterator[tuple[int, str, str]]:
        with contextlib.suppress(BlockingIOError):
            while True:
                data, at = os.read(self._handle, 2**16), 0
                while at < len(data):
                    number, event, _, length = _HEADER.unpack_from(data, at)
                    at += _HEADER.size + length
                    name = os.fsdecode(data[at - length : at].rstrip(b"\0"))
                    yield event, self._folders.get(number, self._root), name

    def take(self, temporary: bool = False) -> Traffic:
        """The traffic since the previous ``take``. With ``temporary``, that in the system's
        temporary folder counts too.
        """
        if self._handle < 0 or self._root not in self._folders.values():
            return Traffic({UNKNOWN}, set())
        read, made, unclosed = set(), set(), set()
        writes: Counter[str] = Counter()
        for event, folder, name in self._events():
            path = os.path.join(folder, name)
            outside = folder == self._temporary != self._root
            if event & _OVERFLOW:
                made.add(UNKNOWN)
            elif name[:1] in ("#", "") or name in _SKIPPED or (outside and not temporary):
                continue  # Linux calls a file that has no name "#" and a number
            elif event & _IS_FOLDER:
                if event & _CREATE:
                    made.add(path)
            elif event & (_ACCESS | _CLOSE_READ):
                read.add(path)
            elif event & _MODIFY:
                unclosed.add(path)
            elif event & (_CLOSE_WRITE | _MOVED_TO):
                writes[path] += 1
                unclosed.discard(path)
        for path in made:
            if os.path.isdir(path) and path.startswith(self._root + os.sep):
                self._watch_tree(path)
        writes.update(unclosed)
        files = {path for path in read & writes.keys() if not _is_our_database(path)}
        return Traffic(files | made, {path for path in files if writes[path] > 1})
