"""Who is writing: a command's provenance, and whether it is still alive."""

import contextlib
import os
import platform
import sys
import time
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import PackageNotFoundError
from typing import Any, NamedTuple

from sqlalchemy import Connection, insert, select, update

from pipeline.configuration.identity import canonical
from pipeline.configuration.loading import library_version
from pipeline.store.schema.models import Launch
from pipeline.store.schema.statements import next_id
from rwbs_core.source import source_hash
from rwbs_core.usercode.surroundings.processes import is_gone, this_host

HEARTBEAT_SECONDS = 10.0
_SILENCE_SECONDS = 6 * HEARTBEAT_SECONDS  # a command this quiet is taken for dead

_PACKAGES = ("rwbs-lab", "numpy", "numba", "llvmlite", "scipy", "cma", "hydra-core", "sqlalchemy")


class _Sighting(NamedTuple):
    heartbeat: float
    at: float  # by our monotonic clock
    silence: float  # the seconds for which we have watched this heartbeat stay


_sightings: dict[tuple[Any, ...], _Sighting] = {}


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _PACKAGES:
        with contextlib.suppress(PackageNotFoundError):
            found[name] = library_version(name)
    return found


def this_platform() -> str:
    """The system and the kind of processor, since BLAS rounds differently on each kind."""
    from llvmlite.binding import get_host_cpu_name  # slow to import

    library = "".join(platform.libc_ver()) if sys.platform == "linux" else platform.release()
    return f"{platform.system()}-{platform.machine()}-{library}-{get_host_cpu_name()}"


def start_launch(connection: Connection) -> int:
    number = next_id(connection, Launch.id)
    connection.execute(
        insert(Launch).values(
            id=number,
            started_at=datetime.now(UTC).isoformat(timespec="seconds"),
            platform=this_platform(),
            versions=canonical(versions() | {"source": source_hash()}),
            host=this_host(),
            process=os.getpid(),
            heartbeat=time.time(),
        )
    )
    return number


def beat(connection: Connection, launch_id: int, alive: bool = True) -> None:
    now = time.time() if alive else None
    connection.execute(update(Launch).where(Launch.id == launch_id).values(heartbeat=now))


def last_beat(connection: Connection, launch_id: int) -> float | None:
    return connection.scalar(select(Launch.heartbeat).filter_by(id=launch_id))


def is_alive(connection: Connection, launch_id: int) -> bool:
    """Whether a launch may still be at work.

    It is taken for dead once it has ended, once its process on this host is gone, or once repeated
    calls of this function have seen its heartbeat stay the same for a minute.
    """
    launch = connection.execute(select(Launch).filter_by(id=launch_id)).one_or_none()
    if launch is None or launch.heartbeat is None:
        return False
    if launch.host in (this_host(), platform.node()) and is_gone(launch.process):
        return False
    return _silence(launch) < _SILENCE_SECONDS


def _silence(launch: Any) -> float:
    """For how many seconds we have watched the launch's heartbeat stay the same.

    Hosts' clocks differ, and SQLite has no server whose clock all could use. So a heartbeat is
    compared only with its own last value.
    """
    key, now = (launch.id, launch.started_at, launch.host, launch.process), time.monotonic()
    silence = 0.0
    if (last := _sightings.get(key)) and last.heartbeat == launch.heartbeat:
        # A long gap between our looks does not count in full: if the server was down, the launch
        # could not write either.
        silence = last.silence + min(now - last.at, HEARTBEAT_SECONDS)
    _sightings[key] = _Sighting(launch.heartbeat, now, silence)
    return silence
