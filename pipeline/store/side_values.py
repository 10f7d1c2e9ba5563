"""Writes and reads what a side file holds: a line of JSON for each run update.

Those of a dead launch are stored as early values.
"""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, select

from pipeline.configuration.starting_points import given_evaluations
from pipeline.store.call_notes import CallNotes, save_notes
from pipeline.store.database import Database
from pipeline.store.identities import save_data_files
from pipeline.store.models import RUNNING, Run, StoredConfiguration
from pipeline.store.side_files import left_behind, side_file, side_files
from pipeline.store.traces import Layout
from rwbs_core.surroundings.watch import DataFiles


def line_of(
    run_id: int, first: int, rows: bytes, notes: CallNotes, files: tuple[str, DataFiles] | None
) -> str:
    early = [(n, point.hex(), out.hex()) for n, (point, out) in notes.early.items() if out]
    return json.dumps([run_id, first, rows.hex(), early, list(notes.failures.items()), files])


def _lines(file: Path) -> Iterator[Any]:
    with contextlib.suppress(OSError), file.open("rb") as lines:
        for line in lines:
            with contextlib.suppress(ValueError):  # a kill cut it short
                yield json.loads(line)


def _values(run: Any, first: int, rows: bytes) -> dict[int, tuple[bytes, bytes | None]]:
    layout = Layout.parse(run.layout)
    given = set(given_evaluations(json.loads(run.settings), layout.outputs[0]))
    dim, end = len(layout.variables), -1 if len(layout.outputs) > len(layout.signs) else None
    return {
        number: (row[:dim].tobytes(), row[dim:end].tobytes())  # without the violation
        for number, row in enumerate(layout.unpack(rows), first)
        if number not in given
    }


def take_in(connection: Connection, database: Path, launch_id: int) -> None:
    """Store what a dead launch left of the runs that are still its own. It may be done twice."""
    stored = StoredConfiguration
    query = select(Run.evaluations, stored.layout, stored.settings).join(stored)
    query = query.where(Run.launch_id == launch_id, Run.status == RUNNING)
    for run_id, first, rows, early, failures, files in _lines(
        side_file(connection, database, launch_id)
    ):
        if run := connection.execute(query.where(Run.id == run_id)).first():
            values = _values(run, first, bytes.fromhex(rows))
            values |= {n: (bytes.fromhex(point), bytes.fromhex(out)) for n, point, out in early}
            save_notes(connection, run_id, CallNotes(values, dict(failures)), run.evaluations)
            if files:
                save_data_files(connection, *files)


def clear_side_files(database: Database, all_dead: bool = False) -> None:
    """Take in those of dead launches, and then delete them."""
    if not (database.path and side_files(database.path)):
        return
    with database.writing() as connection:
        spent = left_behind(connection, database.path, all_dead)
        for launch_id in spent:
            take_in(connection, database.path, launch_id)
    for file in spent.values():
        with contextlib.suppress(OSError):
            file.unlink()
