"""The temporary folders in which calls work. Each is removed, or else kept and named to the user.

A folder's name says which process uses it, so another can clear up if that one is killed.
"""

import contextlib
import itertools
import os
import shutil
import signal
import tempfile
import zlib
from functools import cache
from pathlib import Path

from rwbs_core.usercode.surroundings.processes import (
    descendants_of,
    is_gone,
    kill_tree,
    this_host,
)

MOST_KEPT = 20  # folders of failed calls, by each process
_PREFIX = "rwbs-lab-call-"
_kept = itertools.count()


@cache
def _host_prefix() -> str:
    """Starts the names of this host's folders, since hosts may share a temporary folder."""
    return f"{_PREFIX}{zlib.crc32(this_host().encode()):08x}-"


def _in_use() -> dict[Path, int]:
    """This host's folders that are not kept, each with the process that made it."""
    with contextlib.suppress(OSError, ValueError):
        found = Path(tempfile.gettempdir()).glob(f"{_host_prefix()}[0-9]*-*")
        return {folder: int(folder.name.split("-")[-2]) for folder in found}
    return {}


def remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)


def remove_abandoned() -> None:
    """Remove the folders of processes that have died in a call."""
    for folder, owner in _in_use().items():
        if is_gone(owner):
            remove(folder)


def new_folder() -> Path:
    return Path(tempfile.mkdtemp(prefix=f"{_host_prefix()}{os.getpid()}-"))


def keep(folder: Path) -> str | None:
    """Rename a failed call's folder so that nothing clears it up, and return a note of it for the
    failure's message. Returns ``None`` if it is not kept.
    """
    if next(_kept) < MOST_KEPT:
        with contextlib.suppress(OSError):
            kept = folder.rename(folder.with_name(_PREFIX + folder.name.rpartition("-")[2]))
            return f"(its folder is kept: {kept})"
    return None


def note_of_crash(pid: int) -> str:
    """Keep the folder that a process was using when it died. The note starts with a space."""
    notes = (keep(folder) for folder, owner in _in_use().items() if owner == pid)
    return "".join(f" {note}" for note in notes if note)


def end_worker(pid: int) -> None:
    """Kill a process that makes calls, which may be this one, and remove the calls' folders."""
    if pid != os.getpid():
        # It is stopped first, or it would take the death of its own helpers for a crash.
        with contextlib.suppress(OSError):
            os.kill(pid, signal.SIGSTOP)
    tree = {pid, *descendants_of(pid)}
    if pid != os.getpid():
        kill_tree(pid)
    for folder, owner in _in_use().items():
        if owner in tree:
            remove(folder)
    if pid == os.getpid():
        kill_tree(pid)
