"""What ``minimize`` takes for the same problem, and what for another."""

import sys
import threading

import numpy as np
import pytest
from scipy import optimize

from pipeline import InputError, minimize

pytestmark = pytest.mark.slow

BOX = [(-5, 5)]


def run_id(f, **options):
    return minimize(f, BOX, "random", 5, db="a.db", **options).run_id


def defined(source):
    """As in a notebook's cell."""
    scope = {"__name__": "cell"}
    exec(source, scope)  # noqa: S102
    return scope


COUNTERS = [
    "log = {'x': []}\ndef f(x):\n    log['x'].append(x)\n    return x[0]",
    "def f(x, log=[]):\n    log.append(x)\n    return x[0]",
    "from unittest.mock import Mock\nf = Mock(side_effect=sum)",
    "import re\nfrom scipy.stats import norm\nword = re.compile('a')\n"
    "f = lambda x: norm.rvs() + len(word.pattern)",
    "from scipy import sparse\nA = sparse.csr_matrix(([1, 2], [1, 0], [0, 2]))\n"
    "f = lambda x: A.max()",
    "import dataclasses\n@dataclasses.dataclass\nclass A:\n    n: int = 0\n"
    "    def __call__(self, x):\n        self.n += 1\n        n = getattr(x, 'size')\n"
    "        return n\nf = A()",
    "n = 0\ndef f(x):\n    global n\n    n += 1\n    return x[0]",
    "n = [0]\ndef f(x):\n    n[0] += 1\n    return x[0]",
    "seen = []\ndef f(x):\n    seen.append(x.copy())\n    return x[0]",
    "def f(x):\n    f.calls += 1\n    return x[0]\nf.calls = 0",
    "import itertools\nn = itertools.count()\ndef f(x):\n    next(n)\n    return x[0]",
    """
class Counted:
    def __init__(self): self.calls, self.log, self.scale = 0, [], 2
    def report(self): print(self.calls, self.log, self.last)
    def __call__(self, x):
        self.calls += 1
        self.log.append(x)
        self.last = x
        return self.scale * x[0]
f = Counted()""",
    """
class Counted:
    calls = 0
    def loss(self, x):
        self.calls = self.calls + 1
        return x[0]
f = Counted().loss""",
]


@pytest.mark.parametrize("source", COUNTERS)
def test_counting_calls_makes_no_new_problem(folder, source):
    f = defined(source)["f"]
    assert [run_id(f), run_id(f), run_id(defined(source)["f"])] == [1, 1, 1]


@pytest.mark.parametrize(
    "source",
    [
        "n = 0\ndef f(x):\n    global n\n    n += 1\n    return x[0] + n",
        "seen = []\ndef f(x):\n    seen.append(x)\n    return len(seen)",
        "class A:\n    n = 0\n    def __call__(self, x):\n        self.n += 1\n"
        "        return self.drift()\n    def drift(self): return self.n\nf = A()",
    ],
)
def test_a_count_that_decides_the_value_does(folder, source):
    f = defined(source)["f"]
    assert [run_id(f), run_id(f)] == [1, 2]


@pytest.mark.parametrize(
    "source",
    [
        "class A:\n    def __init__(self): self.k = LEVEL\nclass B(A): pass\nf = lambda x: B().k",
        "class A:\n    def __str__(self): return 'LEVEL'\na = A()\nf = lambda x: float(f'{a}')",
        "class A: k = LEVEL\na = A()\nf = lambda x: float('{0.k}'.format(a))",
        "class A:\n    k = property(None, lambda self, v: setattr(self, 'j', LEVEL))\n"
        "def f(x):\n    a = A()\n    a.k = 0\n    return a.j + hasattr(A, 'k') - bool(A.k)",
        "import pandas\nd = pandas.DataFrame()\nd.attrs['k'] = LEVEL\nf = lambda x: d.attrs['k']",
        "import argparse\na = argparse.Namespace(my_version=LEVEL)\nf = lambda x: a.my_version",
        "import io\ntext = io.StringIO('LEVEL')\nf = lambda x: float(text.getvalue())",
    ],
)
def test_whatever_decides_the_value_is_seen(folder, source):
    for level in (1, 2):
        f = defined(source.replace("LEVEL", str(level)))["f"]
        assert minimize(f, BOX, "random", 2, db="a.db").fun == level


def test_arguments_beside_named_variables_and_those_that_a_run_changes(folder):
    def f(scale, log, model, a):
        log.append(a)
        model["fitted"] = a
        return scale * model["level"]

    space, model = {"a": {"low": 0, "high": 1}}, {"level": 1}
    found = []
    for scale, level in ((1, 1), (1, 1), (2, 1), (2, 3)):
        model["level"] = level
        found.append(minimize(f, space, "random", 2, db="a.db", name="a", args=(scale, [], model)))
    assert [(each.run_id, each.fun) for each in found] == [(1, 1), (1, 1), (2, 2), (3, 6)]


def test_a_docstring_is_no_edit_and_a_constant_is(folder, caplog):
    bodies = "return x[0] + 1", '"""Doc."""\n\n    return x[0] + 1  # why', "return x[0] + 2"
    assert [run_id(defined(f"def f(x):\n    {body}")["f"]) for body in bodies] == [1, 1, 2]
    assert caplog.messages == ["Paying again for random on f: f() was edited."]


@pytest.mark.parametrize("where", ["import plant\ndef f(x):", "def f(x):\n    import plant"])
@pytest.mark.parametrize(
    ("use", "change"),
    [
        ("plant.SETTINGS['level']", "plant.SETTINGS['level'] = 2"),
        ("plant.pump.level", "plant.pump.level = 2"),
        ("plant.level()", "plant.SETTINGS['level'] = 2"),
        ("plant.Pump().level", "plant.Pump.level = 2"),
        ("getattr(plant, 'SETT' + 'INGS')['level']", "plant.SETTINGS['level'] = 2"),
    ],
)
def test_a_modules_mappings_and_objects_count(write, folder, monkeypatch, where, use, change):
    write(
        "plant.py",
        "SETTINGS = {'level': 1}\nclass Pump: level = 1\npump = Pump()\n"
        "def level(): return SETTINGS['level']",
    )
    monkeypatch.syspath_prepend(folder)
    f = defined(f"{where}\n    return {use}")["f"]
    try:
        assert [run_id(f), run_id(f)] == [1, 1]
        defined(f"import plant\n{change}")
        assert minimize(f, BOX, "random", 5, db="a.db").fun == 2
    finally:
        del sys.modules["plant"]


def test_a_name_stands_for_the_function_alone(folder):
    def f(x, centre, log):
        log.append(x)
        return (x[0] - centre) ** 2

    def above(limit):
        return {"type": "ineq", "fun": lambda x: x[0] - limit}

    log = []
    assert [run_id(f, name="fit", args=(c, log)) for c in (1, 2, 1)] == [1, 2, 1]
    ids = [run_id(f, name="fit", args=(1, log), constraints=above(c)) for c in (1, 2, 1)]
    assert ids == [3, 4, 3]
    limits = [optimize.LinearConstraint([[1]], c) for c in (1, 2, 1)]
    assert [run_id(f, name="fit", args=(1, log), constraints=c) for c in limits] == [5, 6, 5]


def test_an_argument_that_cannot_be_looked_into_is_named(folder):
    with pytest.warns(UserWarning, match=r"Cannot tell whether args\[0\]"):
        ids = [run_id(lambda x, lock: 0, name="a", args=(threading.Lock(),)) for _ in "ab"]
    assert ids == [1, 1]


def test_a_file_is_named_until_it_is_listed(write, caplog):
    def f(x):
        return np.loadtxt("level.txt")

    for level in (1, 2):
        write("level.txt", str(level))
        assert run_id(f) == 1
        assert minimize(f, BOX, "random", 5, db="a.db", inputs=["level.txt"]).fun == level
    assert "level.txt changed after" in caplog.text


@pytest.mark.parametrize(
    "constraints",
    [
        None,
        optimize.Bounds(0, 2),
        {"type": "INEQ", "fun": lambda x: x[0], "jac": None},
        {"type": "ineq", "fun": lambda x: 1 / float(x[0])},
        iter([optimize.NonlinearConstraint(lambda x: np.ma.masked_less(x, 0), 0, 9)]),
    ],
)
def test_constraints_as_scipy_takes_them(constraints):
    found = minimize(lambda x: (x[0] + 1) ** 2, BOX, constraints=constraints, on_error="worst")
    assert found.x[0] == pytest.approx(-1 if constraints is None else 0, abs=0.02)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"method": "BFGS"}, "method=. Use algorithm="),
        ({"maxiter": 5}, "maxiter=. Use budget="),
        ({"constraints": optimize.Bounds(0, 1, keep_feasible=True)}, "keep_feasible"),
        ({"constraints": {"type": "eq", "fun": len, "arg": 1}}, "unknown key 'arg'"),
        ({"constraints": optimize.NonlinearConstraint(len, [0, 0], 1)}, "lb and ub"),
    ],
)
def test_the_rest_of_scipy_is_refused_by_name(options, expected):
    with pytest.raises(InputError, match=expected):
        minimize(lambda x: 0.0, BOX, **options)
