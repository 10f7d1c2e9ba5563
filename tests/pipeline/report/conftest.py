import pytest

from pipeline.report.comparison.groups import group_by_problem
from pipeline.report.comparison.names import name_methods
from pipeline.report.sections.provenance import launches_of
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from tests.harness import DB, sql


@pytest.fixture
def groups(folder):
    """What a report would compare, without drawing it."""

    def read():
        database = Database(DB)
        ids = [number for (number,) in sql("SELECT id FROM configurations ORDER BY problem, id")]
        found = group_by_problem(database, stored_configurations(database, ids), None)
        name_methods(found, launches_of(database))
        return found

    return read
