"""A database in an SQLite file: its locks, its header and its journal."""

import errno
import fcntl
import logging
import os
import shutil
import sqlite3
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from sqlalchemy import Connection, NullPool, create_engine
from sqlalchemy.exc import OperationalError

from pipeline.store.backends.reconnecting import GIVEN_UP, StorageError
from pipeline.store.schema.formats import not_ours
from rwbs_core.errors import InputError
from rwbs_core.usercode.surroundings.folder_events import APPLICATION_ID

_BULK_BYTES = 2**22
_NO_LOCKS = errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL

_log = logging.getLogger(__name__)

# Closing any handle of a file drops all of the process's POSIX locks on it, so a header is
# never read while another thread is in a transaction.
_FILE_ACCESS = threading.RLock()


# It names the file that the shared engine is to open next.
_address: ContextVar[str] = ContextVar("address")


def _open() -> sqlite3.Connection:
    return sqlite3.connect(_address.get(), uri=True, timeout=0.2, isolation_level=None)


# One engine serves every file, since each new one would compile all statements again.
_ENGINE = create_engine("sqlite://", creator=_open, poolclass=NullPool)


def _error_name(error: OperationalError) -> str:
    return str(getattr(error.orig, "sqlite_errorname", ""))


class SqliteFile:
    password = ""

    def __init__(self, path: Path, writable: bool, expected: bool = False) -> None:
        self.name = str(path)
        self.path = path.resolve()
        self.identity = str(self.path)
        self._check_header(may_create := writable and not expected)
        mode = "rwc" if may_create else "rw" if writable else "ro"
        self._address = f"{self.path.as_uri()}?mode={mode}"
        self._recovered: tuple[object, tempfile.TemporaryDirectory[str], str] | None = None

    def _check_header(self, may_create: bool) -> None:
        """Refuse another program's file before SQLite opens it, since that may change it."""
        try:
            if self.path.exists() and not self.path.is_file():
                raise InputError(f"db: {self.name} is not a file. Give one, as in db=my.db.")
            if self.path.exists():
                with _FILE_ACCESS, self.path.open("rb") as file:
                    header = file.read(72)
                # A first transaction under way, or cut short, has yet to write the header.
                being_made = not any(header) and (self._journal.exists() or not header)
                if header[68:72] != APPLICATION_ID and not being_made:
                    raise not_ours(self.name)
            elif may_create:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            else:
                raise InputError(f"db: there is no {self.name}. Run a sweep, or give db=FILE.")
        except OSError as error:
            raise InputError(
                f"db: cannot use {self.name}: {error.strerror}. Give another db."
            ) from None

    @property
    def _journal(self) -> Path:
        return self.path.with_name(f"{self.path.name}-journal")

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with _FILE_ACCESS:
            try:
                connection = self._begin(self._address, write=False)
            except OperationalError as error:
                if _error_name(error) != "SQLITE_READONLY_ROLLBACK":
                    raise
                connection = self._begin(self._recovered_copy(), write=False)
            with connection:
                yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with _FILE_ACCESS:
            with self._begin(self._address, write=True) as connection:
                size = self.path.stat().st_size
                yield connection
                connection.commit()
            self._uncache_from(size)

    @contextmanager
    def locked(self) -> Iterator[Connection]:
        """Hold the file's lock without writing, so that the block may safely rename the file."""
        with _FILE_ACCESS, self._begin(self._address, write=True) as connection:
            yield connection

    def _uncache_from(self, start: int) -> None:
        """Let the system reuse the memory that held bulk traces. Writing then costs half."""
        if hasattr(os, "posix_fadvise") and self.path.stat().st_size - start > _BULK_BYTES:
            with self.path.open("rb") as file:
                os.posix_fadvise(file.fileno(), start, 0, os.POSIX_FADV_DONTNEED)

    def mark(self, connection: Connection) -> None:
        connection.exec_driver_sql(f"PRAGMA application_id = {int.from_bytes(APPLICATION_ID)}")

    def _begin(self, address: str, write: bool) -> Connection:
        """Begin a transaction and wait for its lock, so that no later statement has to wait."""
        statements = ["BEGIN", "PRAGMA schema_version"]
        if write:
            statements = ["PRAGMA page_size = 65536", "PRAGMA foreign_keys = ON", "BEGIN EXCLUSIVE"]
            # Temporary tables stay in memory, or a full TMPDIR would stop SQLite.
            statements.insert(0, "PRAGMA temp_store = MEMORY")
        probe_at, remark_at = time.monotonic() + 2, time.monotonic() + 10
        while True:  # SQLite's own wait is short because Ctrl-C cannot end it
            _address.set(address)
            connection = _ENGINE.connect()
            try:
                for statement in statements:
                    connection.exec_driver_sql(statement).close()
                return connection
            except OperationalError as error:
                connection.close()
                if _error_name(error).startswith("SQLITE_IOERR") or time.monotonic() > probe_at:
                    self._check_locks()
                given_up = (event := GIVEN_UP.get()) and event.is_set()
                if given_up or not _error_name(error).startswith("SQLITE_BUSY"):
                    raise
            if time.monotonic() > remark_at:
                _log.warning("Waiting for another program to unlock %s.", self.name)
                remark_at += 600

    def _check_locks(self) -> None:
        """SQLite reports missing locks as a disk's I/O error, or as another program's lock."""
        try:
            with self.path.open("rb") as file:
                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB, 1)  # SQLite never locks this byte.
        except OSError as error:
            if error.errno in _NO_LOCKS:
                raise StorageError(
                    f"db: the file system of {self.name} gives no file locks ({error.strerror}), "
                    "and SQLite needs them. Put db on a local disk, use PostgreSQL, or have the "
                    "file system mounted with locks (on Lustre, the option flock)."
                ) from None

    def _recovered_copy(self) -> str:
        """A killed writer left a journal. Rolling it back is a change, so do that on a copy."""
        stamp = self._stamp()
        if self._recovered is None or self._recovered[0] != stamp:
            folder = tempfile.TemporaryDirectory(prefix="rwbs-lab-")
            try:
                for file in (self._journal, self.path):
                    shutil.copyfile(file, Path(folder.name, file.name))
            except FileNotFoundError:
                return self._address
            if self._stamp() != stamp:  # a writer came and rolled it back meanwhile
                return self._address
            self._recovered = stamp, folder, f"{Path(folder.name, self.path.name).as_uri()}?mode=rw"
        return self._recovered[2]

    def _stamp(self) -> object:
        return [file.stat().st_mtime_ns for file in (self.path, self._journal) if file.exists()]
