"""Ends a process that we started, with all that it started."""

import contextlib
import os
import signal

import psutil


def kill_tree(pid: int) -> None:
    """``pid`` leads a process group. Descendants that left the group go too, with their own."""
    descendants = []
    with contextlib.suppress(psutil.Error):
        descendants = [each.pid for each in psutil.Process(pid).children(recursive=True)]
    for member in [*descendants, pid]:
        for kill in (os.killpg, os.kill) if member != pid else (os.killpg,):
            with contextlib.suppress(OSError):
                kill(member, signal.SIGKILL)
