import json
import signal
import sys
import time

import numpy as np
import psutil
import pytest

from pipeline import Results
from tests.harness import contents, sql, start, stored, wait_until

pytestmark = pytest.mark.slow

CUSTOM = "problem=custom", "problem.function=model.py:loss", "problem.bounds=[[-5,5],[0,1]]"
PROGRAM = "problem=custom", "problem.command=[sh,run.sh]", "problem.bounds=[[-5,5]]", "budget=5"


def test_a_named_problem_with_every_kind_of_variable(command, write):
    write(
        "conf/problem/réseau.yaml",
        """
function: my code/model.py:score
direction: maximize
args: {bonus: 2}
target: 9
variables:
  rate:   {low: 1e-6, high: 1e-1, log: true}
  layers: {low: 1, high: 8, integer: true}
  width:  {low: 0, high: 2, step: 0.25}
  size:   {values: [1, 2.2, 4.7]}
  kernel: {choices: [rbf, "linéaire'); DROP TABLE runs; --"]}
""".encode("utf-16"),
    )
    write(
        "my code/model.py",
        "def score(rate, layers, width, size, kernel, bonus):\n"
        "    return len(range(layers)) + bonus * (kernel != 'rbf') - width - rate\n",
    )
    out = command("problem=réseau", "budget=500").out
    assert "layers=8, width=0.0" in out
    trace = Results().trace(1)
    assert list(trace) == ["evaluation", "rate", "layers", "width", "size", "kernel", "f0"]
    assert trace.layers.dtype == np.int64
    expected = trace.layers + 2 * (trace.kernel != "rbf") - trace.width - trace.rate
    np.testing.assert_array_equal(trace.f0, expected)
    found = sql("SELECT problem, best_value, hit_at FROM run_summary")
    assert found == [("réseau", trace.f0.max(), (trace.f0 >= 9).idxmax() + 1)]


def test_edits_make_new_runs_and_nothing_else_does(command, write, folder):
    write("model.py", "import helper\ndef loss(x):\n    import late\n    return helper.A + late.B")
    files = {"helper.py": "A = 1", "late.py": "B = 1", "data/a.csv": "1", "unused.py": "C = 1"}
    for name, content in files.items():
        write(name, content)
    words = *CUSTOM, "problem.inputs=[data]", "budget=2"
    command(*words)
    for name, content in files.items():
        write(name, content.replace("1", "2"))
        assert ("0 new" if name == "unused.py" else "1 new") in command(*words).out
    assert sql("SELECT best_value FROM run_summary") == [(2,), (3,), (4,), (4,)]
    assert command("show").out.count("code=") == 4
    assert not list(folder.rglob("__pycache__"))


@pytest.mark.parametrize(
    "reference", ["package.model:loss", "package/model.py:loss", "problems.py:loss"]
)
def test_ways_to_name_a_function(command, write, reference):
    write("package/__init__.py", "")
    write("package/constants.py", "VALUE = 7")
    write("package/model.py", "from .constants import VALUE\nloss = lambda x: VALUE")
    write("problems.py", "from package.model import loss")
    command(*CUSTOM, f"problem.function={reference}", "budget=2")
    write("package/constants.py", "VALUE = 8")
    command(*CUSTOM, f"problem.function={reference}", "budget=2")
    assert sql("SELECT best_value FROM run_summary") == [(7,), (8,)]


def test_constraints_as_functions_or_as_outputs(command, write):
    write(
        "model.py", "loss = lambda x: x[0]\ng = lambda x: 1 - x[0]\nboth = lambda x: (x[0], g(x))"
    )
    command(*CUSTOM, "problem.inequalities=[model.py:g]")
    command(*CUSTOM, "problem.function=model.py:both", "problem.inequalities=1")
    trace = Results().trace(1)
    assert trace.equals(Results().trace(2))
    np.testing.assert_array_equal(trace.violation, np.maximum(1 - trace.x0, 0))
    assert Results().runs().best_value[0] == trace.f0[trace.x0 >= 1].min()
    out = command(*CUSTOM, "problem.inequalities=[model.py:g]", "problem.bounds=[[-5,0]]").out
    assert "found no feasible point" in out


FRAGILE = """
import os, signal, sys
def loss(x):
    with open("calls", "a") as log:
        log.write(".")
    if x[0] > 4 and not os.path.exists("mended"):
        {fault}
    return x @ x
"""


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ("raise ValueError('too\\nfar')", "ValueError: too far (model.py, line 7)"),
        ("sys.exit(3)", "SystemExit: 3"),
        ("return 'none'", "returned 'none', which is not a real number"),
        ("return None", "returned None"),
        ("os._exit(7)", "exited with code 7"),
        ("os.kill(os.getpid(), signal.SIGKILL)", "killed by signal 9"),
    ],
)
@pytest.mark.first_case
def test_a_failing_objective(command, write, folder, fault, expected):
    write("model.py", FRAGILE.format(fault=fault))
    words = *CUSTOM, "algorithm=random", "seed=range(0,6)", "budget=8", "-m"
    assert expected in command(*words, code=1).err
    runs = Results().runs()
    command(*words, "problem.on_error=worst", "db=worst.db")
    for run in runs.itertuples():
        x0 = -5 + 10 * np.random.default_rng(run.seed).random((8, 2))[:, 0]
        np.testing.assert_array_equal(Results("worst.db").trace(run.run_id).f0.isna(), x0 > 4)
        if (x0 > 4).any():
            first = (x0 > 4).argmax()
            assert (run.status, len(Results().trace(run.run_id))) == ("failed", first)
            assert f"x0={x0[first]}" in run.error
    assert set(runs.status) == {"done", "failed"}

    write("mended", "")
    write("calls", "")
    command(*words)
    assert len((folder / "calls").read_text()) == 48 - runs.evaluations.sum()
    command(*words, "db=whole.db")
    assert contents() == contents("whole.db")


HANGING = """
import os, time
def loss(x):
    with open("calls", "a") as log:
        log.write(".")
    if os.path.getsize("calls") == 901:
        open("worker", "w").write(str(os.getpid()))
        time.sleep(600)
    return x @ x
"""


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("number", "trace"), [(signal.SIGKILL, "full"), (signal.SIGINT, "improvements")]
)
@pytest.mark.first_case
def test_a_run_killed_at_evaluation_900_pays_only_for_the_rest(
    command, write, folder, number, trace
):
    write("model.py", HANGING)
    words = *CUSTOM, "budget=1000", f"trace={trace}"
    process = start(*words)
    wait_until(lambda: stored("SELECT max(evaluations) FROM runs") == 900, process)
    process.send_signal(number)
    assert "Traceback" not in process.communicate(timeout=30)[1]
    wait_until(lambda: has_ended(int((folder / "worker").read_text())), seconds=10)
    command(*words)
    assert len((folder / "calls").read_text()) == 1001
    command(*words, "db=whole.db")
    assert contents() == contents("whole.db")


def test_a_program_gets_json_and_its_arguments_untouched(command, write):
    python = json.dumps(sys.executable, ensure_ascii=False)  # the clone's name may hold a comma
    write(
        "simulate.py",
        "import json, sys\nassert sys.argv[1:] == ['a b; $HOME', '5']\n"
        "point = json.load(sys.stdin)\n"
        "print('working')\nprint(point['n'] + len(point['kind']), end='\\r\\n\\n')",
    )
    write(
        "conf/problem/mine.yaml",
        f"command: [{python}, -I, simulate.py, 'a b; $HOME', 5]\n"
        "variables: {n: {low: 1, high: 9, integer: true}, kind: {choices: [é, abc]}}",
    )
    command("problem=mine", "budget=6")
    trace = Results().trace(1)
    np.testing.assert_array_equal(trace.f0, trace.n + trace.kind.str.len())
    write("simulate.py", "print('1.5D+00')")
    command("problem=mine", "budget=6")
    assert Results().runs().best_value[1] == 1.5


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("echo 1; echo broken >&2; exit 3", "exited with code 3: broken"),
        ("echo 1; echo done", "must be one number, not 'done'"),
        ("echo 1,5", "must be one number, not '1,5'"),
        ("", "must be one number, not ''"),
    ],
)
def test_a_failing_program(command, write, script, expected):
    write("run.sh", script)
    assert expected in command(*PROGRAM, code=1).err
    assert "non-finite values" in command(*PROGRAM, "problem.on_error=worst", code=1).out


def test_a_time_out_ends_the_programs_children_and_a_longer_one_resumes(command, write, folder):
    write("run.sh", "[ -e child ] || { sleep 600 & echo $! > child; wait; }\necho 1")
    started = time.monotonic()
    assert "timed out" in command(*PROGRAM, "problem.timeout=0.5", code=1).err
    assert time.monotonic() - started < 300
    wait_until(lambda: has_ended(int((folder / "child").read_text())), seconds=10)
    command(*PROGRAM, "problem.timeout=60")
    assert sql("SELECT status FROM run_summary") == [("done",)]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("problem.bounds=[[5,-5]]", "Swap"),
        ("problem.bounds=[[0,inf]]", "problem.bounds[0][1] must be a finite"),
        ("problem.bounds=[0,1]", "must be a pair"),
        ("problem.bounds=null", "Give one of"),
        ("problem.function=model.py:los", "Did you mean 'loss'"),
        ("problem.function=modle.py:loss", "Did you mean 'model.py'"),
        ("problem.function=model.py", "FILE.py:NAME"),
        ("problem.function=nowhere.at_all:loss", "no module"),
        ("problem.function=broken.py:loss", "SyntaxError"),
        ("problem.function=wide.py:loss", "Save it as UTF-8"),
        ("problem.function=clash.py:loss", "Rename it"),
        ("problem.args=[1]", "cannot be called with one vector and its args"),
        ("problem.direction=maximise", "Did you mean 'maximize'"),
        ("problem.inputs=[absent.csv]", "there is no absent.csv"),
        ("problem.function=null problem.command=[./absent]", "cannot run"),
        ("problem.bounds=null problem.variables={y:{low:0,high:1}}", "the keywords y"),
        ("problem.bounds=null problem.variables={x:{low:0,hihg:1}}", "x.high'?"),
        ("problem.bounds=null problem.variables={x:{low:0,high:1,log:true}}", "above 0"),
        ("problem.bounds=null problem.variables={x:{values:[1,1.0]}}", "only once"),
        ("problem.bounds=null problem.variables={x:{choices:[a],low:1}}", "Remove 'low'"),
        ("stop_at_target=true", "Give target="),
        ("constraints.handling=repiar", "Did you mean 'repair'"),
    ],
)
def test_a_bad_problem_gets_one_line(refusal, write, words, expected):
    write("model.py", "def loss(x): return 0")
    write("broken.py", "def loss(:")
    write("wide.py", "loss = sum".encode("utf-16"))
    write("clash.py", "import problems")
    write("problems.py", "")
    assert expected in refusal(*CUSTOM, *words.split())
