"""Statements over many rows."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

from sqlalchemy import Connection

from pipeline.store.schema.models import Base

Item = TypeVar("Item")

BATCH = 5000  # values in one ``IN``; SQLite's limit is 32,766

_ROWS_PER_STATEMENT = (1024, 128, 8, 1)  # few sizes, so that the driver's cache holds them all


def batches(items: Iterable[Item], size: int = BATCH) -> Iterator[list[Item]]:
    iterator = iter(items)
    while batch := list(itertools.islice(iterator, size)):
        yield batch


def next_id(connection: Connection, column: Any) -> int:
    highest = f"SELECT max({column.name}) FROM {column.table.name}"
    return int(connection.exec_driver_sql(highest).scalar() or 0) + 1


def _mark(connection: Connection) -> str:
    return "?" if connection.dialect.paramstyle == "qmark" else "%s"


def update_by_id(
    connection: Connection, model: type[Base], columns: Sequence[str], rows: list[tuple[Any, ...]]
) -> None:
    """Update many rows. Each of ``rows`` has the columns' new values, and then its id.

    This goes straight to the driver, since SQLAlchemy would copy each row twice.
    """
    mark = _mark(connection)
    changes = ",".join(f"{name}={mark}" for name in columns)
    if rows:
        connection.exec_driver_sql(
            f"UPDATE {model.__tablename__} SET {changes} WHERE id={mark}", rows
        )


def insert_flat(
    connection: Connection,
    model: type[Base],
    columns: Sequence[str],
    values: Sequence[Any],
    most_rows: int = 1024,
) -> None:
    """Insert rows that are laid end to end in ``values``, many to a statement.

    This is several times faster than ``executemany``, and takes the GIL once per statement.
    """
    row = f"({','.join([_mark(connection)] * len(columns))})"
    head = f"INSERT INTO {model.__tablename__} ({','.join(columns)}) VALUES "
    start = 0
    for rows in (each for each in _ROWS_PER_STATEMENT if each <= most_rows):
        size = rows * len(columns)
        if count := (len(values) - start) // size:
            parts = [
                tuple(values[at : at + size]) for at in range(start, start + count * size, size)
            ]
            connection.exec_driver_sql(head + ",".join([row] * rows), parts)
            start += count * size
