"""Which format a database has, and how it gets the current one."""

from pathlib import Path

from sqlalchemy import Connection, inspect, text

from pipeline.store.schema.models import VIEWS, Base
from rwbs_core.errors import InputError

FORMAT = 4  # the revision of the newest migration
_VERSION_TABLE = """
    CREATE TABLE alembic_version (
        version_num VARCHAR(32) NOT NULL, CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
    )
"""


def stored_format(connection: Connection, name: str) -> int:
    """The database's format, or 0 if it is empty. It must be ours, and not newer than we are."""
    tables = set(inspect(connection).get_table_names())
    if not tables:
        return 0
    revision = None
    if {"alembic_version", "configurations", "launches", "runs"} <= tables:
        revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if revision is None:
        raise not_ours(name)
    if revision not in [str(number) for number in range(1, FORMAT + 1)]:
        raise InputError(
            f"db: {name} has format {revision}, which is newer than this rwbs-lab's format "
            f"{FORMAT}. Upgrade rwbs-lab, or give another db."
        )
    return int(revision)


def not_ours(name: str) -> InputError:
    return InputError(f"db: {name} is not an rwbs-lab database. Give another db.")


def create(connection: Connection) -> None:
    """Make the present format's tables from the models. A test holds them equal to migrated ones.

    Running the migrations would import Alembic, which takes a tenth of a short command.
    """
    Base.metadata.create_all(connection, checkfirst=False)
    for statement in (*VIEWS, _VERSION_TABLE, f"INSERT INTO alembic_version VALUES ('{FORMAT}')"):
        connection.execute(text(statement))


def migrate(connection: Connection) -> None:
    """Bring an older database to ``FORMAT``, inside the caller's transaction."""
    from alembic import command  # slow to import, and seldom needed
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    folder = Path(__file__).with_name("migrations")
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    command.upgrade(config, "head")
