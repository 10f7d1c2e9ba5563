"""Side files: paid values that wait for a busy SQLite file, kept where a kill cannot lose them.

Each launch has its own, beside the database, with a line of JSON for each run update. Whoever
takes over a dead launch's runs enters those values as early ones.
"""

import contextlib
import glob
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, select

from pipeline.configuration.starting_points import given_evaluations
from pipeline.store.call_notes import CallNotes, save_notes
from pipeline.store.database import Database
from pipeline.store.identities import save_data_files
from pipeline.store.launches import is_alive
from pipeline.store.models import RUNNING, Launch, Run, StoredConfiguration
from pipeline.store.traces import Layout
from rwbs_core.code.source import digest
from rwbs_core.surroundings.folder_events import SIDE_FILE
from rwbs_core.surroundings.watch import DataFiles


def _stem(database: Path) -> str:
    """A shard keeps it when it is renamed."""
    return database.name.partition(".")[0]


def side_file(connection: Connection, database: Path, launch_id: int) -> Path:
    """The name is of no use to a later database at the same path."""
    names = select(Launch.started_at, Launch.host, Launch.process).filter_by(id=launch_id)
    mark = digest([repr(connection.execute(names).first())])[:12]
    return database.with_name(f"{_stem(database)}.{launch_id}.{mark}{SIDE_FILE}")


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


def side_files(database: Path) -> list[Path]:
    pattern = f"{glob.escape(_stem(database))}.[0-9]*.*{SIDE_FILE}"
    return [each for each in database.parent.glob(pattern) if each.name.split(".")[1].isdecimal()]


def clear_side_files(database: Database, all_dead: bool = False) -> None:
    """Take in those of dead launches, and then delete them."""
    if not database.path or not (files := side_files(database.path)):
        return
    spent = []
    with database.writing() as connection:
        for file in files:
            launch_id = int(file.name.split(".")[1])
            ours = file == side_file(connection, database.path, launch_id)
            if ours and (all_dead or not is_alive(connection, launch_id)):
                take_in(connection, database.path, launch_id)
                spent.append(file)
    for file in spent:
        with contextlib.suppress(OSError):
            file.unlink()
