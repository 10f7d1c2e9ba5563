"""Each released format opens in this version."""

import pytest

from pipeline import Results
from tests.harness import ROOT, load_dump


@pytest.mark.parametrize(
    "released", sorted((ROOT / "tests/formats").glob("*.sql")), ids=lambda dump: dump.name
)
def test_a_database_of_each_released_format_opens_whole(command, folder, released):
    load_dump(released, "old.db")
    results = Results("old.db")
    runs = results.runs()
    assert list(runs.problem[:3]) == ["rastrigin", "pressure_vessel", "sch"]
    assert results.trace(1).f0.min() == runs.best_value[0]
    assert len(results.front(3)) > 1
    assert len(results.trials()) == 2
    assert "No mismatch" in command("verify", "db=old.db", "sample=0").out
    assert "1 new" in command("seed=77", "budget=5", "db=old.db").out
    assert results.runs()[: len(runs)].equals(runs)
