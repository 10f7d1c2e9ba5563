"""A database on a PostgreSQL server, which any number of hosts may write to."""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import URL, Connection, create_engine, func, select

from rwbs_core.extras import require

_WRITE_LOCK = int.from_bytes(b"RWBS")


class Postgres:
    path = None

    def __init__(self, url: URL) -> None:
        require("psycopg", "postgres", "A PostgreSQL db")
        url = url.set(drivername="postgresql+psycopg")
        self.password = str(url.password or url.query.get("password") or "")
        public = url._replace(password=None).difference_update_query(["password", "sslpassword"])
        self.name = self.identity = public.render_as_string()
        self._engine = create_engine(url, pool_pre_ping=True, hide_parameters=True)
        weakref.finalize(self, self._engine.dispose)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._engine.connect() as connection:
            yield connection.execution_options(
                isolation_level="REPEATABLE READ", postgresql_readonly=True
            )

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Writers take turns, as on SQLite, so that claims and ids need no second mechanism."""
        with self._engine.connect() as connection:
            connection.execute(select(func.pg_advisory_xact_lock(_WRITE_LOCK)))
            yield connection
            connection.commit()

    def mark(self, connection: Connection) -> None:
        """Nothing to do: unlike an SQLite file, it has no header to mark as ours."""
