"""Tells whether a process still lives, and ends one that we started, with all that it started."""

import contextlib
import os
import platform
import signal
from pathlib import Path

import psutil


def this_host() -> str:
    """A name for the host within which process ids are unique. The host name is not enough, since
    two machines or two containers may share one.
    """
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text()[:8]
        return f"{platform.node()} {boot}-{os.stat('/proc/self/ns/pid').st_ino}"
    except OSError:
        return platform.node()


def is_gone(pid: int) -> bool:
    try:
        return bool(psutil.Process(pid).status() == psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def descendants_of(pid: int) -> list[int]:
    with contextlib.suppress(psutil.Error):
        return [each.pid for each in psutil.Process(pid).children(recursive=True)]
    return []


def kill_tree(pid: int) -> None:
    """Kill the process group that ``pid`` leads, and its descendants that have left the group."""
    for member in [*descendants_of(pid), pid]:
        for kill in (os.killpg, os.kill) if member != pid else (os.killpg,):
            with contextlib.suppress(OSError):
                kill(member, signal.SIGKILL)
