import shutil

import pytest

from pipeline.report.comparison.groups import group_by_problem
from pipeline.report.comparison.names import name_methods
from pipeline.report.sections.provenance import launches_of
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from tests.harness import DB, sql

QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking"
QUIET += " --disable-component-update --disable-sync"


@pytest.fixture
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium")):
        pytest.skip("needs Chromium")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET.split())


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
