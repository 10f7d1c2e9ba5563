"""Side files: paid values that wait for a busy SQLite file, kept where a kill cannot lose them.

With many writers, or one stubborn reader, the wait for SQLite's lock has no bound. A later command
stores what a killed one left in its side file as early values.
"""

import glob
from pathlib import Path

from sqlalchemy import Connection, select

from pipeline.store.schema.models import Launch
from rwbs_core.source import digest
from rwbs_core.usercode.surroundings.folder_events import SIDE_FILE


def _stem(database: Path) -> str:
    """The start of the database's name, which a shard keeps when it is renamed."""
    return database.name.partition(".")[0]


def side_file(connection: Connection, database: Path, launch_id: int) -> Path:
    """A launch's side file. Its name will not match a later database at the same path."""
    names = select(Launch.started_at, Launch.host, Launch.process).filter_by(id=launch_id)
    mark = digest([repr(connection.execute(names).first())])[:12]
    return database.with_name(f"{_stem(database)}.{launch_id}.{mark}{SIDE_FILE}")


def side_files(database: Path) -> list[Path]:
    pattern = f"{glob.escape(_stem(database))}.[0-9]*.*{SIDE_FILE}"
    return [each for each in database.parent.glob(pattern) if each.name.split(".")[1].isdecimal()]


def left_behind(connection: Connection, database: Path, all_dead: bool = False) -> dict[int, Path]:
    """The side files of this database's dead launches, by launch."""
    found = {}
    for file in side_files(database):
        from pipeline.store.backends.launches import is_alive  # slow to import, and seldom needed

        launch_id = int(file.name.split(".")[1])
        ours = file == side_file(connection, database, launch_id)
        if ours and (all_dead or not is_alive(connection, launch_id)):
            found[launch_id] = file
    return found
