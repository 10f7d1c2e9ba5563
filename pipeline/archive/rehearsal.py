"""Replays a run of each user's method with the packed files alone.

The files that a method reads are not part of its runs' identity, so only a replay shows that one is
missing or has changed. It is made on a built-in problem, so that no paid call is repeated.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from sqlalchemy import func, select

from pipeline.configuration.loading import is_builtin
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.schema.models import DONE, Run
from rwbs_core.errors import InputError

_COMMAND = "import sys; from pipeline.cli.main import main; sys.exit(main())"


def _one_run_of_each_method(name: str) -> Iterator[tuple[str, int]]:
    database = Database(name)
    query = select(Run.configuration_id, func.min(Run.id)).where(Run.status == DONE)
    first = {row[0]: row[1] for row in database.rows(query.group_by(Run.configuration_id))}
    yield from {
        each.algorithm: first[each.id]
        for each in stored_configurations(database, first)
        if not (each.is_users or is_builtin(each.parsed_settings))
    }.items()


def rehearse(databases: Iterable[str], inputs: Sequence[str]) -> None:
    runs = [(name, *each) for name in databases for each in _one_run_of_each_method(name)]
    if not runs:
        return
    with tempfile.TemporaryDirectory(prefix=".pack-", dir=".") as folder:
        for name in inputs:
            (copy := Path(folder, name)).parent.mkdir(parents=True, exist_ok=True)
            try:
                os.link(os.path.realpath(name), copy)
            except OSError:
                shutil.copy(name, copy)
        for database, method, run_id in runs:
            words = f"db=../{database}", f"run_id={run_id}", "user_code=true"
            command = [sys.executable, "-P", "-c", _COMMAND, "verify", *words]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            if done.returncode:
                said = " ".join((done.stdout or done.stderr).split())
                raise InputError(
                    f"With the packed files alone, {method} does not give its runs in {database}. "
                    f"{said} If it reads a file, add that to its stage's deps. If that file has "
                    "changed, move the database away and give dvc repro."
                )
