"""The temporary folders in which calls work. Each is removed, or else kept and named to the user.

A folder's name says which process uses it, so another can clear up if that one is killed.
"""

import contextlib
import itertools
import os
import shutil
import tempfile
import zlib
from functools import cache
from pathlib import Path

from rwbs_core.surroundings.processes import is_gone, kill_tree, this_host

MOST_KEPT = 20  # folders of failed calls, by each process
_PREFIX = "rwbs-lab-call-"
_kept = itertools.count()


@cache
def _in_use() -> str:
    """Starts the names of this host's folders, since hosts may share a temporary folder."""
    return f"{_PREFIX}{zlib.crc32(this_host().encode()):08x}-"


def _folders_of(pid: int | str) -> list[Path]:
    with contextlib.suppress(OSError):
        return list(Path(tempfile.gettempdir()).glob(f"{_in_use()}{pid}-*"))
    return []


def remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)


def remove_abandoned() -> None:
    """Remove the folders of processes that have died in a call."""
    for folder in _folders_of("*"):
        pid = folder.name.removeprefix(_in_use()).partition("-")[0]
        if pid.isdecimal() and is_gone(int(pid)):
            remove(folder)


def new_folder() -> Path:
    return Path(tempfile.mkdtemp(prefix=f"{_in_use()}{os.getpid()}-"))


def keep(folder: Path) -> str | None:
    """Give it a name that nothing clears up, and return a note of it for the failure's message."""
    if next(_kept) < MOST_KEPT:
        with contextlib.suppress(OSError):
            kept = folder.rename(folder.with_name(_PREFIX + folder.name.rpartition("-")[2]))
            return f"(its folder is kept: {kept})"
    return None


def note_of_crash(pid: int) -> str:
    """Keep the folder that a process was using when it died. The note starts with a space."""
    return "".join(f" {note}" for note in map(keep, _folders_of(pid)) if note)


def end_worker(pid: int) -> None:
    """Kill a process that makes calls, which may be this one, and remove its call's folder."""
    if pid != os.getpid():
        kill_tree(pid)
    for folder in _folders_of(pid):
        remove(folder)
    if pid == os.getpid():
        kill_tree(pid)
