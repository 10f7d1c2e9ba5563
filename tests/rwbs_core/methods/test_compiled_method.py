"""A user's method does the same with ``@compiled`` as without it."""

import signal

import numpy as np
import pytest
from numba.core import event
from numba.core.runtime import _nrt_python, rtsys

from pipeline import InputError, Results, minimize
from pipeline.sweep.composer import Composer
from pipeline.sweep.plan import plan
from rwbs_core.methods import compiled_method
from tests.harness import DB, contents, start, stored, trace_of, wait_until

HEAD = "import numpy as np\nfrom pipeline import compiled\n"
EVERYTHING = """
def moved(x, rng, step):
    return x + rng.normal(np.zeros(len(x)), step)

def method(objective, rng, step: float = 0.3, sizes=(4, 5)):
    points = rng.uniform(objective.low, objective.high, (sizes[1], objective.dim))
    points[1 : len(objective.x0) + 1] = objective.x0
    costs = objective.batch(points)
    for start in objective.x0:
        objective(start)
    while True:
        a, b = rng.choice(len(points), 2, replace=False)
        points[a] = moved(points[b], rng, step)
        costs[a] = objective(points[a])
        points[rng.integers(2)] = rng.uniform(objective.low, objective.high)
        costs = objective.batch(points)
        left = objective.budget - objective.evaluations
        objective.log(best=costs.min(), x=points.sum(), left=left, over=objective.over)
        objective.log(kinds=objective.levels.sum() + objective.unordered.sum())
"""
DRAWS = """
def method(objective, rng):
    p, items = np.array([0.1, 0.2, 0.7]), np.array([3.0, 5.0, 9.0])
    while not objective.over:
        objective(np.array([rng.random()]))
        objective.log(
            a=rng.integers(1) + rng.integers(-3, 9) + rng.integers(7, size=3)[1],
            b=rng.integers(2**32) + rng.integers(2**40),
            c=rng.choice(9) + rng.choice(items) + rng.choice(9, 4)[2] + rng.choice(3, p=p),
            d=rng.choice(20_000, 500, replace=False)[7] + rng.choice(items, 3, replace=False)[0],
            e=rng.uniform() + rng.uniform(2, 3) + rng.uniform(0, items)[1] + rng.random(2)[1],
            f=rng.normal(1, 2) + rng.standard_normal() + rng.normal(size=(2, 2))[1, 1],
            g=rng.permutation(5)[0] + rng.exponential(),
            h=np.clip(items, 4 * p, 4.0).sum() + np.clip(7, 1, 2) + np.clip(items, None, 4.0)[2],
            i=np.where(p > 0.15, p, items).sum() + np.where(p > 0.15, p, items[:1]).sum(),
            j=np.where(p > 0.15)[0][0] + np.where(p > 0.15, 1, items)[0] + np.linalg.norm(p[:1]),
        )
"""


@pytest.fixture
def method(write):
    def write_method(source, decorated=True):
        marked = source.replace("def method", "@compiled\ndef method")
        write("mine.py", HEAD + (marked if decorated else source))

    write("conf/algorithm/mine.yaml", "function: mine.py:method\n")
    return write_method


def body(*lines):
    """Its first line is line 5 of the file."""
    return "def method(objective, rng):\n" + "".join(f"    {line}\n" for line in lines)


def run(**options):
    return minimize(lambda x: x[0], [(0, 1)], "mine", 20, **options)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "words",
    [
        ("problem=rastrigin", "budget=60000"),
        ("problem=rastrigin", "x0=[[1,2],[0.5,0],[1,2]]"),
        ("problem=pressure_vessel", "constraints.handling=repair", "budget=500"),
        ("problem=custom", "problem.function=numpy:sum", "problem.bounds=[[0,1]]", "parallel=2"),
    ],
)
def test_the_trace_and_the_log_are_those_of_plain_python(method, command, words):
    for decorated in (False, True):
        method(EVERYTHING, decorated)
        command("algorithm=mine", *words, f"db={decorated}.db")
    plain, fast = Results("False.db"), Results("True.db")
    assert fast.trace(1).equals(plain.trace(1))
    assert len(fast.log(1)) > 3
    np.testing.assert_allclose(fast.log(1), plain.log(1), rtol=1e-12, atol=1e-12)


@pytest.mark.exhaustive
def test_rng_gives_numpys_numbers_and_the_decorator_makes_no_new_run(method):
    method(DRAWS, decorated=False)
    run(db=DB)
    runs, log = contents(), Results(DB).log(1)
    method(DRAWS)
    run(db="fast.db")
    assert Results("fast.db").log(1).equals(log)
    run(db=DB)
    assert contents() == runs


@pytest.mark.first_case
@pytest.mark.parametrize("changed", [(2, 0.25), (1, 0.5)], ids=["helper", "data"])
def test_code_is_compiled_once_and_again_after_a_change_to_what_it_reads(method, write, changed):
    method("import helper\n" + body("objective((helper.place(),))"))
    helper = "AT = float(open('at.txt').read())\ndef place():\n    return {} * AT\n"
    for factor, at in ((1, 0.25), changed):
        write("helper.py", helper.format(factor))
        write("at.txt", str(at))
        assert run().x[0] == factor * at
    compiled_method._LOADED.clear()  # as in a new process
    with event.install_recorder("numba:compile") as compiling:
        assert run().x[0] == 0.5
    assert not compiling.buffer


@pytest.mark.first_case
@pytest.mark.parametrize(
    ("source", "message"),
    [
        (body("x = objective.low", "objective.constraints"), "line 6 .*'constraints'"),
        (body("x = objective.low", "np.random.rand()"), "line 6 .*Draw from rng"),
        (body("x = objective.low", "import math"), "line 6 "),
        (body("x = objective.low", "np.sort(x, 1, 2, 3)"), "line 6 .*no sort for"),
        (body("x = objective.low", "objective(1.0)"), "line 6 .*a vector of numbers"),
        (body("stats.rankdata(objective.low)") + "from scipy import stats\n", "line 5 .*rankdata"),
        (body("objective.log(a='1')"), "line 5 .*a is of type"),
        (body("objective.log(evaluation=1)"), "line 5 .*Choose another name"),
        (body("if (c := objective(objective.low)) < objective.low[0]: print(c)"), "line 5 .*:="),
        (body("helper(1)") + "def helper(x):\n    return x.nothing\n", "line 7 .*'nothing'"),
        ("def method(objective, rng, **more):\n    pass\n", r"line 4 .*\*\*keywords"),
    ],
)
def test_what_cannot_be_compiled_is_refused_with_its_line(method, refusal, source, message):
    method(source)
    with pytest.raises(InputError, match=f"mine.py, {message}"):
        run()
    assert "remove @compiled" in refusal("algorithm=mine")


@pytest.mark.exhaustive
def test_an_exception_fails_the_run_and_names_the_deepest_line(method, command):
    method(body("objective(objective.low)", "at(objective.low)") + "def at(x):\n    return x[9]\n")
    command("algorithm=mine", code=1)
    assert Results(DB).runs().error[0] == "IndexError: index is out of bounds (mine.py, line 8)"


@pytest.mark.exhaustive
def test_a_run_that_ends_inside_the_method_frees_its_arrays(method):
    helper = "def twice(objective, x):\n    y = x + 1\n    return objective(x) + objective(y)\n"
    method(body("x = np.zeros(2)", "while True: twice(objective, x * 2)") + helper)
    chosen = plan(Composer(), ["algorithm=mine", "budget=10"], multirun=False).jobs[0].configuration
    _nrt_python.memsys_enable_stats()
    try:
        assert len(trace_of(chosen).f) == 10
        counts = rtsys.get_allocation_stats()
    finally:
        _nrt_python.memsys_disable_stats()
    assert counts.mi_alloc == counts.mi_free > 10


@pytest.mark.exhaustive
@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_what_a_python_objective_raises_reaches_the_caller(method, error):
    def objective(x):
        raise error

    method(body("while True: objective(objective.low)"))
    with pytest.raises(error):
        minimize(objective, [(0, 1)], "mine")


@pytest.mark.exhaustive
def test_ctrl_c_stops_a_method_that_loops_without_evaluating(method):
    method(body("objective(objective.low)", "while rng.random() < 2: pass"))
    process = start("algorithm=mine")
    wait_until(lambda: stored("SELECT evaluations FROM runs UNION ALL SELECT 0"), process)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
