"""The ``reference`` in a problem's file is stored, and serves every reader of the database."""

import pandas as pd
import pytest
from moocore import hypervolume

from pipeline import Results
from tests.harness import DB, ROOT, load_dump

pytestmark = pytest.mark.slow

SWEEP = "problem=two", "algorithm=nsga2", "budget=200"


@pytest.fixture
def problem(write):
    write("model.py", "def both(x):\n    return -x[0] ** 2, (x[0] - 2) ** 2")
    common = "function: model.py:both\nbounds: [[0, 2]]\ndirection: [maximize, minimize]\n"
    return lambda more, name="two": write(f"conf/problem/{name}.yaml", common + more)


@pytest.mark.exhaustive
def test_every_reader_measures_from_it(command, problem, folder):
    problem("reference: [-40, 30]")
    command(*SWEEP)
    front = Results().front(1)[["f0", "f1"]].to_numpy()
    volume = hypervolume(front, ref=[-40, 30], maximise=[True, False])
    assert f"{volume:.4g}" in command("show").out
    assert Results().measures().hypervolume[0] == pytest.approx(volume)
    command("merge", f"from={DB}", "db=copy.db")
    assert "two [-40, 30]" in command("show", "db=copy.db").out
    command("report", f"db={DB},copy.db")
    tables = [pd.read_csv(path) for path in folder.glob("report/tables/*.csv")]
    columns = [table[name] for table in tables for name in table if "hypervolume" in name]
    assert any(list(each[:1]) == [pytest.approx(volume, rel=1e-3)] for each in columns)


def test_the_latest_sweep_decides_for_all_runs_and_repeats_none(command, problem):
    problem("reference: [-40, 30]")
    command(*SWEEP)
    problem("reference: [-9, 8]")
    command("problem=two", "algorithm=random", "budget=20")
    assert "Reference points: two [-9, 8]\n" in command("show", "algorithm=nsga2").out
    assert "two [-7, 7]" in command(*SWEEP, "reference=[-7,7]").out
    assert "two [-6, 6]" in command("show", "reference=[-6,6]").out
    assert "Reference points: two [-9, 8]\n" in command("show").out
    problem("")
    assert "0 new" in command(*SWEEP).out
    assert "[-9, 8]" not in command("show").out


def test_each_problem_of_a_sweep_has_its_own(command, problem):
    problem("reference: [-40, 30]")
    problem("reference: [-9, 8]", "other")
    out = command("problem=two,other", "algorithm=random", "budget=9", "-m").out
    assert "two [-40, 30]; other [-9, 8]" in out
    problem("reference: [1]")
    assert "problem.reference must list 2" in command(*SWEEP, code=2).err


def test_format_3_holds_one(command):
    load_dump(ROOT / "tests/formats/format_3.sql", DB)
    assert "sch [50, 60]" in command("show", "problem=sch").out


@pytest.mark.parametrize("released", [1, 2])
def test_older_formats_gain_one(command, released):
    load_dump(ROOT / f"tests/formats/format_{released}.sql", DB)
    assert "Reference points: sch" in command("show", "problem=sch").out
    command("problem=sch", "algorithm=random", "budget=5", "+problem.reference=[50,60]")
    assert "Reference points: sch [50, 60]\n" in command("show", "problem=sch").out


@pytest.mark.parametrize("count", [32, 256])
def test_more_objectives_than_moocore_takes(command, write, count):
    write("model.py", f"f = lambda x: [(x[0] - k / {count}) ** 2 for k in range({count})]")
    write(
        "conf/problem/many.yaml",
        f"function: model.py:f\nbounds: [[-1, 2]]\ndirection: {['minimize'] * count}",
    )
    assert "hypervolume" in command("problem=many", "algorithm=nsga2", "budget=60").out
    assert "hypervolume" in command("show").out
    assert "many" in command("best").out
    assert (Results().measures().hypervolume > 0).all()
