"""Opens the database that the ``db`` key names, and gives transactions on it."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from sqlalchemy import Connection, Executable, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from pipeline.store.backends.postgres import Postgres
from pipeline.store.backends.reconnecting import ConnectionLost, StorageError, reconnecting
from pipeline.store.backends.side_files import left_behind
from pipeline.store.backends.sqlite import SqliteFile
from pipeline.store.schema.formats import FORMAT, create, migrate, stored_format
from rwbs_core.errors import InputError
from rwbs_core.usercode.naming.files import users_path
from rwbs_core.usercode.surroundings.folder_events import DATABASES

DEFAULT_LOCATION = "results/results.db"

_log = logging.getLogger(__name__)

Location = str | os.PathLike[str]


def _backend(location: Location, writable: bool, expected: bool) -> SqliteFile | Postgres:
    name = os.fspath(location)
    if "://" in name:
        try:
            url = make_url(name)
        except (ArgumentError, ValueError):
            raise InputError(
                "db is not a valid URL. Write sqlite:///FILE or postgresql://HOST/NAME."
            ) from None
        if url.get_backend_name() in ("postgresql", "postgres"):
            if name.count("@") > 1:  # else the password's tail would be shown as the host
                raise InputError("db: write an @ in the password as %40.")
            return Postgres(url, expected)
        if url.get_backend_name() != "sqlite":
            raise InputError(
                f"db: {url.get_backend_name()} is not supported. Use SQLite or PostgreSQL."
            )
        name = url.database or ""
    if name in ("", ":memory:"):
        raise InputError("db must name a file, as in db=results/results.db.")
    return SqliteFile(users_path(name), writable, expected)


class Readable(Protocol):
    """Whatever answers queries: a ``Database``, or a ``Transaction`` on one."""

    @property
    def format(self) -> int: ...

    def rows(self, query: Executable) -> Sequence[Any]: ...


class Transaction(NamedTuple):
    """Lets a reader use an open transaction. A second connection would wait for its lock."""

    connection: Connection
    format: int = FORMAT

    def rows(self, query: Executable) -> Sequence[Any]:
        return self.connection.execute(query).all()


class Database:
    """An SQLite file or a PostgreSQL database.

    Without ``writable``, nothing is ever created or changed, and an older ``format`` stays. With
    ``expected``, the caller knows that it exists: a missing file is then not created, and a silent
    server is waited for.
    """

    def __init__(self, location: Location, writable: bool = False, expected: bool = False) -> None:
        self._backend = _backend(location, writable, expected)
        self.name, self.identity = self._backend.name, self._backend.identity
        self.path: Path | None = self._backend.path
        self.password = self._backend.password
        DATABASES.add(self.identity)
        with self.reading() as connection:
            self.format = stored_format(connection, self.name)
            if self.path and self.format and not writable:
                for file in left_behind(connection, self.path).values():
                    _log.warning(
                        "%s has paid values that are left out here. Give the interrupted command "
                        "again to store them.",
                        file,
                    )
        if not (writable or self.format):
            raise InputError(f"db: {self.name} is empty. Run a sweep, or give another db.")
        if writable and self.format < FORMAT:
            with self.writing() as connection:
                found = stored_format(connection, self.name)  # another command may have been first
                if not found:
                    self._backend.mark(connection)
                    create(connection)
                elif found < FORMAT:
                    migrate(connection)
            self.format = FORMAT

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A consistent view. Writers may have to wait for it, so keep it short."""
        with self._explained("read"), self._backend.reading() as connection:
            yield connection

    @reconnecting
    def rows(self, query: Executable) -> Sequence[Any]:
        with self.reading() as connection:
            return connection.execute(query).all()

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A transaction that no other writer overlaps."""
        with self._explained("write"), self._backend.writing() as connection:
            yield connection

    @contextmanager
    def _explained(self, verb: str) -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            reason = str(error.orig).splitlines()[0]
            cure = "Check that it can be reached and written to."
            if "malformed" in reason or "not a database" in reason:
                cure = "The file is damaged: restore it, or give another db."
            elif "full" in reason or "I/O" in reason:
                cure = (
                    "Finished runs are safe. Free some disk space and give the same command to "
                    "go on; trace=improvements needs far less."
                )
            kind = ConnectionLost if error.connection_invalidated else StorageError
            raise kind(f"db: cannot {verb} {self.name}: {reason}. {cure}") from error
