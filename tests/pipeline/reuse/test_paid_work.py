"""Stored work is kept when nothing that matters has changed, and never served when it has."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import Results, minimize
from pipeline.configuration import loading, spec
from pipeline.reuse.values import head_starts
from rwbs_core.usercode.naming.files import _python_digest
from tests.harness import DB, ROOT, contents, load_dump, paid, sql

pytestmark = pytest.mark.slow

OLD = ROOT / "tests/formats/paid"
MINE = "problem=mine"
BOX = [(-5, 5)] * 2


@pytest.fixture
def model(folder):
    shutil.copytree(OLD, folder, dirs_exist_ok=True)
    return folder / "model.py"


@pytest.fixture
def upgrade(monkeypatch):
    """Makes all of our source, and the libraries' versions, seem new."""

    def install(name):
        monkeypatch.setattr(loading, "fingerprint", lambda module: name)
        monkeypatch.setattr(spec, "library_version", lambda library: name)

    return install


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def variants():
    return len(sql("SELECT DISTINCT configuration_id FROM run_summary"))


def test_an_upgrade_costs_no_call_and_makes_no_variant(command, model, upgrade):
    sweep = (
        "problem=mine,g08",
        "algorithm=rwbs,de,walk",
        "trace=full,improvements",
        "budget=20",
        "-m",
    )
    study = "tune", MINE, "tune.trials=2", "tune.seeds=2", "tune.fresh_seeds=2"
    command(*sweep, "seed=0,1")
    command(*study)
    before, _ = contents(), paid()
    for release in ("2", "3", "2"):
        upgrade(release)
        assert "0 new, 24 already" in command(*sweep, "seed=0,1").out
        command(*study)
    assert (paid(), contents(), len(Results().trials())) == (0, before, 2)
    assert "No mismatch" in command("verify", "user_code=true").out


def test_a_method_that_parts_with_one_seed_is_a_new_variant(command, model, folder, caplog):
    sweep = MINE, "algorithm=walk", "-m"
    command(*sweep, "seed=0,1")
    edit(folder / "walk.py", "    while True:", "    for _ in range(10**9):")
    assert "0 new" in command(*sweep, "seed=0,1").out
    assert paid() == 24
    # From the sixth point on, and only where the seed is 1.
    special = "1 + (objective.evaluations >= 5 and rng.bit_generator.seed_seq.entropy == 1)"
    edit(folder / "walk.py", "objective.high)", f"objective.high) / ({special})")
    command(*sweep, "seed=0")
    assert (paid(), variants()) == (0, 2)
    command(*sweep, "seed=0,1")
    assert paid() == 7
    assert "Paying again for walk on mine: walk.py was edited." in caplog.messages
    command(*sweep, "seed=0,1", "db=fresh.db")
    assert Results().trace(4).equals(Results("fresh.db").trace(2))


def test_going_back_to_old_code_never_serves_the_new_codes_runs(command, model, folder):
    walk, sweep = (folder / "walk.py").read_text(), (MINE, "algorithm=walk", "-m")
    command(*sweep, "seed=0")
    edit(
        folder / "walk.py",
        "objective.high)",
        "objective.high / (1 + rng.bit_generator.seed_seq.entropy))",
    )
    command(*sweep, "seed=0,1")
    assert variants() == 1
    (folder / "walk.py").write_text(walk)
    command(*sweep, "seed=0,1")
    command(*sweep, "seed=0,1", "db=fresh.db")
    assert variants() == 2
    assert Results().trace(4).equals(Results("fresh.db").trace(2))


def test_remarks_layout_and_a_move_change_nothing(command, model, folder):
    command(MINE)
    edit(model, "):\n    with", '):\n    """In metres."""\n\n    # Count.\n    with')
    edit(model, '"calls", "a"', "\n        'calls',\n        'a',\n    ")
    (folder / "my code").mkdir()
    model.rename(folder / "my code/beam.py")
    assert "0 new" in command(MINE, "problem.function=my code/beam.py:loss").out
    assert paid() == 12
    assert "replayed 1" in command("verify", "user_code=true").out


@given(st.lists(st.sampled_from(["x = 1", "x = 1.0", "x = '1'", "f(x, y)", "f((x, y))", "y = x"])))
def test_other_statements_have_another_hash(lines):
    def hashed(own):
        return _python_digest("\n".join(own).encode())

    assert hashed(lines) == hashed(["'Doc.'", *(f"{each}  # why" for each in lines)])
    assert hashed(lines) != hashed([*lines, "x = 1"]) != hashed([*lines, "x = 1.0"])
    assert (hashed(lines) == hashed(lines[::-1])) == (lines == lines[::-1])


@pytest.mark.parametrize("trace", ["full", "improvements"])
def test_settings_that_keep_the_path_pay_only_for_the_rest(command, model, trace, caplog):
    words = MINE, f"trace={trace}", "problem.optimum=0"
    command(*words, "budget=30")
    for change in ("tolerance=0.5", "problem.on_error=worst", "trace=full", "budget=20"):
        command(*words, "budget=30", change)
    assert paid() == 30
    command(*words, "budget=50")
    assert paid() == 20
    assert not [line for line in caplog.messages if "again" in line]
    command(*words, "budget=50", "db=fresh.db")
    assert contents("fresh.db")[0] in contents()
    assert "No mismatch" in command("verify").out


def test_each_of_many_starting_points_pays_only_for_the_rest(command, model, monkeypatch):
    monkeypatch.setattr(head_starts, "_MOST_ALIKE", 2)
    words = MINE, "algorithm=random", "problem.bounds=[[0,1]]", "problem.dim=2", "-m"
    for budget in (5, 10):
        command(*words, "x0=[0,0],[0,1],[1,0],[1,1]", f"budget={budget}")
        assert paid() == 20


def test_values_take_less_room_than_a_trace(command, model):
    command(MINE, "problem.bounds=[[0,1]]", "problem.dim=50", "trace=improvements")
    assert sql("SELECT count(*) FROM chunks") == [(0,)]
    assert sql("SELECT sum(length(data)) FROM paid_values") == [(12 * 16,)]


def test_a_failure_that_counted_as_worst_is_not_lent_as_a_value(command, model, write):
    write("broken", "")
    words = MINE, "algorithm=random", "seed=1", "budget=30"
    command(*words, "problem.on_error=worst")
    assert "no convergence" in command(*words, code=1).err
    assert paid() == 31


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("problem.args=[2]", "problem.args differs"),
        ("problem.bounds=[[-4,5],[-5,5]]", "problem.bounds differs"),
        ("algorithm.population_size=5", "algorithm.population_size differs"),
        ("seed=0", "model.py was edited"),
    ],
)
def test_one_line_says_why_calls_are_paid_again(command, model, caplog, change, expected):
    command(MINE)
    if "edited" in expected:
        edit(model, "** 2", "** 4")
    command(MINE, change)
    assert [m for m in caplog.messages if "again" in m] == [
        f"Paying again for rwbs on mine: {expected}."
    ]


ERRATIC = """
import numpy as np
def walk(objective, rng):
    for n in range(objective.budget):
        objective([5 * (n == 9), np.random.default_rng().random() if n >= 4 else n])
"""


def test_a_resume_that_parts_goes_on_as_a_new_run(command, model, write, folder, caplog, upgrade):
    write("walk.py", ERRATIC)
    write("broken", "")
    command(MINE, "algorithm=walk", code=1)
    before, _ = Results().trace(1), paid()
    (folder / "broken").unlink()
    assert "1 new" in command(MINE, "algorithm=walk").out
    assert "evaluation 5 is stored at x0=" in caplog.text
    assert paid() == 8
    assert Results().trace(1).equals(before)
    assert Results().trace(2)[:4].equals(before[:4])
    assert "unfinished" not in command("show").out
    upgrade("2")
    assert "0 new" in command(MINE, "algorithm=walk").out
    assert "from elsewhere than its rng. They are kept" in caplog.text


def test_verify_tells_an_upgrade_from_an_edit(command, monkeypatch):
    command("algorithm=de", "budget=20", "trace=improvements")
    sql("UPDATE runs SET checksum = 'other'")
    usual = spec.library_version
    monkeypatch.setattr(spec, "library_version", lambda n: "99" if n == "scipy" else usual(n))
    assert "another version of a library (scipy" in command("verify", code=1).out
    monkeypatch.setattr(spec, "library_version", usual)
    monkeypatch.setattr(loading, "fingerprint", lambda module: "edited")
    assert "its code has changed: " in command("verify", code=1).out


def test_merging_another_releases_runs_makes_no_variant(command, model, upgrade):
    sweep = "problem=mine,rastrigin", "budget=12", "trace=improvements", "-m"
    command(*sweep, "seed=0,1", "db=theirs.db")
    command(*sweep, "seed=1,2")
    sql("UPDATE configurations SET key = 'other' || id", "theirs.db")
    sql("UPDATE identities SET checked_with = 'another release'", "theirs.db")
    upgrade("2")
    for expected in ("2 runs added, 2 already", "0 runs added"):
        assert expected in command("merge", "from=theirs.db").out
    paid()
    assert "0 new, 6 already" in command(*sweep, "seed=0,1,2").out
    assert (paid(), variants()) == (0, 2)


def test_runs_of_format_1_are_recognised(command, model, caplog, monkeypatch):
    load_dump(OLD / "format_1.sql", DB)
    before = Results().runs()
    both = MINE, "trace=full,improvements", "-m"
    assert "0 new, 8 already" in command(*both, "algorithm=rwbs,de,cmaes,walk", "seed=0").out
    assert "0 new" in command("problem=rastrigin", "budget=12", "seed=0,1", "-m").out
    command("tune", MINE, "algorithm=pso", "tune.trials=2", "tune.seeds=2", "tune.fresh_seeds=2")
    monkeypatch.syspath_prepend(model.parent)
    monkeypatch.delitem(sys.modules, "model", raising=False)
    loss = __import__("model").loss
    del sys.modules["model"]
    minimize(loss, BOX, budget=12, db=DB, name="fit", args=(2.0,))
    assert "Cannot tell whether args changed" in caplog.text
    if sys.version_info[:2] == (3, 11):  # format 1 hashed that version's bytecode
        minimize(loss, BOX, budget=12, db=DB)
    assert (paid(), len(Results().trials())) == (0, 2)
    assert Results().runs().equals(before)
    command(*both, "algorithm=random", "seed=1", "budget=30")
    assert paid() == 60 - before.query("status == 'failed'").evaluations.sum() < 60
    assert minimize(loss, BOX, budget=12, db=DB, name="fit", args=(-3.0,)).run_id > len(before)


def test_an_edited_objective_is_not_taken_for_that_of_format_1(command, model, caplog):
    load_dump(OLD / "format_1.sql", DB)
    edit(model, "** 2", "** 4")
    assert "1 new" in command(MINE).out
    assert "in a way that format 1 did not record" in caplog.text


def test_reading_leaves_format_1_untouched_and_merged_runs_are_recognised(command, model, folder):
    load_dump(OLD / "format_1.sql", "old.db")
    before = (folder / "old.db").read_bytes()
    command(MINE, "seed=1")
    for words in (["show"], ["verify"], ["export"], ["report", "problem=rastrigin"]):
        command(*words, "db=old.db")
    command("merge", "from=old.db")
    assert (folder / "old.db").read_bytes() == before
    assert "0 new, 2 already" in command(MINE, "seed=0,1", "-m").out
    assert paid() == 12


KILLED = """
import os, signal
from alembic import op
from pipeline.store.database import Database
usual = op.create_table
def create_table(name, *columns):
    usual(name, *columns)
    op.execute("PRAGMA cache_size = 1")
    op.execute("UPDATE chunks SET data = zeroblob(300000)")  # so that the file itself is written
    if name == "paid_values":
        os.kill(os.getpid(), signal.SIGKILL)
op.create_table = create_table
Database("old.db", writable=True)
"""


def test_a_migration_that_is_killed_leaves_format_1_whole(command, folder):
    load_dump(OLD / "format_1.sql", "old.db")
    before = Results("old.db").trace(1)
    killed = subprocess.run([sys.executable, "-c", KILLED], env=os.environ | {"PYTHONPATH": ROOT})
    assert killed.returncode == -9
    assert (folder / "old.db-journal").exists()
    assert Results("old.db").trace(1).equals(before)
    assert "0 new" in command("problem=rastrigin", "budget=12", "db=old.db").out
    assert "No mismatch" in command("verify", "db=old.db").out


@pytest.mark.exhaustive
def test_versions_of_an_objective_are_never_compared(command, model, folder):
    command(MINE, "algorithm=rwbs,random", "seed=0,1", "-m")
    edit(model, "** 2", "** 4")
    command(MINE, "algorithm=pso", "seed=0,1", "-m")
    assert command("show").out.count("code=") == 3
    command("report")
    assert "pso" not in (folder / "report/tables/tests.csv").read_text()
    command("export", "format=ioh")
    headers = [json.loads(path.read_text()) for path in folder.glob("export/*/*.json")]
    assert len({header["function_id"] for header in headers}) == 2


def test_versions_of_a_built_in_problem_are_told_apart_by_their_values(command, upgrade):
    command("algorithm=random", "budget=9")
    upgrade("2")
    command("algorithm=pso", "budget=9")
    assert "code=" not in command("show").out
    sql(f"UPDATE runs SET best_row = x'{0:032}000000000000f03f' WHERE id = 1")
    assert command("show").out.count("code=") == 2


SOLVER = """
#include <Python.h>
double level(void) { return LEVEL; }
static PyObject *get(PyObject *self, PyObject *none) { return PyFloat_FromDouble(level()); }
static PyMethodDef methods[] = {{"level", get, METH_NOARGS}, {0}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, "solver", 0, -1, methods};
PyMODINIT_FUNC PyInit_solver(void) { return PyModule_Create(&module); }
"""


def build(write, level):
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    flags = "-shared", "-fPIC", f"-DLEVEL={level}", f"-I{sysconfig.get_path('include')}"
    subprocess.run(["cc", *flags, write("solver.c", SOLVER), "-o", "solver.so"], check=True)


def linked(write, level):
    write("elsewhere/level.txt", str(level))
    if not Path("data").exists():
        Path("data").mkdir()
        Path("data/now").symlink_to("../elsewhere")
        Path("elsewhere/loop").symlink_to("../data")


def script(write, level):
    write("bin/solver", f"#!/bin/sh\necho {level}\n").chmod(0o755)


def swapped(write, level):
    write("a.txt", str(level))
    write("b.txt", str(3 - level))


def without_ending(write, level):
    late(write, level)
    python = os.path.realpath(sys.executable)  # a #! line cannot hold a space in the clone's name
    write("simulate", f"#!{python} -BS\nimport late\nprint(late.LEVEL)").chmod(0o755)


def late(write, level):
    write("late.py", f"LEVEL = {level}")


@pytest.mark.parametrize(
    ("prepare", "body", "words"),
    [
        (build, "import solver; return solver.level()", []),
        (late, "return __import__('importlib').import_module('late').LEVEL", []),
        (linked, "return float(open('data/now/level.txt').read())", ["problem.inputs=[data]"]),
        (script, "pass", ["problem.function=null", "problem.command=[solver]"]),
        (script, "pass", ["problem.function=null", "problem.command=[timeout,9,solver]"]),
        (without_ending, "pass", ["problem.function=null", "problem.command=[./simulate]"]),
        (swapped, "return float(open('a.txt').read())", ["problem.inputs=[a.txt,b.txt]"]),
    ],
)
def test_a_change_gives_new_runs(command, model, write, folder, monkeypatch, prepare, body, words):
    write("model.py", f"def loss(x):\n    {body}\n")
    if prepare is script:  # the workers' server may be older than this test, and has its own PATH
        words = [*words, f"problem.environment.PATH='{folder}/bin:{os.environ['PATH']}'"]
    for level in (1, 2, 1):
        prepare(write, level)
        command(MINE, "budget=2", *words)
    assert sql("SELECT best_value FROM run_summary") == [(1,), (2,)]


@pytest.mark.parametrize(
    "source",
    [
        "level = float(open('level.txt').read())\nloss = lambda x: level",
        "import numpy as np\nloss = lambda x: np.loadtxt('level.txt')",
        "import subprocess\nloss = lambda x: float(subprocess.check_output(['cat', 'level.txt']))",
        "import os\nloss = lambda x: float(os.popen('true;cat<level.txt').read())",
        "import os\nloss = lambda x: float(os.popen('sh read.sh').read())",
        "import numpy as np\nloss = lambda x: np.memmap('level.txt')[0] - ord('0')",
    ],
)
@pytest.mark.first_case
def test_a_changed_file_that_is_not_listed_is_named(command, model, write, caplog, source):
    write("model.py", source)
    write("read.sh", "cat level.txt")
    for level, named in ((1, False), (1, False), (2, True)):
        write("level.txt", str(level))
        command(MINE, "budget=2")
        assert ("level.txt changed" in caplog.text) == named
    command(MINE, "budget=3")
    assert list(Results().trace(2).f0) == [2, 2, 2]
    caplog.clear()
    write("level.txt", "1")
    command(MINE, "budget=3")
    assert "level.txt changed" in caplog.text


def test_files_that_an_objective_writes_are_not_its_data(command, model, write, caplog):
    write("out.txt", "0")
    write("count.txt", "0")
    write(
        "model.py",
        "import os\ndef loss(x):\n    count = int(open('count.txt').read())\n"
        "    with open('count.txt', 'w') as file: file.write(str(count + 1))\n"
        "    os.system(f'echo {x[0]} > out.txt')\n    return float(open('out.txt').read())",
    )
    for _ in range(2):
        command(MINE, "budget=3")
    assert "changed" not in caplog.text
    np.testing.assert_array_equal(Results().trace(1).f0, Results().trace(1).x0)
