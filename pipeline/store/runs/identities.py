"""What is known of each stored configuration's code, and of the files that objectives read."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from pipeline.configuration.identity import Sources, canonical
from pipeline.store.database import Database
from pipeline.store.schema.models import DataFile, StoredIdentity
from pipeline.store.schema.statements import batches
from rwbs_core.secrets import conceal, unconceal

if TYPE_CHECKING:  # it loads numba, which reading does not need
    from pipeline.configuration.spec import Configuration

UNCHECKED = ""  # no one version of the code is known to give all of the runs


class Identity(NamedTuple):
    """Columns of ``identities``."""

    problem_key: str
    family: str
    checked_with: str
    sources: Sources
    moved_settings: str | None = None
    doubt: str | None = None

    @classmethod
    def of(cls, configuration: Configuration) -> Identity:
        keys = configuration.problem_key, configuration.family, configuration.method_hash
        return cls(*keys, configuration.sources)

    @classmethod
    def parse(cls, row: Any) -> Identity:
        fields = {name: getattr(row, name) for name in cls._fields}
        return cls(**fields)._replace(sources=Sources(**json.loads(row.sources)))


def read_identities(database: Database, ids: Iterable[int]) -> dict[int, Identity]:
    """A configuration of format 1 has none until a sweep recognises it."""
    if database.format < 2:
        return {}
    with database.reading() as connection:
        return {
            row.configuration_id: Identity.parse(row)
            for batch in batches(ids)
            for row in connection.execute(
                select(StoredIdentity).where(StoredIdentity.configuration_id.in_(batch))
            )
        }


def read_families(
    connection: Connection, families: Iterable[str]
) -> dict[str, dict[int, Identity]]:
    """The identities of each family's configurations, by their ids."""
    found: dict[str, dict[int, Identity]] = {}
    query = select(StoredIdentity).order_by(StoredIdentity.configuration_id)
    for batch in batches(set(families)):
        for row in connection.execute(query.where(StoredIdentity.family.in_(batch))):
            found.setdefault(row.family, {})[row.configuration_id] = Identity.parse(row)
    return found


def save_identities(connection: Connection, identities: Mapping[int, Identity]) -> None:
    for ids in batches(identities):
        connection.execute(delete(StoredIdentity).where(StoredIdentity.configuration_id.in_(ids)))
        rows = [
            identities[number]._asdict()
            | {
                "configuration_id": number,
                "sources": canonical(identities[number].sources._asdict()),
            }
            for number in ids
        ]
        connection.execute(insert(StoredIdentity), rows)


_UNCHECK = (
    update(StoredIdentity)
    .where(StoredIdentity.configuration_id == bindparam("configuration"))
    .where(
        StoredIdentity.checked_with != bindparam("code"), StoredIdentity.checked_with != UNCHECKED
    )
    .values(checked_with=UNCHECKED)
)


def note_code(connection: Connection, configuration_id: int, method_hash: str) -> None:
    """Note that this code is adding runs to the configuration.

    If other code was the last to be checked against it, no one version is now known to give all of
    its runs, so the next sweep must replay them.
    """
    connection.execute(_UNCHECK, {"configuration": configuration_id, "code": method_hash})


def save_data_files(
    connection: Connection, problem_key: str, files: Mapping[str, str | None]
) -> None:
    """Note the hashes of files that an objective has read. ``None`` marks one that it writes.

    A file that runs have read in two states gets a hash that matches neither, so it counts as
    changed.
    """
    rows = connection.execute(select(DataFile).filter_by(problem_key=problem_key))
    known = {row.path: row.digest for row in rows}
    for name, digest in files.items():
        key = {"problem_key": problem_key, "path": conceal(name).encode(errors="replace").decode()}
        if key["path"] not in known:
            connection.execute(insert(DataFile), key | {"digest": digest})
        elif known[key["path"]] not in (None, digest):
            changed = update(DataFile).filter_by(**key)
            connection.execute(changed.values(digest=digest and "several"))


def read_data_files(connection: Connection, problem_key: str) -> dict[str, str | None]:
    rows = connection.execute(select(DataFile).filter_by(problem_key=problem_key))
    return {unconceal(row.path): row.digest for row in rows}
