"""Writes and reads what a side file holds: a line of JSON for each run update.

Those of a dead launch are stored as early values.
"""

import contextlib
import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, select

from pipeline.store.backends.side_files import left_behind, side_file, side_files
from pipeline.store.database import Database
from pipeline.store.paid.saving_calls import save_apart
from pipeline.store.runs.identities import save_data_files
from pipeline.store.schema.models import RUNNING, Run
from rwbs_core.running.calls.ledger import Call
from rwbs_core.usercode.surroundings.watch import DataFiles


def line_of(
    run_id: int, first: int, rows: bytes, calls: Sequence[Call], files: tuple[str, DataFiles] | None
) -> str:
    values = [(each.number, each.point.hex(), each.outputs.hex()) for each in calls if each.outputs]
    failures = [(each.number, each.failure) for each in calls if each.failure]
    return json.dumps([run_id, first, rows.hex(), values, failures, files])


def append_lines(file: Path, lines: Sequence[str]) -> None:
    """Add lines, and wait until they and the file's name would survive a power cut."""
    with file.open("a") as stream:
        stream.write("\n".join(["", *lines]))
        stream.flush()
        os.fsync(stream.fileno())
    folder = os.open(file.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def _lines(file: Path) -> Iterator[Any]:
    with contextlib.suppress(OSError), file.open("rb") as lines:
        for line in lines:
            with contextlib.suppress(ValueError):  # a kill cut it short
                yield json.loads(line)


def take_in(connection: Connection, database: Path, launch_id: int) -> None:
    """Store what a dead launch left of the runs that are still its own. It may be done twice."""
    own = select(Run.id).where(Run.launch_id == launch_id, Run.status == RUNNING)
    for run_id, first, rows, values, failures, files in _lines(
        side_file(connection, database, launch_id)
    ):
        if connection.scalar(own.where(Run.id == run_id)):
            calls = [Call(n, bytes.fromhex(point), bytes.fromhex(out)) for n, point, out in values]
            calls += [Call(number, b"", failure=message) for number, message in failures]
            save_apart(connection, run_id, first, bytes.fromhex(rows), calls)
            if files:
                save_data_files(connection, *files)


def clear_side_files(database: Database, all_dead: bool = False) -> None:
    """Store what the side files of dead launches hold, and then delete them."""
    if not (database.path and side_files(database.path)):
        return
    with database.writing() as connection:
        spent = left_behind(connection, database.path, all_dead)
        for launch_id in spent:
            take_in(connection, database.path, launch_id)
    for file in spent.values():
        with contextlib.suppress(OSError):
            file.unlink()
