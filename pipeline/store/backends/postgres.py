"""A database on a PostgreSQL server, which any number of hosts may write to."""

import logging
import math
import os
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event, func, select
from sqlalchemy.exc import OperationalError

from pipeline.store.backends.reconnecting import GIVEN_UP
from rwbs_core.errors import InputError
from rwbs_core.extras import require

_WRITE_LOCK = int.from_bytes(b"RWBS")
# A launcher's job waits this long for a server that it has never reached, since its host may have
# no route to it.
_JOB_PATIENCE_SECONDS = 120.0

# A cut link sends no error. With these, each end gives the other up after 20 s and not after
# hours, during which the server would keep the lost client's write lock.
_CLIENT = {"connect_timeout": "10", "tcp_user_timeout": "20000", "keepalives_idle": "5"}
_CLIENT |= {"keepalives_interval": "5", "keepalives_count": "3"}
_SESSION = """
    SET tcp_user_timeout = 20000; SET tcp_keepalives_idle = 5;
    SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;
    SET extra_float_digits = 3;  -- with 0 or less, doubles are read back rounded
    SELECT set_config('synchronous_commit', 'on', false)  -- or a crash would leave gaps in traces
    WHERE current_setting('synchronous_commit') = 'off'
"""

_log = logging.getLogger(__name__)
# Servers that have answered once are waited for without limit. Any other address may be mistyped,
# so it fails at once.
_reached: set[URL] = set()


def _set_up(connection: Any, record: object) -> None:
    connection.execute(_SESSION)
    connection.commit()


class Postgres:
    path = None

    def __init__(self, url: URL, expected: bool) -> None:
        require("psycopg", "postgres", "A PostgreSQL db")
        self._url = url = url.set(drivername="postgresql+psycopg")
        self._patience = _JOB_PATIENCE_SECONDS if expected else 0.0
        self.password = str(url.password or url.query.get("password") or "")
        public = url._replace(password=None).difference_update_query(["password", "sslpassword"])
        self.name = self.identity = public.render_as_string()
        self._engine = create_engine(
            url.set(query={**_CLIENT, **url.query, "client_encoding": "utf8"}),
            # At a stricter level a writer would not see what was written while it waited its turn.
            isolation_level="READ COMMITTED",
            pool_pre_ping=True,
            pool_timeout=None,
            hide_parameters=True,
        )
        event.listen(self._engine, "connect", _set_up)
        weakref.finalize(self, self._engine.dispose)
        self._process = os.getpid()

    def _connect(self) -> Connection:
        if self._process != os.getpid():  # after a fork, the open connections are the parent's
            self._process = os.getpid()
            self._engine.dispose(close=False)
        patience = math.inf if self._url in _reached else self._patience
        given_up, began, remark_at = GIVEN_UP.get() or threading.Event(), time.monotonic(), 0.0
        while True:
            try:
                connection = self._engine.connect()
            except OperationalError as error:
                if (waited := time.monotonic() - began) >= patience or given_up.is_set():
                    raise
                if waited >= remark_at:
                    reason = str(error.orig).splitlines()[0]
                    _log.warning("Waiting for %s to come back: %s", self.name, reason)
                    remark_at += 600
                given_up.wait(1.0)
            else:
                _reached.add(self._url)
                return connection

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._connect() as connection:
            yield connection.execution_options(
                isolation_level="REPEATABLE READ", postgresql_readonly=True
            )

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Writers take turns, as on SQLite, so that claims and ids need no second mechanism."""
        with self._connect() as connection:
            connection.execute(select(func.pg_advisory_xact_lock(_WRITE_LOCK)))
            yield connection
            connection.commit()

    def mark(self, connection: Connection) -> None:
        """Check a new database. PostgreSQL has no header to mark, but its encoding must suit."""
        encoding = connection.scalar(select(func.current_setting("server_encoding")))
        if encoding not in ("UTF8", "SQL_ASCII"):  # SQL_ASCII stores our UTF-8 as it is.
            raise InputError(
                f"db: {self.name} has the encoding {encoding}, which cannot hold all text. "
                "Make one with: createdb --encoding=UTF8 --template=template0 NAME"
            )
