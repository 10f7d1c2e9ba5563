"""Who is writing: a command's provenance, and whether it is still alive."""

import platform
import sys
import time
from datetime import UTC, datetime
from functools import cache
from importlib import metadata

import psutil
from sqlalchemy import Connection, insert, select, update

from pipeline.configuration.identity import canonical
from pipeline.store.models import Launch
from pipeline.store.statements import next_id

HEARTBEAT_SECONDS = 10.0
_SILENCE_SECONDS = 6 * HEARTBEAT_SECONDS  # a command this quiet is taken for dead

_PACKAGES = ("rwbs-lab", "numpy", "numba", "llvmlite", "scipy", "cma", "hydra-core", "sqlalchemy")


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _PACKAGES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found


def this_platform() -> str:
    library = "".join(platform.libc_ver()) if sys.platform == "linux" else platform.release()
    return f"{platform.system()}-{platform.machine()}-{library}"


def start_launch(connection: Connection) -> int:
    number = next_id(connection, Launch.id)
    connection.execute(
        insert(Launch).values(
            id=number,
            started_at=datetime.now(UTC).isoformat(timespec="seconds"),
            platform=this_platform(),
            versions=canonical(versions()),
            host=platform.node(),
            process=psutil.Process().pid,
            heartbeat=time.time(),
        )
    )
    return number


def beat(connection: Connection, launch_id: int, alive: bool = True) -> None:
    now = time.time() if alive else None
    connection.execute(update(Launch).where(Launch.id == launch_id).values(heartbeat=now))


def is_alive(connection: Connection, launch_id: int) -> bool:
    launch = connection.execute(select(Launch).where(Launch.id == launch_id)).one()
    if launch.heartbeat is None or abs(time.time() - launch.heartbeat) > _SILENCE_SECONDS:
        return False
    if launch.host != platform.node():
        return True
    try:
        process = psutil.Process(launch.process)
        # A process that started after the last heartbeat is another one with the same id.
        older = process.create_time() <= launch.heartbeat + 1
        return bool(older and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True
