import shutil
import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import NullPool, create_engine

from pipeline import InputError, Results
from pipeline.store.database import Database
from pipeline.store.schema.formats import FORMAT, migrate
from pipeline.store.schema.models import Base
from tests.harness import DB, sql


def snapshot(folder):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*.db*")}


def shape_of(db):
    found = {}
    for kind, name, text in sql("SELECT type, name, sql FROM sqlite_master", db):
        parts = "table_list", "table_info", "index_list", "index_info"
        found[name] = [sql(f"PRAGMA {part}({name})", db) for part in parts]
        found[name] += [{row[2:] for row in sql(f"PRAGMA foreign_key_list({name})", db)}]
        found[name] += text.split() if kind == "view" else []
    return found


def test_a_new_database_is_what_the_migrations_make(folder):
    Database("new.db", writable=True)
    with create_engine("sqlite:///migrated.db", poolclass=NullPool).begin() as connection:
        migrate(connection)
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, Base.metadata) == []
        assert context.get_current_revision() == str(FORMAT)
    assert shape_of("new.db") == shape_of("migrated.db")
    assert sql("SELECT * FROM alembic_version", "new.db") == [(str(FORMAT),)]


def test_the_sql_interface(command):
    command("seed=9223372036854775807", "budget=1", "db=sqlite:///my.db")
    columns = "run_id algorithm problem dim instance seed params status evaluations best_value"
    columns += " hit_at hv_ratio error"
    assert list(Results("my.db").runs().columns[:13]) == columns.split()
    assert sql("SELECT seed, hit_at, error FROM run_summary", "my.db") == [(2**63 - 1, None, None)]
    assert sql("SELECT run_id, evaluation, value FROM improvements", "my.db") == sql(
        "SELECT 1, 1, best_value FROM run_summary", "my.db"
    )


def stranger(command):
    sql("PRAGMA journal_mode = WAL", "their.db")
    sql("CREATE TABLE runs (id)", "their.db")
    return "not an rwbs-lab database"


def text(command):
    with open("their.db", "w") as file:
        file.write("my notes")
    return "not an rwbs-lab database"


def newer(command):
    command("budget=5", "db=their.db")
    sql("UPDATE alembic_version SET version_num = '999'", "their.db")
    return "newer"


@pytest.mark.parametrize("make", [stranger, text, newer])
def test_a_file_that_we_cannot_vouch_for_is_refused_untouched(command, refusal, folder, make):
    expected = make(command)
    before = snapshot(folder)
    assert expected in refusal("db=their.db")
    assert expected in refusal("show", "db=their.db")
    with pytest.raises(InputError, match=expected):
        Results("their.db")
    assert snapshot(folder) == before


def test_reading_creates_and_changes_nothing(command, folder):
    with pytest.raises(InputError, match="there is no"):
        Results()
    assert not list(folder.iterdir())
    command("budget=5")
    before = snapshot(folder)
    command("show")
    assert len(Results().trace(Results().runs().run_id[0])) == 5
    assert snapshot(folder) == before


def test_reading_past_a_killed_writers_journal_changes_nothing(command, folder):
    command("seed=range(0,9)", "-m")
    with closing(sqlite3.connect(DB)) as connection:
        connection.execute("PRAGMA cache_size = 1")
        connection.execute("UPDATE chunks SET data = zeroblob(200000)")
        shutil.copytree("results", "killed")
    before = snapshot(folder)
    assert Results("killed/results.db").trace(1).equals(Results().trace(1))
    assert snapshot(folder) == before
    assert "1 new" in command("seed=99", "db=killed/results.db").out
    assert not (folder / "killed/results.db-journal").exists()


def test_a_damaged_file_is_reported(command, folder):
    command("seed=range(0,9)", "-m")
    (folder / DB).write_bytes((folder / DB).read_bytes()[:100_000])
    assert "damaged" in command("show", code=1).err


def test_a_database_without_runs_has_the_columns(folder):
    Database("new.db", writable=True)
    runs = Results("new.db").runs()
    assert (len(runs), list(runs.columns[-3:])) == (0, ["budget", "optimum", "target"])
